"""What lazy repair costs to simulate, against eager repair at the same precision."""

from timing import duration, fastest, print_heading, print_row

import perdure

DRIVES = {"afr": "1%", "capacity": "12TB"}
MANY = DRIVES | {"count": 100_000}
CASES = {
    "A group": {"drives": DRIVES},
    "The same, with no read errors": {"drives": {"afr": "1%"}, "repair": {"rebuild": "24h"}},
    "100,000 drives in groups": {"drives": DRIVES | {"count": 100_008}},
    "100,000 drives, declustered": {"drives": MANY, "placement": {"kind": "declustered"}},
    "100,000 drives on a random map": {"drives": MANY, "placement": {"kind": "random"}},
}


def seconds(keys, threshold):
    """Each run builds its model anew."""

    def run():
        system = perdure.System(code="8+4", shocks="none", **keys)
        system = system.replace({"repair.threshold": threshold})
        result = perdure.assess(system, "simulation", precision="1%", workers=1, time_limit="5min")
        assert result.stopped == "precision"

    run()
    return fastest(run)[0]


def main():
    print_heading("8+4, to 1%", "Eager", "From 2 lost", "Ratio")
    for name, keys in CASES.items():
        eager, lazy = seconds(keys, 1), seconds(keys, 2)
        print_row(name, duration(eager), duration(lazy), f"{lazy / eager:.1f}")


if __name__ == "__main__":
    main()
