"""Chapter 8's stored studies are what tools/long_run_studies.py makes."""

import runpy
from types import SimpleNamespace

import pandas as pd
import pytest
from support import ROOT

import spiderlab as sl

script = SimpleNamespace(**runpy.run_path(str(ROOT / "tools" / "long_run_studies.py")))


def test_every_team_is_stored_at_its_precision():
    stored = sl.dataset("long_run_studies")
    assert stored.attrs["seed"] == script.SEED
    for law, row in zip(script.LAWS, stored.to_dict("records"), strict=True):
        assert (row["study"], *(row[name] for name in sl.Team._fields)) == (law.study, *law.team)
        assert row["gain_se"] <= (law.precision or 0) * row["gain"]


@pytest.mark.slow
@pytest.mark.parametrize("team", [sl.Team(2, 4, 0.0375, legs=2), sl.Team(4, 4, 0.05)])
def test_a_law_is_recomputed(team):
    (place,) = (place for place, law in enumerate(script.LAWS) if law.team == team)
    stored = sl.dataset("long_run_studies").iloc[[place]].reset_index(drop=True)
    pd.testing.assert_frame_equal(script.laws_table([script.LAWS[place].row()]), stored, rtol=1e-7)


@pytest.mark.slow
def test_the_ballistic_traces_begin_as_stored():
    stored = sl.dataset("ballistic")
    assert len(stored) == script.BALLISTIC_COUNT * len(script.BALLISTIC_TIMES)
    again = script.ballistic_traces(4, script.BALLISTIC_TIMES[:31])
    both = again.merge(stored, on=["trace", "time"])
    assert len(both) == 4 * 31
    assert both["displacement_x"].tolist() == both["displacement_y"].tolist()
