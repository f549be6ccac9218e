"""The Weibull fit: time and error beside lifelines, on drives that enter late and mostly survive.

    python benchmarks/weibull_fit.py

Both start from the same arrays of whole days, and again from the same CSV file, and end with an
interval on the shape. An error is the larger of the relative errors in the shape and the scale.
"""

import tempfile
from pathlib import Path

import lifelines
import mpmath
import numpy as np
import pandas as pd
from timing import duration, fastest, print_heading, print_row, scientific

import perdure
from perdure.fleet.exposure import LifeTable
from perdure.fleet.weibull import fit_weibull

SIZES = (1_000, 10_000, 100_000)
SHAPE, SCALE_DAYS = 1.5, 4000.0
OLDEST_ENTRY, DAYS_WATCHED = 1500, 700
FIRST_DAY = np.datetime64("2024-01-01")


def watch(drives):
    """Each drive's age in days when it is first and last seen, and whether it then failed."""
    random = np.random.default_rng(1)
    entries = random.integers(0, OLDEST_ENTRY, drives)
    hazards = (entries / SCALE_DAYS) ** SHAPE + random.exponential(size=drives)
    lives = np.ceil(SCALE_DAYS * hazards ** (1 / SHAPE)).astype(int)
    return entries, np.minimum(lives, entries + DAYS_WATCHED), lives <= entries + DAYS_WATCHED


def write(path, entries, exits, failed):
    columns = {
        "serial": [f"EX-{number:08X}" for number in range(len(entries))],
        "model": "EXAMPLE",
        "installed": FIRST_DAY - entries,
        "first_seen": FIRST_DAY,
        "last_seen": FIRST_DAY + (exits - entries - 1),
        "failed": failed.astype(int),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def ours(entries, exits, failed):
    size = exits.max() + 1
    steps = np.bincount(entries, minlength=size) - np.bincount(exits, minlength=size)
    life = LifeTable(steps.cumsum(), np.bincount(exits[failed] - 1, minlength=size))
    found, _ = fit_weibull(life)
    return found.shape, found.scale_hours / 24


def theirs(entries, exits, failed):
    # A timeline of one point spares lifelines the curves that it would otherwise tabulate.
    found = lifelines.WeibullFitter().fit(exits, failed, entry=entries, timeline=[1.0])
    return found.rho_, found.lambda_


def ours_from_file(path):
    found = perdure.fit(path).models[0].weibull
    return found.shape, found.scale_hours / 24


def theirs_from_file(path):
    rows = pd.read_csv(path, parse_dates=["installed", "first_seen", "last_seen"])
    entries, last = ((rows[day] - rows["installed"]).dt.days for day in ("first_seen", "last_seen"))
    return theirs(entries.to_numpy(), last.to_numpy() + 1, rows["failed"].to_numpy())


@mpmath.workdps(40)
def likeliest(entries, exits, failed, early=0, pooled=0):
    """Where the gradient of the likelihood in both parameters is zero, by Newton's method.

    A failure's hazard is taken so many days `early`. In the first `pooled` days it is their mean.
    """

    def logs(ages):
        days, counts = np.unique(ages[ages > 0], return_counts=True)
        return list(zip(map(mpmath.log, days.tolist()), counts.tolist(), strict=True))

    def spans(oldest):
        entering = [(log, -count) for log, count in logs(np.minimum(entries, oldest))]
        return logs(np.minimum(exits, oldest)) + entering

    def spent(spans, shape, log_scale):
        """The cumulative hazard, and its derivative in the shape."""
        hazards = [count * mpmath.exp(shape * (log - log_scale)) for log, count in spans]
        return mpmath.fsum(hazards), mpmath.fdot(hazards, [log - log_scale for log, _ in spans])

    whole, young = spans(exits.max()), spans(pooled)
    failures, later = int(failed.sum()), exits[failed & (exits > pooled)]
    sum_of_logs = mpmath.fsum(log * count for log, count in logs(later - early))

    def gradient(shape, log_scale):
        total, growth = spent(whole, shape, log_scale)
        rise = len(later) * (1 / shape - log_scale) + sum_of_logs - growth
        if failures > len(later):
            young_total, young_growth = spent(young, shape, log_scale)
            rise += (failures - len(later)) * young_growth / young_total
        return rise / failures, total / failures - 1

    shape, log_scale = mpmath.findroot(gradient, (SHAPE, mpmath.log(SCALE_DAYS)))
    return float(shape), float(mpmath.exp(log_scale))


def error(reference, *fits):
    return float(np.abs(np.array(fits) / reference - 1).max())


def main():
    errors = []
    print_heading("Drives", "From arrays", "lifelines", "Ratio", "From CSV", "lifelines", "Ratio")
    for drives in SIZES:
        records = watch(drives)
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "drives.csv"), *records)
            # The first calls import what they need.
            if drives == SIZES[0]:
                ours_from_file(path), theirs_from_file(path)
            runs = [fastest(fit, *records) for fit in (ours, theirs)]
            runs += [fastest(fit, path) for fit in (ours_from_file, theirs_from_file)]
        seconds, fits = zip(*runs, strict=True)
        cells = []
        for own, other in (seconds[:2], seconds[2:]):
            cells += [duration(own), duration(other), f"{other / own:,.{int(other < 10 * own)}f}"]
        print_row(f"{drives:,}", *cells)
        sides, peaks = (fits[::2], fits[1::2]), (likeliest(*records, 0.5, 7), likeliest(*records))
        errors.append(
            [f"{drives:,}", f"{records[2].sum():,}"]
            + [scientific(error(peak, *side)) for peak, side in zip(peaks, sides, strict=True)]
            + [f"{error((SHAPE, SCALE_DAYS), *side):.2%}" for side in sides]
        )
    print_heading(
        "Drives", "Failures", "From the maximum", "lifelines", "From the true law", "lifelines"
    )
    for cells in errors:
        print_row(*cells)


if __name__ == "__main__":
    main()
