"""Controls above a picture that is redrawn in place, and that a saved notebook keeps."""

import base64
import secrets

import ipywidgets as widgets
from IPython.display import DisplayHandle, display

# JupyterLab does not save widgets, and a reopened notebook shows an error in their place. Hide it.
_HIDE_DEAD_WIDGET = (
    ".jp-OutputArea:has(.spiderlab-still) .jp-OutputArea-output.jupyter-widgets:not(:has(*))"
    "{display: none}"
)


class Picture(widgets.VBox):
    """Controls and an image, followed in the notebook by a plain copy of that image: the "still".

    A saved notebook keeps the still, as it is an ordinary output. The widget carries a style that
    hides the still, so the still shows only when the widget is gone.
    """

    def __init__(self, controls: list[widgets.Widget], *under_them: widgets.Widget) -> None:
        row = widgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "893px"})
        self._still = DisplayHandle(f"still-{secrets.token_hex(8)}")
        style = f"<style>.{self._still.display_id} {{display: none}}</style>"
        hider = widgets.HTML(style, layout={"display": "none"})
        super().__init__([row, *under_them, self.image, hider])

    def _ipython_display_(self) -> None:
        without_kernel = {"text/plain": "Choose Run All Cells to get the controls."}
        display(self._repr_mimebundle_() | without_kernel, raw=True)
        self._still.display(self._still_bundle(), raw=True)
        self.image.observe(lambda _: self._still.update(self._still_bundle(), raw=True), "value")

    def _still_bundle(self) -> dict[str, str]:
        png = base64.b64encode(self.image.value).decode()
        page = (
            f'<div class="spiderlab-still {self._still.display_id}">'
            f"<style>{_HIDE_DEAD_WIDGET}</style>"
            "<p><em>This is the last picture. Run All Cells brings back the controls.</em></p>"
            f'<img alt="The last picture" src="data:image/png;base64,{png}"></div>'
        )
        return {"text/html": page, "image/png": png, "text/plain": "<The panel's picture>"}
