"""From the log-likelihood to each rate's best value and its 95% interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# An interval holds the values whose log-likelihood is within this of the top. For an exact
# likelihood 1.92 would give 95%. Ours is only approximate, and docs/fit.md has the coverage at 3.
INTERVAL_DROP = 3

ROWS = ["r", "off_rate_per_s"]


@dataclass
class Interval:
    value: float
    low: float
    high: float


def profiles(log_likelihood: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The log-likelihood of each r at its best off-rate, and of each off-rate at its best r."""
    return log_likelihood.max(axis=1), log_likelihood.max(axis=0)


def intervals(log_likelihood: pd.DataFrame) -> tuple[Interval, Interval]:
    """The intervals of r and of the off-rate. An end that the search did not reach is left open."""
    r, off_rate = (_interval(profile) for profile in profiles(log_likelihood))
    searched_r, searched_off_rates = log_likelihood.index, log_likelihood.columns
    # A lower r and a higher off-rate can make up for each other. So where the search cuts off one
    # interval, it hides the opposite end of the other too.
    if r.low == searched_r[0] or off_rate.high == searched_off_rates[-1]:
        r.low, off_rate.high = 0.0, np.inf
    if off_rate.low == searched_off_rates[0]:
        r.high, off_rate.low = 1.0, 0.0
    return r, off_rate


def is_only_a_bound(r: Interval) -> bool:
    """Whether the intervals are open at one end. Any open end shows in the interval of r."""
    return r.low == 0 or r.high == 1


def _interval(profile: pd.Series) -> Interval:
    inside = profile.index[profile > -INTERVAL_DROP]
    return Interval(value=profile.idxmax(), low=inside[0], high=inside[-1])
