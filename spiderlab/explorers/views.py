"""What each chapter's panel computes and draws.

Each panel has a public function that lists its controls, a function that computes its numbers, and
one that draws them. All use the same seed, so a panel's picture depends only on its sample's size.
The limits of the axes hold every team that the book's sliders offer.
"""

import dataclasses
from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from .. import _checks, analysis, exact, plots, simulate, store
from .. import theory as limit
from ..exact import sizes, wall
from ..law import LongRun, wall_depth
from ..plots.tables import heatmap
from ..plots.theme import TIME, ink, whole_ticks
from ..team import Team, checked
from . import controls
from .panel import Curve, Panel, Result, View

_QUIET: dict[str, Any] = {"seed": 0, "progress": False}
_PAPERS_TEAM, _SMALL_TEAM, _PAIR = Team(8, 4, 0.1), Team(4, 4, 0.1), Team(2, 4, 0.1, legs=2)
_QUICK_STATES = 20_000  # A chain of this size is solved in a moment.
_TETHERS = (*range(1, 17), 32, 64, 128)  # Those on the theory's slider.
_RUN_TIMES, _RUN_TRACES, _LAST_SEED = np.linspace(0, 600, 31), 4096, 20
_BANDS = "Bands are two standard errors."
_ALPHA_TRACES = 1536  # With this many, the standard error of the quoted α is under 0.03.


def _with_error(value: float, error: float) -> str:
    """A number and its standard error, to the error's first digit, or its second after a 1."""
    if not error > 0:
        return f"{round(value, 9):z,.4g}"
    decimals = max(0, int(np.ceil(-np.log10(error / 2))))
    return f"{value:z,.{decimals}f} ± {error:,.{decimals}f}"


def _displacement(mean: float, error: float) -> str:
    sites = f"{_with_error(mean, error)} sites"
    verdict = f"cannot be told from 0 ({sites})" if abs(mean) < 3 * error else f"is {sites}"
    return f"the mean displacement {verdict}"


def run(team: Team = _SMALL_TEAM) -> Panel:
    """A panel that shows one run up to t = 600, over the mean and the spread of 4,096 runs.

    A slider picks the run's seed, from 0 to 20. The panel opens on the typical one: the seed whose
    run stays closest to the median position of the 4,096 runs, by least squares.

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
    quantiles = traces.quantile([0.1, 0.5, 0.9], axis=1).T
    return quantiles.assign(mean=traces.mean(axis=1), mean_se=traces.sem(axis=1))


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
    end, typical = _ensemble(team).iloc[-1], _typical(team)
    events.attrs["label"] = "" if seed == typical else f", seed {seed}"
    moved = _displacement(end["mean"] - (team.legs - 1) / 2, end["mean_se"])
    which = "a typical run" if seed == typical else f"one run; seed {typical} gives a typical one"
    return events, f"{_RUN_TRACES:,} runs. At t = 600, {moved}. The thin lines are {which}."


def _draw_run(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(right=0.76)
    ax = figure.subplots()
    for team, events, line in curves:
        many = _ensemble(team)
        if line["label"].startswith("pinned"):
            ax.plot(events["time"], _positions(team, events)[1:], color=line["color"], lw=0.7)
        elif not line["label"].startswith("opened"):
            # The boundary periods go in a strip, as a jammed team's would stripe the whole picture.
            strip = plots.kymograph(events, ax).collections[-1]
            strip.set(transform=Affine2D().scale(1, 0.05) + ax.get_xaxis_transform())
            ax.fill_between(many.index, many[0.1], many[0.9], alpha=0.12, linewidth=0)
        plots.curve(many, "mean", ax, **{"linewidth": 3} | line)
    ax.set(xlabel=TIME, ylabel="site", xlim=(0, _RUN_TIMES[-1]), ylim=(-30, 30))
    ax.set_title(f"Thick: the mean of {_RUN_TRACES:,} runs. Pale band: the middle 80%.")


def theory(team: Team = _PAIR) -> Panel:
    """A panel for the r → 0 theory of two spiders: the state matrix, Π and ⟨S⟩.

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
    sentence = f"The survival chance is Π = {survival[-1]:.4f}; mean steps ⟨S⟩ = {steps[-1]:.2f}."
    return pd.DataFrame({"survival": survival, "steps": steps}, tethers), f"Exact. {sentence}"


