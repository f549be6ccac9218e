"""`perdure design`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from perdure.cli import flags as common
from perdure.cli.assess import INTERRUPTED, NINES_MISSED
from perdure.errors import InputError, quote
from perdure.output_files import check_writable, write_file

if TYPE_CHECKING:
    from perdure.planning.design.result import Designs

_OWN_KEYS = ("usable", "nines", "eafdl", "availability_nines", "survive", "hosts", "racks")
_FLAG_OF = {
    key: "--" + key.strip("_").replace("_", "-")
    for key in (*_OWN_KEYS, "drive_price", "max_width", "for_")
}
_CLEAR_LINE = "\r\x1b[K"


def _option(metavar: str, text: str, *names: str) -> object:
    return typer.Option(*names, metavar=metavar, help=text)


@common.takes_system_flags
def design(
    *,
    usable: Annotated[str | None, _option("SIZE", "The room for data, such as 1PB.")] = None,
    nines: Annotated[float | None, _option("N", "The fewest nines over the mission.")] = None,
    eafdl: Annotated[float | None, _option("SHARE", "The most data lost a year, as 1e-12.")] = None,
    availability_nines: Annotated[
        float | None, _option("N", "The fewest nines for reading and writing an object.")
    ] = None,
    survive: Annotated[
        str | None, _option("DOMAIN", 'What may be lost: host, rack, or such as "2 hosts".')
    ] = None,
    hosts: Annotated[int | None, _option("N", "The hosts to spread the drives over.")] = None,
    racks: Annotated[int | None, _option("N", "The racks to spread them over.")] = None,
    drive_price: Annotated[float | None, _option("PRICE", "Of one drive, such as 300.")] = None,
    max_width: Annotated[int, _option("N", "The most symbols in a stripe.")] = 20,
    for_: Annotated[
        str | None,
        _option("SYSTEM", "zfs, ceph or minio: keep to it, and give the command.", "--for"),
    ] = None,
    flags: common.SystemFlags,
    time_limit: Annotated[str, _option("TIME", "For the whole search.")] = "30s",
    seed: common.Seed = 1,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    json: common.Json = False,
    out: Annotated[str | None, _option("FILE", "Write the best design's spec here.")] = None,
    plot: Annotated[str | None, _option("FILE", "Draw the designs, as .png or .svg.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let --out or --plot replace a file.")
    ] = False,
) -> None:
    """Find the cheapest layouts that meet a goal, or the best use of the --drives at hand.

    \b
    Examples:
      perdure design --usable 1PB --nines 11 --capacity 20TB --drive-price 300
      perdure design --drives 12 --capacity 16TB --nines 6 --for zfs
      perdure design --usable 500TB --nines 9 --hosts 12 --survive host --for ceph
    """
    from perdure.planning.design.design import design as search
    from perdure.planning.design.result import DesignInterrupted

    if flags.pool is not None:
        raise InputError("is for files; name the new pool with --set name=NAME", key="--pool")
    _check_outputs(out, plot, force)
    try:
        with _showing_progress() as progress:
            found = search(
                flags.overrides,
                usable=usable,
                nines=nines,
                eafdl=eafdl,
                availability_nines=availability_nines,
                survive=survive,
                hosts=hosts,
                racks=racks,
                drive_price=drive_price,
                max_width=max_width,
                for_=for_,
                time_limit=time_limit,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except DesignInterrupted as interrupt:
        print("perdure: interrupted; what follows is all that was done", file=sys.stderr)
        _print(interrupt.designs, json=json, is_priced=drive_price is not None)
        raise typer.Exit(INTERRUPTED) from None
    except InputError as error:
        raise InputError(error.problem, key=_FLAG_OF.get(error.key or "", error.key)) from None
    _print(found, json=json, is_priced=drive_price is not None)
    if not found.designs:
        raise typer.Exit(NINES_MISSED)
    if out is not None:
        write_file(out, found.designs[0].spec, overwrite=force)
    if plot is not None:
        from perdure.render import design_plot

        image = design_plot.plot(found, plot[-3:].lower(), is_priced=drive_price is not None)
        write_file(plot, image, overwrite=force)


def _check_outputs(out: str | None, plot: str | None, force: bool) -> None:
    if plot is None or out is not None:
        common.check_out(out, force)
    if plot is None:
        return
    if Path(plot).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{quote(plot)} must end in .png or .svg", key="--plot")
    if out is not None and Path(out).resolve() == Path(plot).resolve():
        raise InputError("names the same file as --out; choose another", key="--plot")
    try:
        check_writable(plot, overwrite=force)
    except InputError as error:
        raise InputError(error.problem, key="--plot") from None


def _print(found: "Designs", *, json: bool, is_priced: bool) -> None:
    from perdure.render.as_json import dumps
    from perdure.render.design import print_designs

    if json:
        print(dumps(**found.to_dict()))
    else:
        print_designs(found, is_priced=is_priced)


@contextmanager
def _showing_progress() -> Iterator[Callable[[int, int], None] | None]:
    def show(done: int, total: int) -> None:
        line = f"{_CLEAR_LINE}Searching: {done:,} of {total:,} layouts (Ctrl-C to stop here)"
        print(line, end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield show
    finally:
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)
