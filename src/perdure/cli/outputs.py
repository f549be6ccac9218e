"""The flags that say what to print and which files to write, and the checks on them."""

import io
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from perdure.cli.ending import tell
from perdure.cli.flags import either, option
from perdure.errors import InputError, quote, suggest
from perdure.output_files import IMAGE_FORMATS, check_writable, write_file

_ENDINGS = {"json": ".json", "csv": ".csv", "prometheus": ".prom"}


def output(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return option(metavar, text, *names, heading="Output", **more)


def format_option(formats: Sequence[str]) -> Any:
    default = "text, or as --out ends"
    return output("NAME", "{choices}.", "--format", choices=formats, default=default)


def plot_option(subject: str) -> Any:
    return output("FILE", f"Draw {subject} in this .png, .svg or .pdf file.")


Json = Annotated[bool, output(None, "Print JSON.", "--json")]
Force = Annotated[bool, output(None, "Replace files that exist.", "--force")]


def choose_format(formats: Sequence[str], named: str | None, json: bool, out: str | None) -> str:
    """What --format, --json and the ending of --out ask for."""
    if named is not None and named not in formats:
        problem = f"{quote(named)} is not a format; {suggest(named, formats)}"
        raise InputError(problem, key="--format")
    if json and named not in (None, "json"):
        raise InputError("contradicts --json; give only one", key="--format")
    endings = {_ENDINGS[name]: name for name in formats if name in _ENDINGS}
    ending = Path(out or "").suffix.lower()
    chosen = named or ("json" if json else endings.get(ending, "text"))
    if out is not None and chosen == "text":
        mend = f"end it in {either(list(endings))}, or give --format {either(formats[1:])}"
        raise InputError(f"takes no text; {mend}", key="--out")
    return chosen


def image_format(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def check_outputs(
    paths: Mapping[str, str | None], force: bool, *, keep: Iterable[str] | None = None
) -> None:
    """Before any work is done, refuse a bad file for each flag, or one of those to `keep`."""
    given = {flag: path for flag, path in paths.items() if path is not None}
    if force and not given:
        raise InputError(
            f"has no effect without {either(list(paths))}; leave it out", key="--force"
        )
    taken = {os.path.realpath(path) for path in keep or () if path != "-" and "\0" not in path}
    for flag, path in given.items():
        if "\0" not in path and os.path.realpath(path) in taken:
            raise InputError(f"{quote(path)} is named twice; choose another file", key=flag)
        if flag == "--plot" and image_format(path) not in IMAGE_FORMATS:
            raise InputError(f"{quote(path)} must end in .png, .svg or .pdf", key=flag)
        if flag != "--plot" and image_format(path) in IMAGE_FORMATS:
            mend = "give it to --plot" if "--plot" in paths else "choose another ending"
            raise InputError(f"{quote(path)} names a picture; {mend}", key=flag)
        try:
            check_writable(path, overwrite=force)
        except InputError as error:
            raise InputError(error.problem, key=flag) from None
        taken.add(os.path.realpath(path))


def write(path: str, data: str | bytes, force: bool) -> None:
    """It says so only on a terminal, since cron mails whatever is printed."""
    write_file(path, data, overwrite=force)
    if sys.stderr.isatty():
        tell(f"wrote {path}")


def print_or_write(document: str, out: str | None, force: bool) -> None:
    if out is None:
        # TOML, JSON and the metrics are UTF-8, whatever the locale.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        print(document, end="")
    else:
        write(out, document, force)
