"""The stored studies are what tools/long_run_studies.py makes, and `make data` can resume."""

import sys

import long_run_studies as script
import make_data
import pandas as pd
import period_studies
import pytest

import spiderlab as sl
from spiderlab import paper, stored_runs


def test_every_team_is_stored_at_its_precision():
    stored = sl.dataset("long_run_studies")
    assert stored.attrs["seed"] == script.SEED
    for law, row in zip(script.LAWS, stored.to_dict("records"), strict=True):
        assert (row["study"], *(row[name] for name in sl.Team._fields)) == (law.study, *law.team)
        (precision,) = law.arguments or [0]
        assert row["gain_se"] <= precision * row["gain"]


@pytest.mark.slow
@pytest.mark.parametrize("team", [sl.Team(2, 4, 0.0375, legs=2), sl.Team(4, 4, 0.05)])
def test_a_law_is_recomputed(team):
    (place,) = (place for place, law in enumerate(script.LAWS) if law.team == team)
    stored = sl.dataset("long_run_studies").iloc[[place]].reset_index(drop=True)
    pd.testing.assert_frame_equal(script.LAWS[place].rows()[0], stored, rtol=1e-7)


@pytest.mark.slow
def test_the_ballistic_traces_begin_as_stored():
    stored = sl.dataset("ballistic")
    assert len(stored) == script.BALLISTIC_COUNT * len(script.BALLISTIC_TIMES)
    again = script.ballistic_traces(4, script.BALLISTIC_TIMES[:31])
    both = again.merge(stored, on=["trace", "time"])
    assert len(both) == 4 * 31
    assert both["displacement_x"].tolist() == both["displacement_y"].tolist()


@pytest.mark.slow
def test_make_data_goes_on_after_each_interrupt(tmp_path, monkeypatch):
    def watched(compute):
        def stops_at_the_second_and_fourth(run):
            begun.append(run)
            if len(begun) in (2, 4):
                raise KeyboardInterrupt
            return compute(run)

        return stops_at_the_second_and_fourth

    begun, laws, run = [], script.LAWS[:2], paper.RUNS[0]._replace(samples=10)
    expected = pd.concat([law.rows()[0] for law in laws], ignore_index=True)
    monkeypatch.setattr(script, "LAWS", laws)
    monkeypatch.setattr(script, "BALLISTIC_TIMES", script.BALLISTIC_TIMES[:2])
    first_periods = period_studies.RUNS[-1]._replace(samples=10)
    monkeypatch.setattr(period_studies, "RUNS", [first_periods])
    monkeypatch.setattr(paper, "RUNS", [run])
    monkeypatch.setattr(paper, "MAP_RUNS", [])
    monkeypatch.setattr(stored_runs, "_RUNS_AT_A_TIME", 1)  # So that they begin in order.
    monkeypatch.setattr(stored_runs.Run, "rows", watched(stored_runs.Run.rows))
    monkeypatch.setattr(sys, "argv", ["make_data.py", "--out", str(tmp_path)])
    for _ in range(2):
        with pytest.raises(SystemExit, match="130"):
            make_data.main()
    make_data.main()

    assert begun == [laws[0], laws[1], laws[1], first_periods, first_periods, run]
    written = sorted(path.name for path in tmp_path.iterdir())
    names = ["ballistic", "long_run_studies", "mean_steps", "tether_map"]
    assert written == [f"{name}.parquet" for name in names]
    pd.testing.assert_frame_equal(sl.load(tmp_path / "long_run_studies.parquet"), expected)
