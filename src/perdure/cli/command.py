"""What all commands do alike: the layout of --help, a flag given twice, and being cut short."""

import errno
import os
import sys
from collections import Counter
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand, TyperOption

from perdure.cli.ending import CLOSED_PIPE, INTERRUPTED, tell
from perdure.errors import InputError

_WIDEST_NAME = 24


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        # Left to itself, the parser keeps the last value and drops the rest.
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for each, count in Counter(() if ctx.resilient_parsing else given).items():
            if count > 1 and isinstance(each, TyperOption) and not (each.multiple or each.is_flag):
                raise InputError("is given twice; give only one", key=each.opts[0])
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except KeyboardInterrupt:
            tell("interrupted")
            raise typer.Exit(INTERRUPTED) from None
        except BrokenPipeError:
            _drop_output()
            raise typer.Exit(CLOSED_PIPE) from None
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            _drop_output()
            problem = f"cannot be written ({error.strerror}); make room"
            raise InputError(f"{error.filename or 'the output'} {problem}") from None

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        names = [each.metavar for each in self.params if isinstance(each, TyperArgument)]
        return [*map(str, names), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for each in self.params:
            if isinstance(each, TyperArgument):
                sections.setdefault("Arguments", []).append((str(each.metavar), each.help or ""))
            elif isinstance(each, TyperOption):
                sections.setdefault(each.rich_help_panel or "Options", []).append(_row(each))
        for heading, rows in sections.items():
            with formatter.section(heading):
                padded = [(name.ljust(_WIDEST_NAME), text) for name, text in rows]
                formatter.write_dl(padded, col_max=_WIDEST_NAME)


def _drop_output() -> None:
    """Python would otherwise try again to write it as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _row(option: TyperOption) -> tuple[str, str]:
    default = option.show_default if isinstance(option.show_default, str) else option.default
    words = [option.help, "Repeatable." * option.multiple]
    if default is not None and not option.is_flag:
        words.append(f"Default: {default}.")
    return f"{option.opts[0]} {option.metavar or ''}", " ".join(filter(None, words))
