"""The description of a system: what the user said, and no more."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, StrictBool, ValidationError, WrapValidator

from perdure.errors import InputError, quote
from perdure.python_values import as_written
from perdure.spec import fields
from perdure.spec.code_shorthand import spelt_out
from perdure.spec.overrides import ASKS_AVAILABILITY, SHOCK_PRESETS, Document, override
from perdure.spec.rules import check_consistency
from perdure.spec.validation_errors import explain

Policy = Literal["parallel", "serial", "batch", "batch-progressive", "priority"]
LossExtent = Literal["symbols", "drives", "group", "pool"]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Drives(_Table):
    """The `[drives]` table."""

    count: fields.Count | None = None
    names: tuple[str, ...] | None = None
    serials: tuple[str, ...] | None = None
    model: str | tuple[str, ...] | None = None
    kind: fields.DriveKinds | None = None
    symptoms: fields.Symptoms | None = None
    capacity: fields.Sizes | None = None
    fill: fields.Shares | None = None
    price: fields.Prices | None = None
    afr: fields.AnnualRates | None = None
    mttf: fields.MeanTimes | None = None
    lifetime: fields.Lifetimes | None = None
    age: fields.Ages | None = None
    ageing: StrictBool | None = None
    ure: fields.ErrorProbabilities | None = None
    sector_error: fields.ErrorProbabilities | None = None
    sector: fields.Sizes | None = None
    failed: fields.DriveNumbers = ()
    spared: fields.DriveNumbers = ()


class Repair(_Table):
    """The `[repair]` table."""

    rebuild: fields.Durations | None = None
    bandwidth: fields.Bandwidths | None = None
    delay: fields.Durations | None = None
    timeout: fields.Age | None = None
    threshold: fields.Several | None = None
    policy: Policy | None = None
    read_advantage: fields.Factor | None = None
    network: fields.Bandwidth | None = None
    link: fields.Bandwidth | None = None
    iops: fields.Factor | None = None
    block: fields.Size | None = None
    utilisation: fields.Share | None = None
    distributed: StrictBool | None = None
    replacement: fields.Age | None = None
    spares: fields.Count | None = None
    fail_in_place: StrictBool | None = None
    on_read_error: Literal["skip", "abort"] | None = None


class Placement(_Table):
    """The `[placement]` table."""

    kind: Literal["clustered", "declustered", "copysets", "random", "explicit"] | None = None
    across: str | None = None
    per_domain: fields.Several | None = None
    spread: fields.Several | None = None
    scatter: fields.Several | None = None
    stripes: fields.Several | None = None
    map: fields.StripeMap | None = None
    seed: fields.Count | None = None
    symbols: fields.DriveNumbers = ()


class Local(_Table):
    """The `[local]` table: a code inside each array, whose arrays then hold `code`'s symbols."""

    code: fields.OneCode
    policy: Literal["parallel", "serial", "batch", "batch-progressive"] | None = None
    block: fields.Size | None = None
    rebuild: fields.Duration | None = None
    delay: fields.Duration | None = None


class Pool(_Table):
    """One of the `[[pools]]`, which share the drives. `stored` is the user data in it."""

    name: str
    code: fields.OneCode
    stored: fields.Size | None = None
    read_quorum: fields.Quorum | None = None
    write_quorum: fields.Quorum | None = None
    stripes: fields.Several | None = None
    across: str | None = None
    per_domain: fields.Several | None = None
    map: fields.StripeMap | None = None
    drawn: StrictBool | None = None


class Domain(_Table):
    """One of the `[[domains]]`. If `only` numbers some of them, the rest never fail."""

    name: fields.Name
    size: fields.DomainSizes
    names: tuple[str, ...] | None = None
    only: fields.DriveNumbers = ()
    max_symbols: fields.Several | None = None
    uplink: fields.Bandwidth | None = None
    afr: fields.AnnualRate | None = None
    mttf: fields.Period | None = None
    lifetime: fields.Lifetime | None = None
    age: fields.Age | None = None
    rebuild: fields.Duration | None = None
    delay: fields.Duration | None = None
    outage_every: fields.Period | None = None
    outage_lasts: fields.Downtime | None = None


