"""Declaring flags, and refusing those that would have no effect."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any

import typer

from perdure.errors import InputError

Function = Callable[..., None]


def option(
    metavar: str | None,
    text: str,
    *names: str,
    default: object = None,
    choices: Sequence[str] = (),
    heading: str | None = None,
) -> Any:
    """`default` is only shown. So are `choices`, and completed: the library checks the value."""
    return typer.Option(
        *names,
        metavar=metavar,
        help=text.replace("{choices}", either(choices)),
        show_default=True if default is None else str(default),
        autocompletion=(lambda: choices) if choices else None,
        rich_help_panel=heading,
    )


def either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def spelt(name: str) -> str:
    """The flag for an argument of the library."""
    return "--" + name.strip("_").replace("_", "-")


def expanding(
    name: str, options: Mapping[str, Any], call: Callable[[Function, dict[str, Any]], None]
) -> Callable[[Function], Function]:
    """Put `options` in place of a command's parameter `name`.

    `call` gets the command, which lacks only that parameter, and the options that were given.
    """

    def decorate(command: Function) -> Function:
        @wraps(command)
        def expanded(**arguments: Any) -> None:
            given = {key: value for key in options if (value := arguments.pop(key)) is not None}
            call(lambda gathered: command(**arguments, **{name: gathered}), given)

        added = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for key, kind in options.items()
        ]
        parameters = []
        for parameter in inspect.signature(command).parameters.values():
            parameters += added if parameter.name == name else [parameter]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {each.name: each.annotation for each in parameters}
        return expanded

    return decorate


@contextmanager
def naming_flags(*arguments: str, **flag_of: str) -> Iterator[None]:
    """In errors, call these arguments of the library by their flags."""
    try:
        yield
    except InputError as error:
        flag = ({name: spelt(name) for name in arguments} | flag_of).get(error.key or "")
        if flag is None:
            raise
        raise InputError(error.problem, key=flag) from None


def refuse_beside(flag: str, others: Mapping[str, object]) -> None:
    """`flag` leaves nothing for these to do. A value of None or False was not given."""
    for other, value in others.items():
        if value is not None and value is not False:
            raise InputError(f"has no effect with {flag}; leave it out", key=other)


def parsed(flag: str, parse: Callable[[str], float], text: str | None) -> float | None:
    try:
        return None if text is None else parse(text)
    except InputError as error:
        raise InputError(error.problem, key=flag) from None
