"""How often the warnings about tracks are false alarms, and how often they miss a fault.

Each test claims a rate of at most 1 in 100, and has enough trials to catch 5 in 100.
"""

import numpy as np
import pandas as pd
import pytest
from reading import outcome
from support import assert_rare

import spiderlab as sl

pytestmark = pytest.mark.release

TRIALS, CHANCE = 600, 0.01
FRAMES = 60


@pytest.fixture(scope="module")
def traces():
    """Teams that move in most frames, and teams that wait for long and then jump."""
    teams = sl.Team(4, 3, 0.1), sl.Team(1, 1, 0.05), sl.Team(2, 3, 0.05, legs=2)
    return [sl.trajectories(team, 2000, 5 * np.arange(FRAMES), seed=1).values for team in teams]


def film(traces, rng, missing):
    """From 5 to 40 tracks that start late, have noise and gaps, and bleach."""
    true = traces[rng.integers(len(traces))]
    true = true[:, rng.choice(true.shape[1], rng.integers(5, 41), replace=False)]
    is_seen = rng.random(true.shape) >= missing
    is_seen &= np.arange(FRAMES)[:, None] < rng.uniform(20, 2 * FRAMES, true.shape[1])
    age, track = np.nonzero(is_seen)
    frame = rng.integers(100, size=true.shape[1])[track] + age
    x = 1000 + true[age, track] + rng.normal(0, rng.choice([0.3, 2.5]), len(age))
    return pd.DataFrame({"id": track, "frame": frame, "t": (frame / 30).round(3), "x": x})


def read_and_summarize(spots, **clock):
    return sl.msd(sl.displacements(spots, track="id", position="x", **clock))


@pytest.mark.parametrize("missing", [0.1, 0.85])
def test_sound_films_seldom_get_a_message(traces, missing):
    """This would catch false alarms in 5 of 100, from the reader or from `sl.msd`."""
    rng, alarms = np.random.default_rng(27), []
    for _ in range(TRIALS):
        result, warned = outcome(film(traces, rng, missing), read_and_summarize, time="t")
        alarms.append(bool(warned) or isinstance(result, ValueError))
    print(f"{sum(alarms)} false alarms in {TRIALS}")
    assert_rare(alarms, CHANCE)


def test_a_spot_that_is_lost_as_zero_is_seldom_missed(traces):
    """This would catch a warning that missed 5 in 100, or named the wrong track."""
    rng, misses = np.random.default_rng(28), []
    for _ in range(TRIALS):
        spots = film(traces, rng, missing=0.1)
        lost = rng.integers(len(spots))
        spots.loc[lost, "x"] = 0
        result, _ = outcome(spots, track="id", frame="frame", position="x")
        misses.append(result.attrs.get("suspect_tracks") != [spots["id"][lost]])
    print(f"{sum(misses)} misses in {TRIALS}")
    assert_rare(misses, CHANCE)


def test_films_at_two_frame_rates_are_seldom_joined_in_silence(traces):
    """This would catch a check in `sl.msd` that missed 5 in 100."""
    rng, misses = np.random.default_rng(29), []
    for _ in range(TRIALS):
        fast, slow = (film(traces, rng, missing=0.1) for _ in range(2))
        slow = slow.assign(id=slow["id"] + 100, frame=2 * slow["frame"])
        _, warned = outcome(pd.concat([fast, slow]), read_and_summarize, frame="frame")
        misses.append(not any("different sets of traces" in text for text in warned))
    print(f"{sum(misses)} misses in {TRIALS}")
    assert_rare(misses, CHANCE)
