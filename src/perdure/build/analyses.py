"""From the keys that ask for a side analysis to what it works on."""

import numpy as np

from perdure import units
from perdure.build.drive_values import drive_of, medium_of
from perdure.build.groups import distinct_drives
from perdure.laws import parse_downtime
from perdure.model.outages import Outage, Outages
from perdure.model.system import DriveCapacities
from perdure.spec.keys import Values, asks_availability, count_drives, per_drive_lists
from perdure.spec.overrides import DECODABLE


def outages_of(values: Values) -> Outages | None:
    if not asks_availability(values):
        return None
    tables = {"drive": {key.removeprefix("availability."): value for key, value in values.items()}}
    tables |= {domain["name"]: domain for domain in values.get("domains", ())}
    outages = {
        name: Outage(
            units.parse_hours(table["outage_every"]), parse_downtime(str(table["outage_lasts"]))
        )
        for name, table in tables.items()
        if "outage_every" in table
    }
    written = (values[f"availability.{use}_quorum"] for use in ("read", "write"))
    read, write = (None if quorum == DECODABLE else quorum for quorum in written)
    timeout = units.parse_hours(values["repair.timeout"]) if "repair.timeout" in values else None
    return Outages(outages, read, write, timeout)


def fail_in_place_of(values: Values) -> DriveCapacities | None:
    if not values.get("repair.fail_in_place"):
        return None
    kinds, kind_of = distinct_drives(values, per_drive_lists(values), count_drives(values))
    return DriveCapacities(
        kinds=tuple(drive_of(kind, 1.0) for kind in kinds),
        kind_of=np.array(kind_of),
        capacities=np.array([medium_of(kind).capacity or 1.0 for kind in kinds]),
        fills=np.array([units.parse_fraction(kind["drives.fill"]) for kind in kinds]),
    )
