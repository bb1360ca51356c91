"""Pictures of one run, from its event log."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .. import rules
from ..team import Team, span
from .logs import Log
from .theme import PALETTE, SUBSTRATE, TIME, axes, ink, pale, whole_ticks


def snapshot(
    events: pd.DataFrame, time: float, ax: Axes | None = None, *, probabilities: bool = False
) -> Axes:
    """Draw the tracks, legs and tether of a run from `sl.events` at one time.

    With `probabilities`, each site that a leg may land on shows the chance that this is the next
    hop of the whole team.
    """
    log = Log(events)
    team, state = log.team, log.state_at(log.checked_time("time", time))
    ax = axes(ax)
    leg_colour, product = ink(ax), pale(ax)
    feet = np.array([spider.sites for spider in state])
    # The view is the whole run's if that fits, so that in an animation the tracks stand still.
    shown = np.r_[0, team.legs - 1, events["to"]]
    if probabilities:
        shown = feet
    elif np.ptp(shown) > 30:
        reach = span(team) + 4
        shown = 10 * round(rules.position(state) / 10) + np.array([-reach, reach])
    sites = np.arange(shown.min() - 2, shown.max() + 3)
    size = min(330, 1e5 / len(sites) ** 2, 8e3 / team.w**2)

    colours = [
        SUBSTRATE if _is_substrate(spider, site) else product for spider in state for site in sites
    ]
    ax.scatter(np.tile(sites, team.w), np.arange(team.w).repeat(len(sites)), size, colours)
    ax.scatter(feet.ravel(), np.arange(team.w).repeat(team.legs), size / 3, leg_colour, zorder=3)
    bodies = np.column_stack([feet.mean(axis=1), np.arange(team.w) + 0.36 * (team.legs - 1)])
    for track, (own, body) in enumerate(zip(feet, bodies, strict=True)):
        ax.plot([own[0], body[0], own[-1]], [track, body[1], track], color=leg_colour, linewidth=2)
    if team.w > 1:
        ax.plot(*bodies.T, color=PALETTE[0], linewidth=1.5, zorder=2)
        band = feet.max() - team.d - 0.5, feet.min() + team.d + 0.5
        ax.axvspan(*band, color=PALETTE[0], alpha=0.08, linewidth=0, zorder=0)
    if probabilities:
        _label_hops(team, state, ax)

    period = "B (a leg is on substrate)" if rules.at_boundary(state) else "D (none is)"
    ax.set_title(f"$t$ = {time:.1f}    state {period}", loc="left")
    ax.set(xlabel="site", ylabel="track", xlim=(sites[0] - 0.6, sites[-1] + 0.6))
    ax.set_ylim(-0.7, team.w - 0.3)
    whole_ticks(ax.xaxis, ax.yaxis, most=10)
    marks = {"substrate": (SUBSTRATE, 12), "product": (product, 12), "leg": (leg_colour, 7)}
    handles = [
        Line2D([], [], color=colour, marker="o", markersize=mark, linewidth=0, label=name)
        for name, (colour, mark) in marks.items()
    ]
    tether = [
        Line2D([], [], color=PALETTE[0], label="tether"),
        Patch(color=PALETTE[0], alpha=0.12, linewidth=0, label="its reach"),
    ]
    _legend_beside(ax, [*handles, *tether[: 2 * (team.w > 1)]])
    return ax


def _is_substrate(spider: rules.Spider, site: Any) -> bool:
    return bool(site >= spider.unvisited) or (site, True) in zip(*spider[:2], strict=True)


def _label_hops(team: Team, state: rules.State, ax: Axes) -> None:
    hops = rules.hops(team, state)
    total = sum(hop.rate for hop in hops)
    chances: dict[tuple[int, int], float] = {}
    for hop in hops:
        place = hop.after[hop.spider].sites[hop.leg], hop.spider
        chances[place] = chances.get(place, 0) + hop.rate / total
    for place, chance in chances.items():
        box = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "alpha": 0.8, "pad": 1}
        ax.annotate(
            f"{chance:.3f}", place, (0, -24), textcoords="offset points", ha="center", bbox=box
        )


def _legend_beside(ax: Axes, handles: list[Any]) -> None:
    ax.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1.2)


def kymograph(
    events: pd.DataFrame, ax: Axes | None = None, *, between: tuple[float, float] | None = None
) -> Axes:
    """Draw every leg's site against time for a run from `sl.events`, with B periods shaded.

    To see a stretch of the run, pass the whole log and `between=(first, last)` times.
    """
    log = Log(events)
    first, last = log.checked_stretch(between)
    team, ax = log.team, axes(ax)
    time, spider, leg, to = (log.hops[name].to_numpy() for name in ("time", "spider", "leg", "to"))

    def draw_steps(changes: Any, values: Any, **line: Any) -> Line2D:
        """`values` has the one before the first change, and then one for each."""
        begin, end = np.searchsorted(changes, [first, last], "right")
        path = np.r_[first, changes[begin:end], last], np.r_[values[begin : end + 1], values[end]]
        return ax.plot(*path, drawstyle="steps-post", **line)[0]

    for index in range(team.w * team.legs):
        own = spider * team.legs + leg == index
        sites = np.r_[index % team.legs, to[own]]
        draw_steps(time[own], sites, color=ink(ax), linewidth=0.6, alpha=0.6)

    # Each track's first substrate at or ahead of the front leg moves on when that leg cleaves.
    cleavages = time[log.hops["cleaved"].to_numpy() & (leg == team.legs - 1)]
    boundary = team.legs - 1 + np.arange(len(cleavages) + 1) / team.w
    front = draw_steps(cleavages, boundary, color=PALETTE[1], label="boundary\n(mean of tracks)")
    changes = np.diff(np.r_[True, log.hops["state"] == "B"])
    edges = np.r_[0, time[changes], last].clip(first, last)
    spans = list(zip(edges[::2], np.diff(edges)[::2], strict=False))
    shade: dict[str, Any] = {"color": SUBSTRATE, "alpha": 0.25, "linewidth": 0}
    ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), zorder=0, **shade)
    ax.set(xlabel=TIME, ylabel="site", xlim=(first, last or 1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legs = Line2D([], [], color=ink(ax), linewidth=1, label="legs")
    _legend_beside(ax, [legs, front, Patch(label="B period", **shade)])
    return ax
