"""Play, pause and scrub through one run."""

from functools import cache

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from .. import plots
from ..plots.logs import Log
from .picture import Picture, render, row

_FRAMES = 200


def frame(events: pd.DataFrame, time: float) -> bytes:
    def draw(figure: Figure) -> None:
        figure.subplots_adjust(left=0.06, right=0.85)
        plots.snapshot(events, time, figure.subplots())

    return render(draw, height=min(1.4 + 0.45 * events.attrs["team"][0], 6))


def animation(events: pd.DataFrame) -> Picture:
    """Show a run from `sl.events` in 200 equal steps of time."""
    Log(events).checked_stretch(None)
    play = widgets.Play(0, 0, _FRAMES, interval=200)
    scrub = widgets.IntSlider(0, 0, _FRAMES, readout=False, layout={"width": "60%"})
    # Linked in the browser, so that a slow kernel skips frames and never drags the slider back.
    widgets.jslink((play, "value"), (scrub, "value"))
    picture = Picture([row([play, scrub])])

    @cache
    def drawn(step: int) -> bytes:
        return frame(events, events.attrs["t_max"] * (step / _FRAMES))

    def show(_: object = None) -> None:
        picture.image.value = drawn(scrub.value)

    scrub.observe(show, "value")
    show()
    return picture
