"""Controls above one picture that is replaced in place."""

import base64
import io
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
from matplotlib.figure import Figure

from ..plots.theme import THEME


def render(draw: Callable[[Figure], object], height: float = 3.8) -> bytes:
    """A PNG, drawn outside pyplot so that no figure is left open or shown twice."""
    # Fixed margins hold the axes still from one picture to the next, and halve the time.
    margins = {"left": 0.08, "right": 0.98, "bottom": 0.62 / height, "top": 1 - 0.4 / height}
    fixed: dict[Any, Any] = {f"figure.subplot.{side}": share for side, share in margins.items()}
    fixed |= {"figure.subplot.wspace": 0.32, "savefig.facecolor": "auto"}
    fixed |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
    with mpl.rc_context(THEME | fixed):
        figure = Figure((10.5, height))
        draw(figure)
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=85)
    return content.getvalue()


def row(children: Sequence[widgets.Widget]) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap", "align_items": "center"})


class Picture(widgets.VBox):
    """A widget that shows as its picture where there is no kernel, as on GitHub."""

    def __init__(self, controls: Sequence[widgets.Widget]) -> None:
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "893px"})
        super().__init__([*controls, self.image])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        bundle["text/plain"] = "<A live panel: run this cell for its controls>"
        if self.image.value:
            bundle["image/png"] = base64.b64encode(self.image.value).decode()
        return bundle
