"""What each chapter's panel computes and draws.

Each panel has a public function that lists its controls, a function that computes its numbers, and
one that draws them. All use the same seed, so a panel's picture depends only on its sample's size.
"""

from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import _checks, analysis, exact, plots, simulate, store
from .. import theory as limit
from ..exact import sizes, wall
from ..law import LongRun, wall_depth
from ..plots.theme import PALETTE, TIME, ink, whole_ticks
from ..team import Team, checked
from . import controls
from .panel import Curve, Panel, Result, View

_QUIET: dict[str, Any] = {"seed": 0, "progress": False}
_PAPERS_TEAM, _SMALL_TEAM, _PAIR = Team(8, 4, 0.1), Team(4, 4, 0.1), Team(2, 4, 0.1, legs=2)
_QUICK_STATES = 20_000  # A chain of this size is solved in a moment.
_TETHERS = (*range(1, 17), 32, 64, 128)  # Those on the theory's slider.
_RUN_TIMES, _RUN_TRACES, _LAST_SEED = np.linspace(0, 600, 31), 1024, 20


def run(team: Team = _SMALL_TEAM) -> Panel:
    """A panel that shows one run up to t = 600, over the mean and the spread of 1,024 runs.

    A slider picks the run's seed, from 0 to 20. The panel opens on the typical one: the seed whose
    run stays closest to the median position of the 1,024 runs, by least squares.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is the run's log, as from `sl.events`.

    Examples
    --------
    >>> from spiderlab import explorers
    >>> panel = explorers.run()
    >>> panel.controls["seed"].value = 3
    >>> panel.data.attrs["seed"]
    3
    """
    sliders = controls.for_team(team)
    sliders["seed"] = controls.slider("seed", _typical(team), 0, _LAST_SEED, "seed")
    return Panel(View(_run, _draw_run), team, sliders)


@lru_cache(16)
def _ensemble(team: Team) -> pd.DataFrame:
    """The mean position of many runs, and their 10%, 50% and 90% quantiles, at each time."""
    traces = simulate.trajectories(team, _RUN_TRACES, _RUN_TIMES, **_QUIET) + (team.legs - 1) / 2
    return traces.quantile([0.1, 0.5, 0.9], axis=1).T.assign(mean=traces.mean(axis=1))


def _positions(team: Team, events: pd.DataFrame) -> Any:
    """The mean site of all legs, at the start and then after each hop."""
    moves = np.r_[0, events["to"] - events["from"]]
    return moves.cumsum() / (team.w * team.legs) + (team.legs - 1) / 2


@lru_cache(16)
def _typical(team: Team) -> int:
    """The seed whose run stays closest to the median of many runs."""

    def distance(seed: int) -> float:
        events = simulate.events(team, _RUN_TIMES[-1], seed=seed, progress=False)
        path = _positions(team, events)[events["time"].searchsorted(_RUN_TIMES)]
        return float(np.linalg.norm(path - _ensemble(team)[0.5]))

    return min(range(_LAST_SEED + 1), key=distance)


def _run(team: Team, count: int, seed: int) -> Result:
    events = simulate.events(team, _RUN_TIMES[-1], seed=seed, progress=False)
    events.attrs["label"] = f", seed {seed}"
    low, _, high, mean = _ensemble(team).iloc[-1]
    return events, (
        f"One run: {len(events):,} hops, {events['cleaved'].sum():,} of them cleavages. "
        f"{_RUN_TRACES:,} runs end at site {mean:.1f} on average, "
        f"and 80% of them between {low:.0f} and {high:.0f}. "
        f"Of seeds 0 to {_LAST_SEED}, seed {_typical(team)} stays closest to their median."
    )


