"""Controls above a picture that is redrawn in place, and that a saved notebook keeps."""

import base64
import html
import json
import secrets
from functools import cache
from pathlib import Path

import ipywidgets as widgets
from IPython.display import DisplayHandle, display

# They are all in the page from the start, as Python cannot send one when it is needed.
# picture.css shows each by its name.
_NOTICES = {
    "restarted": "The kernel has restarted. Run this cell again to make the controls work.",
    "unanswered": (
        "Python has not answered, so the picture is out of date. If the kernel is busy, wait. "
        "If it has stopped or restarted, run this cell again."
    ),
    "unsaved": "The page was reloaded. Run this cell again, or saving will keep an old picture.",
}


@cache
def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text("utf-8")


class Picture(widgets.VBox):
    """Controls and an image, followed in the notebook by a plain copy of that image: the "still".

    A saved notebook keeps the still, as it is an ordinary output. The widget carries a style that
    hides the still, so the still shows only when the widget is gone.
    """

    def __init__(self, controls: list[widgets.Widget], *under_them: widgets.Widget) -> None:
        row = widgets.HBox(controls, layout={"flex_flow": "row wrap", "align_items": "center"})
        self.image = widgets.Image(format="png", layout={"max_width": "100%", "width": "893px"})
        self._alt = ""
        self._version = 0
        self._is_displayed = False
        self._still = DisplayHandle(f"still-{secrets.token_hex(8)}")
        self._for_script = widgets.HTML(layout={"display": "none"})
        super().__init__([row, *under_them, self._notices(), self.image, self._for_script])
        self.add_class("spiderlab-picture")

    def show_image(self, png: bytes, alt: str) -> None:
        """Put a new picture in the widget and in the still. `alt` says in words what it shows."""
        self.image.value = png
        self._alt = alt
        self._version += 1
        still = self._still_bundle()
        if self._is_displayed:
            self._still.update(still, raw=True)
        self._for_script.value = (
            f'<span class="spiderlab-latest" data-still="{self._still.display_id}"'
            f' data-version="{self._version}" data-alt="{html.escape(alt)}">'
            f"{html.escape(json.dumps(still))}</span>"
        )

    def _ipython_display_(self) -> None:
        without_kernel = {"text/plain": "Choose Run All Cells to get the controls."}
        display(self._repr_mimebundle_() | without_kernel, raw=True)
        self._still.display(self._still_bundle(), raw=True)
        self._is_displayed = True

    def _notices(self) -> widgets.HTML:
        hide_still = f".{self._still.display_id} {{display: none}}"
        parts = [f"<style>{_source('picture.css')}{hide_still}</style>"]
        for name, text in _NOTICES.items():
            parts.append(f'<p class="spiderlab-notice spiderlab-{name}" role="alert">{text}</p>')
        return widgets.HTML("".join(parts), layout={"margin": "0"})

    def _still_bundle(self) -> dict[str, str]:
        png = base64.b64encode(self.image.value).decode()
        page = (
            f'<div class="spiderlab-still {self._still.display_id}" data-version="{self._version}">'
            f"<style>{_source('picture.css')}</style><script>{_source('picture.js')}</script>"
            "<p><em>This is the last picture. Run All Cells brings back the controls.</em></p>"
            f'<img alt="{html.escape(self._alt)}" src="data:image/png;base64,{png}"></div>'
        )
        return {"text/html": page, "image/png": png, "text/plain": "<The panel's picture>"}