class Burst(_Table):
    """One of the `[[bursts]]`."""

    name: fields.Name | None = None
    every: fields.Period
    takes: fields.NumberOrShare
    of: str | None = None
    rebuild: fields.Duration | None = None
    delay: fields.Duration | None = None


class Shock(_Table):
    """One of the `[[shocks]]`."""

    within: fields.Name
    share: fields.Share
    hits: fields.Share
    over: fields.Age | None = None


def _preset_or_tables(value: Any, as_tables: Callable[[Any], Any]) -> Any:
    if not isinstance(value, str):
        return as_tables(value)
    if value not in SHOCK_PRESETS:
        raise InputError(f"{quote(value)} is not a preset; use field or none, or write [[shocks]]")
    return value


if TYPE_CHECKING:
    Shocks = tuple[Shock, ...] | str
else:
    Shocks = Annotated[tuple[Shock, ...], WrapValidator(_preset_or_tables)]


class Log(_Table):
    """The `[log]` table: the failures of a fleet, as `perdure fit` writes them."""

    drives: fields.Several
    span: fields.Period
    domains: fields.Texts
    sizes: tuple[fields.Several, ...]
    tail_low: tuple[fields.Factor, ...] = ()
    tail_high: tuple[fields.Factor, ...] = ()
    failures: str


class Contagion(_Table):
    """The `[contagion]` table."""

    within: str
    factor: fields.Factor
    lasts: fields.Period


class Prediction(_Table):
    """The `[prediction]` table: failures that are announced in time to copy the data away."""

    share: fields.Probability
    copy_to: Literal["spare", "peer"] | None = None


class Latent(_Table):
    """The `[latent]` table: sector errors that build up until a scrub finds them."""

    scrub: fields.Period | None = None
    every: fields.Period | None = None
    burst: fields.Factor | None = None
    before_failure: fields.Period | None = None
    load: fields.Bandwidth | None = None
    write_share: fields.Share | None = None
    write_error: fields.Probability | None = None


class Availability(_Table):
    """The `[availability]` table: the drives' outages, and the symbols that must be in reach."""

    outage_every: fields.Period | None = None
    outage_lasts: fields.Downtime | None = None
    read_quorum: fields.Quorum | None = None
    write_quorum: fields.Quorum | None = None


class DriveModel(_Table):
    """One of the `[[models]]`: what the records of a fleet say of one make of drive."""

    name: str
    failures: fields.Count
    drive_days: fields.Factor
    lifetime: fields.FittedLifetime | None = None


class Backup(_Table):
    """One of the `[[backups]]`: another copy of the data."""

    name: fields.Name | None = None
    kind: Literal["external", "offsite-drive", "remote", "cloud"] | None = None
    site: Literal["same", "elsewhere"] | None = None
    every: fields.Period | None = None
    restore: fields.Period | None = None
    nines: fields.Nines | None = None
    code: fields.OneCode | None = None
    drives: fields.Several | None = None
    afr: fields.AnnualRate | None = None
    rebuild: fields.Duration | None = None


class Target(_Table):
    """The `[target]` table."""

    events_per_pb_year: fields.Factor | None = None


class Symptoms(_Table):
    """The `[symptoms]` table: how many times as often a drive fails if it has each."""

    failing: fields.Factor | None = None
    uncorrectable: fields.Factor | None = None
    pending: fields.Factor | None = None
    reallocated: fields.Factor | None = None
    worn: fields.Factor | None = None
    errors: fields.Factor | None = None