def _draw_run(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(right=0.78)
    ax = figure.subplots(subplot_kw={"xlabel": TIME, "ylabel": "site"})
    for team, events, line in curves:
        many = _ensemble(team)
        if line["label"].startswith("pinned"):
            ax.plot(events["time"], _positions(team, events)[1:], color=line["color"], lw=0.7)
        else:
            plots.kymograph(events, ax)
            line = line | {"color": PALETTE[0]}
            ax.fill_between(many.index, many[0.1], many[0.9], alpha=0.15, linewidth=0)
        ax.plot(many["mean"], linewidth=3, **line)
    ax.set_title(f"Thick: the mean of {_RUN_TRACES:,} runs. Band: the middle 80%.")


def theory(team: Team = _PAIR) -> Panel:
    """A panel for the r → 0 theory of two spiders: the state matrix, and ⟨S⟩ against the tether.

    Parameters
    ----------
    team : Team
        Where the controls start. Only `d`, up to 128, and `legs` matter.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` has a row for each tether up to d,
        with the `survival` probability Π and the mean `steps` ⟨S⟩ of a boundary period.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> explorers.theory(sl.Team(w=2, d=3, r=0.1)).data["steps"].round(6).tolist()
    [3.0, 5.0, 7.0]
    """
    tethers = sorted({*_TETHERS, _checks.whole("d", checked(team).d, 1, max(_TETHERS))})
    tether = widgets.SelectionSlider(options=tethers, value=team.d, description="tether d")
    legs = widgets.Dropdown(options=[1, 2], value=team.legs, description="legs")
    return Panel(View(_theory, _draw_theory), team._replace(w=2), {"d": tether, "legs": legs})


def _theory(team: Team, count: int) -> Result:
    tethers = pd.Index([d for d in _TETHERS if team.legs <= d < team.d] + [team.d], name="d")
    survival = [limit.survival_probability(d, team.legs) for d in tethers]
    steps = [limit.expected_steps(d, team.legs) for d in tethers]
    sentence = f"Exact: Π = {survival[-1]:.4f} and ⟨S⟩ = {steps[-1]:.4f}."
    return pd.DataFrame({"survival": survival, "steps": steps}, tethers), sentence


def _draw_theory(figure: Figure, curves: list[Curve]) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for _, data, line in curves:
        plots.curve(data, "steps", right, marker="o", **line)
    right.set(xlabel="tether $d$ (sites)", ylabel="the theory's ⟨S⟩ (steps)")
    whole_ticks(right.xaxis, most=6)
    team, _, line = curves[-1]
    plots.state_matrix(limit.state_matrix(team.d, team.legs), left).set_title(line["label"])


def periods(team: Team = _PAPERS_TEAM) -> Panel:
    """A panel for the distribution of the steps S that a team takes in one boundary period.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by steps s, and holds
        `at_least`, the chance that S ≥ s, and its standard error `at_least_se`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.periods(sl.Team(w=2, d=2, r=0.5))
    >>> panel.controls["r"].value = 0.2
    >>> panel.team
    Team(w=2, d=2, r=0.2, legs=1, rebind=True)
    """
    return Panel(View(_periods, _draw_periods, "periods"), team, controls.for_team(team))


def _share_error(chances: Any, count: int) -> Any:
    """The binomial standard error, but at least 1/count: a share of 0 or 1 is not certain."""
    return np.maximum(np.sqrt(chances * (1 - chances) / count), 1 / count)


def _periods(team: Team, count: int) -> Result:
    steps = simulate.boundary_periods(team, count, **_QUIET)["steps"]
    tail = steps.value_counts().sort_index(ascending=False).cumsum()[::-1] / count
    data = pd.DataFrame({"at_least": tail, "at_least_se": _share_error(tail, count)})
    data.attrs = {**steps.attrs, "count": count}
    return data, f"⟨S⟩ = {steps.mean():,.2f} ± {steps.sem():,.2f}. Bands are two standard errors."


def _draw_periods(figure: Figure, curves: list[Curve]) -> None:
    bulk, tail = figure.subplots(1, 2)
    for ax in (bulk, tail):
        for _, data, line in curves:
            plots.curve(data, "at_least", ax, marker=".", markersize=3, **line)
        ax.set(xlabel="steps $s$", ylabel=r"$P(S \geq s)$")
    rarest = min(1 / curve.data.attrs["count"] for curve in curves)
    tail.set(yscale="log", ylim=(rarest, 1.5), title="the tail")
    tail.minorticks_off()
    bulk.set(ylim=(0, 1.05), title="the bulk")


def terminal(team: Team = _SMALL_TEAM) -> Panel:
    """A panel for where each track's first substrate lies when a boundary period ends.

    At r ≤ 0.01 a small team is solved exactly. Other teams are sampled.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 10⁻⁵.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is P(offset | rank), as from
        `sl.terminal_table`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> explorers.terminal(sl.Team(w=2, d=2, r=1e-5)).data.round(2)
    offset    0    1    2
    rank
    0       1.0  0.0  0.0
    1       0.0  0.0  1.0
    """
    view = View(_terminal, _draw_terminal, "periods", _solve_terminal)
    return Panel(view, team, controls.for_team(team, decades_of_r=5))


def _solve_terminal(team: Team, effort: int) -> Result | None:
    # The cost of sampling grows as 1/r or faster, while a solve costs the same at any r.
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
    plots.terminal(curves[-1].data, left).set_title(curves[-1].line["label"])
    for _, table, line in curves:
        offsets = table.columns.to_numpy()
        mean = table @ offsets
        error = np.sqrt((table @ offsets**2 - mean**2).clip(0) / table.attrs.get("count", np.inf))
        plots.curve(mean.to_frame("mean").assign(mean_se=error), "mean", right, marker="o", **line)
    right.set(xlabel="track, by rank", ylabel="mean offset (sites)")
    whole_ticks(right.xaxis, most=6)


def superdiffusion(team: Team = _PAPERS_TEAM) -> Panel:
    """A panel for the mean displacement, the MSD and its exponent α, up to t = 10⁴.

    Parameters
    ----------
    team : Team
        Where the sliders start: w and d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is the summary that `sl.msd` gives.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.superdiffusion(sl.Team(w=1, d=1, r=0.1))
    >>> list(panel.controls)
    ['w', 'd', 'r', 'legs', 'rebind']
    """
    view = View(_superdiffusion, _draw_superdiffusion, "traces")
    return Panel(view, team, controls.for_team(team))


def _superdiffusion(team: Team, count: int) -> Result:
    summary = analysis.msd(simulate.trajectories(team, count, np.geomspace(1, 1e4, 33), **_QUIET))
    sentence = (
        "At t = 10⁴, α = {alpha:.2f} ± {alpha_se:.2f}, and the mean displacement is "
        "{mean:.1f} ± {mean_se:.1f} sites. Bands are two standard errors."
    )
    return summary, sentence.format(**summary.iloc[-1])


def _draw_in_time(figure: Figure, curves: list[Curve], column: str, ticks: Any, ylim: Any) -> None:
    """Draw that column, the MSD and α side by side. `ylim` is the range of α."""
    figure.subplots_adjust(wspace=0.45)
    first, msd, alpha = figure.subplots(1, 3, sharex=True)
    for _, summary, line in curves:
        plots.curve(summary, column, first, **line)
        plots.alpha(summary, alpha, **line)
        if summary["msd"].any():
            plots.msd(summary, msd, guides=False, **line)
    alpha.set_ylim(ylim)
    for ax in figure.axes:
        ax.set(xlabel="time $t$ (dwell times)", xticks=ticks)
        ax.minorticks_off()


def _draw_superdiffusion(figure: Figure, curves: list[Curve]) -> None:
    _draw_in_time(figure, curves, "mean", [1, 100, 1e4], (0, 2.5))
    # The axis reaches to √MSD. Fitted to the mean alone, it would blow up noise into a drift.
    spread = max(1, *(curve.data["msd"].max() ** 0.5 for curve in curves))
    figure.axes[0].set(ylabel="mean displacement (sites)", ylim=(None, 1.05 * spread))


def long_run(team: Team = _PAPERS_TEAM) -> Panel:
    """A panel for the long-run law: the lead ⟨x⟩/√t, the MSD and α, up to t = 10⁹.

    The law comes from the stored map, `sl.dataset("long_run")`, if that has the team. Otherwise a
    small team is solved exactly, and a larger one is sampled.

    Parameters
    ----------
    team : Team
        Where the sliders start: w up to 48, d up to 16, and r from 0.001.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by time, and holds the
        columns of `LongRun.msd` and the `lead`, in sites per square root of time.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> list(explorers.long_run(sl.Team(w=24, d=8, r=0.05)).data.columns)
    ['mean', 'msd', 'alpha', 'lead']
    """
    view = View(_sample_law, _draw_law, "runs", _solve_law, _stored_sizes)
    return Panel(view, team, controls.for_team(team, most_w=48))


def _stored_laws(team: Team) -> Any:
    """A dict from w to the stored map's numbers, for teams that differ from this one only in w."""
    rows = store.dataset("long_run").set_index("w")
    rows = rows[(rows[["d", "r", "legs", "rebind"]] == list(team[1:])).all(axis=1)]
    return rows.filter(regex="^(diffusion_constant|gain|delay)(_se)?$").to_dict("index")


def _stored_sizes(team: Team) -> str:
    stored = ", ".join(map(str, sorted(_stored_laws(team))))
    return f"With this d and r, the stored map has w = {stored}." if stored else ""


def _solve_law(team: Team, effort: int) -> Result | None:
    if stored := _stored_laws(team).get(team.w):
        return _law_curves(LongRun(team, **stored), "From the stored map. ")
    states = sizes.wall_states(team, wall_depth(team, wall.ERROR))
    if states > min(1.5 * _QUICK_STATES * effort, sizes.limit(team)):
        return None
    return _law_curves(exact.long_run(team), "Exact. ")


def _sample_law(team: Team, count: int) -> Result:
    # The law is sampled to a precision, not to a count, but its cost too grows as 1/precision².
    law = simulate.long_run(team, precision=min(0.1, 0.6 / np.sqrt(count)), **_QUIET)
    return _law_curves(law, "")


def _law_curves(law: LongRun, source: str) -> Result:
    curves = law.msd(np.geomspace(10, 1e9, 81))
    curves["lead"] = curves["mean"] / np.sqrt(curves.index)
    gain, delay = f"{law.gain:.2f}", f"{law.delay:,.1f}"
    if law.gain_se or law.seed is not None:
        gain, delay = f"{gain} ± {law.gain_se:.2f}", f"{delay} ± {law.delay_se:,.1f}"
        curves.attrs["size"] = f"sampled, with the gain to {law.gain_se / law.gain:.1%}"
    numbers = f"D = {law.diffusion_constant:.3g}, gain = {gain}, delay = {delay}"
    return curves, f"{source}{numbers}; the lead at t = 10⁹ is {curves['lead'].iloc[-1]:.2f}."


def _draw_law(figure: Figure, curves: list[Curve]) -> None:
    _draw_in_time(figure, curves, "lead", [1e3, 1e6, 1e9], (0.9, 2.05))
    top = max(1, figure.axes[0].get_ylim()[1])
    figure.axes[0].set(ylabel=r"lead $\langle x \rangle / \sqrt{t}$", ylim=(-0.1, top))


def delivery(
    team: Team = _PAPERS_TEAM,
    *,
    distance: int = 50,
    deadline: int = 3000,
    spacing_nm: float = 6,
    off_rate_per_s: float = 1,
) -> Panel:
    """A panel for the chance that a team has gone a given distance, against time in seconds.

    The panel shows every time in seconds, the deadline included.

    Parameters
    ----------
    team : Team
        Where the sliders start: w up to 48, d up to 16, and r from 0.001.
    distance : int
        The goal, from 10 to 200 sites ahead.
    deadline : int
        When the team should have arrived, from 250 to 20,000 in the model's unit of time. That is
        `deadline / off_rate_per_s` seconds. `controls["deadline"].value` is in the same unit.
    spacing_nm : float
        The distance between neighbouring sites, in nanometres.
    off_rate_per_s : float
        The rate at which a leg leaves product, per second.

    Returns
    -------
    Panel
        End a notebook cell with it to show it. Its `.data` is indexed by seconds, and holds the
        chance to have `arrived` and its standard error `arrived_se`.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> panel = explorers.delivery(sl.Team(w=2, d=2, r=0.1), distance=10, off_rate_per_s=0.5)
    >>> list(panel.controls)[5:]
    ['sites', 'deadline', 'spacing', 'off_rate']
    """
    sliders = controls.for_team(team, most_w=48)
    sliders["sites"] = controls.slider("distance", distance, 10, 200, "goal (sites)", step=10)
    sliders["deadline"] = controls.slider("deadline", deadline, 250, 20_000, "deadline", step=250)
    sliders["deadline"].readout = False  # It would be in the model's time, beside seconds.
    sliders["spacing"] = controls.box("spacing_nm", spacing_nm, 0.01, 1e4, "nm a site")
    sliders["off_rate"] = controls.box("off_rate_per_s", off_rate_per_s, 1e-6, 1e6, "off-rate /s")
    return Panel(View(_delivery, _draw_delivery, "traces"), team, sliders)


def _delivery(
    team: Team, count: int, sites: int, deadline: int, spacing: float, off_rate: float
) -> Result:
    t_max = max(100 * sites, deadline)
    arrivals = simulate.first_passage(team, count, sites, t_max, **_QUIET)["time"]
    times = np.linspace(0, t_max, 201)
    chances = np.searchsorted(np.sort(arrivals), times, "right") / count
    columns = {"arrived": chances, "arrived_se": _share_error(chances, count)}
    data = pd.DataFrame(columns, pd.Index(times / off_rate, name="seconds"))
    goal, due = f"{sites * spacing:g} nm", deadline / off_rate
    label = f", {goal}, {off_rate:g}/s"
    data.attrs = {**arrivals.attrs, "count": count, "label": label, "due": due}
    median = arrivals.quantile(0.5, interpolation="higher") / off_rate
    half = f"Half have by {median:,.4g} s." if np.isfinite(median) else "The median is later."
    chance = (arrivals <= deadline).mean()
    error = _share_error(chance, count)
    return data, f"{chance:.1%} ± {error:.1%} have gone {goal} by {due:,g} s. {half}"


def _draw_delivery(figure: Figure, curves: list[Curve]) -> None:
    ax, due = figure.subplots(), curves[-1].data.attrs["due"]
    for _, data, line in curves:
        plots.curve(data, "arrived", ax, **line)
    ax.axvline(due, color=ink(ax), linewidth=1, linestyle=":")
    ax.set(xlabel=f"time (s); dotted: the deadline, {due:,g} s", ylabel="chance to have arrived")
    ax.set_ylim(-0.02, 1.02)
