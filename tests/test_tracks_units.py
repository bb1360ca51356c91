"""What the user tells the reader, and what the result records about its units."""

import io

import numpy as np
import pandas as pd
import pytest
from reading import displacements

import spiderlab as sl
from spiderlab.tracks.units import unit_as_read

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {"track": "id", "frame": "n", "position": "x"}
SPOTS = pd.DataFrame({"id": [1, 1, 1, 2, 2], "n": [3, 4, 6, 9, 10], "x": [30, 36, 48, 90, 72]})
SITES = [[0, 0], [1, -3], [np.nan, np.nan], [3, np.nan]]


def test_one_call_gives_sites_and_seconds(tmp_path):
    x = displacements(SPOTS.assign(x=SPOTS["x"] / 1000), **NAMES, frame_time=0.1, spacing=0.006)
    np.testing.assert_allclose(x, SITES)
    assert x.index.tolist() == [0, 0.1, 0.2, 0.3]
    sl.save(x, tmp_path / "x.parquet")
    saved = sl.load(tmp_path / "x.parquet").attrs
    assert (saved["time_unit"], saved["frame_time"], saved["spacing"]) == ("seconds", 0.1, 0.006)
    assert saved["columns"] == NAMES


def test_a_negative_spacing_turns_the_track_round():
    x = displacements(SPOTS.assign(x=-SPOTS["x"]), track="id", time="n", position="x", spacing=-6)
    np.testing.assert_array_equal(x, SITES)
    assert not np.signbit(x.iloc[0]).any()


@pytest.mark.parametrize(
    "clock",
    [
        {"frame": "t"},
        {"frame": "seconds"},
        *({"time": name} for name in ["frame", "FRAME", "Slice n°", "frameNo", "Time (frames)"]),
    ],
    ids=str,
)
@pytest.mark.parametrize("gaps", [(8, 12), (2, 3), (33, 34), (95, 105)], ids=str)
def test_frame_numbers_are_never_moved(clock, gaps):
    frames = np.random.default_rng(1).integers(*gaps, (3, 20), endpoint=True).cumsum(axis=1)
    (name,) = clock.values()
    spots = pd.DataFrame({"id": np.arange(60) // 20, name: frames.ravel(), "x": frames.ravel()})
    x = displacements(spots, track="id", position="x", **clock)
    for track, own in enumerate(frames):
        assert x[track].dropna().to_dict() == {age: age for age in own - own[0]}


def test_every_fifth_frame_makes_every_row():
    x = displacements(SPOTS.assign(n=5 * SPOTS["n"]), **NAMES, frame_time=2, spacing=6)
    np.testing.assert_array_equal(x, SITES)
    assert x.index.tolist() == [0, 10, 20, 30]


@pytest.mark.parametrize("name", ["frame_time", "FrameTimestamp", "Frame start (ms)"])
def test_the_time_of_a_frame_is_a_time(name):
    spots = pd.DataFrame({"id": 0, name: np.round(np.arange(30) * 1000 / 30), "x": range(30)})
    assert displacements(spots, track="id", time=name, position="x")[0].tolist() == list(range(30))


@pytest.mark.parametrize("wrong", ["4.5", "", "four", "inf", "1e300", "0:04", "True"])
def test_a_frame_that_is_not_whole_is_refused_with_its_line(wrong):
    text = f'title\nid,n,x,note\n1,3,5,"two\nlines"\n1,{wrong},6,\n'
    with pytest.raises(ValueError, match=r"frame must .* whole numbers, but in line 5.*'n'"):
        displacements(io.StringIO(text), **NAMES)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, -np.inf, "10", True, [1], 1e-320], ids=str)
@pytest.mark.parametrize("name", ["frame_time", "spacing"])
def test_a_bad_scale_is_refused_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name} must be"):
        displacements(SPOTS, **NAMES, **{name: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Exactly one of frame and time"),
        ({"frame": "n", "time": "n"}, "Exactly one of frame and time"),
        ({"time": "n", "frame_time": 2}, "frame_time goes only with frame.*frame='n'"),
        ({"frame": "n", "frame_time": -2}, "frame_time must be"),
        ({"frame": "m"}, "frame must be the name of one column"),
    ],
)
def test_arguments_that_do_not_go_together(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        displacements(SPOTS, track="id", position="x", **arguments)


@pytest.mark.parametrize(
    ("name", "under_it", "unit"),
    [
        ("t", "", None),
        ("s", "", None),
        ("Slice", "", "frames"),
        ("Zeit [s]", "", "seconds"),
        ("time_ms", "", "milliseconds"),
        ("POSITION_T", "(frame)", "frames"),
        ("POSITION_T", "(sec)", "seconds"),
        ("POSITION_T", "(min)", "minutes"),
        ("POSITION_T", "s", "seconds"),
    ],
)
def test_the_unit_comes_from_the_name_or_the_row_under_it(name, under_it, unit):
    text = f"id,{name},x\nTrack ID,T,X\n,{under_it},(pixel)\n1,0,5\n1,1,6\n1,2,8\n"
    x = displacements(pd.read_csv(io.StringIO(text)), track="id", time=name, position="x")
    from_file = displacements(io.StringIO(text), track="id", time=name, position="x")
    assert x.attrs.get("time_unit") == from_file.attrs.get("time_unit") == unit


def test_a_column_of_frames_that_was_converted_no_longer_counts_frames():
    spots = SPOTS.assign(frame=SPOTS["n"] / 8)
    assert "time_unit" not in displacements(spots, track="id", time="frame", position="x").attrs


def test_films_in_different_units_get_a_warning():
    films = [
        io.StringIO(f"id,t,x\n,{unit},\n1,0,5\n1,1,{len(unit)}\n") for unit in ("sec", "frame")
    ]
    with pytest.warns(UserWarning, match="different units, frames and seconds"):
        assert "time_unit" not in displacements(films, track="id", time="t", position="x").attrs


@pytest.mark.parametrize("step", [1, 5])
def test_an_index_counts_frames_until_it_is_multiplied(step):
    spots = pd.DataFrame({"id": 0, "n": np.arange(40) * step, "x": range(40)})
    x = displacements(spots, **NAMES)
    for unconverted in x, x / 6, x.iloc[:20], x.iloc[::3]:
        assert unit_as_read(unconverted) == "frames"
    for seconds in 10, 2, 0.5, 1 / 30:
        assert unit_as_read(x.set_axis(x.index * seconds)) is None
    assert unit_as_read(displacements(spots, **NAMES, frame_time=1)) == "seconds"


def test_a_table_that_an_earlier_release_read_counts_frames_by_its_column():
    x = displacements(SPOTS, **NAMES)
    x.attrs = {"columns": {"track": "id", "time": "FRAME", "position": "x"}}
    assert unit_as_read(x) == "frames"
    assert unit_as_read(x.set_axis(x.index * 10)) is None


@pytest.mark.slow
def test_the_fit_warns_of_a_file_whose_times_are_frames(tmp_path):
    team = sl.Team(w=4, d=3, r=0.1)
    spots = sl.trajectories(team, 40, np.arange(12) * 10, seed=1).reset_index(drop=True).stack()
    rows = spots.to_csv(header=False)
    (tmp_path / "spots.csv").write_text(f"POSITION_T,TRACK_ID,POSITION_X\n(frame),,(pixel)\n{rows}")
    names = {"track": "TRACK_ID", "time": "POSITION_T", "position": "POSITION_X"}
    with pytest.warns(UserWarning) as caught:
        sl.fit_rates(displacements(tmp_path / "spots.csv", **names), team, seed=1)
    assert any("frame_time" in str(each.message) for each in caught)
