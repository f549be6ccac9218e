"""`perdure fit` on 30 million daily rows, against a bare scan of the same columns by Polars.

    python benchmarks/daily_rows.py [FOLDER]

The made-up files take 4.4 GB. They are kept, and used again, only if a folder is named.
"""

import json
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from timing import duration, print_heading, print_row, run_python

DRIVES, DAYS, MODELS = 200_000, 150, 20
SHAPE, SCALE_HOURS = 1.5, 150_000.0
REPEATS = 3
# Drive Stats had 85 columns in 2013. Later files are wider, which makes the scan a larger share.
ATTRIBUTES = range(1, 41)
BARE_SCAN = """
import sys, polars as pl
columns = pl.col("date", "serial_number", "model", "failure", "smart_9_raw")
pl.scan_csv(sys.argv[1:]).select(columns.max()).collect(engine="streaming")
"""


def write_days(folder: Path) -> None:
    """A fleet of mixed ages, in a new order each day, whose failed drives are replaced."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(1)

    def life_after(hours):
        hazard = (hours / SCALE_HOURS) ** SHAPE + random.exponential(size=len(hours))
        return SCALE_HOURS * hazard ** (1 / SHAPE)

    serials, hours = np.arange(DRIVES), random.integers(0, 50_000, DRIVES)
    lives = life_after(hours)
    models = pl.Series([f"EXAMPLE HD{index:02}000NM" for index in range(MODELS)])
    for day in range(DAYS):
        today, failed = date(2024, 1, 1) + timedelta(day), lives <= hours + 24
        order = random.permutation(DRIVES)
        smart = {
            f"smart_{number}_{kind}": pl.lit(None)
            for number in ATTRIBUTES
            for kind in ("normalized", "raw")
        }
        smart |= {"smart_1_raw": pl.lit(214426506), "smart_9_raw": pl.Series(hours[order])}
        pl.select(
            date=today,
            serial_number="ZA" + pl.Series(serials[order] + 10**8).cast(pl.String),
            model=models.gather(order % MODELS),
            capacity_bytes=12_000_138_625_024,
            failure=pl.Series(failed[order].astype(int)),
            **smart,
        ).write_csv(folder / f"{today}.csv")
        hours = np.where(failed, 0, hours + 24)
        serials[failed] = serials.max() + 1 + np.arange(failed.sum())
        lives[failed] = life_after(hours[failed])


def compare(folder: Path) -> None:
    if len(list(folder.glob("*.csv"))) != DAYS:
        # In another process, or the peak memory of this one would count as its children's.
        run_python(__file__, "--write", folder)
    files = sorted(folder.glob("*.csv"))
    commands = {
        "Bare scan": ("-c", BARE_SCAN, *files),
        "`fit`": ("-m", "perdure", "fit", "--json", *files),
        "`fit`, on a fifth of the days": ("-m", "perdure", "fit", "--json", *files[: DAYS // 5]),
    }
    rounds = [[run_python(*command) for command in commands.values()] for _ in range(REPEATS)]
    print_heading("Work", "Wall time", "CPU time", "Peak memory", "Against the scan")
    scan = min(runs[0] for runs in rounds)
    for name, runs in zip(commands, zip(*rounds, strict=True), strict=True):
        best, peak = min(runs), max(run.megabytes for run in runs)
        ratios = f"{best.wall / scan.wall:.2f} x wall, {best.cpu / scan.cpu:.2f} x CPU"
        print_row(name, duration(best.wall), duration(best.cpu), f"{peak:.0f} MB", ratios)
    models = json.loads(rounds[0][1].output)["models"]
    assert sum(model["drive_days"] for model in models) == DRIVES * DAYS
    mean_shape = sum(model["weibull"]["shape"] for model in models) / len(models)
    assert abs(mean_shape / SHAPE - 1) < 0.15


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
        write_days(Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(Path(sys.argv[1] if sys.argv[1:] else scratch))
