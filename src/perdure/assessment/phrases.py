"""The figures of an assessment, each in a line of plain words."""

import math

from perdure.analyses.results import SpareCapacity, WhatIf
from perdure.assessment.result import NEAR_CERTAIN, Assessment, Target
from perdure.intervals import Interval
from perdure.model import Layout
from perdure.model.findings import READ_ERRORS
from perdure.spec.scenarios import plural
from perdure.units import format_bytes, format_hours, format_number, format_percent

_ALL = "all of the data"
_LARGE_NUMBERS = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def spoken(number: float) -> str:
    number = float(f"{number:.3g}")
    for size, name in _LARGE_NUMBERS:
        if size <= number < 1000 * size:
            return f"{format_number(number / size)} {name}"
    return format_number(number)


def rounded_down(nines: float, places: int = 1) -> str:
    """So that 10.97 is never shown as eleven nines."""
    return f"{math.floor(nines * 10**places + 1e-9) / 10**places:.{places}f}"


def range_of_nines(fewest: float, most: float | None, unit: str = "") -> str:
    """Rounded outwards."""
    if most is None:
        return f"{rounded_down(fewest)}{unit} or more"
    return f"{rounded_down(fewest)} to {math.ceil(most * 10) / 10:.1f}{unit}"


def short_key(key: str) -> str:
    """A key of the spec, without its table where that goes without saying."""
    if key.startswith("domains."):
        return key.removeprefix("domains.")
    return key if key.startswith(("local.", "latent.")) else key.rpartition(".")[2]


def give_or_take(value: float, interval: Interval | None) -> str:
    if interval is None or not value:
        return ""
    return f" (±{format_percent(max(interval[1] - value, value - interval[0]) / value, 2)})"


def share_of_whole(share: float) -> str:
    return "<0.1%" if share < 0.001 else ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def counted(count: int, name: str) -> str:
    return f"{count:,} {name if count == 1 else plural(name)}"


def _part(share: float) -> str:
    """A share of the data."""
    if share >= 0.9995:
        return _ALL
    return f"{format_percent(share) if share >= 1e-4 else format_number(share)} of the data"


def amounts(result: Assessment) -> list[tuple[str, str]]:
    facts = []
    if result.mttdl_hours is not None:
        spread = give_or_take(result.mttdl_hours, result.mttdl_interval)
        time = format_hours(result.mttdl_hours)
        facts.append(("MTTDL", f"{time}{spread} until the first loss, on average"))
    if result.eafdl is not None:
        fraction = format_number(result.eafdl) + give_or_take(result.eafdl, result.eafdl_interval)
        facts.append(("EAFDL", f"{fraction} of the data lost a year, on average"))
    if result.mean_loss_share is not None:
        facts.append(("Size", _size(result, result.mean_loss_share)))
    if result.events_per_pb_year is not None:
        rate = f"{format_number(result.events_per_pb_year)} a year per PB stored"
        facts.append(("Losses", rate + (f", {_verdict(result.target)}" if result.target else "")))
    elif result.target:
        facts.append(("Losses", "cannot be held against the target, as the MTTDL is not known"))
    return facts


def _size(result: Assessment, share: float) -> str:
    size = _part(share)
    if result.mean_loss_bytes:
        size = f"{format_bytes(result.mean_loss_bytes)} ({size})"
    text = f"{size} in a loss, on average"
    if result.causes.get(READ_ERRORS, 0) > 0.5:
        text += ", though most losses are a few sectors"
    if result.loss_probability > NEAR_CERTAIN and result.mttdl_hours:
        losses = format_number(result.mission_hours / result.mttdl_hours, 2)
        text += f"; expect about {losses} losses in the mission"
    return text


def _verdict(target: Target) -> str:
    verdict = {True: "which meets", False: "which misses", None: "too close to call against"}
    return f"{verdict[target.met]} the target of {format_number(target.events_per_pb_year)}"


def describe_layout(code: str, layout: Layout) -> str:
    parts = [code, counted(layout.drives, "drive")]
    if layout.failed:
        parts.append(f"{layout.failed:,} failed")
    if layout.spared:
        parts.append(f"{counted(layout.spared, 'distributed spare')} in use")
    if layout.usable_bytes:
        parts.append(f"{format_bytes(layout.usable_bytes)} usable")
    if layout.margin > 0:
        failure = "more " * bool(layout.failed) + "drive " * bool(layout.domain_margins) + "failure"
        parts.append(f"survives any {counted(layout.margin, failure)}")
    elif layout.margin == 0:
        parts.append("one more failure can lose data")
    return ", ".join(parts)


def domain_margins(result: Assessment) -> list[str]:
    margins = result.layout.domain_margins.items()
    safe = " or ".join(f"any {counted(count, name)}" for name, count in margins if count > 0)
    fatal = " or ".join(name for name, count in margins if count <= 0)
    parts = [safe and f"survives losing {safe}", fatal and f"losing one {fatal} can lose data"]
    # A domain that can fail is always among the causes, however small its share.
    ignored = [name for name, n in margins if n <= 0 and f"{name}_failures" not in result.causes]
    lines = ["; ".join(filter(None, parts))] if margins else []
    if ignored and result.causes:
        lines.append(
            f"{' and '.join(map(plural, ignored))} have no failure rate in these figures; "
            f"give one, such as domains.{ignored[0]}.afr=1%"
        )
    return lines


def what_if(answer: WhatIf) -> str:
    blow = answer.scenario if answer.named else counted(answer.count, answer.of)
    if not answer.named and "%" in answer.scenario:
        blow += f" ({answer.scenario.partition('%')[0].strip()}%)"
    verb = "fails" if answer.count == 1 else "fail at once"
    return f"{blow} {verb}{'' if answer.named else ', at random'}: {_outcome(answer)}"


def _outcome(answer: WhatIf) -> str:
    chance = answer.loss_probability
    if not chance:
        return "no data is lost"
    if answer.upper_bound:
        return f"the chance of loss is below {format_number(chance, 2)}"
    if chance == 1 and answer.interval is None:
        text = "data is lost"
    elif chance > 0.99 and answer.interval:
        text = f"over {int(answer.interval[0] * 1000) / 10:g}% chance of loss"
    elif chance > 0.999:
        text = "over 99.9% chance of loss"
    else:
        odds = format_percent(chance) if chance >= 1e-4 else format_number(chance)
        text = f"{odds}{give_or_take(chance, answer.interval)} chance of loss"
    if answer.share_lost is None:
        return text
    size = _part(min(answer.share_lost / chance, 1.0))
    if answer.named:
        return f"{size} is lost"
    if size == _ALL:
        return f"{text}, taking {size}"
    return f"{text}, taking {'about ' * bool(answer.share_lost_interval)}{size} on average"


def spare_capacity(spare: SpareCapacity | None) -> list[str]:
    if spare is None:
        return []
    expected, needed, free = map(format_percent, (spare.expected, spare.needed, spare.free))
    verdict = "is enough"
    if not spare.enough:
        verdict = f"falls short: fill at most {int(100 * (1 - spare.needed))}%, or add drives"
    return [
        f"{expected} of the capacity fails in place, on average, and at most {needed} in 99 "
        f"missions of 100; the {free} that is free {verdict}"
    ]
