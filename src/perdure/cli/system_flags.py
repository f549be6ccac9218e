"""The flags that describe a system, shared by every command that takes one."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from perdure.cli.flags import Function, expanding, naming_flags, option, spelt
from perdure.errors import InputError, quote, suggest

if TYPE_CHECKING:
    from perdure.spec import System


class _Flag(NamedTuple):
    key: str
    metavar: str
    help: str
    choices: tuple[str, ...] = ()
    default: str | None = None


_POLICIES = ("parallel", "serial", "batch", "batch-progressive", "priority")
_PLACEMENTS = ("clustered", "declustered", "copysets", "random", "explicit")
_BACKUPS = ("external", "offsite-drive", "remote", "cloud")
FLAGS = {
    "code": _Flag("code", "CODE", "Such as 8+2, rep3, raidz2:6 or lrc:12,2,2."),
    "mission": _Flag("mission", "TIME", "The period that the risk is for.", default="1y"),
    "placement": _Flag("placement.kind", "KIND", "{choices}.", _PLACEMENTS),
    "spread": _Flag("placement.spread", "N", "Drives in a declustered group.", default="all"),
    "what_if": _Flag(
        "what_if", "FAILURES", 'What if these fail at once: 1%, "3 hosts" or "racks 0, 4".'
    ),
    "stop": _Flag(
        "maintenance.stop", "WHAT", 'Is it safe to stop "host paris", "sdb, sdc" or each "host"?'
    ),
    "for_": _Flag("maintenance.lasts", "TIME", "For how long.", default="1h"),
    "object_size": _Flag("object_size", "SIZE", "The object to give nines for.", default="1MB"),
    "backup": _Flag("backups", "KIND", "Another copy: {choices}.", _BACKUPS),
    "drives": _Flag("drives.count", "N", "How many drives there are."),
    "capacity": _Flag("drives.capacity", "SIZE", "The size of a drive, such as 20TB."),
    "fill": _Flag("drives.fill", "SHARE", "How full the drives are, such as 70%."),
    "drive_price": _Flag("drives.price", "PRICE", "The price of one, for the cost of a usable TB."),
    "afr": _Flag("drives.afr", "RATE", "Failures per drive-year, such as 1.4%."),
    "mttf": _Flag("drives.mttf", "TIME", "Or the mean life of a drive, such as 1.2Mh."),
    "lifetime": _Flag("drives.lifetime", "LAW", "Or its law, such as weibull:shape=1.5,scale=20y."),
    "model": _Flag("drives.model", "NAME", "Or its model, among those of a fitted fleet."),
    "age": _Flag("drives.age", "TIME", "How old the drives are now."),
    "ageing": _Flag("drives.ageing", "", "Let them fail more with age, as Backblaze's do."),
    "ure": _Flag("drives.ure", "P", "Unrecoverable errors per bit read, such as 1e-15."),
    "sector_error": _Flag("drives.sector_error", "P", "Or the chance that a sector is unreadable."),
    "scrub": _Flag("latent.scrub", "TIME", "Model latent errors, scrubbed this often."),
    "prediction": _Flag("prediction.share", "SHARE", "Failures foreseen in time to copy the data."),
    "shocks": _Flag(
        "shocks",
        "KIND",
        "Let them fail together as at Oak Ridge, or never: {choices}.",
        ("field", "none"),
        "both",
    ),
    "rebuild": _Flag("repair.rebuild", "LAW", "How long a rebuild takes, such as 24h or exp:24h."),
    "bandwidth": _Flag("repair.bandwidth", "SPEED", "Or its speed per drive, such as 50MB/s."),
    "delay": _Flag("repair.delay", "LAW", "The wait before a rebuild starts."),
    "repair_timeout": _Flag(
        "repair.timeout", "TIME", "A further wait, in case the drive is only offline."
    ),
    "threshold": _Flag(
        "repair.threshold", "N", "Repair a stripe only once it lacks so many symbols.", default="1"
    ),
    "policy": _Flag("repair.policy", "NAME", "{choices}.", _POLICIES),
    "outage_every": _Flag(
        "availability.outage_every", "TIME", "A drive goes offline this often, such as 30d."
    ),
    "outage_lasts": _Flag("availability.outage_lasts", "LAW", "For how long, such as exp:10min."),
    "read_quorum": _Flag(
        "availability.read_quorum", "N", "Symbols that a read needs.", default="any that decode"
    ),
    "write_quorum": _Flag(
        "availability.write_quorum", "N", "Symbols that a write needs.", default="any that decode"
    ),
}
AVAILABILITY = tuple(name for name, flag in FLAGS.items() if flag.key.startswith("availability."))
_HEADINGS = {
    "drives": "Drives",
    "latent": "Drives",
    "prediction": "Drives",
    "shocks": "Drives",
    "repair": "Repair",
    "availability": "Availability",
}
_FILES_HELP = "Specs or the output of storage tools, which flags override; - is standard input."
_POOL_HELP = "Take only this one of the pools in the files."
_SET_HELP = "Set any key of the spec to a TOML value or a string, such as drives.sector=512B."
_ONE_FOR_EACH_DRIVE = ("afr", "mttf", "capacity", "age", "fill")

Files = Annotated[list[str] | None, typer.Argument(metavar="[FILE...]", help=_FILES_HELP)]


@dataclass
class SystemFlags:
    """The keys that the flags set, and the flag that set each."""

    overrides: dict[str, Any] = field(default_factory=dict)
    flag_of: dict[str, str] = field(default_factory=dict)
    pool: str | None = None
    # The options of any earlier results among the files, once those are loaded.
    recorded: dict[str, Any] = field(default_factory=dict)

    def add_flag(self, name: str, value: str | list[str]) -> None:
        if name == "backup":
            self._add("--backup", "backups", _backups(value))
            return
        is_list = isinstance(value, str) and value.startswith("[")
        if isinstance(value, str) and name in _ONE_FOR_EACH_DRIVE:
            _refuse_bare_list(name, value)
        self._add(spelt(name), FLAGS[name].key, _toml_value(str(value)) if is_list else value)

    def add_setting(self, setting: str) -> None:
        from perdure.spec.overrides import flatten

        key, text = split_setting(setting, "drives.afr=1%")
        for dotted, value in flatten({key: _toml_value(text)}).items():
            self._add(f"--set {key}", dotted, value)

    def _add(self, flag: str, key: str, value: Any) -> None:
        from perdure.spec.overrides import ALTERNATIVES

        for rival in next((keys for keys in ALTERNATIVES if key in keys), (key,)):
            if other := self.flag_of.get(rival):
                clash = "is given twice" if other == flag else f"contradicts {other}"
                raise InputError(f"{clash}; give only one", key=flag)
        self.overrides[key], self.flag_of[key] = value, flag

    def setting(self, *starts: str) -> dict[str, Any]:
        """The flags, with their values, that set a key which starts in one of these ways."""
        return {
            self.flag_of[key]: value
            for key, value in self.overrides.items()
            if key.startswith(starts)
        }

    def load(self, files: list[str] | None) -> "list[System]":
        from perdure.spec import System
        from perdure.spec.overrides import override

        if self.pool is not None and not files:
            raise InputError("chooses among the pools in a file; name one", key="--pool")
        if files:
            from perdure.sources.earlier_result import recorded_options
            from perdure.sources.loading import choose, load_texts, read_files

            texts = read_files(files)
            systems = load_texts(texts, self.overrides, self.pool)
            self.recorded.update(recorded_options(texts))
            return systems if self.pool is None else [choose(systems, self.pool)]
        if "code" not in self.overrides:
            raise InputError(
                "no system is given; name a file, pipe one in with -, or give --code, such as 8+2"
            )
        return [System(**override({}, self.overrides))]


def system_option(name: str) -> Any:
    key, metavar, text, choices, default = FLAGS[name]
    heading = _HEADINGS.get(key.partition(".")[0], "System")
    return option(
        metavar or None, text, spelt(name), choices=choices, default=default, heading=heading
    )


def takes_system_flags(
    *, without: Collection[str] = (), stops: bool = False
) -> Callable[[Function], Function]:
    """Expand a command's `flags` parameter, and call keys by their flags in its errors."""
    options: dict[str, Any] = {}
    for name in FLAGS:
        kind = {"what_if": list[str], "stop": list[str], "backup": list[str], "ageing": bool}.get(
            name, str
        )
        options[name] = Annotated[kind | None, system_option(name)]
    options["pool"] = Annotated[str | None, option("NAME", _POOL_HELP, heading="System")]
    options["set"] = Annotated[list[str] | None, option("KEY=VALUE", _SET_HELP, heading="System")]
    without = (*without, *(() if stops else ("stop", "for_")))
    taken = {name: kind for name, kind in options.items() if name not in without}
    return expanding("flags", taken, _call)


