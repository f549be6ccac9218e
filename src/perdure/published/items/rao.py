"""Rao, Hafner and Golding: the nine configurations, and what the text says of the plots."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from perdure.analytic.markov.nodes import node_set
from perdure.build import resolve
from perdure.published import rao
from perdure.published.items import rao_chains
from perdure.published.items.exact import exact_mttdl
from perdure.published.items.groups import simulated
from perdure.published.items.item import AT_LEAST, AT_MOST, Item, within
from perdure.published.rao import TARGET_EVENTS_PER_PB_YEAR as TARGET
from perdure.published.rao import Configuration

_item = partial(Item, "rao")

_LOCAL = ("no RAID", "RAID 5", "RAID 6")
_SPEEDS = {
    "A": "The paper only plots, and does not define a drive's speed. A takes the lesser of 150 "
    "blocks a second and 40 MB/s.",
    "B": "B takes a seek of 1/150 s before each block, which then moves at 40 MB/s.",
}
# An array's rates come from its exact chain in perdure, and from first-order forms in the paper.
_ARRAYS = 0.003


def items() -> Iterator[Item]:
    for speed in _SPEEDS:
        setups = [replace(setup, seeks_add=speed == "B") for setup in rao.BASELINE]
        yield from _rebuild_times(speed, setups)
        yield from _baseline(speed, setups)
    yield _simulation()
    for speed in _SPEEDS:
        yield from _link_knee(speed)
    for speed in _SPEEDS:
        yield from _block_sizes(speed)


def _label(setup: Configuration) -> str:
    return f"t={setup.tolerated}, {_LOCAL[setup.local_parity]}"


def _second_route(setup: Configuration, point: rao.Point) -> float:
    """Events per PB-year from the paper's own chain."""
    chain = rao_chains.with_raid if setup.local_parity else rao_chains.without_raid
    return point.closed_form * rao.mttdl(setup) / exact_mttdl(chain(setup))


def _node_rebuild(setup: Configuration) -> float:
    """The hours that the Markov method takes from the described system."""
    model = resolve(setup.system())
    nodes = node_set(model, model.clusters[0], lambda drive: drive.long_run_rate)
    return max(1 / failure.repair_rate for failure in nodes.failures)


def _rebuild_times(speed: str, setups: list[Configuration]) -> Iterator[Item]:
    name, why = f"Rebuild hours, {speed}", _SPEEDS[speed]
    for setup in setups[::3]:
        printed, case = rao.node_rebuild_hours(setup), f"node, t={setup.tolerated}"
        yield _item(name, case, printed, _node_rebuild(setup), convention=why)
    restripe = resolve(setups[1].system()).clusters[0].arrays[0].drives[0].mean_repair
    yield _item(name, "re-stripe", rao.restripe_hours(setups[1]), restripe, convention=why)


def _baseline(speed: str, setups: list[Configuration]) -> Iterator[Item]:
    points = {(setup.tolerated, setup.local_parity): rao.point(setup) for setup in setups}
    for key, point in points.items():
        setup, why = point.configuration, ""
        if key == (1, 0):
            softer = exact_mttdl(rao_chains.without_raid(setup, rao_chains.at_least_one))
            why = (
                f"The form takes h_N = {rao.read_error_chance(setup, 0):.4g} for a probability. "
                "perdure holds it to one; 1 - exp(-h) for every h would give "
                f"{point.closed_form * rao.mttdl(setup) / softer:.3g}."
            )
        yield _item(
            f"Events per PB-year, {speed}",
            _label(setup),
            point.closed_form,
            point.chain,
            within(0.01),
            independent=_second_route(setup, point),
            independent_tolerance=_ARRAYS,
            convention=_SPEEDS[speed],
            dispute=why,
        )
    ours = _claims({key: point.chain for key, point in points.items()})
    second = _claims({key: _second_route(each.configuration, each) for key, each in points.items()})
    alike = '"No significant difference" is read as less than a factor of two.'
    unsaid = f"The text does not say this. The target is {TARGET:g}."
    for case, printed, side in (
        ("t=1 misses the target", TARGET, AT_LEAST),
        ("so does t=2, no RAID", None, AT_LEAST),
        ("the rest meet it", None, AT_MOST),
        ("RAID 5 over 6, t>1", 2, AT_MOST),
        ("t=3, orders to spare", 5, AT_LEAST),
    ):
        yield _item(
            f"Section 6, {speed}",
            case,
            printed,
            ours[case],
            side,
            independent=second[case],
            independent_tolerance=_ARRAYS,
            convention=alike * (printed == 2),
            note=unsaid * (printed is None),
        )


def _claims(events: dict[tuple[int, int], float]) -> dict[str, float]:
    """The figure that decides each, from events per PB-year by tolerance and local parity."""
    return {
        "t=1 misses the target": min(events[1, parity] for parity in range(3)),
        "so does t=2, no RAID": events[2, 0],
        "the rest meet it": max(rate for key, rate in events.items() if key > (2, 0)),
        "RAID 5 over 6, t>1": max(events[t, 1] / events[t, 2] for t in (2, 3)),
        "t=3, orders to spare": math.log10(TARGET / max(events[3, 1], events[3, 2])),
    }


def _simulation() -> Item:
    setup = Configuration(2, 0)
    return simulated(
        "rao",
        f"{_label(setup)}, no read errors",
        setup.system().replace({"drives.ure": 0, "repair.fail_in_place": None}),
        exact_mttdl(rao_chains.without_raid(setup, lambda errors: 0.0)),
        0.03,
        "Against the paper's chain, in which rebuilds share no reads. With read errors the two "
        "differ by design, since the chain exposes each drive's whole capacity.",
    )


def _link_knee(speed: str) -> Iterator[Item]:
    setup = Configuration(2, 0, seeks_add=speed == "B")
    slow, fast = replace(setup, link_gigabits=1), replace(setup, link_gigabits=100)
    # Below the knee, the time is inversely as the link's speed.
    knee = _node_rebuild(slow) / _node_rebuild(fast)
    why = f"Speed A puts it higher, or at {knee / 2:.2g} if links are full duplex."
    yield _item(
        "Link knee, Gb/s",
        f"t=2, {speed}",
        3,
        knee,
        within(0.15),
        independent=rao.node_rebuild_hours(slow) / rao.node_rebuild_hours(fast),
        convention=_SPEEDS[speed],
        dispute=why * (speed == "A"),
    )


def _block_sizes(speed: str) -> Iterator[Item]:
    for base in rao.SHORTLIST[1:]:
        for size in (32, 64):
            setup = replace(
                base, drive_mttf=1e5, node_mttf=1e5, block_bytes=size * 1e3, seeks_add=speed == "B"
            )
            point = rao.point(setup)
            is_narrow_miss = (speed, size, base.tolerated) == ("B", 64, 2)
            yield _item(
                "64 KB meets the target",
                f"{_label(setup)}, {size} KB, {speed}",
                TARGET,
                point.chain,
                AT_MOST if size == 64 else AT_LEAST,
                independent=_second_route(setup, point),
                independent_tolerance=2 * _ARRAYS,
                convention="Both MTTFs are at their lowest, 100,000 h. 32 KB should miss.",
                dispute="With speed B, this configuration narrowly misses." * is_narrow_miss,
            )
