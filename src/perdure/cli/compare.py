"""`perdure compare`."""

import json as json_text
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from perdure.cli.flags import naming_flags
from perdure.cli.outputs import Force, Json, check_outputs, image_format, plot_option, write
from perdure.cli.progress import showing_progress
from perdure.cli.run_options import (
    RunOptions,
    refuse_idle_threads,
    takes_run_options,
    with_recorded,
)
from perdure.cli.system_flags import Files, SystemFlags, system_option, takes_system_flags
from perdure.cli.varying import Vary, load_to_vary, parse_vary
from perdure.errors import InputError, quote
from perdure.render.as_json import dumps, inputs_of

if TYPE_CHECKING:
    from perdure.spec import System

_MOST_SYSTEMS = 100


@takes_system_flags(without=("code",))
@takes_run_options(timed="each system")
def compare(
    files: Files = None,
    *,
    vary: Vary = None,
    codes: Annotated[list[str] | None, system_option("code")] = None,
    flags: SystemFlags,
    run: RunOptions,
    json: Json = False,
    plot: Annotated[str | None, plot_option("their risk, traffic and cost")] = None,
    force: Force = False,
) -> None:
    """Put several files, codes or values of a key side by side.

    \b
    Examples:
      perdure compare --code mirror:2 --code raidz2:4 --drives 4 --capacity 12TB
      perdure compare today.toml proposed.toml
      zpool status | perdure compare - --vary scrub=30d,90d,180d
    """
    from perdure.planning.comparing import result
    from perdure.planning.comparing.wording import summarise
    from perdure.render.terminal import print_summary

    refuse_idle_threads(run)
    check_outputs({"--plot": plot}, force, keep=files)
    _check_files(files or [])
    if codes and codes[1:]:
        vary = [f"code={json_text.dumps(codes, ensure_ascii=False)}", *(vary or ())]
    elif codes:
        flags.add_flag("code", codes[0])
    with naming_flags("vary", **flags.flag_of):
        names, systems = _alternatives(files, flags, vary) if vary else ([], flags.load(files))
    if len(systems) < 2:
        raise InputError("there is only one system; name another file, repeat --code or use --vary")
    run = with_recorded(run, flags.recorded)
    with showing_progress() as progress:
        compared = result.compare(systems, **run, progress=progress)
    if names:
        # A pool among several goes by its own name, whatever its system is called.
        pairs = zip(compared.results, names, strict=True)
        compared = replace(compared, results=tuple(replace(one, name=name) for one, name in pairs))
    if plot is not None:
        from perdure.render import comparison_plot

        write(plot, comparison_plot.plot(compared).image(image_format(plot)), force)
    if json:
        print(dumps(**compared.to_dict(), inputs=inputs_of(systems, run)))
    else:
        print_summary(summarise(compared))


def _check_files(files: list[str]) -> None:
    from perdure.codes import parse_code

    for name in (name for name in files if not os.path.lexists(name)):
        try:
            parse_code(name)
        except InputError:
            continue
        raise InputError(f"{quote(name)} is a code, not a file; write --code before each code")


def _alternatives(
    files: list[str] | None, flags: SystemFlags, vary: list[str]
) -> "tuple[list[str], list[System]]":
    """Each system at each value, and a name for it."""
    from perdure.build import resolve
    from perdure.planning.comparing.result import distinct_names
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
