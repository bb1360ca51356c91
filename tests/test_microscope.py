"""Chapter 10 on a reader's own files, with nothing changed but its `parameters` cell."""

import gc
import re

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from support import ROOT

import spiderlab as sl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:FigureCanvasAgg")]

NOTEBOOK = nbformat.read(ROOT / "notebooks" / "10-from-a-microscope.ipynb", 4)
CELLS = [cell for cell in NOTEBOOK.cells if cell.cell_type == "code"]
# All unlike the mock's: times in milliseconds, and positions in pixels of 160 nm.
PARAMETERS = {
    "track": "particle",
    "time": "t (ms)",
    "position": "along",
    "seconds_per_unit": 0.001,
    "nm_per_unit": 160,
    "spacing_nm": 8,
    "noise_nm": 10,
    "w": 3,
    "d": 2,
    "legs": 1,
}
TEAM = sl.Team(w=3, d=2, r=0.06)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_tracks(team=TEAM, off_rate=1.3, count=150, frames=60, frame_s=4):
    """A tracker's file, made without the chapter's code. It has the name of the mock's."""
    rng, tables = np.random.default_rng(100), []
    walked = sl.trajectories(team, count, off_rate * frame_s * np.arange(frames), seed=100)
    for name, sites in walked.items():
        ms = 1000 * frame_s * (rng.integers(50) + np.arange(frames))
        nm = rng.uniform(0, 9000) + 8 * sites.to_numpy() + rng.normal(0, 10, frames)
        table = pd.DataFrame({"along": nm / 160, "particle": f"p{name}", "t (ms)": ms})
        is_kept = np.append(True, rng.random(frames - 1) > 0.15)
        tables.append(table[is_kept].head(2 + int(rng.exponential(2 * frames))))
    pd.concat(tables).sample(frac=1, random_state=1).to_csv("spots.csv", sep=";", index=False)


def run(until="estimate", *, draws=False, **changes):
    """The chapter's names after the cell `until`. Figures are left out unless it `draws`."""
    names = {}
    with matplotlib.rc_context():
        for cell in CELLS:
            if "parameters" in cell.metadata.get("tags", []):
                names |= {"path": "spots.csv"} | PARAMETERS | changes
            elif draws or not cell.id.endswith("-figure"):
                exec(cell.source, names)
            if cell.id == until:
                return names
    raise LookupError(until)


def printed(capsys):
    return " ".join(capsys.readouterr().out.split())


def assert_covers(estimate, r, off_rate):
    assert (estimate["low"] <= [r, off_rate]).all() and (estimate["high"] >= [r, off_rate]).all()


def test_the_tagged_cells():
    tagged = {tag: cell for cell in CELLS for tag in cell.metadata.get("tags", [])}
    defaults = {}
    exec(tagged["parameters"].source, {}, defaults)
    assert set(defaults) == {"path", *PARAMETERS} and defaults["path"] is None
    assert tagged["estimate"].id == "estimate"


def test_the_mocks_folder_is_not_left_to_the_garbage_collector(recwarn):
    run("mock-file")
    gc.collect()
    assert not [warning for warning in recwarn if "TemporaryDirectory" in str(warning.message)]


def test_the_stored_calibration_keeps_its_promises():
    """nbval checks that the chapter still gives this output."""
    (cell,) = (cell for cell in CELLS if cell.id == "calibration")
    refused, trials = map(int, re.findall(r"\d+", cell.outputs[0].text))
    assert trials >= 40 and refused <= 0.01 * trials
    for row in cell.outputs[-1].data["text/plain"].splitlines()[1:]:
        error, covered, width = map(float, row.split()[1:])
        assert error < 20 and covered >= 85 and width < 2.5


