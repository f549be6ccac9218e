"""`perdure import`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from perdure.cli import flags as common
from perdure.errors import InputError
from perdure.output_files import write_file
from perdure.system import System, resolve

_OUT_HELP = "Write the spec to this file; or one for each pool into this folder."


@common.takes_system_flags
def import_(
    files: common.Files = None,
    *,
    flags: common.SystemFlags,
    out: Annotated[str | None, typer.Option(metavar="PATH", help=_OUT_HELP)] = None,
    force: common.Force = False,
) -> None:
    """Turn a storage tool's output into a commented spec to edit. Flags override files.

    \b
    Examples:
      zpool status tank | perdure import - --out tank.toml
      perdure import report.json smart/*.json --afr 2%
    """
    from perdure.render.spec_text import as_spec

    loaded = flags.load(files)
    # Pools that share drives are all in the spec of the whole.
    wholes = [system.pools for system in loaded if system.pool is None]
    systems = [one for one in loaded if one.pool is None or one.pools not in wholes]
    if out and Path(out).is_dir():
        paths = [str(Path(out, name)) for name in _file_names(systems)]
    elif len(systems) > 1:
        names = ", ".join(resolve(system).name for system in systems)
        raise InputError(
            f"there are {len(systems)} systems ({names}), and a spec holds one; "
            "choose it with --pool, or give a folder to --out"
        )
    elif out is None:
        common.check_out(out, force)
        print(as_spec(systems[0]), end="")
        return
    else:
        paths = [out]
    for path in paths:
        common.check_out(path, force)
    for path, system in zip(paths, systems, strict=True):
        write_file(path, as_spec(system), overwrite=force)
        print(f"perdure: wrote {path}", file=sys.stderr)


def _file_names(systems: list[System]) -> list[str]:
    """Safe and distinct, whatever the pools are called."""
    names: list[str] = []
    for system in systems:
        stem = name = re.sub(r"[^\w-]+", "-", resolve(system).name).strip("-")[:80] or "pool"
        while f"{name}.toml".lower() in map(str.lower, names):
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}-2"
        names.append(f"{name}.toml")
    return names
