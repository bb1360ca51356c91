"""From drawing code to the bytes of a picture."""

import io
from collections.abc import Callable
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure

from ..plots.theme import THEME


class Rendered(NamedTuple):
    content: bytes
    figure: Figure


def render(
    draw: Callable[[Figure], object], width: float = 10.5, kind: str = "png", dpi: int = 85
) -> Rendered:
    """A picture that is `width` inches wide. `draw` sets its height and its margins.

    It is drawn outside pyplot, so that no figure is left open or shown twice.
    """
    content = io.BytesIO()
    with mpl.rc_context(THEME | {"axes.titlelocation": "left"}):
        # Fixed margins hold the axes still from one picture to the next, and halve the time.
        figure = Figure((width, 4), layout="none")  # type: ignore[arg-type]
        figure.subplots_adjust(right=0.98, wspace=0.32)
        draw(figure)
        figure.savefig(content, format=kind, dpi=dpi, facecolor="auto")
    return Rendered(content.getvalue(), figure)