class Recovery(_Table):
    """The `[recovery]` table: how the repairs of the failed drives stand now."""

    under_way: fields.DriveNumbers = ()
    time_left: fields.Period | None = None
    bytes_left: fields.Size | None = None
    stuck: fields.DriveNumbers = ()


class Maintenance(_Table):
    """The `[maintenance]` table: what is to be stopped, and for how long."""

    stop: fields.Texts = ()
    lasts: fields.Period | None = None


class Alert(_Table):
    """One of the `[[alerts]]`: something wrong that the chances cannot show."""

    problem: str
    action: str
    pool: str | None = None


class Source(_Table):
    """The `[source]` table: marks a layout as read from a tool, so that it gets typical drives."""

    tool: str
    host: str | None = None
    keys: tuple[str, ...] = ()
    hot_spares: fields.Count = 0
    notes: tuple[str, ...] = ()


class System(_Table):
    """A storage system. It takes the keys of a spec file, with each table as a dict.

    >>> System(code="8+2", drives={"afr": "1%"}, repair={"rebuild": "24h"}).code
    '8+2'

    Raises `InputError` if a value is wrong or two contradict each other.

    Only `name`, `pool`, `replace`, `to_dict`, `==` and `hash` are public. That this is a pydantic
    model, with an attribute for each table, may change.
    """

    format: Literal[1] = 1
    name: str | None = None
    code: fields.Codes | None = None
    pool: str | None = None
    mission: fields.Period | None = None
    loss_extent: LossExtent | None = None
    object_size: fields.Size | None = None
    site_loss: fields.AnnualRate | None = None
    drives: Drives = Drives.model_construct()
    repair: Repair = Repair.model_construct()
    placement: Placement = Placement.model_construct()
    local: Local | None = None
    domains: tuple[Domain, ...] = ()
    pools: tuple[Pool, ...] = ()
    models: tuple[DriveModel, ...] = ()
    bursts: tuple[Burst, ...] = ()
    shocks: Shocks = ()
    contagion: Contagion | None = None
    prediction: Prediction | None = None
    latent: Latent | None = None
    availability: Availability | None = None
    backups: tuple[Backup, ...] = ()
    target: Target | None = None
    what_if: fields.Texts = ()
    maintenance: Maintenance | None = None
    symptoms: Symptoms | None = None
    recovery: Recovery | None = None
    alerts: tuple[Alert, ...] = ()
    source: Source | None = None
    log: Log | None = None

    def __init__(self, /, **keys: Any) -> None:
        check_format(keys)
        keys = spelt_out(as_written(keys))
        if keys.get("availability") == {}:
            keys["availability"] = ASKS_AVAILABILITY
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise explain(error, System, keys) from None
        check_consistency(self.to_dict())

    def __repr__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self.to_dict().items() if key != "format")
        return f"System({', '.join(given)})"

    __str__ = __repr__

    def to_dict(self) -> Document:
        """The keys that were given, as `System(**keys)` takes them."""
        return _given(self)

    def replace(self, overrides: Mapping[str, Any]) -> "System":
        """A copy with some keys changed, as in `replace({"drives.afr": "2%"})`.

        A key displaces its alternatives (`drives.mttf` removes `drives.afr`); None removes it.
        A domain, burst or pool is reached by its name, as in `domains.host.afr`.
        """
        return System(**override(self.to_dict(), as_written(overrides)))


def check_format(keys: Mapping[str, Any]) -> None:
    """This comes first, since a later format may have keys that would be taken for mistakes."""
    if (given := keys.get("format", 1)) != 1 or isinstance(given, bool):
        problem = f"this version reads format 1, not {quote(given)}; upgrade perdure"
        raise InputError(problem, key="format")


def _given(table: _Table) -> Document:
    values = {key: _plain(value) for key, value in table.__dict__.items()}
    return {key: value for key, value in values.items() if value not in (None, (), {})}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple) and value and isinstance(value[0], _Table):
        return tuple(map(_given, value))
    return _given(value) if isinstance(value, _Table) else value
