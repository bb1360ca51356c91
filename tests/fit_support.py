"""Mock experiments for the tests of the fit."""

import numpy as np
import pandas as pd

import spiderlab as sl

TEAM = sl.Team(w=4, d=3, r=0.1)


def mock(team=TEAM, pace=10, frames=30, count=150, noise=1.5, seed=1, simulate=sl.trajectories):
    """Tracks with noise, gaps and bleaching, and a frame every 10 s. The off-rate is pace / 10."""
    rng, ages = np.random.default_rng(seed), np.arange(frames)[:, None]
    x = rng.normal(simulate(team, count, pace * ages[:, 0], seed=seed), noise)
    is_seen = (ages < rng.exponential(2 * frames, count)) & (rng.random(x.shape) > 0.1)
    x = np.where(is_seen | (ages == 0), x - x[0], np.nan)
    return pd.DataFrame(x, pd.Index(10.0 * ages[:, 0], name="time"))


def altered(change, surface=None):
    """A `simulate` that changes the table of sl.trajectories."""

    def simulate(team, count, times, seed):
        return change(sl.trajectories(team, count, times, surface=surface, seed=seed))

    return simulate


def covers(table, r, off_rate):
    return ((table.low <= [r, off_rate]) & (table.high >= [r, off_rate])).to_numpy()


def has_warning(fit, words):
    return words in " ".join(fit.doubts)
