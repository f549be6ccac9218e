"""What every plot is drawn with."""

import io
import warnings
from collections.abc import Callable

from matplotlib import rc_context
from matplotlib.figure import Figure

# Okabe and Ito's, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def image_of(
    draw: Callable[[Figure], None], inches: tuple[float, float], image_format: str
) -> bytes:
    image = io.BytesIO()
    # A name is not mathematics, and may have letters that the font lacks.
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        draw(figure := Figure(figsize=inches, layout="constrained"))
        figure.savefig(image, format=image_format, dpi=110)
    return image.getvalue()
