"""The stored studies of periods are what tools/period_studies.py makes, and are right."""

import nbformat
import numpy as np
import pandas as pd
import period_studies as script
import pytest
from scipy import special
from support import MAX_Z, ROOT

import spiderlab as sl

NAMES = ["tether_map", "later_periods", "diffusive_periods"]


def stored(name, team):
    frame = sl.dataset(name)
    return frame[(frame[list(team._fields)] == list(team)).all(axis=1)].reset_index(drop=True)


def chapters_cut():
    chapter = nbformat.read(ROOT / "notebooks" / "02-boundary-periods.ipynb", 4)
    (source,) = (cell.source for cell in chapter.cells if cell.id == "cut")
    exec(source.partition("\n\n\n")[0], names := {"np": np, "pd": pd})
    return names["cut"]


@pytest.mark.parametrize("find_cut", [lambda: script.cut, chapters_cut], ids=["tool", "chapter"])
def test_a_log_is_cut_where_its_state_changes(find_cut):
    log = pd.DataFrame(
        {
            "time": [1.0, 2.0, 4.0, 7.0, 8.0, 9.0, 11.0],
            "cleaved": [True, True, False, False, True, False, True],
            "state": list("BDDBDBB"),
        }
    )
    log.attrs = {"team": sl.Team(2, 2, 0.1), "t_max": 15.0}
    assert find_cut()(log).to_dict("list") == {
        "state": list("BDBDB"),
        "began": [0, 2, 7, 8, 9],
        "duration": [2, 5, 1, 1, 6],
        "steps": [1, 0, 0.5, 0, 0.5],
    }


@pytest.mark.release
def test_a_lone_legs_periods_are_measured_without_bias():
    """Without the periods that a run's end cuts short, most of the long ones would be missed."""
    half = 100
    periods = script.watched_periods(sl.Team(1, 1, 0.5), 300, half)
    steps, error = script.mean_over_runs(periods.query("state == 'B'")["steps"])
    assert abs(steps - 1.5) < MAX_Z * error

    # After its last cleavage the leg is 1 or 2 sites from substrate, and hops each way at the rate
    # 1/3. By reflection, it has stayed away if a free walk has moved from 1 − gap to gap sites.
    moves = [np.arange(1 - gap, gap + 1) for gap in (1, 2)]
    expected = np.mean([special.ive(sites, 2 * half / 3).sum() for sites in moves])
    share, error = script.mean_over_runs(periods.query("state == 'D'")["duration"] > half)
    assert abs(share - expected) < MAX_Z * error < expected / 2


@pytest.mark.parametrize("name", NAMES)
def test_every_run_is_stored_at_its_count_and_described(name):
    runs = [(*run.team, run.samples) for run in script.RUNS if run.files == (name,)]
    rows = sl.dataset(name)[[*sl.Team._fields, "count"]].drop_duplicates()
    assert list(rows.itertuples(index=False)) == runs
    assert f"`{name}.parquet`" in (ROOT / "data" / "README.md").read_text("utf-8")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("tether_map", marks=pytest.mark.slow),
        pytest.param("later_periods", marks=pytest.mark.release),
        pytest.param("diffusive_periods", marks=pytest.mark.release),
    ],
)
def test_a_run_is_recomputed(name):
    team = sl.Team(2, 4, 0.1)
    (run,) = (run for run in script.RUNS if run.files == (name,) and run.team == team)
    pd.testing.assert_frame_equal(run.rows()[0], stored(name, team), rtol=1e-9)


# These values come from a direct-method simulator that shares no code with the package. Their own
# errors are not known, so we take them to be as large as ours.
@pytest.mark.parametrize(
    ("name", "team", "expected"),
    [
        ("tether_map", sl.Team(8, 4, 0.05), 23.8),
        ("tether_map", sl.Team(8, script.NO_TETHER, 0.1), 6.04),
        ("tether_map", sl.Team(8, script.NO_TETHER, 0.15), 4.78),
        ("tether_map", sl.Team(8, script.NO_TETHER, 0.05, legs=2), 7.98),
        ("later_periods", sl.Team(8, 2, 0.1), 2.96),
        ("later_periods", sl.Team(8, 4, 0.1), 2.78),
        ("later_periods", sl.Team(8, 8, 0.1), 1.17),
        ("later_periods", sl.Team(8, 4, 0.1, legs=2), 0.675),
    ],
)
def test_the_steps_agree_with_another_simulator(name, team, expected):
    (row,) = stored(name, team).itertuples()
    assert abs(row.mean_steps - expected) < MAX_Z * np.sqrt(2) * row.mean_steps_se


def test_the_diffusive_periods_agree_with_another_simulator():
    tail = stored("diffusive_periods", sl.Team(8, 4, 0.1)).set_index("time").loc[[1e2, 1e3, 1e4]]
    misses = (tail["longer"] - [0.0831, 0.0265, 0.0091]).abs()
    assert (misses < MAX_Z * np.sqrt(2) * tail["longer_se"]).all()
