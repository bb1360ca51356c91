"""Summaries of the samplers' results: DataFrame in, DataFrame out."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import checks
from .team import Team

Floats = NDArray[np.float64]

_HALF_WINDOW = 0.26 * np.log(10)  # A quarter of a decade, and a little for rounding.
_END_MARGIN = 0.16 * np.log(10)  # Windows stop short of the ends: a one-sided fit is very noisy.
_NODE_SPACING = 0.01 * np.log(10)
_RESAMPLES = 200


def msd(trajectories: pd.DataFrame) -> pd.DataFrame:
    """The mean displacement, the MSD and its exponent α at each time, with standard errors.

    The MSD is ⟨displacement²⟩ over traces. α = d log MSD / d log t is the slope of a parabola
    fitted over the half decade around each time, and always through the two nearest times:
    the Savitzky-Golay filter, for any spacing. Its error comes from resampling whole traces.
    α is NaN where t or the MSD is 0.

    Returns `mean`, `mean_se`, `msd`, `msd_se`, `alpha` and `alpha_se`, indexed by time.
    """
    checks.frame("trajectories", trajectories, "the columns that sl.trajectories gives")
    if {"displacement", "steps", "arrived", "msd", "time"} & set(trajectories.columns):
        raise ValueError(
            "trajectories must have a row for each time and a column for each trace. For one team "
            "of a sweep, pass its .pivot(index='time', columns='trace', values='displacement')."
        )
    times, values = checks.times(trajectories.index), trajectories.to_numpy(np.float64)
    if not np.isfinite(values).all():
        raise ValueError("trajectories must hold finite displacements only")
    squares = values**2
    summary = {}
    for name, samples in (("mean", values), ("msd", squares)):
        summary[name], summary[f"{name}_se"] = samples.mean(axis=1), _standard_error(samples)
    summary["alpha"], summary["alpha_se"] = _exponent(times, squares)
    frame = pd.DataFrame(summary, trajectories.index.rename("time"))
    frame.attrs = {**trajectories.attrs, "count": values.shape[1]}
    return frame


def _standard_error(samples: Floats) -> Floats:
    count = samples.shape[1]
    if count == 1:
        return np.full(len(samples), np.nan)
    return np.asarray(samples.std(axis=1, ddof=1) / np.sqrt(count))


def _exponent(times: Floats, squares: Floats) -> tuple[Floats, Floats]:
    alpha, error = np.full((2, len(times)), np.nan)
    usable = np.flatnonzero((times > 0) & squares.any(axis=1))
    if len(usable) < 2:
        return alpha, error
    log_times = np.log(times[usable])
    # Closer times than the node spacing add cost, but nearly no information.
    spacing = min(_NODE_SPACING, (log_times[-1] - log_times[0]) / 10)
    _, nodes = np.unique((log_times - log_times[0]) // spacing, return_index=True)
    slope, squares = _slope_weights(log_times[nodes]), squares[usable[nodes]]
    alpha[usable] = np.interp(log_times, log_times[nodes], slope @ np.log(squares.mean(axis=1)))

    count = squares.shape[1]
    if count > 1:
        rng = np.random.default_rng(0)
        draws = (rng.integers(count, size=count) for _ in range(_RESAMPLES))
        sums = np.array([squares @ np.bincount(draw, minlength=count) for draw in draws])
        # Where a resample has no trace that moved, the error is unknown.
        spread = (np.log(np.where(sums > 0, sums, 1)) @ slope.T).std(axis=0, ddof=1)
        spread[(slope != 0) @ (sums == 0).any(axis=0)] = np.nan
        error[usable] = np.interp(log_times, log_times[nodes], spread)
    return alpha, error


def _slope_weights(x: Floats) -> Floats:
    """The matrix that takes values at x to the slopes of local parabolas."""
    weights = np.zeros((len(x), len(x)))
    for k, centre in enumerate(x):
        middle = min(max(centre, x[0] + _END_MARGIN), x[-1] - _END_MARGIN)
        near = np.abs(x - middle) <= _HALF_WINDOW
        first = max(0, min(k - 1, len(x) - 3))
        near[first : first + 3] = True
        powers = np.vander(x[near] - centre, min(3, len(x)), increasing=True)
        weights[k, near] = np.linalg.pinv(powers)[1]
    return weights


def superdiffusive_window(msd: pd.DataFrame, threshold: float = 1.1) -> "pd.Series[Any]":
    """The stretch of time around α's peak in which α is above the threshold.

    The peak is where α less two standard errors is highest, so that a noisy point is not taken
    for it. Returns `onset`, `end`, `peak_alpha`, `peak_time` and a `status`:

    - "closed": α came back down, at `end`;
    - "still open": α is above the threshold at the last time, and `end` is NaN;
    - "never opens": α is not above it at the peak, and `onset` and `end` are NaN.

    `onset` is also NaN if α is above the threshold from the first time on.
    """
    checks.frame("msd", msd, "the columns that sl.msd gives", ("alpha",))
    threshold = checks.real("threshold", threshold, 0, 10)
    known = msd[msd["alpha"].notna() & (msd.index > 0)]
    window: dict[str, Any] = dict.fromkeys(["onset", "end", "peak_alpha", "peak_time"], np.nan)
    window["status"] = "never opens"
    if known.empty:
        return pd.Series(window)
    alpha, times = known["alpha"].to_numpy(), known.index.to_numpy(np.float64)
    error = np.nan_to_num(np.asarray(known.get("alpha_se", 0.0)), nan=1e6)
    peak = int(np.argmax(alpha - 2 * error))
    window.update(peak_alpha=float(alpha[peak]), peak_time=float(times[peak]))

    def crossing(below: int, above: int) -> float:
        pair = [below, above]
        return float(np.exp(np.interp(threshold, alpha[pair], np.log(times[pair]))))

    if alpha[peak] > threshold:
        below = np.flatnonzero(alpha <= threshold)
        before, after = below[below < peak], below[below > peak]
        window["status"] = "closed" if after.size else "still open"
        if before.size:
            window["onset"] = crossing(before[-1], before[-1] + 1)
        if after.size:
            window["end"] = crossing(after[0], after[0] - 1)
    return pd.Series(window)


def terminal_table(periods: pd.DataFrame) -> pd.DataFrame:
    """P(offset | rank) at the end of one team's boundary periods: the paper's heatmap.

    Rank 0 is the track whose first substrate is furthest back. Offsets run from 0 to d.
    """
    checks.frame("periods", periods, "the columns that sl.boundary_periods gives", ("offset_0",))
    if len(periods.filter(items=Team._fields).drop_duplicates()) > 1 and "w" in periods:
        raise ValueError("periods must be of one team: group a sweep by its teams first")
    offsets = periods.filter(regex=r"^offset_\d+$").dropna(axis=1).to_numpy(np.int64)
    team = periods.attrs.get("team")
    longest = team.d if isinstance(team, Team) else periods["d"].iloc[0] if "d" in periods else 0
    width = max(int(longest), offsets.max()) + 1
    table = np.array([np.bincount(rank, minlength=width) for rank in offsets.T]) / len(offsets)
    frame = pd.DataFrame(table).rename_axis(index="rank", columns="offset")
    frame.attrs = {**periods.attrs, "count": len(offsets)}
    return frame
