"""Summaries of the samplers' results: DataFrame in, DataFrame out."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from . import _checks, _tables

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_HALF_WINDOW = 0.26 * np.log(10)  # A quarter of a decade, and a little for rounding.
_END_MARGIN = 0.16 * np.log(10)  # Windows stop short of the ends: a one-sided fit is very noisy.
_NODE_SPACING = 0.01 * np.log(10)
_RESAMPLES = 200
# The chance that noise alone opens a window. It is set low, as the errors are estimates too.
_FALSE_ALARM = 0.005
_MANY_TRACES = 50


def msd(trajectories: pd.DataFrame) -> pd.DataFrame:
    """The mean displacement, the MSD and its exponent α at each time, with standard errors.

    The MSD is ⟨displacement²⟩ over traces. α = d log MSD / d log t is the slope of a parabola
    fitted over the half decade around each time, and always through the two nearest times:
    the Savitzky-Golay filter, for any spacing. Its error comes from resampling whole traces.
    α is NaN where t or the MSD is 0.

    `trajectories` holds one team's displacements, with its rows in any order:

    - a column for each trace, and the times as the index or as a column named `time` or `t`.
      A bare `pd.DataFrame(array)` has the times 0, 1, 2 …
    - or the long form that `sl.sweep` gives, with `time`, `trace` and `displacement`.

    A trace may end early or have gaps (NaN). Each time is then averaged over the traces that are
    present. That conditions on survival: if the traces that end are not typical, nor is the rest.

    Returns `mean`, `mean_se`, `msd`, `msd_se`, `alpha` and `alpha_se`, indexed by time, and where
    there are gaps, the `count` of traces at each time. The errors need some 50 traces: at 10,
    two standard errors cover the truth only about 82% of the time, and not 95%.
    """
    times, values = _tables.traces(trajectories)
    present = ~np.isnan(values)
    values = np.where(present, values, 0)
    summary: dict[str, Any] = {}
    summary["mean"], summary["mean_se"] = _mean_and_error(values, present)
    summary["msd"], summary["msd_se"] = _mean_and_error(values**2, present)
    summary["alpha"], summary["alpha_se"] = _exponent(times.to_numpy(float), values**2, present)
    if not present.all():
        summary["count"] = present.sum(axis=1)
    frame = pd.DataFrame(summary, times)
    frame.attrs = {**trajectories.attrs, "count": values.shape[1]}
    return frame


def _mean_and_error(samples: Floats, present: Flags) -> tuple[Floats, Floats]:
    count = present.sum(axis=1)
    with np.errstate(invalid="ignore"):  # NaN is the answer where there are too few traces.
        mean = samples.sum(axis=1) / count
        variance = ((samples - mean[:, None]) ** 2 * present).sum(axis=1) / (count - 1)
        return mean, np.sqrt(variance / count)


def _exponent(times: Floats, squares: Floats, present: Flags) -> tuple[Floats, Floats]:
    alpha, error = np.full((2, len(times)), np.nan)
    usable = np.flatnonzero((times > 0) & squares.any(axis=1))
    if len(usable) < 2:
        return alpha, error
    log_times = np.log(times[usable])
    # Closer times than the node spacing add cost, but nearly no information.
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

    `msd` is one team's summary, with `time` as its index or as a column. A window opens only if α
    passes the threshold by more than noise would at any of the times: by three or four times
    `alpha_se`, without which α counts as exact. The peak is where α less two standard errors is
    highest. Returns `onset`, `end`, `peak_alpha`, `peak_time` and a `status`:

    - "closed": α came back down, at `end`;
    - "still open": α is above the threshold at the last time, and `end` is NaN;
    - "never opens": α stays below it, and `onset` and `end` are NaN;
    - "unclear": noise hides the answer, and `onset` and `end` are NaN. Take more traces.

    `onset` is also NaN if α is above the threshold from the first time on. From 50 traces up,
    plain diffusion opens a window in under 5% of runs. Fewer are not enough for the errors: at 10
    traces, two standard errors cover only about 82%.
    """
    summary = _tables.by_time("msd", msd, "alpha")
    threshold = _checks.real("threshold", threshold, 0, 10)
    known = summary[summary["alpha"].notna() & (summary.index > 0)]
    window: dict[str, Any] = dict.fromkeys(["onset", "end", "peak_alpha", "peak_time"], np.nan)
    if known.empty:
        stood_still = "msd" in summary and not summary["msd"].any()
        return pd.Series(window | {"status": "never opens" if stood_still else "unclear"})

    alpha, times = _tables.numbers("msd", known["alpha"]), known.index.to_numpy(np.float64)
    error = _tables.numbers("msd", known.get("alpha_se", known["alpha"] * 0))
    error = np.nan_to_num(error, nan=1e6)
    counts = np.asarray(known.get("count", msd.attrs.get("count", _MANY_TRACES)), float)
    is_clear = alpha - threshold > _errors_needed(times, counts) * error
    cautious = alpha - 2 * error
    peak = int(np.argmax(np.where(is_clear, cautious, -np.inf) if is_clear.any() else cautious))
    window.update(peak_alpha=float(alpha[peak]), peak_time=float(times[peak]))
    if not is_clear.any():
        is_hidden = alpha[peak] > threshold or _could_hide(times, alpha + 2 * error > threshold)
        return pd.Series(window | {"status": "unclear" if is_hidden else "never opens"})

    def crossing(below: int, above: int) -> float:
        pair = [below, above]
        return float(np.exp(np.interp(threshold, alpha[pair], np.log(times[pair]))))

    below = np.flatnonzero(alpha <= threshold)
    before, after = below[below < peak], below[below > peak]
    if before.size:
        window["onset"] = crossing(before[-1], before[-1] + 1)
    if after.size:
        window["end"] = crossing(after[0], after[0] - 1)
    return pd.Series(window | {"status": "closed" if after.size else "still open"})


def _errors_needed(times: Floats, counts: Floats) -> Floats:
    """Bonferroni's bound for the search over times, with Student's t where traces are few."""
    # α is smoothed, so more than ten times a decade are not more chances.
    chances = min(len(times), 1 + 10 * np.log10(times[-1] / times[0]))
    freedom = np.where(counts < _MANY_TRACES, np.maximum(counts - 1, 1), 1e9)
    return np.asarray(special.stdtrit(freedom, 1 - _FALSE_ALARM / chances))


def _could_hide(times: Floats, may_be_above: Flags) -> bool:
    """Whether α may be above the threshold for as long as it is smoothed over."""
    surely_below = np.log(np.r_[times[0], times[~may_be_above], times[-1]])
    gaps = np.diff(surely_below)[np.cumsum(~may_be_above)[may_be_above]]
    return bool(may_be_above.all() or (gaps > 2 * _HALF_WINDOW).any())


def terminal_table(periods: pd.DataFrame) -> pd.DataFrame:
    """P(offset | rank) at the end of one team's boundary periods: the paper's heatmap.

    Rank 0 is the track whose first substrate is furthest back. Offsets run from 0 to d, or to
    the largest one seen if the table no longer says what d is.
    """
    offsets, tether = _tables.offsets(periods)
    width = max(tether, offsets.max()) + 1
    table = np.array([np.bincount(rank, minlength=width) for rank in offsets.T]) / len(offsets)
    frame = pd.DataFrame(table).rename_axis(index="rank", columns="offset")
    frame.attrs = {**periods.attrs, "count": len(offsets)}
    return frame