def test_the_whole_chapter_runs_on_another_file_and_finds_its_rates(tmp_path, capsys):
    write_tracks(frames=150)
    before = (tmp_path / "spots.csv").read_bytes()
    names = run(CELLS[-1].id, draws=True)
    estimate = names["estimate"]
    assert list(estimate.index) == ["r", "off_rate_per_s"]
    assert list(estimate.columns) == ["value", "low", "high"]
    assert_covers(estimate, 0.06, 1.3)
    assert (estimate["high"] / estimate["low"] < 2.5).all()  # So the mock's rates are outside.
    assert (names["calibration"]["covered (%)"] >= 85).all()
    assert (names["plan"].dropna(axis=1).diff().iloc[1:] < 0).all(axis=None)
    text = printed(capsys)
    assert "The motion is directed" in text and "WARNING" not in text
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_wrong_noise_is_pointed_out_and_does_no_harm_and_progress_shows(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    write_tracks(sl.Team(2, 4, 0.15, legs=2), off_rate=2)
    estimate = run(w=2, d=4, legs=2, noise_nm=25)["estimate"]
    assert_covers(estimate, 0.15, 2)
    assert estimate.loc["off_rate_per_s", "high"] < 1.5 * estimate.loc["off_rate_per_s", "low"]
    _, beside_the_estimate = printed(capsys).split("Simulated 11 of 11")
    assert "but noise_nm is 25" in beside_the_estimate


def test_tracks_that_only_bound_r(capsys):
    write_tracks(TEAM._replace(r=1), off_rate=0.8)
    estimate = run()["estimate"]
    assert_covers(estimate, 1, 0.8)
    text = printed(capsys)
    assert "only bound r: it is at least" in text and "show no direction" in text


def test_a_best_fit_on_the_edge(capsys):
    write_tracks(off_rate=0.02, frame_s=40)
    assert_covers(run()["estimate"], 0.06, 0.02)
    assert "on the edge of the search" in printed(capsys)


def test_the_wrong_team_gets_no_numbers(capsys):
    """Such tracks were refused in 40 of 40 experiments, and ones a third as long in only 28."""
    write_tracks(sl.Team(16, 4, 0.06), frame_s=12)
    assert run()["estimate"].isna().all(axis=None)
    assert "No pair fits" in printed(capsys)


def test_a_lone_leg_shows_r_by_its_slow_start(capsys):
    write_tracks(sl.Team(1, 1, 0.05))
    estimate = run(w=1)["estimate"]
    assert_covers(estimate, 0.05, 1.3)
    assert estimate.loc["r", "high"] < 0.3
    assert "show no direction" in printed(capsys)


def test_tracks_that_run_backwards_and_the_advice_for_them(capsys):
    write_tracks()
    forwards = run("judge-direction")["tracks"]
    table = pd.read_csv("spots.csv", sep=";")
    table.assign(along=-table["along"]).to_csv("spots.csv", index=False)
    assert run()["estimate"].isna().all(axis=None)
    assert printed(capsys).count("change the sign of nm_per_unit") == 2
    pd.testing.assert_frame_equal(run("trim", nm_per_unit=-160)["tracks"], forwards)


@pytest.mark.parametrize("nm_per_unit", [0.16, 110, 250])
def test_a_wrong_unit_of_length_is_pointed_out(nm_per_unit, capsys):
    write_tracks(count=60)
    run("doubts", nm_per_unit=nm_per_unit)
    assert "If nm_per_unit is wrong" in printed(capsys)


def test_frames_taken_for_seconds_and_few_tracks_are_pointed_out(capsys):
    write_tracks(count=30)
    table = pd.read_csv("spots.csv", sep=";")
    table.assign(Frame=table["t (ms)"] // 4000).to_csv("spots.csv", index=False)
    run("doubts", time="Frame", seconds_per_unit=1)
    text = printed(capsys)
    assert "seems to count frames" in text and "only 30 tracks" in text


def test_a_large_file_is_thinned_and_says_so(capsys):
    write_tracks(count=30, frames=3000, frame_s=40)
    tracks = run("trim")["tracks"]
    assert len(tracks) <= 400 and tracks.index[-1] < 70_000
    assert re.search("We keep their first .* we keep one in 5", printed(capsys))
    write_tracks(count=620, frames=12)
    assert run("trim")["tracks"].shape[1] == 600
    assert "we keep the 600" in printed(capsys)


@pytest.mark.parametrize(
    ("file", "changes", "message"),
    [
        ({"count": 12}, {}, "needs 20 tracks"),
        ({"frames": 6}, {}, "10 frames or more"),
        ({}, {"seconds_per_unit": 1000}, "Check time and seconds_per_unit"),
        ({}, {"position": "x"}, "along"),
        ({}, {"seconds_per_unit": 0}, "seconds_per_unit must be"),
        ({}, {"nm_per_unit": "160"}, "nm_per_unit must be"),
        ({}, {"spacing_nm": -6}, "spacing_nm must be"),
        ({}, {"noise_nm": float("nan")}, "noise_nm must be"),
        ({}, {"w": 2.5}, "w must be"),
        ({}, {"legs": 2, "d": 1}, "cannot move"),
    ],
)
def test_what_cannot_be_used_is_refused(file, changes, message):
    write_tracks(**{"count": 30} | file)
    with pytest.raises(ValueError, match=message):
        run(**changes)
