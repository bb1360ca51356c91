"""Chapter 10 on a reader's own files, with nothing changed but its `parameters` cell."""

import inspect
import re

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from IPython import InteractiveShell
from support import ROOT

import spiderlab as sl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:FigureCanvasAgg")]

NOTEBOOK = nbformat.read(ROOT / "notebooks" / "10-from-a-microscope.ipynb", 4)
CELLS = [cell for cell in NOTEBOOK.cells if cell.cell_type == "code"]
IDS = [cell.id for cell in CELLS]
# All unlike the mock's: times in milliseconds, and positions in pixels of 160 nm. These are the
# names of release 1.3.0, which had no `sites` or `defects`.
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
    "length_sites": None,
}
TEAM = sl.Team(w=3, d=2, r=0.06)
# These cells do not look at the reader's file, and nbval runs them.
OWN_MOCKS = {
    "directed-table",
    "two-films",
    "two-conditions",
    "profile-figure",
    "compare",
    "power-table",
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with matplotlib.rc_context():  # The chapter sets its theme.
        yield


def write_tracks(team=TEAM, surface=None, count=150, frames=30, frame_s=8):
    """A tracker's file, made without the chapter's `film`, with an off-rate of 1.3 a second."""
    rng, tables = np.random.default_rng(100), []
    walked = sl.trajectories(
        team, count, 1.3 * frame_s * np.arange(frames), surface=surface, seed=100
    )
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
    for cell in CELLS:
        tags = cell.metadata.get("tags", [])
        is_shown = draws or not cell.id.endswith("-figure")
        if "parameters" in tags:
            names |= {"path": "spots.csv"} | PARAMETERS | changes
        elif is_shown and cell.id not in OWN_MOCKS:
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
    assert set(defaults) == {"path", "sites", "defects", *PARAMETERS}
    assert defaults["path"] is defaults["length_sites"] is defaults["sites"] is None
    assert tagged["estimate"].id == "estimate"


def test_the_chapter_and_the_help_list_the_same_assumptions():
    notes = inspect.getdoc(sl.fit_rates).partition("Notes\n")[2]
    listed = notes[notes.index("\n- ") : notes.index("Examples")].strip()
    assert "drift" in listed and any(listed in cell.source for cell in NOTEBOOK.cells)


def test_the_stored_calibration_keeps_its_promises():
    """nbval checks that the chapter still gives this output."""
    (cell,) = (cell for cell in CELLS if cell.id == "calibration")
    warned, trials = map(int, re.findall(r"\d+", cell.outputs[0].text))
    assert trials >= 100 and warned <= 0.02 * trials
    for row in cell.outputs[-1].data["text/plain"].splitlines()[2:]:
        error, covered, narrowness = map(float, row.split()[1:])
        assert error < 20 and covered >= 90 and narrowness > 0.4


@pytest.mark.filterwarnings("error::UserWarning", "ignore:FigureCanvasAgg")
@pytest.mark.release
def test_the_chapter_runs_on_another_file_with_ends_and_finds_its_rates(tmp_path, capsys):
    write_tracks(surface=sl.Surface(sites=13, defects=0.1))
    before = (tmp_path / "spots.csv").read_bytes()
    names = run(CELLS[-1].id, draws=True, length_sites=12, defects=0.1)
    estimate = names["estimate"]
    assert_covers(estimate, 0.06, 1.3)
    assert estimate.loc["off_rate_per_s", "low"] > 0.6  # So the mock's rates are outside.
    assert (names["calibration"]["covered (%)"] >= 85).all()
    assert (names["plan"].loc[600] < names["plan"].loc[300]).sum() >= 2  # The third is a bound.
    text = printed(capsys)
    assert "Surface(sites=13, defects=0.1)" in text and "WARNING" not in text
    spots = len(pd.read_csv("spots.csv"))
    read = f"Read from spots.csv: 150 tracks, {spots:,} spots, and a frame every 8 s."
    assert text.count(read) == 2  # Also beside the estimate.
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_tracks_that_run_backwards_stop_the_chapter_and_the_advice_works(capsys):
    write_tracks(frames=15, frame_s=30)
    forwards = run("read")["tracks"]
    table = pd.read_csv("spots.csv", sep=";")
    table.assign(along=-table["along"]).to_csv("spots.csv", index=False)
    with pytest.warns(UserWarning), pytest.raises(ValueError, match=r"stops here\. No pair"):
        run("likelihood-figure")
    assert "negate nm_per_unit" in printed(capsys)
    pd.testing.assert_frame_equal(run("read", nm_per_unit=-160)["tracks"], forwards)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_wrong_unit_of_length_is_pointed_out(capsys):
    write_tracks(frames=15)
    run("noise", nm_per_unit=250)
    assert "If nm_per_unit is wrong" in printed(capsys)


def test_every_table_and_figure_says_that_it_is_of_mock_data():
    for cell in CELLS:
        for data in (output.get("data", {}) for output in cell.outputs):
            if "text/html" in data:
                assert "mock" in data["text/plain"], cell.id
            if "image/png" in data:
                assert "add_title(" in cell.source or "mock data" in cell.source, cell.id


def test_a_large_file_is_thinned_and_says_so(capsys):
    write_tracks(count=30, frames=1000)
    assert len(run("read")["tracks"]) <= 400
    assert "a frame every 8 s. We keep 30 tracks, and 334 frames" in printed(capsys)
    write_tracks(count=620, frames=12)
    assert run("read")["tracks"].shape[1] == 600
    assert "spots.csv: 620 tracks" in printed(capsys)


@pytest.mark.parametrize(
    ("file", "changes", "message"),
    [
        ({"count": 12}, {}, "number of tracks must be 20 or more"),
        ({"frames": 6}, {}, "10 frames"),
        ({}, {"position": "x"}, "along"),
        ({}, {"seconds_per_unit": 0}, "seconds_per_unit must be"),
        ({}, {"nm_per_unit": "160"}, "nm_per_unit must be"),
        ({}, {"spacing_nm": -6}, "spacing_nm must be"),
        ({}, {"noise_nm": float("nan")}, "noise_nm must be"),
        ({}, {"length_sites": 16.5}, "length_sites must be"),
        ({}, {"length_sites": 16, "sites": 16}, "only one of sites and length_sites"),
        ({}, {"sites": 16.5}, "sites must be"),
        ({}, {"defects": 15}, "defects must be"),
        ({}, {"path": "C:\temp\new.csv"}, "misread a backslash"),
        ({}, {"w": 2.5}, "w must be"),
        ({}, {"legs": 2, "d": 1}, "cannot move"),
    ],
)
def test_what_cannot_be_used_is_refused(file, changes, message):
    write_tracks(**{"count": 30} | file)
    with pytest.raises(ValueError, match=message):
        run(**changes)


@pytest.mark.parametrize(
    ("heading", "seconds_per_unit", "words"),
    [
        ("Frame", 1, "seems to count frames"),
        ("POSITION_T", 10, "does not seem to count frames, but seconds_per_unit is 10"),
        ("t (s)", 10, "is in seconds, so seconds_per_unit should be 1."),
        ("t (ms)", 1, "is in milliseconds, so seconds_per_unit should be 0.001."),
        ("POSITION_T", 1, None),
        ("Frame", 10, None),
    ],
)
def test_a_unit_of_time_that_may_be_wrong_is_pointed_out(heading, seconds_per_unit, words):
    write_tracks(count=30, frame_s=0.001)
    pd.read_csv("spots.csv", sep=";").rename(columns={"t (ms)": heading}).to_csv("spots.csv")
    about = run("read", time=heading, seconds_per_unit=seconds_per_unit)["about_the_data"]
    assert f"a frame every {seconds_per_unit} s" in about
    assert words in about if words else "WARNING" not in about


@pytest.mark.parametrize(
    ("changes", "surface"),
    [
        ({}, sl.Surface()),
        ({"length_sites": 15}, sl.Surface(16)),
        ({"sites": 16, "defects": 0.2}, sl.Surface(16, 0.2)),
    ],
)
def test_length_sites_counts_steps_and_sites_counts_sites(changes, surface):
    assert run("check-parameters", **changes)["surface"] == surface


def test_with_ends_counts_steps_too():
    x = run("check-parameters")["with_ends"](15)(TEAM, 20, [1e5], seed=1)
    assert (x == 15).all(axis=None)


@pytest.fixture
def shell():
    """IPython, after the chapter's cells up to `read` have run on the mock data."""
    shell = InteractiveShell.instance()
    with matplotlib.rc_context():
        for cell in CELLS[: IDS.index("read") + 1]:
            shell.run_cell(cell.source).raise_error()
        shell.user_ns |= dict.fromkeys(["fit", "estimate", "best_r"], "of the mock")
        yield shell
    shell.reset()
    InteractiveShell.clear_instance()


@pytest.mark.parametrize("path", [r'"C:\Users\me\spots.csv"', r'"C:\temp\a.csv"', '"none.csv"'])
@pytest.mark.parametrize("skips_cells", [False, True])
def test_no_cell_goes_on_with_the_values_of_an_earlier_run(shell, path, skips_cells):
    first = IDS.index("parameters")
    shell.run_cell(CELLS[first].source.replace("path = None", f"path = {path}"))
    for cell in [] if skips_cells else CELLS[first + 1 : IDS.index("read") + 1]:
        shell.run_cell(cell.source)
    for name in ("direction", "estimate", "model-figure", "calibration", "plan-table"):
        assert isinstance(shell.run_cell(CELLS[IDS.index(name)].source).error_in_exec, NameError)
    assert not {"tracks", "estimate"} & set(shell.user_ns)


def test_a_later_cell_can_change_one_parameter(shell):
    """As papermill does, or a reader who keeps their settings apart."""
    shell.run_cell("path = spots[spots.TRACK_ID < 40]")
    for cell in CELLS[IDS.index("parameters") + 1 : IDS.index("read") + 1]:
        shell.run_cell(cell.source).raise_error()
    assert "Read from your DataFrame: 40 tracks" in shell.user_ns["about_the_data"]
