"""Pictures of one run, from its event log."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .. import rules
from ..team import Team, span
from .logs import Log
from .theme import PALETTE, SUBSTRATE, TIME, axes, ink, is_dark, whole_ticks

_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "handlelength": 1.2}


def snapshot(
    events: pd.DataFrame, time: float, ax: Axes | None = None, *, probabilities: bool = False
) -> Axes:
    """Draw a team at one moment: its tracks' substrate and product, its legs and its tether.

    Parameters
    ----------
    events : DataFrame
        The whole log of a run, from `sl.events`.
    time : float
        The moment, from 0 to the run's `t_max`. The unit is a leg's mean stay on product.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    probabilities : bool
        Whether to write, under each site that a leg may land on, the chance that the team's next
        hop lands there.

    Returns
    -------
    Axes
        Sites run across, and each track has a row.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> events = sl.events(sl.Team(w=4, d=3, r=0.1), t_max=50, seed=1)
    >>> ax = plots.snapshot(events, time=20, probabilities=True)
    """
    log = Log(events)
    time, team, ax = log.checked_time("time", time), log.team, axes(ax)
    spiders = list(rules.initial(team, log.start))
    past = log.hops.loc[log.hops["time"] <= time, ["spider", "leg", "to"]]
    for index, leg, to in past.to_numpy().tolist():
        spiders[index] = rules.landed(spiders[index], leg, to)
    state, feet = tuple(spiders), np.array([spider.sites for spider in spiders])

    # Show all the sites of the run if they fit, so that in an animation the tracks stand still.
    # Otherwise follow the team, ten sites at a time.
    shown = feet if probabilities else np.r_[0, team.legs - 1, events["to"]]
    if np.ptp(shown) > 30 and not probabilities:
        shown = 10 * round(feet.mean() / 10) + (span(team) + 4) * np.array([-1, 1])
    sites = np.arange(shown.min() - 2, shown.max() + 3)
    size = min(330, 1e5 / len(sites) ** 2, 8e3 / team.w**2)  # So that the dots do not touch.

    leg_colour, product = ink(ax), "#555555" if is_dark(ax) else "#d9d9d9"
    # A site is substrate if no leg has reached it, or if the first leg to do so is still on it.
    fresh = [(sites >= new) | np.isin(sites, np.compress(on, legs)) for legs, on, new in state]
    colours = np.where(fresh, SUBSTRATE, product).ravel()
    ax.scatter(np.tile(sites, team.w), np.arange(team.w).repeat(len(sites)), size, colours)
    ax.scatter(feet.ravel(), np.arange(team.w).repeat(team.legs), size / 3, leg_colour, zorder=3)
    marks = [("substrate", SUBSTRATE, 12), ("product", product, 12), ("leg", leg_colour, 7)]
    handles: list[Any] = [
        Line2D([], [], color=colour, marker="o", markersize=points, linewidth=0, label=name)
        for name, colour, points in marks
    ]
    bodies = np.column_stack([feet.mean(axis=1), np.arange(team.w) + 0.36 * (team.legs - 1)])
    for track, (own, body) in enumerate(zip(feet, bodies, strict=True)):
        ax.plot([own[0], body[0], own[-1]], [track, body[1], track], color=leg_colour, linewidth=2)
    if team.w > 1:
        handles += ax.plot(*bodies.T, color=PALETTE[0], linewidth=1.5, zorder=2, label="tether")
        band = feet.max() - team.d - 0.5, feet.min() + team.d + 0.5
        handles += [ax.axvspan(*band, fc=(PALETTE[0], 0.08), lw=0, zorder=0, label="its reach")]
    if probabilities:
        _label_hops(team, state, ax)

    period = "boundary period (a leg" if rules.at_boundary(state) else "diffusive period (no leg"
    ax.set_title(f"$t$ = {time:.1f}    {period} is on substrate)", loc="left")
    ax.set(xlabel="site", ylabel="track", xlim=(sites[0] - 0.6, sites[-1] + 0.6))
    ax.set_ylim(-0.7, team.w - 0.3)
    whole_ticks(ax.xaxis, ax.yaxis, most=10)
    ax.legend(handles=handles, **_BESIDE)
    return ax


def _label_hops(team: Team, state: rules.State, ax: Axes) -> None:
    hops = rules.hops(team, state)
    places = [(hop.after[hop.spider].sites[hop.leg], hop.spider) for hop in hops]
    rates = pd.Series([hop.rate for hop in hops]).groupby(pd.Series(places)).sum()
    box = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "alpha": 0.8, "pad": 1}
    for place, label in (rates / rates.sum()).map("{:.3f}".format).to_dict().items():
        ax.annotate(label, place, (0, -24), textcoords="offset points", ha="center", bbox=box)


def kymograph(
    events: pd.DataFrame, ax: Axes | None = None, *, between: tuple[float, float] | None = None
) -> Axes:
    """Draw every leg's site against time, with the boundary, and shade the boundary periods.

    The boundary is the first substrate site of a track, averaged over the tracks.

    Parameters
    ----------
    events : DataFrame
        The whole log of a run, from `sl.events`. Do not filter it: use `between`.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    between : (float, float), optional
        The first and the last time to show. By default the whole run is shown.

    Returns
    -------
    Axes
        Time runs across, in units of a leg's mean stay on product, and sites run up.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> events = sl.events(sl.Team(w=4, d=3, r=0.1), t_max=600, seed=1)
    >>> ax = plots.kymograph(events, between=(200, 400))
    """
    log = Log(events)
    first, last = log.checked_stretch(between)
    team, ax = log.team, axes(ax)
    time, spider, leg, to = (log.hops[name].to_numpy() for name in ("time", "spider", "leg", "to"))

    def draw_steps(changes: Any, values: Any, **line: Any) -> Line2D:
        """Draw a value that jumps at the times `changes`. `values` begins with its first value."""
        begin, end = np.searchsorted(changes, [first, last], "right")
        path = np.r_[first, changes[begin:end], last], np.r_[values[begin : end + 1], values[end]]
        return ax.plot(*path, drawstyle="steps-post", **line)[0]

    for which_spider, which_leg in np.ndindex(team.w, team.legs):
        own = (spider == which_spider) & (leg == which_leg)
        draw_steps(time[own], np.r_[which_leg, to[own]], color=ink(ax), linewidth=0.6, alpha=0.6)
    legs = Line2D([], [], color=ink(ax), linewidth=1, label="legs")

    # A track's boundary moves on by one site each time that its front leg cleaves.
    cleavages = time[log.hops["cleaved"].to_numpy() & (leg == team.legs - 1)]
    boundary = team.legs - 1 + np.arange(len(cleavages) + 1) / team.w
    front = draw_steps(cleavages, boundary, color=PALETTE[1], label="boundary\n(mean of tracks)")

    # A run starts in a boundary period, so every other stretch between changes of state is one.
    edges = np.r_[0, time[np.diff(np.r_[True, log.hops["state"] == "B"])], last].clip(first, last)
    spans = list(zip(edges[::2], np.diff(edges)[::2], strict=False))
    look: dict[str, Any] = {"color": SUBSTRATE, "alpha": 0.25, "lw": 0, "label": "boundary\nperiod"}
    shade = ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), zorder=0, **look)
    ax.set(xlabel=TIME, ylabel="site", xlim=(first, last or 1))
    whole_ticks(ax.yaxis, most=6)
    ax.legend(handles=[legs, front, shade], **_BESIDE)
    return ax
