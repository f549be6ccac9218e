"""A sweep as CSV."""

import csv
import io

from perdure.planning.sweeping.measures import COSTS, LATER_MEASURES, MEASURES
from perdure.planning.sweeping.result import Sweep
from perdure.planning.sweeping.values import written
from perdure.summary import printable


def as_csv(sweep: Sweep, *, with_kinds: bool = False, with_costs: bool = False) -> str:
    later = {
        name: measure
        for name, measure in LATER_MEASURES.items()
        if with_costs or (with_kinds and name not in COSTS)
    }
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    details = ["interval_low", "interval_high", "upper_bound", "method", "approximations"]
    first = [name for name in MEASURES if name not in LATER_MEASURES]
    table.writerow(["name", *map(_inert, sweep.keys), *first, *details, "skipped", *later])
    for point in sweep.points:
        name, values, result, reason = point.name, point.values, point.result, point.reason
        cells: list[object] = [_inert(name), *(_inert(written(each)) for each in values.values())]
        if result is None:
            cells += [None] * (len(first) + len(details))
        else:
            cells += [MEASURES[each].read(result).value for each in first]
            cells += [*(result.interval or (None, None)), written(result.upper_bound)]
            cells += [result.method, _inert(" ".join(result.approximations))]
        kinds = [result and measure.read(result).value for measure in later.values()]
        table.writerow([*cells, reason and _inert(reason), *kinds])
    return text.getvalue()


def _inert(text: str) -> str:
    """A spreadsheet takes a cell that starts with an apostrophe as text."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
