"""The checks that hold one method against another, where the manual says that they agree."""

from copy import deepcopy
from dataclasses import replace
from random import Random

from perdure.analytic import markov
from perdure.analytic.direct_path.exposure import exposure_of
from perdure.analytic.direct_path.fidelity import delay_error, windows_of
from perdure.analytic.markov import building
from perdure.analytic.markov.fidelity import amount_departures
from perdure.analytic.markov.lending import untied
from perdure.codes import Draid, parse_code
from perdure.model import Model
from perdure.model.cluster import DRIVE
from perdure.model.features import features_of
from perdure.simulation.notes import shares_shocks
from perdure.spec.overrides import Document
from perdure.verification import features as f
from perdure.verification.claims import DURABILITY, EAFDL, KINDS, LOSS, MTTDL, Check, Claim, Side
from perdure.verification.drawing import hours, log_uniform
from perdure.verification.measuring import AVAILABILITY, BYTES_READ, WHAT_IF, direct_path_notes
from perdure.verification.rewriting import listed_stripes, model_of, topology_of

# A method gives no note of an error below the first, and the direct path none below the second.
_UNNOTED, _UNNOTED_BY_DIRECT_PATH = 0.02, 0.05
_DIRECT_PATH_AT_BEST = 0.01
# What the simulator's note allows for a shock on several arrays.
_SHARED_SHOCKS = 0.2
# And its note on lazy repair in a cluster, for an amount and for the chance of any loss.
_FIRST_ORDER, _FIRST_ORDER_CHANCE = 0.15, 0.35
_CLUSTERS = (*f.DECLUSTERED, *f.MAPS, *f.DRAID, *f.CORRELATED, "local code")
_NOT_EXPONENTIAL = ("fixed rebuild", "random rebuild", *f.BANDWIDTH, "delay", "timeout")


def _against_plain(spec: Document, draw: Random) -> list[Claim]:
    figures = (LOSS, EAFDL) if "local" in spec else DURABILITY
    sides = Side(spec, "plain"), Side(spec, "simulation")
    if "local" in spec and "shocks" in spec and any(map(shares_shocks, model_of(spec).clusters)):
        return [Claim(*sides, KINDS[0], slack=_SHARED_SHOCKS)]
    # With no read errors, a major loss is any loss.
    kinds = KINDS if model_of(spec).reads_fail else KINDS[-1:]
    return [Claim(*sides, figure) for figure in (*figures, *kinds)]


def _against_markov(spec: Document, draw: Random) -> list[Claim]:
    model, sides = model_of(spec), (Side(spec, "markov"), Side(spec, "simulation"))
    if not markov.is_exact(model):
        return []
    claims = [Claim(*sides, LOSS), Claim(*sides, MTTDL)]
    return claims + [Claim(*sides, EAFDL, slack=_UNNOTED)] * _has_exact_amount(model)


def _has_exact_amount(model: Model) -> bool:
    return not amount_departures(untied(model) or model)


def _against_direct_path(spec: Document, draw: Random) -> list[Claim]:
    model = model_of(spec)
    if direct_path_notes(model):
        return []
    forecast = max(
        length / model.mission
        + exposure.raisers[0] * exposure.drive.long_run_rate * window
        + delay_error(exposure) / 2
        for exposure in map(exposure_of, model.parts)
        for length, window in [windows_of(exposure)]
    )
    slack = min(_DIRECT_PATH_AT_BEST + 2 * forecast, _UNNOTED_BY_DIRECT_PATH)
    is_chain_exact = markov.is_exact(model) and _has_exact_amount(model)
    return [
        Claim(Side(spec, other), Side(spec, "direct-path"), figure, slack=slack)
        for other in ["simulation", *["markov"] * is_chain_exact]
        for figure in DURABILITY
    ]


def _against_nodes(spec: Document, draw: Random) -> list[Claim]:
    """With rare failures, repairs on their own clocks and no read errors, its notes are moot."""
    if features_of(model_of(spec)) - building.SUPPORTED:
        return []
    sides = Side(spec, "markov"), Side(spec, "simulation")
    return [Claim(*sides, figure, slack=_UNNOTED) for figure in DURABILITY]


def _availability(spec: Document, draw: Random) -> list[Claim]:
    spec, name = deepcopy(spec), spec.get("code")
    lasts = log_uniform(draw, 0.1, 10)
    spec["availability"] = {
        "outage_every": hours(lasts * draw.uniform(5, 15)),
        "outage_lasts": draw.choice(("", "exp:", "gamma:shape=2,mean=")) + hours(lasts),
    }
    if isinstance(name, str) and not isinstance(code := parse_code(name), Draid):
        spec["availability"]["write_quorum"] = draw.randint(code.data, code.width)
    for domain in spec.get("domains", ()):
        domain |= {"outage_every": hours(lasts * 30), "outage_lasts": hours(lasts)}
    sides = Side(spec, "plain", "availability"), Side(spec, "auto", "availability")
    return [Claim(*sides, figure) for figure in AVAILABILITY]