def _draw_theory(figure: Figure, curves: list[Curve]) -> None:
    figure.subplots_adjust(wspace=0.42)
    matrix, survival, steps = figure.subplots(1, 3, width_ratios=(2, 1, 1))
    team, _, line = curves[-1]
    plots.state_matrix(limit.state_matrix(team.d, team.legs), matrix, words=True)
    # The scale is linear around the matrix's centre, which is site 1, and logarithmic further out.
    matrix.set_xscale("function", functions=(lambda x: np.arcsinh(x - 1), lambda y: np.sinh(y) + 1))
    matrix.set(title=line["label"], xlim=(-150, 152), xticks=[-100, -10, -1, 1, 3, 10, 100])
    matrix.set(ylim=(2.5, -0.5), yticks=[0, 1, 2])
    for ax, column in ((survival, "survival"), (steps, "steps")):
        for _, data, line in curves:
            plots.curve(data, column, ax, marker="o", markersize=4, **line)
        ax.set_xscale("log", base=2)
        ax.set(xlabel="tether $d$ (sites)", xlim=(0.8, 160), xticks=[1, 4, 16, 64])
        ax.xaxis.set_major_formatter("{x:g}")
    survival.set(ylabel="survival chance Π", ylim=(0.45, 0.7))
    steps.set(ylabel="the theory's ⟨S⟩ (steps)", yscale="log", ylim=(2, 500))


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
    # Even if all the periods are alike, one with another cleavage may be just too rare to be seen.
    mean = _with_error(steps.mean(), max(steps.sem(), 1 / (team.w * count)))
    return data, f"The mean number of steps in a period is ⟨S⟩ = {mean}. {_BANDS}"


def _draw_periods(figure: Figure, curves: list[Curve]) -> None:
    bulk, tail = figure.subplots(1, 2)
    for ax in (bulk, tail):
        for _, data, line in curves:
            plots.curve(data, "at_least", ax, marker=".", markersize=3, **line)
        ax.set(xlabel="steps $s$", ylabel=r"$P(S \geq s)$")
    bulk.set(title="the bulk", xscale="log", xlim=(0.9, 300), ylim=(0, 1.05))
    tail.set(title="the tail", xlim=(0, 210), yscale="log", ylim=(1e-4, 1.5))
    tail.minorticks_off()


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
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    _, table, line = curves[-1]
    heatmap(table, left, with_numbers=max(table.shape) <= 10)
    left.set(title=line["label"], xlabel="offset (sites); white is a chance of 0, dark blue of 1")
    left.set(xlim=(-0.5, 8.5), ylim=(-0.5, 2.5))
    for _, table, line in curves:
        offsets = table.columns.to_numpy()
        mean = table @ offsets
        error = np.sqrt((table @ offsets**2 - mean**2).clip(0) / table.attrs.get("count", np.inf))
        plots.curve(mean.to_frame("mean").assign(mean_se=error), "mean", right, marker="o", **line)
    right.set(xlabel="track, by rank", ylabel="mean offset (sites)")
    right.set(xlim=(-0.2, 2.2), ylim=(-0.4, 8.4))
    whole_ticks(right.xaxis, most=6)


