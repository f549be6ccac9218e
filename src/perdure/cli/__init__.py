"""The command line: parse, call, render."""

import gc
import os


def main() -> None:
    """The console script."""
    # Most of a quick answer is imports, which make no garbage and need no pydantic plug-in.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.disable()
    try:
        from perdure.cli.interrupts import heed_interrupts

        heed_interrupts()
        from perdure.cli.app import run

        gc.freeze()
        gc.enable()
        run()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()
