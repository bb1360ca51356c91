"""The curves of the long-run law."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import analysis, exact, simulate, store
from ...exact import sizes, wall
from ...law import LongRun, wall_depth
from ...team import Team
from .. import controls, words
from ..curve import Curve
from ..view import FIXED_SEED, PAPERS_TEAM, QUICK_STATES, Grid, Result, View
from ._shared import describe_alpha, draw_against_time

_TIMES = np.geomspace(10, 1e9, 81)
# `sizes.wall_states` is only a rough count, so it is given more room than a period's states.
_QUICK_WALL_STATES = 1.5 * QUICK_STATES
_COARSEST_PRECISION = 0.1  # `sl.long_run` takes no coarser one.


class LongRunLaw(View):
    """A panel for the long-run law: the lead ⟨x⟩/√t, the MSD and α, up to t = 10⁹.

    The lead is the mean displacement divided by the square root of time. The law comes from
    `sl.dataset("long_run")`, if that has the team. Otherwise a small team is solved exactly, and a
    larger one is sampled.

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

    # All but six are in the stored dataset. Those six are crowded, and are simulated.
    grid = Grid(w=(1, 2, 4, 8, 12, 16, 24), d=(4, 6, 8), r=(0.05, 0.1))
    moves = (
        (8, 4, 0.1, 1),
        (8, 4, 0.05, 1),
        (12, 4, 0.05, 1),
        (24, 4, 0.05, 1),
        (24, 8, 0.05, 1),
        (24, 8, 0.05, 2),
    )
    shows = "The lead, the MSD and its exponent α against time"
    samples = "runs"
    frame_count = 512
    datasets = ("long_run",)

    def __init__(self, team: Team = PAPERS_TEAM) -> None:
        self.team = team
        self.controls = controls.for_team(team, most_w=48)

    def solve(self, team: Team, effort: int) -> Result | None:
        if stored := _stored_laws(team).get(team.w):
            return _result(LongRun(team, **stored))
        states = sizes.wall_states(team, wall_depth(team, wall.ERROR))
        if states > min(_QUICK_WALL_STATES * effort, sizes.limit(team)):
            return None
        return _result(exact.long_run(team))

    def compute(self, team: Team, count: int) -> Result:
        # The law is sampled to a precision, not to a count, but its cost too grows as 1/precision².
        precision = min(_COARSEST_PRECISION, 1.2 / np.sqrt(count))
        return _result(simulate.long_run(team, precision=precision, **FIXED_SEED))

    def advice(self, team: Team) -> str:
        stored = ", ".join(map(str, sorted(_stored_laws(team))))
        return f"With this d and r, the stored results have w = {stored}." if stored else ""

    def frame(self, team: Team) -> Result:
        """The stored law. A team that has none is crowded, and its law is too slow to sample."""
        if stored := _stored_laws(team).get(team.w):
            return _result(LongRun(team, **stored))
        return _plain_runs(team, self.frame_count)

    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        lead, msd = draw_against_time(figure, curves, "lead")
        lead.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        lead.set(ylabel=r"lead $\langle x \rangle / \sqrt{t}$", ylim=(-0.04, 150))
        msd.set(xlim=(5, 2e9), xticks=[1e3, 1e6, 1e9], ylim=(1e-3, 1e14))

    def describe(self, curve: Curve) -> str:
        lead = curve.data["lead"].iloc[-1]
        decade = np.log10(curve.data.index[-1])
        end = f"{words.about(lead, 2 if lead < 1 else 1)} at t = 10 to the power {decade:.0f}"
        return f"the lead ends at {end}, and {describe_alpha(curve)}"


def _stored_laws(team: Team) -> Any:
    """A dict from w to the stored law's numbers, for teams that differ from this one only in w."""
    rows = store.dataset("long_run").set_index("w")
    is_alike = rows[["d", "r", "legs", "rebind"]] == [team.d, team.r, team.legs, team.rebind]
    rows = rows[is_alike.all(axis=1)]
    return rows.filter(regex="^(diffusion_constant|gain|delay)(_se)?$").to_dict("index")


def _table(law: LongRun) -> pd.DataFrame:
    table = law.msd(_TIMES)
    return table.assign(lead=table["mean"] / np.sqrt(table.index))


def _result(law: LongRun) -> Result:
    """The law's curves with their standard errors, and a sentence with its three numbers."""
    table = _table(law)
    variance = 0
    numbers = []
    for name in ("diffusion_constant", "gain", "delay"):
        value, error = getattr(law, name), getattr(law, f"{name}_se")
        numbers.append(f"{name.replace('_', ' ')} {words.with_error(value, error)}")
        # Each number's error moves the curves, and the three are taken to be independent.
        shifted = dataclasses.replace(law, **{name: value + error})
        variance += (_table(shifted) - table) ** 2
    table[table.columns + "_se"] = np.sqrt(variance)
    table.attrs["size"] = "exact"
    if law.gain_se or law.seed is not None:
        table.attrs["size"] = f"sampled; gain ± {law.gain_se / law.gain:.1%}"
    lead = words.with_error(*table[["lead", "lead_se"]].iloc[-1])
    return table, f"At t = 10⁹ the lead ⟨x⟩/√t is {lead}. The law has {', '.join(numbers)}."


def _plain_runs(team: Team, count: int) -> Result:
    """The same columns from simulated traces, as far in time as those quickly reach."""
    times = np.geomspace(10, 1e4, 25)
    summary = analysis.msd(simulate.trajectories(team, count, times, **FIXED_SEED))
    summary["lead"] = summary["mean"] / times**0.5
    summary["lead_se"] = summary["mean_se"] / times**0.5
    summary.attrs["size"] = f"{count:,} traces"
    moved = words.displacement(*summary[["mean", "mean_se"]].iloc[-1])
    reason = f"The law was not computed for this crowded team, so these are {count:,} plain runs."
    return summary, f"{reason} They stop at t = 10⁴, where {moved}."
