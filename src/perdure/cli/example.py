"""`perdure example`."""

from pathlib import Path
from typing import Annotated

import typer

from perdure.cli.outputs import print_or_write
from perdure.errors import InputError, quote, suggest

_PACKAGE = Path(__file__).parents[1]


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Which to print.")] = None,
) -> None:
    """List the example files, or print one.

    \b
    Examples:
      perdure example zpool-degraded | perdure assess -
      perdure example cluster > cluster.toml
    """
    # A checkout keeps them at its top, and a wheel in the package.
    folder = next(
        one / "examples" for one in (_PACKAGE, _PACKAGE.parents[1]) if (one / "examples").is_dir()
    )
    files = {path.stem: path for path in sorted(folder.iterdir()) if path.is_file()}
    if name is None:
        print("\n".join(path.name for path in files.values()))
    elif path := files.get(Path(name).stem):
        print_or_write(path.read_text(encoding="utf-8"), None, force=False)
    else:
        raise InputError(f"{quote(name)} is not an example; {suggest(Path(name).stem, files)}")
