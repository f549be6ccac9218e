"""The features that a drawn system may have, and which go together."""

from collections.abc import Collection, Iterable
from random import Random

NOT_MDS = ("LRC", "pyramid", "XOR", "matrix", "product", "arrays", "layers", "table")
AGEING = ("Weibull life", "gamma life", "lognormal life", "bands", "stages", "bathtub")
BATCHES = ("batch", "batch-progressive")
POLICIES = ("parallel", "serial", *BATCHES, "priority")
MAPS = ("copysets", "random map", "explicit map", "pools")
DECLUSTERED = ("declustered", "spread")
READ_ERRORS = ("read errors", "latent errors", "write errors")
BANDWIDTH = ("bandwidth", "bandwidth caps")
CORRELATED = ("failing hosts", "failing racks", "bursts", "contagion")
SHOCKS = ("instant shocks", "lasting shocks")
DOMAINS = ("failing hosts", "failing racks", "uneven hosts", "placement rule")
DRAID = ("dRAID", "spared dRAID")

# A system has at most one of each kind. A kind's weight is how readily it is added to others.
_KINDS: dict[tuple[str, ...], float] = {
    ("MDS", "MSR", "replicas", "no parity", *NOT_MDS, *DRAID, "mixed codes"): 3,
    AGEING: 2,
    ("age",): 1,
    ("mixed lives",): 1,
    ("mixed repairs",): 1,
    ("mixed sizes",): 0.5,
    ("degraded start",): 1,
    ("fixed rebuild", "random rebuild", *BANDWIDTH): 4,
    ("delay", "timeout"): 1.5,
    POLICIES: 2,
    ("read advantage",): 0.2,
    ("lazy repair",): 1,
    READ_ERRORS: 2,
    ("prediction", "copy to peer"): 1,
    ("several groups",): 1,
    ("placed symbols", *DECLUSTERED, *MAPS): 4,
    ("placement rule",): 1,
    ("uneven hosts",): 0.5,
    ("failing hosts",): 1.5,
    ("failing racks",): 0.5,
    ("bursts",): 1,
    ("contagion",): 0.7,
    SHOCKS: 2.5,
    ("local code",): 0.7,
    ("loss extent",): 1,
}
FEATURES = tuple(feature for kind in _KINDS for feature in kind)
_KIND_OF = {feature: kind for kind in _KINDS for feature in kind}
# Each of these means nothing without one of those.
_NEEDS = {
    "age": AGEING,
    "read advantage": BATCHES,
    "copy to peer": ("several groups",),
    "placed symbols": ("mixed lives",),
    "uneven hosts": ("failing hosts", "placement rule"),
}
_APART = (
    ({"several groups", "mixed codes", *DRAID}, {*DECLUSTERED, *MAPS}),
    ({"table"}, {*CORRELATED, *SHOCKS, *MAPS, "copy to peer", "local code"}),
    ({"pools", "mixed codes"}, {"local code"}),
    # In a cluster it is solved only to first order, so it has a check of its own.
    (
        {"lazy repair"},
        {*DECLUSTERED, *MAPS, *CORRELATED, *DRAID, "local code", "copy to peer", "no parity"},
    ),
)


def combine(first: Iterable[str], more: int, allowed: Collection[str], draw: Random) -> list[str]:
    """These features, what they need, and up to so many more of those that are allowed."""
    chosen: list[str] = []

    def add(feature: str) -> bool:
        if feature in chosen:
            return True
        if feature not in allowed or _clashes(feature, chosen):
            return False
        needs = _NEEDS.get(feature, ())
        if needs and not any(
            map(add, sorted(needs, key=lambda n: (n not in chosen, draw.random())))
        ):
            return False
        chosen.append(feature)
        return True

    for feature in first:
        add(feature)
    for kind in draw.choices(list(_KINDS), list(_KINDS.values()), k=more):
        add(draw.choice([feature for feature in kind if feature in allowed] or kind))
    return sorted(chosen, key=FEATURES.index)


def _clashes(feature: str, chosen: list[str]) -> bool:
    together = {feature, *chosen}
    return any(other in _KIND_OF[feature] for other in chosen) or any(
        together & one and together & other for one, other in _APART
    )
