"""All that an assessment has beyond its first screen, with each term explained."""

import math
from itertools import groupby

from perdure.assessment.odds import odds, spoken
from perdure.assessment.phrases import (
    give_or_take,
    readable,
    rounded_down,
    share_of_whole,
    short_key,
    size_of,
)
from perdure.assessment.result import NEAR_CERTAIN, Assessment, chance_of
from perdure.model.losses import CONTAGION, DRIVE_FAILURES, READ_ERRORS, SHOCKS, Chance, Loss
from perdure.spec.scenarios import plural
from perdure.summary import Fact, labelled
from perdure.units import (
    HOURS_PER_YEAR,
    format_bytes,
    format_hours,
    format_interval,
    format_number,
    format_percent,
)

_CAUSES = {
    DRIVE_FAILURES: "drive failures",
    READ_ERRORS: "read errors",
    CONTAGION: "contagion",
    SHOCKS: "shocks",
}
_METHODS = {
    "markov": "Markov chain",
    "direct-path": "direct-path approximation",
    "simulation": "simulation",
    "plain": "plain simulation",
    "replay": "replay of the log",
}
_STOPS = {
    "precision": "reached the precision asked for",
    "time-limit": "stopped at the time limit",
    "interrupt": "interrupted",
    "no-loss-seen": "saw no loss",
}
# A mean time that is further than this from what the chance suggests needs its reason.
_SURPRISING = 2


def in_figures(chance: Chance) -> str:
    """With its interval and its nines."""
    probability = chance.loss_probability
    if not probability:
        return "0"
    if probability > 0.999:
        return "unknown" if chance.upper_bound else "over 99.9% (0 nines)"
    nines = f"{rounded_down(chance.nines or 0)} nines"
    if chance.upper_bound:
        return f"below {format_number(probability, 2)} (at least {nines})"
    number = format_percent(probability) if probability >= 0.01 else format_number(probability)
    error = give_or_take(probability, chance.interval).strip(" ()")
    return f"{number} ({error + ', ' * bool(error)}{nines})"


def chances(result: Assessment) -> list[Fact]:
    facts = []
    for label, loss, meaning in (
        ("Major", result.major_loss, "too many drives are down at once, and whole stripes go"),
        ("Sector", result.sector_loss, "a rebuild needs a sector that cannot be read"),
    ):
        if loss and loss.loss_probability:
            size = size_of(loss) and f"; it takes {size_of(loss)}"
            facts += labelled(label, [f"{in_figures(loss)} that {meaning}{size}", *_needs(loss)])
    healthy = result.when_healthy and in_figures(chance_of(result.when_healthy, "any"))
    either = f"{in_figures(chance_of(result, 'any'))} of either kind of loss"
    facts.append(("Any", either + f"; {healthy} with every drive healthy" * bool(healthy)))
    return [*facts, *_object(result), *_all_copies(result), *_in_field(result)]


def cause_name(name: str) -> str:
    if name.endswith("_failures") or name in _CAUSES:
        return _CAUSES.get(name, name.replace("_failures", " failures"))
    return f"bursts ({name})"


def _needs(loss: Loss) -> list[str]:
    """Nothing needs saying if drives alone fail."""
    if (
        not loss.needs.keys() - {DRIVE_FAILURES, READ_ERRORS}
        and min(loss.needs.values(), default=1) == 1
    ):
        return []
    shares = sorted(loss.needs.items(), key=lambda cause: -cause[1])
    parts = (f"{share_of_whole(share)} needs {cause_name(name)}" for name, share in shares)
    return [f"of that risk, {', '.join(parts)}"]


def _object(result: Assessment) -> list[Fact]:
    if not (struck := result.object):
        return []
    lines = [
        f"{in_figures(struck)} that one given object of {format_bytes(struck.size_bytes)} is lost "
        "or damaged in a year, as object stores count nines"
    ]
    if result.eafdl and result.major_loss and not struck.upper_bound:
        hits = -math.log1p(-min(struck.loss_probability, 0.999))
        yearly = -math.log1p(-min(result.loss_probability, 0.999)) * HOURS_PER_YEAR
        losses, times = yearly / result.mission_hours / hits, hits / result.eafdl
        reach = "nearly every loss strikes it"
        if losses > 1.05:
            reach = f"1 loss in {spoken(losses, 2)} strikes it"
        bytes_lost = "about the EAFDL"
        if times > 1.05:
            bytes_lost = f"{spoken(times, 2)} times the EAFDL, as one lost piece spoils it"
        lines += [f"{reach}; it is {bytes_lost}"] * (result.loss_probability < 0.999)
    return labelled("Object", lines)


