"""The flags that describe a system, shared by every command that takes one."""

import inspect
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Annotated, Any, NamedTuple

import typer

from perdure.errors import InputError, quote
from perdure.output_files import check_writable
from perdure.system import System
from perdure.system.overrides import ALTERNATIVES, flatten, override


class _Flag(NamedTuple):
    key: str
    metavar: str
    help: str


FLAGS = {
    "code": _Flag("code", "CODE", "8+2, rep3, raidz2:6, raid10:8, lrc:12,2,2, xor:5:7,11,29..."),
    "mission": _Flag("mission", "TIME", "The period that the risk is for, such as 10y."),
    "drives": _Flag("drives.count", "N", "How many drives; by default one group."),
    "capacity": _Flag("drives.capacity", "SIZE", "The size of a drive, such as 20TB."),
    "fill": _Flag("drives.fill", "SHARE", "How full the drives are, such as 70%."),
    "afr": _Flag("drives.afr", "RATE", "Failures per drive-year, such as 1.4%."),
    "mttf": _Flag("drives.mttf", "TIME", "Or the mean life of a drive, such as 1.2Mh."),
    "lifetime": _Flag("drives.lifetime", "LAW", "Or its law, such as weibull:shape=1.5,scale=20y."),
    "model": _Flag("drives.model", "NAME", "Or its model, among those of a fitted fleet."),
    "age": _Flag("drives.age", "TIME", "How old the drives are now."),
    "ure": _Flag("drives.ure", "P", "Unrecoverable errors per bit read, such as 1e-15."),
    "sector_error": _Flag("drives.sector_error", "P", "Or the chance that a sector is unreadable."),
    "scrub": _Flag("latent.scrub", "TIME", "Model latent errors, scrubbed this often, such as 7d."),
    "prediction": _Flag(
        "prediction.share", "SHARE", "Failures announced in time to copy the data."
    ),
    "rebuild": _Flag("repair.rebuild", "LAW", "How long a rebuild takes, such as 24h or exp:24h."),
    "bandwidth": _Flag("repair.bandwidth", "SPEED", "Or its speed per drive, such as 50MB/s."),
    "delay": _Flag("repair.delay", "LAW", "The wait before a rebuild starts."),
    "repair_timeout": _Flag(
        "repair.timeout", "TIME", "A further wait, in case the drive is only offline."
    ),
    "policy": _Flag(
        "repair.policy", "NAME", "parallel, serial, batch, batch-progressive or priority."
    ),
    "placement": _Flag(
        "placement.kind", "KIND", "clustered, declustered, copysets, random or explicit."
    ),
    "spread": _Flag("placement.spread", "N", "Drives in a declustered group; by default all."),
    "outage_every": _Flag(
        "availability.outage_every",
        "TIME",
        "Give availability, if a drive goes offline this often.",
    ),
    "outage_lasts": _Flag("availability.outage_lasts", "LAW", "For how long, such as exp:10min."),
    "read_quorum": _Flag(
        "availability.read_quorum", "N", "Symbols that a read needs; `code` is enough to decode."
    ),
    "write_quorum": _Flag("availability.write_quorum", "N", "Symbols that a write needs."),
    "what_if": _Flag(
        "what_if",
        "FAILURES",
        'What if these fail at once: 1%, "3 hosts", "racks 0, 4". Repeatable.',
    ),
}
_SET_HELP = "Set any key of the spec, such as drives.failed=[3]. The value is TOML, or a string."
_RUN_KEYS = ("method", "precision", "time_limit", "seed", "workers", "scheduler")

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE... | -]",
        help="Specs or the output of storage tools; - is standard input.",
        show_default=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Precision = Annotated[
    str, typer.Option(metavar="SHARE", help="Simulate until the 95% interval is this narrow.")
]
TimeLimit = Annotated[str, typer.Option(metavar="TIME", help="Or until this time has passed.")]
Seed = Annotated[int, typer.Option(metavar="N", help="One seed gives one answer.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to simulate on; by default all cores.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead."),
]
Force = Annotated[bool, typer.Option("--force", help="Let --out replace a file.")]


def check_out(out: str | None, force: bool) -> None:
    """Refuse a bad --out before any work is done."""
    if out is None and force:
        raise InputError("applies only to --out; name a file with that, or drop it", key="--force")
    try:
        if out is not None:
            check_writable(out, overwrite=force)
    except InputError as error:
        raise InputError(error.problem, key="--out") from None


@dataclass(frozen=True)
class SystemFlags:
    """The keys that the flags set, and the flag that set each."""

    overrides: dict[str, Any]
    flag_of: dict[str, str]
    pool: str | None = None

    def load(self, files: list[str] | None) -> list[System]:
        if self.pool is not None and not files:
            raise InputError("chooses among the pools in a file; name one", key="--pool")
        if files:
            from perdure.sources import load, load_all

            if self.pool is not None:
                return [load(*files, pool=self.pool, overrides=self.overrides)]
            return load_all(*files, overrides=self.overrides)
        if "code" not in self.overrides:
            raise InputError(
                "no system is given; name a file, pipe one in with -, or give --code, such as 8+2"
            )
        return [System(**override({}, self.overrides))]


def takes_system_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Expand a command's `flags` parameter into the options, and name them in its errors."""

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        flags = _collect({name: arguments.pop(name) for name in FLAGS}, arguments.pop("set"))
        if len(pools := arguments.pop("pool") or [None]) > 1:
            raise InputError("is given twice; give only one", key="--pool")
        flags = replace(flags, pool=pools[0])
        try:
            command(flags=flags, **arguments)
        except InputError as error:
            names = {key: _spelt(key) for key in _RUN_KEYS} | flags.flag_of
            if error.key not in names:
                raise
            raise InputError(error.problem, key=names[error.key]) from None

    options = [_option(name, flag.metavar, flag.help) for name, flag in FLAGS.items()]
    options.insert(0, _option("pool", "NAME", "Take only this one of the pools in the files."))
    options.append(_option("set", "KEY=VALUE", _SET_HELP))
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += options if parameter.name == "flags" else [parameter]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def _spelt(name: str) -> str:
    return "--" + name.replace("_", "-")


def _option(name: str, metavar: str, text: str) -> inspect.Parameter:
    # Every flag is a list, so that one given twice is noticed rather than dropped.
    option = typer.Option(_spelt(name), metavar=metavar, help=text, show_default=False)
    annotation = Annotated[list[str] | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _collect(named: dict[str, list[str] | None], settings: list[str] | None) -> SystemFlags:
    given = [
        (_spelt(name), FLAGS[name].key, _toml_value(value) if value.startswith("[") else value)
        for name, values in named.items()
        for value in values or ()
        if name != "what_if"
    ]
    if named["what_if"]:
        given.append((_spelt("what_if"), "what_if", named["what_if"]))
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"{quote(setting)} must be key=value, like drives.afr=1%", key="--set")
        given += [(f"--set {key}", *entry) for entry in flatten({key: _toml_value(text)}).items()]

    flags = SystemFlags({}, {})
    for flag, key, value in given:
        for rival in next((keys for keys in ALTERNATIVES if key in keys), (key,)):
            if rival in flags.overrides and (rival != key or flags.overrides[key] != value):
                other = flags.flag_of[rival]
                clash = "is given twice" if other == flag else f"contradicts {other}"
                raise InputError(f"{clash}; give only one", key=flag)
        flags.overrides[key], flags.flag_of[key] = value, flag
    return flags


def _toml_value(text: str) -> Any:
    try:
        document = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return document["value"] if len(document) == 1 else text
