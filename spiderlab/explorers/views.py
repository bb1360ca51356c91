"""What each chapter's panel computes and draws. The seed is fixed; the count fits the time."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .. import analysis, plots, simulate
from .. import theory as limit
from ..plots.theme import PALETTE, ink, whole_ticks
from ..team import Team
from .panel import Curve, Panel, View

Result = tuple[pd.DataFrame, str]

_QUIET: dict[str, Any] = {"seed": 0, "progress": False}
_PAPERS_TEAM, _SMALL_TEAM, _PAIR = Team(8, 4, 0.1), Team(4, 4, 0.1), Team(2, 4, 0.1, legs=2)
_TIMES = np.geomspace(1, 1e4, 33)


def _lines(curves: list[Curve]) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The current curve is black, and pinned ones are coloured."""
    for place, curve in enumerate(curves):
        colour = ink() if curve is curves[-1] else PALETTE[place]
        yield curve.data, plots.style(curve.team.legs) | {"color": colour, "label": curve.label}


def _legend(ax: Axes) -> None:
    ax.legend(fontsize=10, handlelength=1.6)


def run(team: Team = _SMALL_TEAM) -> Panel:
    """A kymograph of one run, with a slider for its seed."""
    seed = widgets.IntSlider(0, 0, 20, description="seed", continuous_update=False)
    return Panel(View(_run, _draw_run), team, {"seed": seed})


def _run(team: Team, count: int, seed: int) -> Result:
    events = simulate.events(team, 600, seed=seed, progress=False)
    events.attrs["label"] = f", seed {seed}"
    return events, f"One run: {len(events):,} hops, {events['cleaved'].sum():,} of them cleavages."


