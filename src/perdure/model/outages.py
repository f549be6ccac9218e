"""Transient outages, which hide data and destroy none."""

from typing import Any, NamedTuple

from perdure.laws import Law, parse_downtime
from perdure.units import parse_hours


class Outage(NamedTuple):
    """A drive or domain is online for an exponential time of mean `every`, then offline."""

    every: float
    lasts: Law


def asks_availability(values: dict[str, Any]) -> bool:
    return any(key.startswith("availability.") for key in values) or any(
        "outage_every" in domain for domain in values.get("domains", ())
    )


def outages_of(values: dict[str, Any]) -> dict[str, Outage]:
    """Those of `drive`, and of each domain by its name."""
    tables = {"drive": {key.removeprefix("availability."): value for key, value in values.items()}}
    tables |= {domain["name"]: domain for domain in values.get("domains", ())}
    return {
        name: Outage(parse_hours(table["outage_every"]), parse_downtime(str(table["outage_lasts"])))
        for name, table in tables.items()
        if "outage_every" in table
    }
