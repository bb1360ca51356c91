"""Play, pause and step through one run."""

from functools import cache, partial

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from .. import plots
from ..plots.logs import Log
from .picture import Picture
from .rendering import render

_FRAMES = 200


def frame(events: pd.DataFrame, time: float) -> bytes:
    """A PNG of the run at one time. Its height grows with the number of tracks."""

    def draw(figure: Figure) -> None:
        figure.set_figheight(height := min(1.4 + 0.45 * events.attrs["team"][0], 6))
        figure.subplots_adjust(left=0.06, right=0.85, bottom=0.62 / height, top=1 - 0.4 / height)
        plots.snapshot(events, time, figure.subplots())

    return render(draw).content


def animation(events: pd.DataFrame) -> Picture:
    """Show one run as a film of 200 equal steps of time, with a play button and a slider.

    Parameters
    ----------
    events : DataFrame
        The whole log of a run, from `sl.events`.

    Returns
    -------
    ipywidgets.VBox
        The player. End a notebook cell with it to show it.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> player = explorers.animation(sl.events(sl.Team(w=4, d=3, r=0.1), t_max=120, seed=1))
    """
    _, t_max = Log(events).checked_stretch(None)
    play = widgets.Play(0, 0, _FRAMES, interval=200)
    scrub = widgets.IntSlider(0, 0, _FRAMES, readout=False, layout={"width": "60%"})
    # Linked in the browser, so that a slow kernel skips frames and never drags the slider back.
    widgets.jslink((play, "value"), (scrub, "value"))
    picture = Picture([play, scrub])
    drawn = cache(partial(frame, events))

    def show(step: int) -> None:
        time = t_max * (step / _FRAMES)
        picture.show_image(drawn(time), f"The team on its tracks at t = {time:.4g}.")

    scrub.observe(lambda change: show(change.new), "value")
    show(0)
    return picture
