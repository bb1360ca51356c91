"""Chapter 10 on a reader's own files, with nothing changed but its `parameters` cell.

Also the track with two ends, of which chapters 9 and 10 each have a simulator.
"""

import inspect
import re
from functools import cache
from itertools import product

import matplotlib
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from support import ROOT, assert_mean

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
    "length_sites": None,
}
TEAM = sl.Team(w=3, d=2, r=0.06)
# These cells do not look at the reader's file, and nbval runs them.
OWN_MOCKS = {"directed-table", "two-films", "two-conditions", "profile-figure", "power-table"}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def simulator(chapter):
    """The names that a chapter's cells tagged `simulator` define. They compile once."""
    (path,), names = (ROOT / "notebooks").glob(f"{chapter}-*.ipynb"), {}
    with matplotlib.rc_context():
        for cell in nbformat.read(path, 4).cells:
            if "simulator" in cell.metadata.get("tags", []):
                exec(cell.source, names)
    return names


def write_tracks(team=TEAM, simulate=sl.trajectories, count=150, frames=30, frame_s=8):
    """A tracker's file, made without the chapter's `film`, with an off-rate of 1.3 a second."""
    rng, tables = np.random.default_rng(100), []
    walked = simulate(team, count, 1.3 * frame_s * np.arange(frames), seed=100)
    for name, sites in walked.items():
        ms = 1000 * frame_s * (rng.integers(50) + np.arange(frames))
        nm = rng.uniform(0, 9000) + 8 * sites.to_numpy() + rng.normal(0, 10, frames)
        table = pd.DataFrame({"along": nm / 160, "particle": f"p{name}", "t (ms)": ms})
        is_kept = np.append(True, rng.random(frames - 1) > 0.15)
        tables.append(table[is_kept].head(2 + int(rng.exponential(2 * frames))))
    pd.concat(tables).sample(frac=1, random_state=1).to_csv("spots.csv", sep=";", index=False)


def run(until="estimate", *, draws=False, **changes):
    """The chapter's names after the cell `until`. Figures are left out unless it `draws`."""
    names = dict(simulator("10"))
    for cell in CELLS:
        tags = cell.metadata.get("tags", [])
        is_shown = draws or not cell.id.endswith("-figure")
        if "parameters" in tags:
            names |= {"path": "spots.csv"} | PARAMETERS | changes
        elif is_shown and "simulator" not in tags and cell.id not in OWN_MOCKS:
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
    assert set(defaults) == {"path", *PARAMETERS}
    assert defaults["path"] is defaults["length_sites"] is None
    assert tagged["estimate"].id == "estimate"


def test_the_chapter_and_the_help_list_the_same_assumptions():
    notes = inspect.getdoc(sl.fit_rates).partition("Notes\n")[2]
    listed = notes[notes.index("\n- ") : notes.index("Examples")].strip()
    assert "drift" in listed and any(listed in cell.source for cell in NOTEBOOK.cells)


def test_the_stored_calibration_keeps_its_promises():
    """nbval checks that the chapter still gives this output."""
    (cell,) = (cell for cell in CELLS if cell.id == "calibration")
    doubted, trials = map(int, re.findall(r"\d+", cell.outputs[0].text))
    assert trials >= 100 and doubted <= 0.02 * trials
    for row in cell.outputs[-1].data["text/plain"].splitlines()[1:]:
        error, covered, narrowness = map(float, row.split()[1:])
        assert error < 20 and covered >= 90 and narrowness > 0.4


@pytest.mark.filterwarnings("error::UserWarning", "ignore:FigureCanvasAgg")
@pytest.mark.release
def test_the_chapter_runs_on_another_file_with_ends_and_finds_its_rates(tmp_path, capsys):
    write_tracks(simulate=simulator("10")["with_ends"](12))
    before = (tmp_path / "spots.csv").read_bytes()
    names = run(CELLS[-1].id, draws=True, length_sites=12)
    estimate = names["estimate"]
    assert_covers(estimate, 0.06, 1.3)
    assert estimate.loc["off_rate_per_s", "low"] > 0.6  # So the mock's rates are outside.
    assert (names["calibration"]["covered (%)"] >= 85).all()
    assert (names["plan"].loc[600] < names["plan"].loc[300]).sum() >= 2  # The third is a bound.
    text = printed(capsys)
    assert "a length of 12 sites" in text and "WARNING" not in text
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


