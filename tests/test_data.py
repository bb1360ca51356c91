"""data/ is what the code makes, and `reproduce` can be stopped."""

import _thread
import sys
import threading
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import spiderlab as sl
from spiderlab import __main__, paper

DATA = ROOT / "data"


load = cache(sl.load)


def stored(file, team):
    frame = load(DATA / f"{file}.parquet")
    assert frame.attrs["seed"] == paper.SEED
    return frame[(frame[list(team._fields)] == list(team)).all(axis=1)].reset_index(drop=True)


@pytest.mark.slow
def test_the_map_is_whole_and_its_rows_are_recomputed():
    assert [run.team for run in paper.MAP_RUNS] == [
        sl.Team(*row) for row in sl.dataset("long_run")[list(sl.Team._fields)].itertuples(False)
    ]
    for team in (sl.Team(3, 4, 0.05), sl.Team(8, 4, 0.1)):
        (run,) = (run for run in paper.MAP_RUNS if run.team == team)
        pd.testing.assert_frame_equal(run.rows()[0], stored("long_run", team), rtol=1e-7)


@pytest.mark.slow
def test_every_run_is_stored_at_its_count_and_described():
    for run in paper.RUNS:
        for file in run.files:
            assert run.samples in set(stored(file, run.team)["count"])
            assert f"`{file}.parquet`" in (DATA / "README.md").read_text("utf-8")
    assert sum(path.stat().st_size for path in DATA.iterdir()) < 10e6


@pytest.mark.parametrize(
    ("file", "team"),
    [
        ("mean_steps", sl.Team(2, 3, 0.1)),
        ("steps_histogram", sl.Team(8, 2, 0.1, legs=2)),
        ("terminal_states", sl.Team(4, 4, 1)),
        ("msd_1e4", sl.Team(8, 4, 0.1)),
    ],
)
@pytest.mark.slow
def test_a_whole_run_is_recomputed(file, team):
    (run,) = (run for run in paper.RUNS if file in run.files and run.team == team)
    pd.testing.assert_frame_equal(run.rows()[run.files.index(file)], stored(file, team), rtol=1e-9)


@pytest.mark.parametrize(("decades", "d", "legs"), [(4, 8, 2), (7, 2, 1), (7, 4, 2), (9, 4, 1)])
@pytest.mark.slow
def test_the_first_traces_are_recomputed_and_give_the_stored_msd(decades, d, legs):
    team = sl.Team(8, d, 0.1, legs)
    rows = stored("displacements", team).query(f"time == 1e{decades}")
    summary = stored(f"msd_1e{decades}", team)
    options = {"seed": rows.attrs["seed"], "method": rows["method"].iloc[0]}
    traces = sl.trajectories(team, 8, summary["time"], **options)
    assert traces.iloc[-1].tolist() == rows["displacement"].head(8).tolist()
    assert summary["msd"].iloc[-1] == pytest.approx((rows["displacement"] ** 2).mean())


@pytest.fixture
def command(tmp_path, monkeypatch):
    def command(*words):
        monkeypatch.setattr(sys, "argv", ["spiderlab", "reproduce", *words])
        __main__.main()

    monkeypatch.chdir(tmp_path)
    return command


def test_reproduce_goes_on_after_an_interrupt_and_a_damaged_run(command, monkeypatch, capsys):
    def first_two(run):
        if run not in paper.RUNS[:2]:
            raise KeyboardInterrupt
        return rows(run)

    done, rows = [], paper.Run.rows
    monkeypatch.setattr(paper, "RUNS", [run._replace(samples=1) for run in paper.RUNS[:4]])
    monkeypatch.setattr(paper, "MAP_RUNS", [])
    monkeypatch.setattr(paper.Run, "rows", first_two)
    with pytest.raises(SystemExit, match="130"):
        command("--quick", "--out", "my data")
    assert len(capsys.readouterr().err.splitlines()) == 1
    damaged, _ = Path("my data/.partial-quick").iterdir()
    damaged.write_bytes(b"")

    monkeypatch.setattr(paper.Run, "rows", lambda run: done.append(run) or rows(run))
    with pytest.warns(UserWarning, match="is damaged"):
        command("--quick", "--out", "my data")
    assert len(done) == 3
    command("--quick")
    assert sorted(path.name for path in Path().glob("*/*")) == ["mean_steps.parquet"] * 2
    assert sl.load("my data/mean_steps.parquet").equals(sl.load("data-quick/mean_steps.parquet"))
    with pytest.raises(SystemExit, match="--out must be"):
        command("--quick", "--out", "my data/mean_steps.parquet")


def test_an_interrupt_stops_both_runs_under_way_and_begins_no_more(command, monkeypatch):
    def hours_long(run):
        begun.append(run)
        if run is paper.RUNS[1]:
            threading.Timer(0.2, _thread.interrupt_main).start()
        sl.boundary_periods(sl.Team(4, 4, 1e-10), 1)

    begun = []
    monkeypatch.setattr(paper.Run, "rows", hours_long)
    with pytest.raises(SystemExit, match="130"):
        command()
    assert len(begun) == 2


@pytest.mark.slow
def test_only_writes_whole_datasets_and_leaves_all_else_alone(command, capsys):
    Path("data-quick/.partial-quick").mkdir(parents=True)
    command("--quick", "--only", "steps_histogram", "msd_1e4")
    written = sorted(path.name for path in Path("data-quick").iterdir())
    assert written == [".partial-quick", "msd_1e4.parquet", "steps_histogram.parquet"]
    for name in written[1:]:
        teams = sl.load(f"data-quick/{name}")[list(sl.Team._fields)].drop_duplicates()
        assert list(teams.itertuples(index=False)) == paper.SIX_TEAMS
    with pytest.raises(SystemExit, match="2"):
        command("--only", "msd")
    assert "msd_1e7" in capsys.readouterr().err


def test_only_takes_the_names_of_the_stored_datasets():
    made_by_a_tool = {"ballistic", "long_run_studies"}
    made_by_a_tool |= {"tether_map", "later_periods", "diffusive_periods"}
    assert {path.stem for path in DATA.glob("*.parquet")} - made_by_a_tool == set(paper.NAMES)
