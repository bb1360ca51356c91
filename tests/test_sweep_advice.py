"""The loop that a sweep advises when it is too large for memory."""

import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import spiderlab as sl
from spiderlab import _memory

FIELDS = list(sl.Team._fields)
GRID = {"w": range(2, 4), "d": np.array([2, 3]), "r": 1 / 3}
SCATTERED = [sl.Team(2, 2, 0.1), sl.Team(3, 4, 0.2, legs=2), sl.Team(2, 3, 0.1, rebind=False)]
MANY_TIMES = np.geomspace(1, 100, 30)


@pytest.fixture
def leave_free(monkeypatch):
    """Pretend that only so many bytes of memory are free."""
    monkeypatch.setattr(_memory, "_SMALL_REQUEST", 0)
    return lambda free: monkeypatch.setattr(_memory, "_room_under_each_limit", lambda: [free])


def follow_the_advice(request, **names):
    with pytest.raises(ValueError, match="Each team alone would fit") as refusal:
        request()
    words, code = str(refusal.value).split("\n\n")
    assert all(f"`{name}` stands for" in words for name in names)
    names["sl"] = sl
    exec(textwrap.dedent(code), names)
    return names["summaries"]


def by_team(table):
    return {sl.Team(*values): rows for values, rows in table.groupby(FIELDS)}


@pytest.mark.parametrize(
    "teams", [GRID, SCATTERED, pd.DataFrame(SCATTERED)], ids=["grid", "list", "table"]
)
def test_the_loop_gives_each_team_the_periods_of_the_whole_sweep(teams, leave_free):
    def request():
        return sl.sweep(sl.boundary_periods, teams, np.int64(100), start="front", seed=4)

    whole = by_team(request())
    leave_free(40_000)
    summaries = follow_the_advice(request)
    assert summaries.keys() == whole.keys()
    for team, rows in whole.items():
        assert summaries[team].loc["mean", "steps"] == rows["steps"].mean()


@pytest.mark.parametrize(
    ("times", "names"), [(range(0, 100, 5), {}), (MANY_TIMES, {"times": MANY_TIMES})]
)
def test_the_loop_keeps_the_times_the_surface_and_the_folder(times, names, leave_free, tmp_path):
    folder = tmp_path / "it's {a} folder\\n"
    settings = {"times": times, "surface": sl.Surface(8, 0.15), "folder": folder}
    leave_free(200_000)
    summaries = follow_the_advice(lambda: sl.sweep(sl.trajectories, GRID, 20, **settings), **names)
    files = set(folder.iterdir())
    leave_free(10**9)
    whole = by_team(sl.sweep(sl.trajectories, GRID, 20, **settings))
    assert set(folder.iterdir()) == files
    assert summaries.keys() == whole.keys()
    assert all(summaries[team].equals(sl.msd(rows)) for team, rows in whole.items())


def test_the_loop_keeps_the_executor_and_teams_that_came_from_an_iterator(leave_free):
    settings = {"distance": 2.5, "t_max": 100, "seed": 4}
    whole = by_team(sl.sweep(sl.first_passage, SCATTERED, 1e2, **settings))
    leave_free(40_000)
    with ThreadPoolExecutor(1) as executor:
        summaries = follow_the_advice(
            lambda: sl.sweep(sl.first_passage, iter(SCATTERED), 1e2, executor=executor, **settings),
            executor=executor,
        )
    for team, rows in whole.items():
        assert summaries[team]["mean"] == rows["arrived"].mean()


def test_no_loop_is_advised_if_one_team_alone_is_too_large(leave_free):
    leave_free(10_000)
    with pytest.raises(ValueError, match=r"for one team alone\. Lower count\.[^\n]*$"):
        sl.sweep(sl.boundary_periods, GRID, 100)
