"""`perdure compare`."""

import json as json_text
import os
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Annotated, Any

import typer

from perdure.cli import flags as common
from perdure.cli.progress import showing_progress
from perdure.cli.varying import Method, Vary, load_to_vary, naming_flags, parse_vary
from perdure.errors import InputError, quote
from perdure.output_files import write_file
from perdure.render.as_json import dumps
from perdure.system import System, resolve

_MOST_SYSTEMS = 100


def _taking_several_codes(command: Callable[..., None]) -> Callable[..., None]:
    """Here a repeated --code is no mistake: it is short for --vary code=..."""

    @wraps(command)
    def gathering(**arguments: Any) -> None:
        if len(codes := arguments["code"] or ()) > 1:
            listed = f"code={json_text.dumps(codes, ensure_ascii=False)}"
            arguments |= {"code": None, "vary": [listed, *(arguments["vary"] or ())]}
        command(**arguments)

    return gathering


@_taking_several_codes
@common.takes_system_flags
def compare(
    files: common.Files = None,
    *,
    vary: Vary = None,
    flags: common.SystemFlags,
    method: Method = "auto",
    precision: common.Precision = "1%",
    time_limit: common.TimeLimit = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    json: common.Json = False,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write the JSON here.")] = None,
    force: common.Force = False,
) -> None:
    """Put several files, codes or values of a key side by side. Flags apply to all.

    \b
    Examples:
      perdure compare --code mirror:2 --code raidz2:4 --drives 4 --capacity 12TB
      perdure compare today.toml proposed.toml
      zpool status | perdure compare - --vary scrub=30d,90d,180d
    """
    from perdure.planning import comparison
    from perdure.render.comparison import print_comparison

    if out is not None and not json:
        raise InputError("needs --json", key="--out")
    common.check_out(out, force)
    _check_files(files or [])
    with naming_flags("vary"):
        names, systems = _alternatives(files, flags, vary) if vary else ([], flags.load(files))
    if len(systems) < 2:
        raise InputError("there is only one system; name another file, repeat --code or use --vary")
    with showing_progress() as progress:
        compared = comparison.compare(
            systems,
            method,
            precision=precision,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    if names:
        # A pool among several goes by its own name, whatever its system is called.
        pairs = zip(compared.results, names, strict=True)
        compared = replace(compared, results=tuple(replace(one, name=name) for one, name in pairs))
    if out is not None:
        write_file(out, dumps(**compared.to_dict()) + "\n", overwrite=force)
    elif json:
        print(dumps(**compared.to_dict()))
    else:
        print_comparison(compared)


def _check_files(files: list[str]) -> None:
    from perdure.codes import parse_code

    for name in (name for name in files if not os.path.lexists(name)):
        try:
            parse_code(name)
        except InputError:
            continue
        raise InputError(f"{quote(name)} is a code, not a file; write --code before each code")


def _alternatives(
    files: list[str] | None, flags: common.SystemFlags, vary: list[str]
) -> tuple[list[str], list[System]]:
    """Each system at each value, and a name for it."""
    from perdure.planning.comparison import distinct_names
    from perdure.planning.sweeping.axes import axes_of, every_change, label

    axes, count = axes_of(parse_vary(vary, flags)), 1
    for axis in axes:
        if (count := count * len(axis.steps)) > _MOST_SYSTEMS:
            raise InputError(f"gives over {_MOST_SYSTEMS} systems; use perdure sweep", key="vary")
    changes, keys = every_change(axes), [key for axis in axes for key in axis.naming_keys]
    given = load_to_vary(files, flags, changes)
    leads = [""]
    if len(given) > 1:
        leads = [f"{name} " for name in distinct_names(list(map(resolve, given)))]
    names, systems = [], []
    for system, lead in zip(given, leads, strict=True):
        for values in changes:
            names.append(lead + label(values, keys))
            try:
                systems.append(system.replace(values | {"name": names[-1]}))
                resolve(systems[-1])
            except InputError as error:
                raise InputError(f"for {quote(names[-1])}, {error}") from None
    return names, systems
