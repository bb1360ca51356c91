"""Bad input is named, and the many spellings of good input are taken."""

import copy
import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest

import spiderlab as sl

TEAM = sl.Team(2, 2, 0.5)
NEVER_NUMBERS = [True, "4", None, [1], np.nan, np.inf, -1, 1j]
BAD = {
    "w": [0, 2.5, 1025, *NEVER_NUMBERS],
    "d": [0, 2.5, 10_001, *NEVER_NUMBERS],
    "r": [0, 1.01, *NEVER_NUMBERS],
    "legs": [0, 3, *NEVER_NUMBERS],
    "rebind": [1, "False", None],
    "team": [(2, 2, 0.5), None],
    "count": [0, 1.5, 1e30, *NEVER_NUMBERS],
    "times": [[], [-1], [2, 1], [1, 1], [np.nan], [1e14], ["1"], [True], [[1, 2]], 5, "12", None],
    "distance": NEVER_NUMBERS,
    "t_max": [1e14, *NEVER_NUMBERS],
    "start": ["back", "product", None],
    "seed": [-1, 0.5, "1", True],
    "workers": [0, 1.5, "2", True],
    "method": ["fast", None],
    "executor": ["dask", 2],
    "progress": ["no", 0],
    "precision": [0, 0.5, *NEVER_NUMBERS],
}
OPTIONS = {"start": "all", "seed": 1, "progress": False}
POOLED = OPTIONS | {"team": TEAM, "count": 2, "workers": 1, "executor": None}
GOOD = {
    sl.Team: TEAM._asdict(),
    sl.boundary_periods: POOLED,
    sl.trajectories: POOLED | {"times": [1], "method": "exact"},
    sl.first_passage: POOLED | {"distance": 1, "t_max": 1, "method": "exact"},
    sl.events: OPTIONS | {"team": TEAM, "t_max": 1},
    sl.exact.boundary_period: {"team": TEAM, "start": "all"},
    sl.exact.diffusion_constant: {"team": TEAM},
    sl.exact.long_run: {"team": TEAM},
    sl.long_run: {name: POOLED[name] for name in POOLED.keys() - {"count", "start"}}
    | {"precision": 0.1},
    sl.theory.survival_probability: {"d": 2, "legs": 1},
    sl.theory.expected_steps: {"d": 2, "legs": 1},
    sl.theory.gap_chain: {"d": 2, "legs": 1},
    sl.theory.microstates: {"d": 2, "legs": 1},
    sl.theory.state_matrix: {"d": 2, "legs": 1},
}


@pytest.mark.parametrize("function", GOOD, ids=lambda function: function.__name__)
def test_each_bad_argument_is_named(function):
    function(**GOOD[function])
    for name in GOOD[function]:
        for value in BAD[name]:
            with pytest.raises((ValueError, TypeError), match=rf"\b{name} must be"):
                function(**GOOD[function] | {name: value})


def test_r_0_points_to_the_theory():
    with pytest.raises(ValueError, match=r"sl\.theory"):
        sl.Team(2, 2, 0)


def test_the_theory_needs_a_team_that_moves():
    with pytest.raises(ValueError, match="d must be a whole number ≥ 2"):
        sl.theory.expected_steps(1, 2)


def test_numbers_from_numpy_and_pandas():
    row = pd.DataFrame({"w": [2], "d": [2], "r": [0.5]}).iloc[0]
    for team in (sl.Team(**row), sl.Team(np.int8(2), 2.0, np.float32(0.5), 1, np.True_)):
        assert (team, repr(team)) == (TEAM, repr(TEAM))
    assert len(sl.boundary_periods(TEAM, 1e4, seed=np.uint64(2**63), workers=2.0)) == 10_000


@pytest.mark.parametrize(
    "times",
    [
        range(1, 4),
        (1, 2.0, np.int8(3)),
        np.arange(1, 4, dtype=np.uint8),
        pd.Series([1, 2, 3], [9, 8, 7]),
        pd.Series([1, 2, 3], dtype="Int64"),
        pd.Index([1.0, 2, 3]),
        iter([1, 2, 3]),
    ],
    ids=lambda times: type(times).__name__,
)
def test_times_of_any_kind(times):
    expected = sl.trajectories(TEAM, 9, [1, 2, 3], seed=1)
    assert sl.trajectories(TEAM, 9, times, seed=1).equals(expected)


def test_a_team_is_frozen_hashable_and_always_checked():
    assert {TEAM: 1}[copy.deepcopy(TEAM)] == 1
    assert (TEAM.legs, TEAM.rebind) == (1, True)
    with pytest.raises(AttributeError):
        TEAM.w = 3
    with pytest.raises(ValueError, match="w must be"):
        TEAM._replace(w=0)


@pytest.mark.parametrize("team", [TEAM, sl.Team(1024, 10_000, 1e-9, 2)])
def test_a_team_draws_itself(team):
    assert repr(team) in "".join(ET.fromstring(team._repr_svg_()).itertext())
