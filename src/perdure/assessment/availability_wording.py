"""Availability in plain words."""

import math

from perdure.analyses.results import Access, Availability, Downtime, Timeout
from perdure.assessment.phrases import give_or_take, rounded_down, share_of_whole
from perdure.units import format_hours, format_number


def availability_facts(availability: Availability) -> list[tuple[str, str]]:
    read, write = availability.read, availability.write
    uses = {"Access": read} if read == write else {"Reads": read, "Writes": write}
    blocks = {label: _access(access) for label, access in uses.items()}
    blocks["Timeout"] = list(filter(None, map(_timeout, availability.timeouts)))
    blocks["Note"] = list(availability.approximations)
    return [
        ("" if index else label, line)
        for label, lines in blocks.items()
        for index, line in enumerate(lines)
    ]


def _access(access: Access) -> list[str]:
    lines = [f"a given object is out of reach for {_downtime(access.object)}"]
    if not math.isclose(access.any_data.unavailability, access.object.unavailability):
        lines.append(f"some data is out of reach for {_downtime(access.any_data)}")
    causes = [
        f"{share_of_whole(share)} {name.replace('_', ' ')}"
        for name, share in sorted(access.causes.items(), key=lambda cause: -cause[1])
        if share
    ]
    if len(causes) > 1:
        lines.append(f"an object's time is due to: {', '.join(causes)}")
    return lines


def _downtime(downtime: Downtime) -> str:
    nines = f"{rounded_down(downtime.nines)} nines"
    minutes = f"{format_number(downtime.minutes_per_year)} minutes a year"
    if downtime.upper_bound:
        return f"at most {minutes} (at least {nines})"
    share, interval = downtime.unavailability, downtime.interval
    # A doubt that is past the digits shown is left out.
    is_doubtful = interval and interval[1] - interval[0] > 1e-3 * share
    return f"{minutes}{give_or_take(share, interval) if is_doubtful else ''} ({nines})"


def _timeout(timeout: Timeout) -> str:
    parts = []
    if timeout.hours is not None and timeout.needless_repairs_per_year is not None:
        needless = format_number(timeout.needless_repairs_per_year)
        parts.append(
            f"waiting {format_hours(timeout.hours)} starts {needless} needless repairs a year"
        )
    if timeout.balanced_hours is not None:
        parts.append(f"the balanced timeout is {format_hours(timeout.balanced_hours)}")
    return f"{timeout.of} outages: {'; '.join(parts)}" if parts else ""
