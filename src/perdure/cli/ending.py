"""Exit statuses, and messages on standard error."""

import sys

# MISSED is for a run that worked, but whose goal or check was not met.
MISSED, BAD_INPUT, INTERRUPTED = 1, 2, 130
# As a shell reports SIGPIPE, so that it is not taken for a missed goal.
CLOSED_PIPE = 141


def tell(message: str) -> None:
    print(f"perdure: {message}", file=sys.stderr)


def tell_interrupted(*, had_files_to_write: bool) -> None:
    unwritten = ", and no file is written" * had_files_to_write
    tell(f"interrupted; what follows is all that was done{unwritten}")
