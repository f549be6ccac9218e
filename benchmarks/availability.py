"""CPU time of the availability figures alone, once the stripes are laid out.

python benchmarks/availability.py
"""

import math

from timing import duration, fastest, print_heading, print_row

import perdure
from perdure.analyses.availability.answer import assess_availability
from perdure.build import resolve
from perdure.model.findings import Effort

EFFORT = Effort(precision=0.01, deadline=math.inf, seed=1, workers=1)
CLUSTER = {
    "drives": {"count": 100_000},
    "domains": [
        {"name": "host", "size": 20, "outage_every": "60d"},
        {"name": "rack", "size": 400, "outage_every": "2y"},
    ],
}
MAP = {"placement": {"stripes": 1_000_000, "across": "host"}, **CLUSTER}
CASES = {
    "One group of 8+3": {"code": "8+3"},
    "100,000 declustered drives": {
        "code": "8+3",
        "placement": {"kind": "declustered", "across": "host"},
        **CLUSTER,
    },
    "1,000,000 stripes of rep3": {"code": "rep3", **MAP},
    "1,000,000 stripes of 12+4": {"code": "12+4", **MAP},
}

if __name__ == "__main__":
    print_heading("Availability of", "CPU time")
    for name, keys in CASES.items():
        model = resolve(perdure.System(availability={"outage_every": "1y"}, **keys))
        seconds, _ = fastest(assess_availability, model, EFFORT)
        print_row(name, duration(seconds))
