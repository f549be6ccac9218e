"""The errors that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the place, the cause and the mend."""

    def __init__(self, problem: str, *, key: str | None = None) -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem = problem
        self.key = key


class UnsupportedError(InputError):
    """A valid system that one method cannot model. The message names a method that can."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The mend for an unknown word: its nearest match, or else every choice."""
    choices = list(known)
    close = get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(choices)}"


def quote(value: object) -> str:
    """A user's value, short and printable enough to stand in a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