def _all_copies(result: Assessment) -> list[Fact]:
    if not (copies := result.all_copies):
        return []
    restore = odds(Chance(copies.restore_probability))
    return labelled(
        "Copies",
        [
            f"{in_figures(copies)} that the system and every backup are lost together; "
            f"{share_of_whole(copies.site_share)} of that needs the loss of a site",
            f"the chance of a restore is {restore}. A mistake or an attack that reaches every "
            "copy is not counted, nor are files damaged in a backup",
        ],
    )


def _in_field(result: Assessment) -> list[Fact]:
    if not (field := result.in_field):
        return []
    major = field.major_loss
    either = f", and {in_figures(field)} of any" * bool(field.sector_loss.loss_probability)
    lines = [
        f"{in_figures(major)} of a major loss{either}, under the shocks fitted to Oak Ridge's "
        f"Alpine, by {_METHODS[field.method]}. Its log allows "
        f"{format_interval(major.range, 2)} for "
        "the major loss. One fleet's clustering is a stress case for another, not a forecast",
        *field.notes,
    ]
    return labelled("Field", lines)


def amounts(result: Assessment) -> list[Fact]:
    facts = []
    if result.mttdl_hours is not None:
        time = format_hours(result.mttdl_hours)
        time += give_or_take(result.mttdl_hours, result.mttdl_interval)
        facts.append(("MTTDL", f"{time} is the mean time to the first loss{_surprise(result)}"))
    if result.eafdl is not None:
        fraction = format_number(result.eafdl) + give_or_take(result.eafdl, result.eafdl_interval)
        facts.append(("EAFDL", f"{fraction} is the share of the data lost in a year, on average"))
    if result.events_per_pb_year is not None:
        facts.append(("Losses", f"{format_number(result.events_per_pb_year)} a year per PB stored"))
    return facts


def _surprise(result: Assessment) -> str:
    """Why the mean time is not the mission over the chance."""
    if result.upper_bound or not result.mttdl_hours:
        return ""
    if result.loss_probability > NEAR_CERTAIN and not result.layout.failed:
        losses = format_number(result.mission_hours / result.mttdl_hours, 2)
        return f"; expect about {losses} losses in the mission"
    suggested = -math.expm1(-result.mission_hours / result.mttdl_hours)
    if 1 / _SURPRISING < result.loss_probability / max(suggested, 1e-300) < _SURPRISING:
        return ""
    if result.layout.failed or result.layout.spared:
        return ". It hides today's danger: a system that outlives this repair then lasts long"
    trend = "lower" if result.loss_probability > suggested else "higher"
    return f". It is over the long run, in which the risk is {trend} than in this period"


def method(result: Assessment) -> str:
    name = _METHODS[result.method]
    if result.stopped is None or result.interval is None:
        return name
    interval = format_interval(result.interval, 4)
    return f"{name}, seed {result.seed}, {_STOPS[result.stopped]}: {interval} (95%)"


def assumptions(result: Assessment) -> list[Fact]:
    facts = []
    in_order = sorted(result.assumptions, key=lambda entry: entry.origin == "default")
    for origin, entries in groupby(in_order, key=lambda entry: entry.origin):
        values = ", ".join(f"{short_key(one.key)}={readable(one.value)}" for one in entries)
        is_default = origin == "default"
        facts.append(("Defaults", values) if is_default else ("Read", f"{values} (from {origin})"))
    return facts


def traffic(result: Assessment) -> list[Fact]:
    if not (found := result.repair_traffic) or not found.bytes_per_year:
        return []
    parts = [f"{format_bytes(size)} across {plural(name)}" for name, size in found.across.items()]
    read = f"repairs read {format_bytes(found.bytes_per_year)} a year"
    return [("Traffic", read + f": {', '.join(parts)}" * bool(parts))]


def cost(result: Assessment) -> list[Fact]:
    if result.cost_per_usable_tb is None:
        return []
    return [("Cost", f"{format_number(result.cost_per_usable_tb)} for each usable TB, in drives")]


def exposure_levels(result: Assessment) -> list[Fact]:
    lines = [
        f"{each.level} missing: reached {format_number(each.reached)}, "
        f"first loss {format_number(each.loss_probability)}"
        + (f", {format_number(each.loss_bytes)} bytes expected" if each.loss_bytes else "")
        for each in result.exposure_levels
    ]
    heading = "after one failure, by the symbols that the most exposed stripes lack:"
    return labelled("Exposure", [heading, *lines] if lines else [])
