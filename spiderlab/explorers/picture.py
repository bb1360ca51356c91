"""Controls above one picture that is replaced in place, and that outlives the kernel."""

import base64
import io
import secrets
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from ..plots.theme import THEME

# JupyterLab saves no widget's state, and on reopening puts an error where the widget was.
_HIDE_DEAD_WIDGET = (
    ".jp-OutputArea:has(.spiderlab-still) .jp-OutputArea-output.jupyter-widgets:not(:has(*))"
    "{display: none}"
)


def render(
    draw: Callable[[Figure], object], height: float = 3.8, kind: str = "png", dpi: int = 85
) -> bytes:
    """A picture, drawn outside pyplot so that no figure is left open or shown twice."""
    # Fixed margins hold the axes still from one picture to the next, and halve the time.
    margins = {"left": 0.08, "right": 0.98, "bottom": 0.62 / height, "top": 1 - 0.4 / height}
    fixed: dict[Any, Any] = {f"figure.subplot.{side}": share for side, share in margins.items()}
    fixed |= {"figure.subplot.wspace": 0.32, "savefig.facecolor": "auto"}
    fixed |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
    with mpl.rc_context(THEME | fixed):
        figure = Figure((10.5, height))
        draw(figure)
        content = io.BytesIO()
        figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()


def row(children: Sequence[widgets.Widget]) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap", "align_items": "center"})


class Picture(widgets.VBox):
    """A widget, and under it a still of its picture, which the widget hides while it lives.

    The still is an ordinary output, so a saved notebook keeps it.
    """

    def __init__(self, controls: Sequence[widgets.Widget]) -> None:
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "893px"})
        self._still = DisplayHandle(f"still-{secrets.token_hex(8)}")
        hider = f"<style>.{self._still.display_id} {{display: none}}</style>"
        super().__init__([*controls, self.image, widgets.HTML(hider, layout={"display": "none"})])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        return bundle | {"text/plain": "Run this cell to get the controls."}

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)
        self._still.display(self._still_bundle(), raw=True)
        self.image.observe(self._renew_still, "value")

    def _renew_still(self, _: object) -> None:
        self._still.update(self._still_bundle(), raw=True)

    def _still_bundle(self) -> dict[str, str]:
        png = base64.b64encode(self.image.value).decode()
        page = (
            f'<div class="spiderlab-still {self._still.display_id}">'
            f"<style>{_HIDE_DEAD_WIDGET}</style>"
            "<p><em>This is the last picture. Run this cell to bring back the controls.</em></p>"
            f'<img alt="The last picture" src="data:image/png;base64,{png}"></div>'
        )
        return {"text/html": page, "image/png": png, "text/plain": "<The panel's picture>"}
