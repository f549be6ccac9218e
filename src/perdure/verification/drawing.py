"""Drawing a whole spec: a layout, and how its drives fail and are repaired.

Every time is written in hours and every speed in bytes a second, so that `rewriting` can find them.
Each cause of loss gets a rate at which it matters, for a fault in a negligible one would not show.
"""

import math
from collections.abc import Callable, Set
from random import Random
from typing import Any

from perdure.spec.overrides import Document
from perdure.verification.features import BANDWIDTH, DRAID, POLICIES, READ_ERRORS, SHOCKS
from perdure.verification.layouts import draw_layout

_CAPACITY, _SECTOR = 1e12, 4096


def draw_spec(
    features: Set[str], seed: int, exposure: float, repairs_in_mission: float
) -> Document:
    """`exposure` is about the share of its time that a drive is down. It changes only rates."""
    return _Drawing(features, Random(seed), exposure, repairs_in_mission).spec


def hours(value: float) -> str:
    return f"{value:.4g}h"


def log_uniform(draw: Random, low: float, high: float) -> float:
    return low * math.pow(high / low, draw.random())


class _Drawing:
    def __init__(self, features: Set[str], draw: Random, exposure: float, repairs: float) -> None:
        self._features, self._draw, self._exposure = features, draw, exposure
        self._layout = draw_layout(features, draw)
        self._repair = log_uniform(draw, 5, 50)
        self._mission = repairs * self._repair
        self.spec: Document = self._layout.keys | {"mission": hours(self._mission), "repair": {}}
        self._add_lives()
        self._add_repairs()
        self._add_read_errors()
        self._add_domain_failures()
        self._add_correlations()
        self._add_shocks()
        self._add_start()
        if "capacity" in self.spec["drives"] and draw.random() < 0.5:
            for pool in self.spec.get("pools", ()):
                pool["stored"] = f"{_CAPACITY * draw.uniform(0.2, 2):.3g}B"
        if "loss extent" in features:
            self.spec["loss_extent"] = draw.choice(("group", "pool"))

    def _has(self, *features: str) -> bool:
        return not self._features.isdisjoint(features)

    def _by_drive(self, feature: str, value: Callable[[float], Any], most: float) -> Any:
        """One value, or with the feature a list in which some drives differ up to `most` times."""
        if not self._has(feature):
            return value(1.0)
        kinds = [value(1.0), value(log_uniform(self._draw, 1 / most, most))]
        return self._draw.sample(kinds * self._layout.drives, self._layout.drives)

    def _life(self, mean: float) -> str:
        draw, young = self._draw, hours(self._mission * self._draw.uniform(0.1, 0.8))
        if self._has("Weibull life"):
            return f"weibull:shape={draw.choice((0.6, 0.8, 1.3, 2))},mean={hours(mean)}"
        if self._has("gamma life"):
            return f"gamma:shape={draw.choice((0.7, 1.5, 2))},mean={hours(mean)}"
        if self._has("lognormal life"):
            return f"lognormal:shape={draw.choice((1, 1.5))},mean={hours(mean)}"
        if self._has("bands", "stages"):
            law, early = "bands" if self._has("bands") else "stages", draw.choice((0.3, 2))
            return f"{law}:0={hours(early * mean)},{young}={hours(mean)}"
        if self._has("bathtub"):
            rates = f"afr={hours(mean)},infant={hours(mean / 4)}"
            return f"bathtub:{rates},settles={young},wearout={hours(mean)},shape=3"
        return f"exp:{hours(mean)}"

    def _add_lives(self) -> None:
        drives, mean = self.spec["drives"], self._repair / self._exposure
        drives["lifetime"] = self._by_drive("mixed lives", lambda k: self._life(k * mean), 8)
        if self._has("age"):
            age = self._draw.choice((self._mission / 2, mean / 10, mean / 2))
            drives["age"] = self._by_drive("mixed lives", lambda k: hours(k * age), 2)
        if self._has("prediction", "copy to peer"):
            self.spec["prediction"] = {
                "share": self._draw.choice(("30%", "70%")),
                "copy_to": "peer" if self._has("copy to peer") else "spare",
            }

    def _rebuild(self, mean: float) -> str:
        if self._has("random rebuild"):
            laws = ("weibull:shape=2", "weibull:shape=0.8", "gamma:shape=3", "lognormal:shape=0.6")
            offset = self._draw.choice(("", f",offset={hours(mean / 3)}"))
            return f"{self._draw.choice(laws)},mean={hours(mean)}{offset}"
        return "exp:" * (not self._has("fixed rebuild")) + hours(mean)

    def _add_repairs(self) -> None:
        draw, repair, mean = self._draw, self.spec["repair"], self._repair
        speed = _CAPACITY / mean / 3600
        if self._has(*BANDWIDTH):
            repair["bandwidth"] = self._by_drive("mixed repairs", lambda k: _speed(k * speed), 3)
        else:
            repair["rebuild"] = self._by_drive(
                "mixed repairs", lambda k: self._rebuild(k * mean), 3
            )
        if self._has("bandwidth caps"):
            caps: list[Document] = [
                {"network": _speed(speed * draw.uniform(2, 6))},
                {"iops": round(0.7 * speed / 65536, 1), "block": "64KiB"},
                {"utilisation": "60%"},
                *[{"link": _speed(2 * speed)}] * ("domains" in self.spec),
            ]
            for cap in draw.sample(caps, 2):
                repair |= cap
        if self._has("delay"):
            repair["delay"] = draw.choice(("", "exp:")) + hours(mean * draw.uniform(0.1, 1))
        if self._has("timeout"):
            repair["timeout"] = hours(mean * draw.uniform(0.1, 0.5))
        policies = set(POLICIES) & set(self._features)
        repair["policy"] = policies.pop() if policies else "parallel"
        if self._has("lazy repair"):
            repair["threshold"] = draw.randint(2, max(self._layout.distance - 1, 2))
        if self._has("read advantage"):
            repair["read_advantage"] = draw.choice((1.5, 3))
        if self._has(*DRAID):
            repair["replacement"] = hours(mean * draw.uniform(0.2, 2))
        if self._has("local code"):
            self.spec["local"]["policy"] = draw.choice(("parallel", "serial", "batch"))

    def _add_read_errors(self) -> None:
        if not self._has(*READ_ERRORS, *BANDWIDTH, "mixed sizes"):
            return
        draw, drives = self._draw, self.spec["drives"]
        drives["capacity"] = self._by_drive("mixed sizes", lambda k: f"{k * _CAPACITY:.3g}B", 2)
        drives["fill"] = draw.choice(("100%", "70%"))
        on_a_drive = min(self._exposure * log_uniform(draw, 0.3, 30), 0.5)
        chance = float(f"{on_a_drive * _SECTOR / _CAPACITY:.3g}")
        scrub = self._mission * log_uniform(draw, 0.02, 0.3)
        drives["sector_error"] = chance if self._has("read errors") else 0
        if self._has("latent errors"):
            every, burst = hours(scrub / on_a_drive / 2), draw.choice((1, 10))
            self.spec["latent"] = {"scrub": hours(scrub), "every": every, "burst": burst}
        if self._has("write errors"):
            load = _speed(_CAPACITY / scrub / 3600 * draw.uniform(1, 5))
            self.spec["latent"] = {"scrub": hours(scrub), "load": load, "write_error": 2 * chance}

    def _as_rare_as(self, symbols: int) -> float:
        """The hours between events that are about as harmful as so many symbols failing alone."""
        layout = self._layout
        order = min(symbols, layout.distance) * layout.local_distance
        return self._repair / self._exposure**order * log_uniform(self._draw, 0.2, 2) / order

    def _own_repair(self) -> Document:
        rebuild = self._rebuild(self._repair * self._draw.uniform(0.5, 2))
        return self._draw.choice(({}, {"rebuild": rebuild}))

    def _symbols_in(self, domain: Document) -> int:
        rule = self.spec.get("placement") or self.spec.get("pools", [{}])[0]
        if rule.get("across") == domain["name"]:
            return int(rule["per_domain"])
        size = max(domain["size"]) if isinstance(domain["size"], list) else domain["size"]
        return int(size // self._layout.drives_in_unit)

    def _add_domain_failures(self) -> None:
        for domain in self.spec.get("domains", ()):
            if self._has(f"failing {domain['name']}s"):
                domain["lifetime"] = self._life(self._as_rare_as(self._symbols_in(domain)))
                domain |= self._own_repair()
                if self._has("uneven hosts") and self._draw.random() < 0.5:
                    domain["only"] = [0]

    def _add_correlations(self) -> None:
        draw, domains = self._draw, self.spec.get("domains", ())
        if self._has("bursts"):
            takes, of, symbols = draw.randint(1, 3), "drive", 1
            if domains and draw.random() < 0.5:
                takes, of, symbols = min(takes, 2), "host", self._symbols_in(domains[0])
            every = hours(self._as_rare_as(takes * symbols) / self._layout.width)
            self.spec["bursts"] = [{"every": every, "takes": takes, "of": of} | self._own_repair()]
        if self._has("contagion"):
            self.spec["contagion"] = {
                "within": draw.choice(("host", "host", "group")),
                "factor": draw.choice((2, 5)),
                "lasts": hours(self._repair * draw.uniform(0.3, 1.5)),
            }

    def _add_shocks(self) -> None:
        if not self._has(*SHOCKS):
            return
        draw, domains = self._draw, [domain["name"] for domain in self.spec.get("domains", ())]
        self.spec["shocks"] = [
            {
                "within": draw.choice((*domains, *domains, "group", "group", "system")),
                "share": f"{draw.uniform(5, 45):.3g}%",
                "hits": f"{100 * min(self._exposure * log_uniform(draw, 1, 100), 0.7):.3g}%",
                "over": hours(
                    self._repair * log_uniform(draw, 0.1, 6) * self._has("lasting shocks")
                ),
            }
            for _ in range(draw.randint(1, 2))
        ]

    def _add_start(self) -> None:
        first, *others = self._draw.sample(range(self._layout.drives), self._layout.drives)
        if self._has("spared dRAID"):
            self.spec["drives"]["spared"] = [first]
        if self._has("degraded start"):
            self.spec["drives"]["failed"] = others[: self._draw.randint(1, 2)]


def _speed(bytes_a_second: float) -> str:
    return f"{bytes_a_second:.4g}B/s"
