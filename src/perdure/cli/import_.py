"""`perdure import`."""

import re
from pathlib import Path
from typing import Annotated

from perdure.cli.outputs import Force, check_outputs, output, print_or_write
from perdure.cli.system_flags import Files, SystemFlags, takes_system_flags
from perdure.errors import InputError

_OUT_HELP = "Write the spec here; or if this is a folder, one for each pool."


@takes_system_flags()
def import_(
    files: Files = None,
    *,
    flags: SystemFlags,
    out: Annotated[str | None, output("FILE", _OUT_HELP)] = None,
    force: Force = False,
) -> None:
    """Turn a storage tool's output into a commented spec to edit.

    \b
    Examples:
      zpool status tank | perdure import - --out tank.toml
      perdure import report.json smart/*.json --afr 2%
    """
    from perdure.build import resolve
    from perdure.render.spec_text import as_spec

    loaded = flags.load(files)
    # Pools that share drives are all in the spec of the whole.
    wholes = [system.pools for system in loaded if system.pool is None]
    systems = [one for one in loaded if one.pool is None or one.pools not in wholes]
    names = [resolve(system).name for system in systems]
    paths = [out]
    if out and Path(out).is_dir():
        paths = [str(Path(out, name)) for name in _file_names(names)]
    elif len(systems) > 1:
        raise InputError(
            f"there are {len(systems)} systems ({', '.join(names)}), and a spec holds one; "
            "choose it with --pool, or give a folder to --out"
        )
    for path in paths:
        check_outputs({"--out": path}, force)
    for path, system in zip(paths, systems, strict=True):
        print_or_write(as_spec(system), path, force)


def _file_names(pools: list[str]) -> list[str]:
    """Safe and distinct, whatever the pools are called."""
    names: list[str] = []
    for pool in pools:
        stem = name = re.sub(r"[^\w-]+", "-", pool).strip("-")[:80] or "pool"
        while f"{name}.toml".lower() in map(str.lower, names):
            name = f"{stem}-{len(names) + 1}" if name == stem else f"{name}-2"
        names.append(f"{name}.toml")
    return names
