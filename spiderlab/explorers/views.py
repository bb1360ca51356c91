"""What each chapter's panel computes and draws. The seed is fixed; the count fits the time."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .. import _checks, analysis, exact, plots, simulate
from .. import theory as limit
from ..exact import sizes, wall
from ..law import LongRun, wall_depth
from ..plots.theme import PALETTE, TIME, ink, whole_ticks
from ..team import Team
from .panel import Curve, Panel, Result, View

_QUIET: dict[str, Any] = {"seed": 0, "progress": False}
_PAPERS_TEAM, _SMALL_TEAM, _PAIR = Team(8, 4, 0.1), Team(4, 4, 0.1), Team(2, 4, 0.1, legs=2)
_TIMES = np.geomspace(1, 1e4, 33)
_QUICK_STATES = 20_000  # A chain that is solved in a moment.
_LONGER_TETHERS = (32, 64, 128)
_RUN_TIMES, _RUN_TRACES = np.linspace(0, 600, 31), 1024


def _lines(curves: list[Curve]) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The current curve is black, and pinned ones are coloured."""
    for place, curve in enumerate(curves):
        colour = PALETTE[(2, 3, 1, 5)[place]] if curve.is_pinned else ink()
        yield curve.data, plots.style(curve.team.legs) | {"color": colour, "label": curve.label}


def run(team: Team = _SMALL_TEAM) -> Panel:
    """A kymograph of one run, with a slider for its seed, over the mean and spread of many."""
    seed = widgets.IntSlider(0, 0, 20, description="seed", continuous_update=False)
    return Panel(View(_run, _draw_run), team, {"seed": seed})


@lru_cache(16)
def _ensemble(team: Team) -> pd.DataFrame:
    """The mean position of many runs, and the band that holds the middle 80% of them."""
    traces = simulate.trajectories(team, _RUN_TRACES, _RUN_TIMES, **_QUIET) + (team.legs - 1) / 2
    low, high = (traces.quantile(share, axis=1) for share in (0.1, 0.9))
    return pd.DataFrame({"mean": traces.mean(axis=1), "low": low, "high": high})


def _run(team: Team, count: int, seed: int) -> Result:
    events = simulate.events(team, _RUN_TIMES[-1], seed=seed, progress=False)
    events.attrs["label"] = f", seed {seed}"
    mean, low, high = _ensemble(team).iloc[-1]
    return events, (
        f"One run: {len(events):,} hops, {events['cleaved'].sum():,} of them cleavages. "
        f"{_RUN_TRACES:,} runs end at site {mean:.1f} on average, "
        f"and 80% of them between {low:.0f} and {high:.0f}."
    )


