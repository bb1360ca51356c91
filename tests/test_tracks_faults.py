"""Sound files that look damaged, damaged ones that look sound, and other kinds of source."""

import gzip
import io
import lzma
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from reading import displacements, outcome
from support import run_python

import spiderlab as sl
from spiderlab.tracks import unpack

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {"track": "id", "frame": "frame", "position": "x"}
ROWS = ["1,0,5", "1,1,6", "1,2,8", "2,0,1", "2,1,4"]
SOUND = "\n".join(["id,frame,x", *ROWS, ""])
SPOTS = pd.read_csv(io.StringIO(SOUND))


@pytest.fixture
def save(tmp_path):
    def save_as_file(content, name="spots.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save_as_file


def msd(x):
    return (x**2).mean(axis=1).tolist()[1:]


def with_endings(heading, *endings):
    rows = [row + ending for row, ending in zip(ROWS, endings, strict=True)]
    return "\n".join([f"id,frame,x,{heading}", *rows, ""])


@pytest.mark.parametrize("separator", ",;\t| ")
@pytest.mark.parametrize(
    "names",
    [
        ("1.1", "1.10"),
        ("007", "7"),
        ("1E2", "10E1"),
        ("+1", "1"),
        ("TRUE", "true"),
        ("1,5", "1,50"),
    ],
    ids=str,
)
def test_names_that_are_equal_as_numbers_are_two_tracks(save, names, separator):
    spots = SPOTS.assign(id=SPOTS["id"].map(dict(zip((1, 2), names, strict=True))))
    spots.loc[3:, "frame"] += 4
    for source in spots, save(spots.to_csv(sep=separator, index=False)):
        x = displacements(source, **NAMES)
        assert sorted(x.columns) == sorted(names)
        assert msd(x) == [5, 9]


@pytest.mark.parametrize("delimiter", [",", ", ", ";", "\t", " "])
@pytest.mark.parametrize("mark", ["# ", "#"])
def test_what_savetxt_writes(tmp_path, delimiter, mark):
    heading = "Film 3\n" + delimiter.join(SPOTS)
    np.savetxt(tmp_path / "a", SPOTS, delimiter=delimiter, header=heading, comments=mark)
    x = displacements(tmp_path / "a", **NAMES)
    assert (x.columns.tolist(), msd(x)) == ([1, 2], [5, 9])


def test_a_name_may_begin_like_a_comment_and_a_title_like_xml(save):
    assert msd(displacements(save("# " + SOUND), **NAMES | {"track": "# id"})) == [5, 9]
    assert msd(displacements(save("<Tracks of film 3>\n" + SOUND), **NAMES)) == [5, 9]


SILENT = {
    "numbers in a note": with_endings("note", ',"dim\nsee frames 2, 3, 4"', *",,,,"),
    "a list in a note": with_endings("note", *",,", ',"sizes 1, 2, 3,\n4 and 5\n\n6"', *",,"),
    "quotes in a note": with_endings("note", ',"a ""dim"", 2, 3\none"', *",,,,"),
    "an unused last column": with_endings("note", *[""] * 5),
    "two unused columns": with_endings("note,who", *[""] * 5),
    "an unused column and spaces": with_endings("note", *[""] * 5).replace(",", "  "),
    "an unused column and semicolons": with_endings("note", *[""] * 5).replace(",", ";"),
}
WARNED = {
    "a note like a spot": (with_endings("note", ',"was\n1,0,9,"', *",,,,"), "line 2 of spots.csv"),
    "no last number": (with_endings("area", ",3", "", ",4", ",3", ",5"), "Line 3 has fewer"),
    "two fields left off": (with_endings("y,area", *[",3,4"] * 4, ""), "Line 6 has fewer"),
    "an unused column after others": (with_endings("y,note", *[",3"] * 5), "Line 2 has fewer"),
}


@pytest.mark.parametrize("text", SILENT.values(), ids=SILENT)
def test_sound_files_are_read_in_silence(save, text):
    assert msd(displacements(save(text), **NAMES)) == [5, 9]


@pytest.mark.parametrize(("text", "message"), WARNED.values(), ids=WARNED)
def test_sound_files_that_look_damaged_are_read_with_a_warning(save, text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        assert msd(sl.displacements([save(text)], **NAMES)) == [5, 9]
    assert caught[0].filename == __file__


def test_the_advice_on_quotes_keeps_the_names_apart(save):
    text = with_endings("note", ',"dim', *",,", ',"dim', ",")
    path = save(text.replace("\n1,", "\n1.1,").replace("\n2,", "\n1.10,"))
    advice = re.search(r"pd\.read_csv\(.*\)", str(outcome(path, **NAMES)[0]))[0]
    assert msd(displacements(eval(advice.replace("…", "','"), None, {"path": path}), **NAMES)) == [
        5,
        9,
    ]


def test_a_quotation_that_the_file_ends_in_is_refused(save):
    with pytest.raises(ValueError, match="quotation mark in line 6 "):
        displacements(save(with_endings("note", *",,,,", ',"dim')), **NAMES)


@pytest.mark.parametrize(("gap", "pause"), [(0.1, 3600), (1, 999_999), (1 / 30, 600)])
def test_a_burst_and_a_long_pause_are_read_with_a_warning(gap, pause):
    times = np.r_[np.arange(20) * gap, pause].round(3)
    spots = pd.DataFrame({"id": 1, "t": times, "x": range(21)})
    with pytest.warns(UserWarning, match="In row 20, .* far from the others"):
        x = displacements(spots, track="id", time="t", position="x")[1].dropna()
    assert x.tolist() == list(range(21))
    assert x.index.tolist() == pytest.approx(times, abs=1e-3)


@pytest.mark.parametrize("gaps", [(2, 3), (3, 4), (4, 5)])
def test_rounded_times_with_no_neighbouring_frames_are_not_taken_for_jitter(gaps):
    frames = np.random.default_rng(2).choice(gaps, (4, 40)).cumsum(axis=1).ravel()
    spots = pd.DataFrame(
        {"id": np.arange(160) // 40, "t": (frames / 30).round(4), "x": frames / 30}
    )
    for _, track in displacements(spots, track="id", time="t", position="x").items():
        assert track.dropna().tolist() == pytest.approx(track.dropna().index.tolist(), rel=1e-4)


def test_many_spots_on_no_track_in_order_of_time_are_left_out_with_a_warning():
    strays = pd.DataFrame({"frame": range(5, 15), "x": 0})
    with pytest.warns(UserWarning, match="row 5 lacks a name.*left out"):
        assert msd(displacements(pd.concat([SPOTS, strays]), **NAMES)) == [5, 9]


def test_two_level_names_are_passed_as_tuples():
    labels = [("track", "id"), ("spot", "frame"), ("spot", "x")]
    spots = SPOTS.set_axis(pd.MultiIndex.from_tuples(labels), axis=1)
    names = dict(zip(["track", "time", "position"], labels, strict=True))
    x = sl.displacements(spots, **names)
    assert msd(x) == [5, 9]
    assert x.attrs["columns"] == {role: str(label) for role, label in names.items()}
    assert msd(sl.displacements([spots], **names)) == [5, 9]
    assert msd(sl.displacements(spots, **names | {"track": labels[:1]})) == [5, 9]
    assert msd(displacements(SPOTS.assign(film=1), **NAMES | {"track": ("film", "id")})) == [5, 9]


def walks(seed, tracks=3, frames=12):
    """Random walks that begin near the position 700."""
    rng = np.random.default_rng(seed)
    places = 700 + 40 * np.arange(tracks) ** 2 % 900 + rng.normal(size=(frames, tracks)).cumsum(0)
    spots = pd.DataFrame(places.round(2)).rename_axis(index="frame", columns="id").unstack()
    return spots.rename("x").reset_index()


def lost_as_zero(spots):
    return spots.assign(x=spots["x"].mask((spots["id"] == 1) & (spots["frame"] == 6), 0))


def swapped(spots):
    later = spots["frame"] >= 7
    return spots.assign(id=spots["id"].mask(later, spots["id"].replace({0: 2, 2: 0})))


def cut_short(spots):
    return io.StringIO(spots.to_csv(index=False).rpartition(",")[0] + ",8")


@pytest.mark.parametrize(
    ("damage", "message", "sound"),
    [
        (lost_as_zero, "track 1 goes from .* to 0 at frame 6", [0, 2]),
        (swapped, "track 0 goes .* at frame 7.*; track 2 goes .* at frame 7", [1]),
        (cut_short, r"track 2 goes from .* to 8 at frame 11 \(line 37\)", [0, 1]),
    ],
)
def test_an_impossible_step_is_named_and_the_advice_leaves_it_out(damage, message, sound):
    with pytest.warns(UserWarning, match=message) as caught:
        names = {"x": displacements(damage(walks(0)), **NAMES)}
    assert names["x"].abs().max(axis=None) > 100  # No value was changed.
    exec(re.search(r"x = x\.drop.*", str(caught[0].message))[0], names)
    assert names["x"].equals(displacements(walks(0), **NAMES)[sound])


def test_of_many_impossible_steps_a_few_are_named_and_all_are_recorded(tmp_path):
    spots = walks(0, tracks=9, frames=40)
    spots.loc[spots["frame"] == 6, "x"] = 0
    with pytest.warns(UserWarning, match="track 0/4 goes[^;]*; and 4 more"):
        x = displacements([spots, walks(1)], **NAMES)
    sl.save(x, tmp_path / "x.parquet")
    x = sl.load(tmp_path / "x.parquet")
    assert x.drop(columns=x.attrs["suspect_tracks"]).columns.tolist() == ["1/0", "1/1", "1/2"]


def test_a_long_step_over_a_long_gap_is_possible():
    spots = walks(0, tracks=1, frames=10_000).iloc[np.r_[0:50, 9950:10_000]]
    steps = spots["x"].diff().abs()
    assert steps.max() > 30 * steps.quantile(0.9)
    assert displacements(spots, **NAMES)[0].count() == 100


def test_teams_that_seldom_move_make_no_impossible_steps():
    traces = sl.trajectories(sl.Team(1, 1, 0.01), 50, range(30), seed=1)
    assert 0 < (traces.diff().abs() > 0).mean(axis=None) < 0.1
    spots = traces.stack().rename("x").reset_index()
    assert displacements(spots, track="trace", time="time", position="x").equals(traces)


def test_a_film_that_is_listed_twice_gets_a_warning(save):
    copy = save(SPOTS[::-1].to_csv(sep=";"), "copy.csv")
    with pytest.warns(UserWarning, match=r"source\[0\] and source\[2\] hold the same spots"):
        assert displacements([save(SOUND), walks(0), copy], **NAMES).shape[1] == 7


def test_tracks_of_one_spot_each_get_a_warning():
    with pytest.warns(UserWarning, match="No track has two spots"):
        assert displacements(SPOTS.assign(id=range(5)), **NAMES).shape == (1, 5)


@pytest.mark.parametrize(
    ("heading", "track", "position"),
    [
        ("X1,Y1,X2,Y2", "id", "x"),
        ("X1,Y1,X2,Y2", "X1", "X1"),
        ("1.1 x [µm],1.1 y [µm],1.10 x [µm],1.10 y [µm]", "id", "x [µm]"),
        ("x,y,x,y", "id", "x"),
        ("track 1,track 2", "id", "x"),
    ],
)
def test_the_advice_on_a_wide_table_gives_its_tracks(save, heading, track, position):
    rows = "0,5,1,1,9\n1,6,2,4,9\n2,8,2,,\n" if "y" in heading.lower() else "0,5,1\n1,6,4\n2,8,\n"
    path = save(f"frame,{heading}\n{rows}")
    for source in path, pd.read_csv(path):
        refusal = str(outcome(source, track=track, frame="frame", position=position)[0])
        names = {"table": pd.read_csv(path)}
        exec(re.search(r"spots = .*ignore_index=False\)", refusal)[0], names)
        assert "track='track', frame='frame' and position='position'" in refusal
        x = displacements(names["spots"], track="track", frame="frame", position="position")
        assert msd(x) == [5, 9]


def test_open_files_and_record_arrays_are_read(save):
    packed = io.BytesIO(gzip.compress(SOUND.encode("utf-16")))
    records = np.genfromtxt(save(SOUND), delimiter=",", names=True)
    with save(SOUND).open() as file:
        for source in io.StringIO(SOUND), packed, file, records, SPOTS.to_records():
            assert msd(displacements(source, **NAMES)) == [5, 9]
        with pytest.raises(ValueError, match=r"seek\(0\)"):
            displacements(file, **NAMES)


def test_other_sources_are_told_what_to_pass(save):
    folder = save(SOUND).parent
    for make in (lambda: folder.glob("*.csv"), SPOTS.to_dict, SPOTS.to_numpy):
        refusal, _ = outcome(make(), **NAMES)
        advice = re.search(r"(sorted|pd\.DataFrame)\(source[^)]*\)", str(refusal))[0]
        assert msd(displacements(eval(advice, None, {"source": make()}), **NAMES)) == [5, 9]
    with pytest.raises(ValueError, match="at least one film"):
        displacements(sorted(folder.glob("*.txt")), **NAMES)
    with pytest.raises(TypeError, match=r"In source\[1\]: source must be a path"):
        displacements([folder / "spots.csv", 7], **NAMES)


@pytest.mark.slow
def test_a_python_without_lzma_and_bz2_reads_other_files(save):
    plain, packed = save(SOUND), save(lzma.compress(SOUND.encode()), "spots.xz")
    printed = run_python(f"""
import sys
for name in "lzma", "bz2":
    sys.modules.pop(name, None)
    sys.modules["_" + name] = None
import spiderlab as sl
print(sl.displacements({str(plain)!r}, **{NAMES}).shape)
try:
    sl.displacements({str(packed)!r}, **{NAMES})
except ValueError as error:
    print(error)
""")
    assert printed.startswith("(3, 2)") and "built without the module lzma" in printed


@pytest.mark.parametrize("letter", ["μ", "\N{SPIDER}"])
def test_decoding_needs_no_more_memory_than_the_guard_asks_for(save, monkeypatch, letter):
    monkeypatch.setattr(
        unpack, "_BLOCK_SIZE", 2**14
    )  # As small beside this file as beside a huge one.
    path = save(f"in {letter}m\r\nid,frame,x\r\n" + "1234,5678,90.12\r\n" * 200_000)
    tracemalloc.start()
    text = unpack.from_path(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert text.content.count(b"\n") == 200_002 and b"\r" not in text.content
    assert peak < 2.5 * path.stat().st_size


def test_running_out_of_memory_all_the_same_gets_advice(save, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(pd, "read_csv", exhausted)
    with pytest.raises(ValueError, match=r"does not fit in memory.*usecols"):
        displacements(save(SOUND), **NAMES)