def _draw_run(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(right=0.8)
    ax = plots.kymograph(curves[-1].data, figure.subplots())
    ax.set_title(curves[-1].label, loc="left")
    for place, pinned in enumerate(curves[:-1]):
        hops = (pinned.data["to"] - pinned.data["from"]).cumsum()
        path = pinned.data["time"], hops / (pinned.team.w * pinned.team.legs)
        ax.plot(*path, color=PALETTE[(0, 2, 3, 5)[place]], linewidth=1.5, label=pinned.label)
    if curves[:-1]:
        figure.legend(handles=list(ax.lines[1 - len(curves) :]), fontsize=10, loc="upper right")


def theory(team: Team = _PAIR) -> Panel:
    """The r→0 state matrix, and ⟨S⟩ for tethers up to d. Only d and legs matter."""
    return Panel(View(_theory, _draw_theory, fields=("d", "legs")), team._replace(w=2))


def _theory(team: Team, count: int) -> Result:
    tethers = pd.Index(range(team.legs, team.d + 1), name="d")
    rows = [
        (limit.survival_probability(d, team.legs), limit.expected_steps(d, team.legs))
        for d in tethers
    ]
    sentence = "Exact: Π = {:.4f} and ⟨S⟩ = {:.4f}.".format(*rows[-1])
    return pd.DataFrame(rows, tethers, ["survival", "steps"]), sentence


def _draw_theory(figure: Figure, curves: list[Curve]) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    team = curves[-1].team
    plots.state_matrix(limit.state_matrix(team.d, team.legs), left)
    for data, line in _lines(curves):
        plots.curve(data, "steps", right, marker="o", **line)
    right.set(xlabel="tether $d$ (sites)", ylabel="the theory's ⟨S⟩ (steps)")
    whole_ticks(right.xaxis, most=6)
    _legend(right)


def periods(team: Team = _PAPERS_TEAM) -> Panel:
    """The distribution of the steps S of a boundary period."""
    return Panel(View(_periods, _draw_periods, "periods"), team)


def _shares(chances: Any, index: pd.Index, name: str, count: int) -> pd.DataFrame:
    # At least one sample's worth, since a share of 0 or 1 is not known exactly.
    error = np.maximum(np.sqrt(chances * (1 - chances) / count), 1 / count)
    return pd.DataFrame({name: chances, f"{name}_se": error}, index)


def _periods(team: Team, count: int) -> Result:
    steps = simulate.boundary_periods(team, count, **_QUIET)["steps"]
    tail = steps.value_counts().sort_index(ascending=False).cumsum()[::-1] / count
    data = _shares(tail.to_numpy(), tail.index, "at_least", count)
    data.attrs = {**steps.attrs, "count": count}
    return data, f"⟨S⟩ = {steps.mean():,.2f} ± {steps.sem():,.2f}. Bands are two standard errors."


def _draw_periods(figure: Figure, curves: list[Curve]) -> None:
    bulk, tail = figure.subplots(1, 2)
    for ax in (bulk, tail):
        for data, line in _lines(curves):
            plots.curve(data, "at_least", ax, marker=".", markersize=3, **line)
        ax.set(xlabel="steps $s$", ylabel=r"$P(S \geq s)$")
    rarest = min(1 / curve.data.attrs["count"] for curve in curves)
    tail.set(yscale="log", ylim=(rarest, 1.5), title="the tail")
    tail.yaxis.set_minor_locator(NullLocator())
    bulk.set(ylim=(0, 1.05), title="the bulk")
    _legend(bulk)


def terminal(team: Team = _SMALL_TEAM) -> Panel:
    """Where the tracks' first substrates are when a boundary period ends."""
    return Panel(View(_terminal, _draw_terminal, "periods"), team)


def _terminal(team: Team, count: int) -> Result:
    table = analysis.terminal_table(simulate.boundary_periods(team, count, **_QUIET))
    return table, f"No cell's standard error is above {0.5 / np.sqrt(count):.3f}."


def _draw_terminal(figure: Figure, curves: list[Curve]) -> None:
    left, right = figure.subplots(1, 2)
    plots.terminal(curves[-1].data, left).set_title(curves[-1].label)
    for table, line in _lines(curves):
        offsets = table.columns.to_numpy()
        mean = table @ offsets
        error = np.sqrt((table @ offsets**2 - mean**2).clip(0) / table.attrs["count"])
        plots.curve(
            pd.DataFrame({"mean": mean, "mean_se": error}), "mean", right, marker="o", **line
        )
    right.set(xlabel="track, by rank", ylabel="mean offset (sites)")
    whole_ticks(right.xaxis, most=6)
    _legend(right)


def superdiffusion(team: Team = _PAPERS_TEAM) -> Panel:
    """The mean displacement, the MSD and α up to t = 10⁴."""
    return Panel(View(_superdiffusion, _draw_superdiffusion, "traces"), team)


def _superdiffusion(team: Team, count: int) -> Result:
    summary = analysis.msd(simulate.trajectories(team, count, _TIMES, **_QUIET))
    mean, error = summary.iloc[-1][["mean", "mean_se"]]
    sentence = f"At t = 10⁴ the mean displacement is {mean:.1f} ± {error:.1f} sites."
    return summary, f"{sentence} Bands are two standard errors."


def _draw_superdiffusion(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(wspace=0.4)
    axes = mean, msd, alpha = figure.subplots(1, 3, sharex=True)
    for summary, line in _lines(curves):
        plots.curve(summary, "mean", mean, **line)
        plots.alpha(summary, alpha, **line)
        if summary["msd"].any():
            plots.msd(summary, msd, guides=False, **line)
    low, high = mean.get_ylim()
    room = 0.13 * len(curves) * (high - low)  # For the legend.
    mean.set(ylabel="mean displacement (sites)", ylim=(low, high + room))
    alpha.set_ylim(0, 2.5)
    for ax in axes:
        ax.set(xlabel="time $t$ (dwell times)", xticks=[1, 100, 1e4])
        ax.minorticks_off()
    _legend(mean)


def delivery(team: Team = _PAPERS_TEAM) -> Panel:
    """The chance to have gone a distance against time, in nanometres and seconds."""
    extras = {
        "sites": widgets.IntSlider(
            50, 10, 200, 10, description="goal (sites)", continuous_update=False
        ),
        "spacing": widgets.BoundedFloatText(6, min=0.01, max=1e4, description="nm a site"),
        "off_rate": widgets.BoundedFloatText(1, min=1e-6, max=1e6, description="off-rate /s"),
    }
    return Panel(View(_delivery, _draw_delivery, "traces"), team, extras)


def _delivery(team: Team, count: int, sites: int, spacing: float, off_rate: float) -> Result:
    t_max = 100 * sites
    arrivals = simulate.first_passage(team, count, sites, t_max, **_QUIET)
    times = np.linspace(0, t_max, 201)
    chances = np.searchsorted(np.sort(arrivals["time"]), times, "right") / count
    data = _shares(chances, pd.Index(times / off_rate, name="seconds"), "arrived", count)
    label = f", {sites * spacing:g} nm, off-rate {off_rate:g}/s"
    data.attrs = {**arrivals.attrs, "count": count, "label": label}
    median = arrivals["time"].quantile(0.5, interpolation="higher") / off_rate
    half = f"Half have by {median:,.4g} s." if np.isfinite(median) else "The median is later."
    chance, error = data.iloc[-1]
    goal = f"{sites * spacing:g} nm by {t_max / off_rate:,g} s"
    return data, f"{chance:.1%} ± {error:.1%} have gone {goal}. {half}"


def _draw_delivery(figure: Figure, curves: list[Curve]) -> None:
    ax = figure.subplots()
    for data, line in _lines(curves):
        plots.curve(data, "arrived", ax, **line)
    ax.set(xlabel="time (s)", ylabel="chance to have arrived", ylim=(-0.02, 1.02))
    _legend(ax)