def _what_if(spec: Document, draw: Random) -> list[Claim]:
    topology = topology_of(spec)
    if listed_stripes(topology) is None:
        return []
    level = draw.choice(topology.levels)
    layout = model_of(spec).layout
    of = level.name if level.name in layout.domain_margins else DRIVE
    # The margin itself is asked too, since the answer that nothing is lost rests on it.
    count = max(layout.domain_margins.get(of, layout.margin) + draw.randint(0, 3), 1)
    if count > (layout.drives - layout.failed if of == DRIVE else level.blocks):
        return []
    spec = spec | {"what_if": f"{count} {of}s"}
    return [Claim(Side(spec, "brute force", "what-if"), Side(spec, "auto", "what-if"), WHAT_IF)]


def _with_threshold(spec: Document, threshold: int) -> Document:
    return spec | {"repair": spec["repair"] | {"threshold": threshold}}


def _lazy_map(spec: Document, draw: Random) -> list[Claim]:
    """The threshold leaves no parity to spare, or plain trials would see no loss."""
    if (tolerated := parse_code(spec["code"]).margin()) < 2:
        return []
    spec = _with_threshold(spec, tolerated)
    if not model_of(spec).clusters:
        return []
    sides = Side(spec, "plain"), Side(spec, "simulation")
    return [
        Claim(*sides, LOSS, slack=_FIRST_ORDER_CHANCE),
        Claim(*sides, EAFDL, slack=_FIRST_ORDER),
    ]


def _traffic(spec: Document, draw: Random) -> list[Claim]:
    spec = _with_threshold(spec, draw.randint(1, max(parse_code(spec["code"]).margin(), 1)))
    spec["drives"] = spec["drives"] | {"capacity": "1TB"}
    if not model_of(spec).clusters:
        return []
    sides = Side(spec, "plain", "traffic"), Side(spec, "auto", "traffic")
    return [Claim(*sides, BYTES_READ, slack=_UNNOTED)]


PLAIN = Check("plain", _against_plain, repairs_in_mission=(3, 30), counts_losses=True)
MARKOV = Check(
    "markov",
    _against_markov,
    shuns=(*_CLUSTERS, *_NOT_EXPONENTIAL, "lasting shocks", *(set(f.AGEING) - {"stages"})),
    exposure=(1e-7, 0.1),
)
DIRECT_PATH = Check(
    "direct path",
    _against_direct_path,
    shuns=(
        *(*f.NOT_MDS, *f.DRAID, *f.AGEING, *f.MAPS, *f.CORRELATED, "local code", "copy to peer"),
        *("age", "mixed lives", "mixed repairs", "placed symbols", "uneven hosts"),
        *("degraded start", "latent errors", "write errors", *f.SHOCKS, "lazy repair"),
    ),
    exposure=(1e-7, 1e-3),
    repairs_in_mission=(300, 3000),
)
# Both simulators share a declustered rebuild's pace, so nothing else would see a fault in that.
DIRECT_PATH_ON_CLUSTERS = replace(
    DIRECT_PATH,
    needs=(f.DECLUSTERED, ("priority", *f.BANDWIDTH)),
    shuns=(
        *DIRECT_PATH.shuns,
        *f.BATCHES,
        "serial",
        "read advantage",
        "several groups",
        "mixed codes",
    ),
)
NODES = Check(
    "chains of nodes",
    _against_nodes,
    needs=(f.DECLUSTERED,),
    shuns=tuple(
        set(f.FEATURES)
        - {*f.DECLUSTERED, "MDS", "replicas", "parallel", "placement rule", "failing hosts"}
        - {"local code", "prediction", "loss extent"}
    ),
    exposure=(1e-6, 1e-4),
    repairs_in_mission=(1000, 3000),
)
# Plain histories follow no contagion, and the formulas only approximate ageing and lost arrays.
AVAILABLE = Check(
    "availability",
    _availability,
    shuns=(
        *f.AGEING,
        *f.READ_ERRORS,
        "age",
        "contagion",
        *f.SHOCKS,
        "local code",
        "loss extent",
        "table",
        "lazy repair",
    ),
    exposure=(0.01, 0.1),
)
# Only the layout and the start bear on it. A table says of no one set whether it is fatal.
WHAT_IFS = Check(
    "what-if",
    _what_if,
    shuns=tuple(
        set(f.FEATURES)
        - {*f.NOT_MDS, *f.DECLUSTERED, *f.MAPS, *f.DOMAINS, "MDS", "replicas", "no parity", "dRAID"}
        - {"mixed codes", "several groups", "local code", "degraded start"}
        | {"table"}
    ),
)
# The trials that follow each stripe take only these.
_BY_STRIPE = {"MDS", "MSR", "replicas", "parallel", "fixed rebuild", "random rebuild", "delay"}
_BY_STRIPE |= {"random map", "copysets", "placement rule", "failing hosts"}
LAZY_MAPS = Check(
    "lazy maps",
    _lazy_map,
    needs=(("random map", "copysets"),),
    shuns=tuple(set(f.FEATURES) - _BY_STRIPE - {"read errors"}),
    exposure=(0.002, 0.005),
    repairs_in_mission=(300, 1000),
)
TRAFFIC = Check(
    "traffic",
    _traffic,
    needs=(("random map", "copysets"),),
    shuns=tuple(set(f.FEATURES) - _BY_STRIPE),
    exposure=(1e-4, 2e-3),
)
CHECKS = (PLAIN, MARKOV, DIRECT_PATH, NODES, AVAILABLE, WHAT_IFS, LAZY_MAPS, TRAFFIC)
