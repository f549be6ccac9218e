"""A code's profile in plain words."""

from collections.abc import Sequence

from perdure.codes.profile import CodeProfile
from perdure.intervals import Interval
from perdure.summary import Summary, labelled
from perdure.units import format_interval, format_number

_MOST_SHOWN = 24
_LONGEST_NAME = 60


def summarise(profile: CodeProfile, erased: Sequence[int] | None = None) -> Summary:
    facts = [
        ("Symbols", f"{profile.data} data and {profile.parity} parity"),
        ("Overhead", f"{format_number(profile.overhead, 4)} bytes stored for each byte of data"),
        ("Distance", str(profile.distance or "too large to search for")),
        ("Minimal", _minimal_erasures(profile)),
        *labelled("Note", profile.notes),
    ]
    verdict = [_tolerance(profile)] if erased is None else [_fate(profile, erased)]
    columns = (
        map(str, range(profile.parity + 2)),
        map(_count, [*profile.survivable, 0]),
        map(_figure, [0.0, *profile.ftv, 1.0], [None, *profile.ftv_intervals, None]),
        map(_count, [0, *profile.minimal_counts]),
        map(_figure, [*profile.read_overhead, None], [*profile.read_overhead_intervals, None]),
    )
    headings = ("Failures", "Sets survived", "Share fatal (FTV)", "Minimal (MEV)", "Read overhead")
    is_sampled = any(profile.ftv_intervals + profile.read_overhead_intervals)
    legend = [("Note", "A range is the 95% interval of a sampled figure.")] * is_sampled
    table = [headings, *zip(*columns, strict=True)]
    by_size = Summary((), tuple(legend), table=table, key_columns=1)
    return Summary(tuple(verdict), tuple(facts), by_size)


def _tolerance(profile: CodeProfile) -> str:
    name = " ".join(profile.code.split())
    name = name if len(name) <= _LONGEST_NAME else "The code"
    if profile.distance is None:
        return f"{name} is too large to enumerate, so its figures are sampled."
    sure = profile.distance - 1
    start = f"{name} survives any {sure} failure{'s' * (sure != 1)}"
    if sure == profile.parity:
        return f"{start}, and no more." if sure else f"{name} survives no failure."
    if not sure:
        return f"{name} can lose data to a single failure."
    fatal = profile.ftv[sure]
    share = f"{1 - fatal:.1%}" if fatal >= 0.001 else "over 99.9%"
    return f"{start}, and {share} of the sets of {sure + 1}."


def _fate(profile: CodeProfile, erased: Sequence[int]) -> str:
    start = f"Erasing {_set(erased)}"
    if profile.is_fatal(erased):
        return f"{start} is fatal: it loses data."
    reads = profile.repair_reads(erased)
    repair = "" if reads is None else f" The repair reads {len(reads)}: {_set(reads)}."
    return f"{start} loses nothing.{repair}"


def _minimal_erasures(profile: CodeProfile) -> str:
    if profile.distance == profile.parity + 1:
        return f"every set of {profile.distance}"
    erasures = profile.minimal_erasures
    if erasures is None:
        return "erasures are not listed: they are too many, or not known"
    rest = len(erasures) - _MOST_SHOWN
    shown = " ".join(map(_set, erasures[:_MOST_SHOWN]))
    return shown + (f" and {rest:,} more, which --json lists" if rest > 0 else "")


def _set(symbols: Sequence[int]) -> str:
    return "{" + ",".join(map(str, symbols)) + "}"


def _count(count: int | None) -> str:
    if count is None:
        return "-"
    digits = str(count)
    return f"{count:,}" if len(digits) < 13 else f"{digits[0]}.{digits[1:4]}e{len(digits) - 1}"


def _figure(value: float | None, interval: Interval | None) -> str:
    if interval is not None:
        return format_interval(interval)
    return "-" if value is None else format_number(value, 4)
