"""The closed forms of Arslan's sections 3 and 4.

The paper is "Durability and Availability of Erasure-Coded Storage Systems with Concurrent
Maintenance". Times are hours, and rates are per hour. In every chain here, one repair restores all
drives.
"""

from perdure.published.arslan.counts import (
    arrays_survivable,
    grid_survivable,
    mds_read_overhead,
    mirrored_survivable,
)
from perdure.published.arslan.general import (
    general_mttdl,
    general_rates,
    overhead_repair_rates,
    recursive_mttdl,
)
from perdure.published.arslan.mds import (
    approximate_mttdl,
    loss_probability,
    mttdl,
    mttdl_with_read_errors,
    nines,
    read_error_chance,
)

__all__ = [
    "approximate_mttdl",
    "arrays_survivable",
    "general_mttdl",
    "general_rates",
    "grid_survivable",
    "loss_probability",
    "mds_read_overhead",
    "mirrored_survivable",
    "mttdl",
    "mttdl_with_read_errors",
    "nines",
    "overhead_repair_rates",
    "read_error_chance",
    "recursive_mttdl",
]