def test_frames_taken_for_seconds_are_pointed_out(capsys):
    run("check-parameters", time="Frame", seconds_per_unit=1)
    assert "seems to count frames" in printed(capsys)


def test_a_large_file_is_thinned_and_says_so(capsys):
    write_tracks(count=30, frames=1000)
    assert len(run("read")["tracks"]) <= 400
    assert "a frame every 8 s. We keep 30 tracks, and 334 frames" in printed(capsys)
    write_tracks(count=620, frames=12)
    assert run("read")["tracks"].shape[1] == 600
    assert "has 620 tracks" in printed(capsys)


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
        ({}, {"w": 2.5}, "w must be"),
        ({}, {"legs": 2, "d": 1}, "cannot move"),
    ],
)
def test_what_cannot_be_used_is_refused(file, changes, message):
    write_tracks(**{"count": 30} | file)
    with pytest.raises(ValueError, match=message):
        run(**changes)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_manuals_ten_lines_tell_two_conditions_apart(capsys):
    names, ages = dict(simulator("10")), np.arange(40)
    for name, r in [("low_salt", 0.05), ("high_salt", 0.3)]:
        sites = names["with_ends"](16)(sl.Team(4, 3, r), 150, 10 * ages, seed=1).set_axis(ages)
        spots = (0.006 * sites).stack().rename_axis(["FRAME", "TRACK_ID"]).rename("POSITION_X")
        (spots + np.random.default_rng(1).normal(0, 0.01, len(spots))).to_csv(f"{name}.csv")
    (code,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs" / "fit.md").read_text("utf-8"), re.S)
    exec(code, names)
    assert len(code.splitlines()) <= 10
    assert float(printed(capsys).split()[-1]) < 1e-3


def exact_moments(team, length, time):
    """The mean and the mean square displacement between two ends, from the master equation."""
    places = [(spider, leg) for spider in range(team.w) for leg in range(team.legs)]

    def is_allowed(x):
        legs = zip(x, places, strict=True)
        for (one, (spider, leg)), (other, (partner, its_leg)) in product(legs, repeat=2):
            if spider != partner and abs(one - other) > team.d:
                return False
            if spider == partner and its_leg > leg and other - one not in (1, 2):
                return False
        return min(x) >= 0

    # A state is the legs' sites, and the set of the sites that each spider has cleaved.
    states, hops = [(tuple(leg for _, leg in places), frozenset())], []
    numbers = {states[0]: 0}
    for x, cleaved in states:
        for index, site in enumerate(x):
            if site < length:
                moved = [(*x[:index], site + step, *x[index + 1 :]) for step in (-1, 0, 1)]
                free, left = list(filter(is_allowed, moved)), (places[index][0], site)
                for state in ((landed, cleaved | {left}) for landed in free):
                    if numbers.setdefault(state, len(states)) == len(states):
                        states.append(state)
                    rate = (1 if left in cleaved else team.r) / len(free)
                    hops.append((numbers[x, cleaved], numbers[state], rate))
    rates = np.zeros((len(states), len(states)))
    for before, after, rate in hops:
        rates[before, after] += rate
        rates[before, before] -= rate
    moved = np.array([np.mean(x) - np.mean(states[0][0]) for x, _ in states])
    return expm(rates * time)[0] @ np.transpose([moved, moved**2])


@pytest.mark.parametrize("chapter", ["09", "10"])
@pytest.mark.parametrize("team", [sl.Team(3, 1, 0.3), sl.Team(2, 2, 0.3, legs=2)], ids=str)
def test_the_track_with_two_ends_agrees_with_the_master_equation(chapter, team):
    x = simulator(chapter)["with_ends"](3)(team, 4000, [0, 8, 40], seed=1)
    for time in (8, 40):
        for power, exact in enumerate(exact_moments(team, 3, time), 1):
            assert_mean(x.loc[time] ** power, exact)
