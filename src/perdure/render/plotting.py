"""What every plot is drawn with."""

import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from perdure.errors import InputError, quote
from perdure.output_files import IMAGE_FORMATS, write_file
from perdure.units import format_number

# Okabe and Ito's, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
# A name is not mathematics, and journals refuse the default kind of font in a PDF.
_SETTINGS: Any = {"text.parse_math": False, "pdf.fonttype": 42}


def in_plain_numbers(axis: Axis) -> None:
    """Matplotlib's own labels for a log scale are mathematics, which is not parsed here."""
    axis.set_major_formatter(FuncFormatter(lambda number, _: format_number(number)))
    axis.set_minor_formatter(NullFormatter())


class Plot(Figure):
    """A figure that a notebook shows without pyplot."""

    def image(self, image_format: str) -> bytes:
        image = io.BytesIO()
        with rc_context(_SETTINGS), warnings.catch_warnings():
            # A name may have letters that the font lacks.
            warnings.filterwarnings("ignore", "Glyph")
            self.savefig(image, format=image_format, dpi=110)
        return image.getvalue()

    def saved(self, path: str | os.PathLike[str] | None) -> "Plot":
        if path is not None:
            if (ending := Path(path).suffix.lower()[1:]) not in IMAGE_FORMATS:
                raise InputError(f"{quote(os.fspath(path))} must end in .png, .svg or .pdf")
            write_file(os.fspath(path), self.image(ending), overwrite=True)
        return self

    def _repr_png_(self) -> bytes:
        return self.image("png")


def plot_of(draw: Callable[[Figure], None], inches: tuple[float, float]) -> Plot:
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        draw(figure := Plot(figsize=inches, layout="constrained"))
    return figure


def image_of(
    draw: Callable[[Figure], None], inches: tuple[float, float], image_format: str
) -> bytes:
    return plot_of(draw, inches).image(image_format)