def superdiffusion(team: Team = _PAPERS_TEAM) -> Panel:
    """A panel for the mean displacement, the MSD and its exponent α, up to t = 10⁴.

    The line above the picture gives the mean of α over the last decade, which is log₁₀ of the
    factor by which the MSD grows from t = 10³ to 10⁴. That is much less noisy than α at one time.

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
    view = View(_superdiffusion, _draw_superdiffusion, "traces", least_count=_ALPHA_TRACES)
    return Panel(view, team, controls.for_team(team))


def _superdiffusion(team: Team, count: int) -> Result:
    traces = simulate.trajectories(team, count, np.geomspace(1, 1e4, 33), **_QUIET)
    summary = analysis.msd(traces)
    early, late = traces.iloc[-9] ** 2, traces.iloc[-1] ** 2  # At t = 10³ and 10⁴.
    # Both times come from the same traces, so the error is that of each trace's own difference.
    error = (late / late.mean() - early / early.mean()).sem() / np.log(10)
    alpha = _with_error(np.log10(late.mean() / early.mean()), error)
    moved = _displacement(*summary[["mean", "mean_se"]].iloc[-1])
    return summary, f"From t = 10³ to 10⁴, α averages {alpha}. At t = 10⁴, {moved}. {_BANDS}"


def _draw_in_time(figure: Figure, curves: list[Curve], column: str) -> Any:
    """Draw that column, the MSD and α side by side, and return the three axes."""
    figure.subplots_adjust(wspace=0.45)
    first, msd, alpha = figure.subplots(1, 3, sharex=True, subplot_kw={"xscale": "log"})
    for _, summary, line in curves:
        plots.curve(summary, column, first, **line)
        plots.msd(summary, msd, guides=False, **line)
        # Near both ends, α comes from a one-sided fit, which is too noisy to read.
        plots.alpha(summary.iloc[2:-2], alpha, **line)
    alpha.set_ylim(-0.25, 2.6)
    for ax in figure.axes:
        ax.set_xlabel("time $t$ (dwell times)")
        ax.minorticks_off()
    return first, msd, alpha


def _draw_superdiffusion(figure: Figure, curves: list[Curve]) -> None:
    mean, msd, _ = _draw_in_time(figure, curves, "mean")
    mean.set(ylabel="mean displacement (sites)", ylim=(-15, 235))
    msd.set(xlim=(0.7, 1.4e4), xticks=[1, 100, 1e4], ylim=(1e-4, 2e5))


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
        columns of `LongRun.msd` and the `lead`, in sites per square root of time. Each has its
        standard error, such as `lead_se`, which is 0 for a law that was solved.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> list(explorers.long_run(sl.Team(w=24, d=8, r=0.05)).data.columns)
    ['mean', 'msd', 'alpha', 'lead', 'mean_se', 'msd_se', 'alpha_se', 'lead_se']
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
    return f"With this d and r, the long-run map has w = {stored}." if stored else ""


def _solve_law(team: Team, effort: int) -> Result | None:
    if stored := _stored_laws(team).get(team.w):
        return _law_curves(LongRun(team, **stored))
    states = sizes.wall_states(team, wall_depth(team, wall.ERROR))
    if states > min(1.5 * _QUICK_STATES * effort, sizes.limit(team)):
        return None
    return _law_curves(exact.long_run(team))


def _sample_law(team: Team, count: int) -> Result:
    # The law is sampled to a precision, not to a count, but its cost too grows as 1/precision².
    law = simulate.long_run(team, precision=min(0.1, 1.2 / np.sqrt(count)), **_QUIET)
    return _law_curves(law)


def _law_table(law: LongRun) -> pd.DataFrame:
    curves = law.msd(np.geomspace(10, 1e9, 81))
    return curves.assign(lead=curves["mean"] / np.sqrt(curves.index))


def _law_curves(law: LongRun) -> Result:
    curves, variance, words = _law_table(law), 0, []
    for name in ("diffusion_constant", "gain", "delay"):
        value, error = getattr(law, name), getattr(law, f"{name}_se")
        words.append(f"{name.replace('_', ' ')} {_with_error(value, error)}")
        # Each number's error moves the curves, and the three are taken to be independent.
        variance += (_law_table(dataclasses.replace(law, **{name: value + error})) - curves) ** 2
    curves[curves.columns + "_se"] = np.sqrt(variance)
    sampled = f"sampled, with the gain to {law.gain_se / law.gain:.1%}"
    curves.attrs["size"] = sampled if law.gain_se or law.seed is not None else "exact"
    lead = _with_error(*curves[["lead", "lead_se"]].iloc[-1])
    return curves, f"At t = 10⁹ the lead is {lead}. The law has {', '.join(words)}."


def _draw_law(figure: Figure, curves: list[Curve]) -> None:
    lead, msd, _ = _draw_in_time(figure, curves, "lead")
    lead.set_yscale("symlog", linthresh=0.1, linscale=0.5)
    lead.set(ylabel=r"lead $\langle x \rangle / \sqrt{t}$", ylim=(-0.04, 150))
    msd.set(xlim=(5, 2e9), xticks=[1e3, 1e6, 1e9], ylim=(1e-3, 1e14))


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
    share = (arrivals <= deadline).mean()
    chance = _with_error(share, _share_error(share, count))
    return data, f"The chance to have gone {goal} by {due:,g} s is {chance}. {_BANDS}"


def _draw_delivery(figure: Figure, curves: list[Curve]) -> None:
    ax, due = figure.subplots(), curves[-1].data.attrs["due"]
    for _, data, line in curves:
        plots.curve(data, "arrived", ax, **line)
    ax.axvline(due, color=ink(ax), linewidth=1, linestyle=":")
    ax.set(xlabel=f"time (s); dotted: the deadline, {due:,g} s", ylabel="chance to have arrived")
    ax.set_ylim(-0.03, 1.03)
