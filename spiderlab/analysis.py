"""Summaries of the samplers' results: DataFrame in, DataFrame out."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from . import _checks, _tables
from ._types import Flags, Floats

_HALF_WINDOW = 0.26 * np.log(10)  # A quarter of a decade, and a little more to allow for rounding.
_END_MARGIN = 0.16 * np.log(10)  # Fits stop short of the ends, as a one-sided fit is very noisy.
_NODE_SPACING = 0.01 * np.log(10)  # α is fitted at up to 100 times a decade, and interpolated.
_RESAMPLES = 200  # Of the bootstrap. They give α's error to about 5%.
# The chance that noise alone opens a window, or closes one. It is well below the 5% that we
# promise, because the standard errors are themselves estimates.
_FALSE_ALARM = 0.005
_MANY_TRACES = 50  # From this many on, the errors are treated as normal.


def msd(trajectories: pd.DataFrame) -> pd.DataFrame:
    """Compute the mean squared displacement (MSD) and its exponent α, with standard errors.

    The MSD at a time is the mean over traces of the displacement squared. Its exponent is
    α = d log MSD / d log t, which is 1 for diffusion and 2 for motion at a steady speed.

    Parameters
    ----------
    trajectories : DataFrame
        One team's displacements, from `sl.trajectories` or `sl.displacements`: a column for each
        trace, and the times as the index or as a column named `time` or `t`. A bare
        `pd.DataFrame(array)` has the times 0, 1, 2 … The long table from `sl.sweep`, with the
        columns `time`, `trace` and `displacement`, works too. Rows may be in any order, and NaN
        marks a gap in a trace.

    Returns
    -------
    DataFrame
        Indexed by time, with the columns `mean` (the mean displacement), `msd` and `alpha`, each
        followed by its standard error, such as `msd_se`. If any trace has a gap, `count` gives the
        number of traces at each time. The units are those of the input: for the samplers, `mean`
        is in sites and `msd` in sites². α is NaN where the time or the MSD is 0.

    Notes
    -----
    α is the slope of a parabola fitted over the half decade around each time, or through at least
    three times. This is the Savitzky-Golay filter, extended to any spacing. Its error comes from a
    bootstrap over whole traces.

    Each time is averaged over the traces that are present then. If those that end early are not
    typical, the result is biased. The errors need about 50 traces: with 10, two standard errors
    cover the truth in only about 82% of runs, and not in 95%.

    Examples
    --------
    >>> import spiderlab as sl
    >>> traces = sl.trajectories(sl.Team(w=8, d=4, r=0.1), 1000, [10, 100, 1000], seed=1)
    >>> sl.msd(traces)[["mean", "msd", "alpha"]].round(1)
            mean    msd  alpha
    time
    10.0     0.1    0.2    1.8
    100.0    2.9   12.5    1.8
    1000.0  24.0  781.6    1.8
    """
    times, values = _tables.traces(trajectories)
    traces, summary = pd.DataFrame(values, times, copy=False), pd.DataFrame(index=times)
    for name, samples in {"mean": traces, "msd": traces**2}.items():  # pandas skips the gaps.
        summary[name], summary[f"{name}_se"] = samples.mean(axis=1), samples.sem(axis=1)
    present, squares = ~np.isnan(values), np.nan_to_num(values) ** 2
    summary["alpha"], summary["alpha_se"] = _exponent(times.to_numpy(float), squares, present)
    if not present.all():
        summary["count"] = present.sum(axis=1)
    summary.attrs = {**trajectories.attrs, "count": values.shape[1]}
    return summary


def _exponent(times: Floats, squares: Floats, present: Flags) -> tuple[Floats, Floats]:
    """α at each time, and its standard error by the bootstrap."""
    alpha, error = np.full((2, len(times)), np.nan)
    usable = np.flatnonzero((times > 0) & squares.any(axis=1))
    if len(usable) < 2:
        return alpha, error
    log_times = np.log(times[usable])
    # Times that are closer than the node spacing add cost, but nearly no information.
    spacing = min(_NODE_SPACING, (log_times[-1] - log_times[0]) / 10)
    _, nodes = np.unique((log_times - log_times[0]) // spacing, return_index=True)
    slope = _slope_weights(log_times[nodes])
    squares, weights = squares[usable[nodes]], present[usable[nodes]].astype(float)
    log_msd = np.log(squares.sum(axis=1) / weights.sum(axis=1))
    alpha[usable] = np.interp(log_times, log_times[nodes], slope @ log_msd)

    count = squares.shape[1]
    if count > 1:
        rng, means = np.random.default_rng(0), np.empty((_RESAMPLES, len(nodes)))
        for resample in means:
            copies = np.bincount(rng.integers(count, size=count), minlength=count)
            resample[:] = squares @ copies / np.maximum(weights @ copies, 1)
        # Where a resample has no trace that moved, the error is unknown.
        spread = (np.log(np.where(means > 0, means, 1)) @ slope.T).std(axis=0, ddof=1)
        spread[(slope != 0) @ (means == 0).any(axis=0)] = np.nan
        error[usable] = np.interp(log_times, log_times[nodes], spread)
    return alpha, error


def _slope_weights(x: Floats) -> Floats:
    """A matrix that turns values at the points x into the slope of a local parabola at each."""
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
    """Find the stretch of time around the peak of α in which the motion is superdiffusive.

    A window opens only where α is above the threshold by more than noise could explain, and it
    closes only where α is as clearly below it again. That takes three or four standard errors,
    because many times are searched.

    Parameters
    ----------
    msd : DataFrame
        One team's summary from `sl.msd`, with `time` as its index or as a column. If it has no
        column `alpha_se`, as for a solved law, α is taken to be exact.
    threshold : float
        The α above which motion counts as superdiffusive. The paper uses 1.1.

    Returns
    -------
    Series
        `onset` and `end` are the times at which α crosses the threshold, in the summary's unit.
        `peak_alpha` and `peak_time` say where α, lowered by two standard errors, is highest.
        `status` is one of:

        - "closed": α has clearly come back down;
        - "still open": α has not clearly come back down by the last time, and `end` is NaN;
        - "never opens": α stays below the threshold, and `onset` and `end` are NaN;
        - "unclear": noise hides the answer, and `onset` and `end` are NaN. Take more traces.

        `onset` is also NaN if α is above the threshold from the first time on.

    Notes
    -----
    With 50 traces or more, noise opens a window, or closes an open one, in under 5% of runs.

    Examples
    --------
    >>> import spiderlab as sl
    >>> summary = sl.dataset("msd_1e7").query("legs == 1 and d == 4")
    >>> window = sl.superdiffusive_window(summary)
    >>> print(f"{window['status']}: from {window['onset']:.1f} to {window['end']:.1e}")
    closed: from 0.6 to 2.1e+05
    """
    summary = _tables.by_time("msd", msd, "alpha")
    threshold = _checks.real("threshold", threshold, 0, 10)
    known = summary[summary["alpha"].notna() & (summary.index > 0)]
    window: dict[str, Any] = dict.fromkeys(["onset", "end", "peak_alpha", "peak_time"], np.nan)
    if known.empty:
        stood_still = "msd" in summary and not summary["msd"].any()
        return pd.Series(window | {"status": "never opens" if stood_still else "unclear"})

    alpha, times = _tables.numbers("msd", known["alpha"]), known.index.to_numpy(np.float64)
    error = np.nan_to_num(_tables.alpha_errors(known), nan=1e6)  # An unknown error hides all.
    counts = np.asarray(known.get("count", msd.attrs.get("count", _MANY_TRACES)), float)
    noise = _errors_needed(times, counts) * error
    is_clear = alpha - noise > threshold
    cautious = alpha - 2 * error
    peak = int(np.argmax(np.where(is_clear, cautious, -np.inf) if is_clear.any() else cautious))
    window.update(peak_alpha=float(alpha[peak]), peak_time=float(times[peak]))
    if not is_clear.any():
        is_hidden = alpha[peak] > threshold or _could_hide(times, alpha + 2 * error > threshold)
        return pd.Series(window | {"status": "unclear" if is_hidden else "never opens"})

    def crossing(below: int, above: int) -> float:
        pair = [below, above]
        return float(np.exp(np.interp(threshold, alpha[pair], np.log(times[pair]))))

    if (before := np.flatnonzero(alpha[:peak] <= threshold)).size:
        window["onset"] = crossing(before[-1], before[-1] + 1)
    if not (down := np.flatnonzero(alpha[peak:] + noise[peak:] <= threshold)).size:
        return pd.Series(window | {"status": "still open"})
    # A noisy α may cross several times on its way down, and the first of them is too early. The
    # end is the crossing up to which α has gathered the most evidence of being above.
    evidence = (alpha - threshold) / np.maximum(error, 1e-12) * np.gradient(np.log(times))
    last_above = peak + int(np.argmax(np.cumsum(evidence[peak : peak + down[0]])))
    return pd.Series(window | {"end": crossing(last_above + 1, last_above), "status": "closed"})


def _errors_needed(times: Floats, counts: Floats) -> Floats:
    """How many standard errors α must be from the threshold for the difference to count.

    This is Bonferroni's correction for searching many times, with Student's t for few traces.
    """
    # α is smoothed, so noise gets at most about ten independent chances in a decade.
    chances = min(len(times), 1 + 10 * np.log10(times[-1] / times[0]))
    freedom = np.where(counts < _MANY_TRACES, np.maximum(counts - 1, 1), 1e9)
    return np.asarray(special.stdtrit(freedom, 1 - _FALSE_ALARM / chances))


def _could_hide(times: Floats, may_be_above: Flags) -> bool:
    """Whether noise could hide a window as wide as the half decade over which α is smoothed."""
    surely_below = np.log(np.r_[times[0], times[~may_be_above], times[-1]])
    gaps = np.diff(surely_below)[np.cumsum(~may_be_above)[may_be_above]]
    return bool(may_be_above.all() or (gaps > 2 * _HALF_WINDOW).any())


def terminal_table(periods: pd.DataFrame) -> pd.DataFrame:
    """Tabulate where the tracks' boundaries are when a boundary period ends: the paper's heatmap.

    The tracks are ranked by their first substrate site, from the rearmost (rank 0) forward. A
    track's offset is how many sites its first substrate is ahead of the rearmost one.

    Parameters
    ----------
    periods : DataFrame
        One team's periods from `sl.boundary_periods`, with all their `offset_` columns.

    Returns
    -------
    DataFrame
        The probability of each offset (the columns, in sites) for each rank (the rows). Every row
        adds up to 1. The offsets run from 0 to d, or to the largest one seen if the table no
        longer says what d is.

    Examples
    --------
    >>> import spiderlab as sl
    >>> periods = sl.boundary_periods(sl.Team(w=2, d=2, r=0.1), 1000, seed=1)
    >>> sl.terminal_table(periods).round(2)
    offset     0     1     2
    rank
    0       1.00  0.00  0.00
    1       0.42  0.39  0.19
    """
    offsets, tether = _tables.offsets(periods)
    width = max(tether, offsets.max()) + 1
    table = np.array([np.bincount(rank, minlength=width) for rank in offsets.T]) / len(offsets)
    frame = pd.DataFrame(table).rename_axis(index="rank", columns="offset")
    frame.attrs = {**periods.attrs, "count": len(offsets)}
    return frame