def _call(command: Function, given: dict[str, Any]) -> None:
    flags = SystemFlags(pool=given.pop("pool", None))
    settings = given.pop("set", ())
    for name, value in given.items():
        flags.add_flag(name, value)
    for setting in settings:
        flags.add_setting(setting)
    with naming_flags(**flags.flag_of):
        command(flags)


def _backups(kinds: Iterable[str]) -> list[dict[str, str]]:
    """A second of one kind is named like cloud2."""
    seen: Counter[str] = Counter()
    tables = []
    for kind in kinds:
        if kind not in _BACKUPS:
            raise InputError(
                f"{quote(kind)} is not a preset; {suggest(kind, _BACKUPS)}", key="--backup"
            )
        seen[kind] += 1
        tables.append({"name": kind + str(seen[kind]) * (seen[kind] > 1), "kind": kind})
    return tables


def split_setting(setting: str, example: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in setting.partition("="))
    if not (key and equals):
        raise InputError(f"{quote(setting)} must be key=value, like {example}", key="--set")
    return key, value


def _refuse_bare_list(name: str, value: str) -> None:
    # A comma after a digit may be one of thousands.
    if re.fullmatch(r"[\d.]+[%a-zA-Z]+(,\s*[\d.]+[%a-zA-Z]+)+", value):
        entries = json.dumps([entry.strip() for entry in value.split(",")])
        raise InputError(
            f"takes one value; for one a drive, write '{entries}', and to try each, "
            f"give --vary {name}={value.replace(' ', '')} to compare or sweep",
            key=spelt(name),
        )


def _toml_value(text: str) -> Any:
    try:
        document = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return document["value"] if len(document) == 1 else text