def _draw_run(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(right=0.8)
    ax = figure.subplots(subplot_kw={"xlabel": TIME, "ylabel": "site"})
    for curve, (events, line) in zip(curves, _lines(curves), strict=True):
        many, legs = _ensemble(curve.team), curve.team.w * curve.team.legs
        if curve.is_pinned:
            path = (events["to"] - events["from"]).cumsum() / legs + (curve.team.legs - 1) / 2
            ax.plot(events["time"], path, color=line["color"], linewidth=0.7)
        else:
            plots.kymograph(events, ax)
            line["color"] = PALETTE[0]
            ax.fill_between(many.index, many["low"], many["high"], alpha=0.15, linewidth=0)
        ax.plot(many["mean"], linewidth=3, **line)
    ax.set_title(f"Thick: the mean of {_RUN_TRACES:,} runs. Band: the middle 80%.", loc="left")


def theory(team: Team = _PAIR) -> Panel:
    """The r→0 state matrix, and ⟨S⟩ for tethers up to d. Only d and legs matter."""
    view = View(_theory, _draw_theory, fields=("d", "legs"), longer_tethers=_LONGER_TETHERS)
    return Panel(view, team._replace(w=2))


def _theory(team: Team, count: int) -> Result:
    on_offer = {*range(team.legs, 17), *_LONGER_TETHERS, team.d}
    tethers = pd.Index(sorted(d for d in on_offer if d <= team.d), name="d")
    rows = [
        (limit.survival_probability(d, team.legs), limit.expected_steps(d, team.legs))
        for d in tethers
    ]
    sentence = "Exact: Π = {:.4f} and ⟨S⟩ = {:.4f}.".format(*rows[-1])
    return pd.DataFrame(rows, tethers, ["survival", "steps"]), sentence


def _draw_theory(figure: Figure, curves: list[Curve]) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    team = curves[-1].team
    plots.state_matrix(limit.state_matrix(team.d, team.legs), left).set_title(curves[-1].label)
    for data, line in _lines(curves):
        plots.curve(data, "steps", right, marker="o", **line)
    right.set(xlabel="tether $d$ (sites)", ylabel="the theory's ⟨S⟩ (steps)")
    whole_ticks(right.xaxis, most=6)


def periods(team: Team = _PAPERS_TEAM) -> Panel:
    """The distribution of the steps S of a boundary period."""
    return Panel(View(_periods, _draw_periods, "periods"), team)


def _share_error(chances: Any, count: int) -> Any:
    # At least one sample's worth, since a share of 0 or 1 is not known exactly.
    return np.maximum(np.sqrt(chances * (1 - chances) / count), 1 / count)


def _shares(chances: Any, index: pd.Index, name: str, count: int) -> pd.DataFrame:
    return pd.DataFrame({name: chances, f"{name}_se": _share_error(chances, count)}, index)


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


def terminal(team: Team = _SMALL_TEAM) -> Panel:
    """Where the tracks' first substrates are when a boundary period ends."""
    view = View(_terminal, _draw_terminal, "periods", solve=_solve_terminal, least_r=1e-5)
    return Panel(view, team)


def _solve_terminal(team: Team, effort: int) -> Result | None:
    # Sampling costs 1/r or more, and a solve costs the same at any r.
    most = min(_QUICK_STATES * effort, sizes.limit(team))
    if team.r > 0.01 or sizes.period_states(team, "all") > most:
        return None
    period = exact.boundary_period(team)
    return period.terminal, f"Exact, from {period.states:,} states."


def _terminal(team: Team, count: int) -> Result:
    table = analysis.terminal_table(simulate.boundary_periods(team, count, **_QUIET))
    return table, f"No cell's standard error is above {0.5 / np.sqrt(count):.3f}."


def _draw_terminal(figure: Figure, curves: list[Curve]) -> None:
    left, right = figure.subplots(1, 2)
    plots.terminal(curves[-1].data, left).set_title(curves[-1].label)
    for table, line in _lines(curves):
        offsets = table.columns.to_numpy()
        mean = table @ offsets
        error = np.sqrt((table @ offsets**2 - mean**2).clip(0) / table.attrs.get("count", np.inf))
        plots.curve(
            pd.DataFrame({"mean": mean, "mean_se": error}), "mean", right, marker="o", **line
        )
    right.set(xlabel="track, by rank", ylabel="mean offset (sites)")
    whole_ticks(right.xaxis, most=6)


def superdiffusion(team: Team = _PAPERS_TEAM) -> Panel:
    """The mean displacement, the MSD and α up to t = 10⁴."""
    return Panel(View(_superdiffusion, _draw_superdiffusion, "traces"), team)


def _superdiffusion(team: Team, count: int) -> Result:
    summary = analysis.msd(simulate.trajectories(team, count, _TIMES, **_QUIET))
    sentence = (
        "At t = 10⁴, α = {alpha:.2f} ± {alpha_se:.2f}, "
        "and the mean displacement is {mean:.1f} ± {mean_se:.1f} sites."
    ).format(**summary.iloc[-1])
    return summary, f"{sentence} Bands are two standard errors."


def _draw_in_time(
    figure: Figure, curves: list[Curve], column: str, ticks: list[float]
) -> tuple[Axes, Axes]:
    """That column, the MSD and α, side by side. Returns the column's axes, and α's."""
    figure.subplots_adjust(wspace=0.4)
    axes = first, msd, alpha = figure.subplots(1, 3, sharex=True)
    for summary, line in _lines(curves):
        plots.curve(summary, column, first, **line)
        plots.alpha(summary, alpha, **line)
        if summary["msd"].any():
            plots.msd(summary, msd, guides=False, **line)
    for ax in axes:
        ax.set(xlabel="time $t$ (dwell times)", xticks=ticks)
        ax.minorticks_off()
    return first, alpha


def _draw_superdiffusion(figure: Figure, curves: list[Curve]) -> None:
    mean, alpha = _draw_in_time(figure, curves, "mean", [1, 100, 1e4])
    mean.set_ylabel("mean displacement (sites)")
    alpha.set_ylim(0, 2.5)


def long_run(team: Team = _PAPERS_TEAM) -> Panel:
    """The law's lead ⟨x⟩/√t, MSD and α up to t = 10⁹: solved if the team is small, else sampled."""
    view = View(_sample_law, _draw_law, "runs", solve=_solve_law, most_w=48)
    return Panel(view, team)


def _solve_law(team: Team, effort: int) -> Result | None:
    states = sizes.wall_states(team, wall_depth(team, wall.ERROR))
    if states > min(1.5 * _QUICK_STATES * effort, sizes.limit(team)):
        return None
    curves, sentence = _law_curves(exact.long_run(team))
    return curves, f"Exact. {sentence}"


def _sample_law(team: Team, count: int) -> Result:
    precision = min(0.1, 0.6 / np.sqrt(count))
    law = simulate.long_run(team, precision=precision, **_QUIET)
    curves, sentence = _law_curves(law)
    curves.attrs["size"] = f"sampled, with the gain to {law.gain_se / law.gain:.1%}"
    return curves, sentence


def _law_curves(law: LongRun) -> Result:
    curves = law.msd(np.geomspace(10, 1e9, 81))
    curves["lead"] = curves["mean"] / np.sqrt(curves.index)
    gain, delay = f"{law.gain:.2f}", f"{law.delay:,.1f}"
    if law.gain_se:
        gain, delay = f"{gain} ± {law.gain_se:.2f}", f"{delay} ± {law.delay_se:,.1f}"
    numbers = f"D = {law.diffusion_constant:.3g}, gain = {gain}, delay = {delay}"
    return curves, f"{numbers}; the lead at t = 10⁹ is {curves['lead'].iloc[-1]:.2f}."


def _draw_law(figure: Figure, curves: list[Curve]) -> None:
    lead, alpha = _draw_in_time(figure, curves, "lead", [1e3, 1e6, 1e9])
    lead.set(ylabel=r"lead $\langle x \rangle / \sqrt{t}$", ylim=(-0.1, max(1, lead.get_ylim()[1])))
    alpha.set_ylim(0.9, 2.05)


def delivery(
    team: Team = _PAPERS_TEAM,
    *,
    distance: int = 50,
    deadline: int = 3000,
    spacing_nm: float = 6,
    off_rate_per_s: float = 1,
) -> Panel:
    """The chance to have gone `distance` sites against time, in nanometres and seconds.

    `deadline` is in the model's unit of time, which is 1 / `off_rate_per_s` seconds.
    """
    distance = _checks.whole("distance", distance, 10, 200)
    deadline = _checks.whole("deadline", deadline, 250, 20_000)
    spacing = _checks.real("spacing_nm", spacing_nm, 0.01, 1e4)
    off_rate = _checks.real("off_rate_per_s", off_rate_per_s, 1e-6, 1e6)
    slider = partial(widgets.IntSlider, continuous_update=False)
    extras = {
        "sites": slider(distance, 10, 200, 10, description="goal (sites)"),
        "deadline": slider(deadline, 250, 20_000, 250, description="deadline t"),
        "spacing": widgets.BoundedFloatText(spacing, min=0.01, max=1e4, description="nm a site"),
        "off_rate": widgets.BoundedFloatText(
            off_rate, min=1e-6, max=1e6, description="off-rate /s"
        ),
    }
    return Panel(View(_delivery, _draw_delivery, "traces", most_w=48), team, extras)


def _delivery(
    team: Team, count: int, sites: int, deadline: int, spacing: float, off_rate: float
) -> Result:
    t_max = max(100 * sites, deadline)
    arrivals = simulate.first_passage(team, count, sites, t_max, **_QUIET)
    times = np.linspace(0, t_max, 201)
    chances = np.searchsorted(np.sort(arrivals["time"]), times, "right") / count
    data = _shares(chances, pd.Index(times / off_rate, name="seconds"), "arrived", count)
    label = f", {sites * spacing:g} nm, {off_rate:g}/s"
    data.attrs = {**arrivals.attrs, "count": count, "label": label, "due": deadline / off_rate}
    median = arrivals["time"].quantile(0.5, interpolation="higher") / off_rate
    half = f"Half have by {median:,.4g} s." if np.isfinite(median) else "The median is later."
    chance = (arrivals["time"] <= deadline).mean()
    error = _share_error(chance, count)
    goal = f"{sites * spacing:g} nm by {deadline / off_rate:,g} s"
    return data, f"{chance:.1%} ± {error:.1%} have gone {goal}. {half}"


def _draw_delivery(figure: Figure, curves: list[Curve]) -> None:
    ax = figure.subplots()
    for data, line in _lines(curves):
        plots.curve(data, "arrived", ax, **line)
    ax.axvline(curves[-1].data.attrs["due"], color=ink(ax), linewidth=1, linestyle=":")
    ax.set(xlabel="time (s); dotted: the deadline", ylabel="chance to have arrived")
    ax.set_ylim(-0.02, 1.02)
