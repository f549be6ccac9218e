"""The command line: parse, call, render."""

from perdure.cli.app import main

__all__ = ["main"]
