"""Trackers' files. Those in tracks/ are made up, and hold the same three tracks."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import displacements
from support import QUICK, ROOT

import spiderlab as sl

pytestmark = pytest.mark.filterwarnings("error")

FOLDER = ROOT / "tests" / "tracks"
PLAIN = pd.read_csv(FOLDER / "plain.csv")
NAMES = {"track": "particle", "time": "frame", "position": "x"}
FILES = {
    "plain.csv": ("particle", "frame", "x", 1),
    "spots.csv": ("TRACK_ID", "POSITION_T", "POSITION_X", 1 / 30),
    "spreadsheet.csv": ("Molekül", "Zeit [s]", "Weg [µm]", 1 / 30),
    "tabs.txt": (" track N° ", "slice", "x", 1),
}


def assert_right(traces, interval=1):
    summary = sl.msd(traces)
    assert summary.index.tolist() == pytest.approx(interval * np.arange(4), rel=0.005)
    assert summary["count"].tolist() == [3, 2, 3, 1]
    assert summary["mean"].tolist() == pytest.approx([0, 2, 2, 4])
    assert summary["msd"].tolist() == pytest.approx([0, 5, 44 / 3, 16])


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "spots").write_text(text, "utf-8")
        return displacements(tmp_path / "spots", track="id", time="t", position="x")

    return read_text


def one_track(times):
    spots = pd.DataFrame({"id": 0, "t": times, "x": np.arange(len(times))})
    return displacements(spots, track="id", time="t", position="x")[0].dropna()


@pytest.mark.parametrize("name", FILES)
def test_files_as_they_were_saved(name):
    track, time, position, interval = FILES[name]
    assert_right(displacements(FOLDER / name, track=track, time=time, position=position), interval)


TABLES = {
    "as read": PLAIN,
    "shuffled": PLAIN.sample(frac=1, random_state=0),
    "levels": PLAIN.set_index(["particle", "frame"]),
    "trackpy's": PLAIN.set_index("frame", drop=False),
    "text": PLAIN.astype(str),
    "nullable": PLAIN.convert_dtypes(),
    "single precision": PLAIN.astype("float32"),
    "categories": PLAIN.astype({"particle": pd.CategoricalDtype(range(9))}),
    "repeated rows": pd.concat([PLAIN, PLAIN[:2]]),
    "an empty position": pd.concat([PLAIN, pd.DataFrame({"particle": [2], "frame": [1]})]),
    "a sheet with a title": pd.DataFrame([[np.nan] * 5, list(PLAIN), *PLAIN.to_numpy().tolist()]),
    "misleading names": PLAIN.replace({"particle": {0: "time", 1: "d", 2: "M1"}}),
    "names like decimals": PLAIN.replace({"particle": {0: "1.1", 1: "1.10", 2: "01"}}),
    "only names like decimals": PLAIN.replace({"particle": {0: "1.1", 1: "1.10", 2: "1.2"}}),
    "huge names": PLAIN.assign(particle=PLAIN["particle"] + 2**60),
    "another case beside it": PLAIN.assign(X=-1.0),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_dataframes(table):
    before = table.copy()
    assert_right(displacements(table, **NAMES))
    assert table.equals(before)


def test_the_result_is_shaped_like_a_samplers():
    traces = sl.trajectories(sl.Team(2, 2, 0.5), 12, np.arange(20) / 10, seed=1)
    spots = (traces + 64).stack().rename("x").reset_index()
    ours = displacements(spots, track="trace", time="time", position="x")
    pd.testing.assert_frame_equal(ours, traces, check_exact=True)


def test_a_fork_is_refused_with_its_track_and_lines():
    with pytest.raises(
        ValueError, match=r"Track 1 is in two places at the frame 4, in lines 9 and 11"
    ):
        displacements(FOLDER / "forked.csv", **NAMES)


@pytest.mark.parametrize(
    ("name", "found"), [("spots.csv", "'ID', 'TRACK_ID'"), ("spreadsheet.csv", "'Molekül', 'Zeit")]
)
def test_a_wrong_name_gets_those_found(name, found):
    with pytest.raises(ValueError, match=f"track must be .*'particle'.*{found}"):
        displacements(FOLDER / name, track="particle", time="zz", position="zzz")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title\n\nid,t,x\n1,0,5\n\n1,1,lost\n", "line 6, track 1 has 'lost'"),
        ("id,t,x\n1,0,lost\n1,1,5\n", "line 2, track 1 has 'lost'"),
        ("id,t,x\n1,0,5\n1,inf,6\n", "time must .* line 3"),
        ("id,t,x\n1,0,5\n1,,6\n", "time must .* line 3"),
        ("id,t,x\n1,0:00:00,5\n1,0:00:01,6\n", "time must .* line 2"),
        ("id,t,x\n1,0,5\nid,t,x\n1,0,6\n", "line 3"),
        ("id,t,x\n1,0,5\n1,1,6,5\n", "Line 3 has more fields"),
        ("id,t,x,\n1,0,5,\n1,1,6,5\n", "Line 3 has more fields"),
        ("id,t,x\n,s,nm\n1,0,5\n1,1,lost\n", "line 4, track 1 has 'lost'"),
        ('id,t,x\n1,0,999\n1,1,"1,002"\n', "line 3.*thousands"),
        ("id;t;x\n1;0,5;1.002\n1;1;1.004\n", "line 2.*thousands"),
        ("id,t,x,x\n1,0,5,6\n", "2 columns are called 'x'"),
        ("id,t,x\n,0,5\n", "must have a spot"),
        ("id,t,x", "must have a spot"),
        ("id,t,x\n\0\0", "text file"),
        ('id,t,x\n1,0,"−999"\n1,1,"−1,002"\n', "line 3.*thousands"),
        ("id,t,x\n1,0,True\n1,1,False\n", "line 2, track 1 has 'True'"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_unicode_minus_is_a_minus(read):
    assert read("id;t;x\n1;−1;−2,5\n1;0;1\n1;1;−4e−1\n")[1].to_dict() == {0: 0, 1: 3.5, 2: 2.1}


def test_a_track_that_may_be_a_name_is_not_dropped_in_silence(read):
    assert list(read("id,t,x\n1,0,5\n1,1,5\nNone,0,6\n")) == [1]
    with pytest.warns(UserWarning, match="'NA'"):
        assert list(read("id,t,x\nK,0,5\nK,1,5\nNA,0,6\n")) == ["K"]


def test_a_workbook_gets_the_line_that_reads_it(tmp_path):
    path = tmp_path / "Ann's spots.csv"
    with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame([["Film 3"]]).to_excel(book, header=False, index=False)
        TABLES["only names like decimals"].to_excel(book, startrow=2, index=False)
    with pytest.raises(ValueError, match="workbook") as refusal:
        displacements(path, **NAMES)
    table = eval(re.search(r"pd\.read_excel\(.*\)", str(refusal.value))[0])
    assert_right(displacements(table, **NAMES))


def test_bad_arguments():
    with pytest.raises(TypeError, match="source must be"):
        displacements(PLAIN.to_numpy(), **NAMES)
    for position in ("frame", "FRAME"):
        with pytest.raises(ValueError, match="three columns"):
            displacements(PLAIN, **NAMES | {"position": position})
    with pytest.raises(ValueError, match="plain numbers"):
        displacements(PLAIN.assign(frame=pd.to_timedelta(PLAIN["frame"], "s")), **NAMES)


FRAMES = np.r_[0:900, 1500:4000:3]
ROUNDED = {
    "three decimals": (np.round(FRAMES / 30 + 7.01, 3), 1 / 30),
    "two decimals": (np.round(FRAMES / 30, 2), 1 / 30),
    "milliseconds": (np.round(FRAMES * 1000 / 30), 1000 / 30),
    "six digits": ([float(f"{time:g}") for time in FRAMES / 7], 1 / 7),
    "single precision": ((FRAMES / 29.97).astype("float32"), 1 / 29.97),
    "not rounded": (FRAMES / 30, 1 / 30),
    "since 1970": (1.7e9 + FRAMES * 0.05, 0.05),
    "tiny": (FRAMES * 2.5e-12, 2.5e-12),
}


@pytest.mark.parametrize(("times", "interval"), ROUNDED.values(), ids=ROUNDED)
def test_rounded_times_fall_on_one_grid(times, interval):
    assert one_track(times).index.tolist() == pytest.approx(FRAMES * interval, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "times", [[0, 2, 5, 7, 10], [0, 15, 31], [0, 0.2, 0.5, 0.7], [0, 0.3, 0.8], [10, 30, 40]]
)
def test_sparse_times_stay_as_they_are(times):
    assert one_track(times).index.tolist() == pytest.approx(np.subtract(times, times[0]))


UNEVEN = np.arange(50) + np.random.default_rng(0).uniform(-0.45, 0.45, 50)


@pytest.mark.parametrize(
    "times", [[0, 0.13, 0.41, 0.97], UNEVEN, UNEVEN.round(3), (100 * UNEVEN).round(), UNEVEN**2]
)
def test_times_with_no_grid_are_refused(times):
    with pytest.raises(ValueError, match="frame numbers"):
        one_track(times)


@pytest.mark.slow
@QUICK
@given(
    seed=st.integers(0, 99),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    interval=st.sampled_from([1, 10, 0.1, 1 / 30, 1 / 7]),
    prefix=st.sampled_from(["", "Spur ü"]),
    extras=st.sets(st.sampled_from(["title", "units", "empty", "quotes", "trailing", "stray"])),
)
def test_any_way_of_saving_gives_the_tracks_back(
    tmp_path_factory, seed, separator, encoding, decimal, ending, interval, prefix, extras
):
    rng = np.random.default_rng(seed)
    places = rng.integers(-999, 999, (12, 4)) / 4
    places[2:][rng.random((10, 4)) < 0.3] = np.nan
    starts = rng.integers(0, 500, 4)
    rows = [
        [f"{place:.2f}", f"{prefix}{track}", f"{(starts[track] + frame) * interval:.3f}"]
        for (frame, track), place in np.ndenumerate(places)
        if not np.isnan(place)
    ]
    rows += [["1.5", "", "0.0"]] * ("stray" in extras) + [["", "", ""], []] * ("empty" in extras)
    rows = [[field.replace(".", decimal) for field in rows[k]] for k in rng.permutation(len(rows))]
    top = [["Film 2; x, µm"], []] * ("title" in extras) + [["X (µm)", "Spur", " Zeit"]]
    lines = [
        separator.join(f'"{x}"' if "quotes" in extras or separator in x else x for x in row)
        + separator * ("trailing" in extras)
        for row in top + [["µm", "", "s"]] * ("units" in extras) + rows
    ]
    path = tmp_path_factory.getbasetemp() / "tracks.xls"
    path.write_bytes(ending.join(lines).encode(encoding))

    traces = displacements(path, track="spur", time="Zeit", position="x (µm)")
    expected = (places - places[0])[: np.flatnonzero(~np.isnan(places).all(axis=1))[-1] + 1]
    assert traces.columns.astype(str).tolist() == [f"{prefix}{track}" for track in range(4)]
    np.testing.assert_array_equal(traces, expected)
    assert traces.index.tolist() == pytest.approx(np.arange(len(expected)) * interval, abs=1e-3)
