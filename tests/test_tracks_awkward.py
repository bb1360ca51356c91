"""Damaged, unusual and large files: each is read rightly, or refused with advice that works."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from reading import displacements

import spiderlab as sl
from spiderlab.tracks import unpack

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {"track": "id", "time": "t", "position": "x"}
SOUND = "id,t,x\n0,0,5\n0,1,6\n0,2,7\n1,3,9\n1,4,12\n1,5,15\n"
SPOTS = pd.read_csv(io.StringIO(SOUND))


@pytest.fixture
def save(tmp_path):
    def save_as_file(content):
        (tmp_path / "spots").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "spots"

    return save_as_file


def msd(source, **names):
    return (displacements(source, **NAMES | names) ** 2).mean(axis=1).tolist()[1:]


def refusal(source, pattern, **names):
    with pytest.raises(ValueError, match=pattern) as caught:
        msd(source, **names)
    return str(caught.value)


def with_notes(*notes, heading="note"):
    lines = SOUND.splitlines()
    return "".join(f"{a}{b}\n" for a, b in zip(lines, [f",{heading}", *notes], strict=True))


def zipped(content, names=("spots.csv",)):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return file.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zip": zipped}
each_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
READABLE = {
    "spaces": SOUND.replace(",", " "),
    "aligned": "Film 3, in µm\n" + SOUND.replace(",", "   ").replace("\n", " \n  "),
    "spaces and decimal commas": SOUND.replace(",", "  ").replace("12", "12,0"),
    "np.savetxt": "# " + SOUND.replace(",", " "),
    "single spaces and empty fields": "id z t x\n" + re.sub(r",(.),", r"  \1 ", SOUND[7:]),
    "a title with the names": "The id t x of 2 3 films\n" + SOUND,
    "a quotation mark in the title": '"Film 3\n' + SOUND,
    "a column twice": SPOTS.set_index("t", drop=False).to_csv(),
    "the track twice": SPOTS.set_index("id", drop=False).to_csv(),
    "a note of several lines": with_notes(",", ',"dim, then\nbright, 2"', ",", ",", ",", ","),
    "a unit of two lines": SOUND.replace("x\n", 'x\n,s,"micro\nmetres"\n'),
    "inches": with_notes(",", ',5" disk', ",", ",", ',3" disk', ","),
    "notes on some rows": with_notes("", ",dim", "", "", "", ""),
    "a footer": SOUND + "End of data\n",
    "a last row cut short": SOUND + "1,6",
    "a separator after the heading": with_notes(",", ",7", ",", ",", ",", ",", heading="v,"),
    "a total": SPOTS[["x", "t", "id"]].to_csv(index=False) + "6 spots\n",
    "from macOS": zipped(SOUND, ["film/", "film/spots.csv", "__MACOSX/film/._spots.csv"]),
}


@pytest.mark.parametrize("content", READABLE.values(), ids=READABLE)
def test_unusual_files_are_read(save, content):
    assert msd(save(content)) == [5, 20]


@each_packer
def test_compressed_files_are_read_whatever_their_name(save, pack):
    assert msd(save(pack(f"in µm\n{SOUND}".encode("utf-16")))) == [5, 20]


@each_packer
def test_a_compressed_file_that_is_cut_short_is_refused(save, pack):
    refusal(save(pack(SOUND.encode())[:-12]), "cannot be unpacked")


@pytest.mark.parametrize("lost", ["inf", "-Inf", "Infinity", "−inf"])
def test_an_infinite_position_is_a_gap(save, lost):
    assert msd(save(SOUND.replace("0,1,6", f"0,1,{lost}") + f"1,2,{lost}\n")) == [9, 20]
    assert msd(SPOTS.replace(6, np.inf)) == [9, 20]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\ufeff \r\n", "is empty"),
        (gzip.compress(b""), "is empty"),
        ('<?xml version="1.0"?>\n<Tracks id="0" t="1" x="2"/>', "XML.*CSV"),
        ("<?xml?>".encode("utf-16"), "XML"),
        (",id,t,x,y\n", "must have a spot"),
        (SOUND[7:], "no heading"),
        (SOUND[7:].replace(",", ";"), "no heading"),
        (SPOTS.assign(x=np.nan).to_csv(), r"empty columns are \['x'\]"),
        (SPOTS.assign(t=np.nan).to_csv(), r"empty columns are \['t'\]"),
        (SPOTS.assign(id=np.nan).to_csv(), r"empty columns are \['id'\]"),
        (zipped(SOUND, ["a.csv", "b.csv"]), "a.csv.*b.csv.*Unpack"),
        (SOUND.replace(",", " ").replace("x", "y"), r"position must .*\['id', 't', 'y'\]"),
    ],
    ids=range(13),
)
def test_a_file_with_no_table_is_refused_by_name(save, content, message):
    refusal(save(content), message)


def test_a_row_of_data_is_not_taken_for_numbered_columns(save):
    refusal(save("0,0,1\n0,1,2\n0,2,4\n"), "no heading", track=0, time=1, position=2)
    assert msd(save("0,1,2" + SOUND[6:]), track=0, time=1, position=2) == [5, 20]


@pytest.mark.parametrize("separator", ",\t ")
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("id,t,z,y,x,area\n0,0,5,10,200\n0,1,5,11,230\n", 2),
        ("id,t,z,y,x,area,\n0,0,5,10,200,\n0,1,5,11,230,\n", 2),
        ("title\nid,t,z,x,area\n0,0,5,10,200\n0,1,11,230\n", 4),
        ("id,t,z,x,area,note\n0,0,5,10,200,dim\n0,1,11,230,dim\n", 3),
    ],
)
def test_short_rows_are_named(save, text, line, separator):
    path, message = save(text.replace(",", separator)), f"Line {line} has fewer fields"
    if separator == " ":
        refusal(path, message)
    else:
        with pytest.warns(UserWarning, match=message):
            msd(path)


def test_a_blank_among_aligned_columns_is_refused(save):
    refusal(save("id  t  x\n0   0  5\n    1  6\n"), "Line 3 has fewer fields")


@pytest.mark.parametrize("separator", ",|")
@pytest.mark.parametrize(
    "notes",
    [
        (",", ',"dim', ",", ",", ',"dim', ","),
        (",a", ',"', ',"', ",", ",", ","),
        (",", ',"dim', ",", ",", ",", ","),
    ],
    ids=["two", "ditto marks", "one"],
)
def test_stray_quotation_marks_are_refused_with_their_line(save, notes, separator):
    path = save(with_notes(*notes).replace(",", separator))
    advice = re.search(r"pd\.read_csv\(.*\)", refusal(path, "quotation mark in line 3 "))[0]
    assert msd(eval(advice.replace("…", repr(separator)))) == [5, 20]


def test_a_quotation_that_runs_on_for_pages(save):
    refusal(save('id,t,x,note\n0,0,5,"\n' + "0,1,6,\n" * 30_000), "quotation mark in line 2 ")


POOLED = pd.concat([SPOTS.assign(film="A"), SPOTS.assign(film="B")], ignore_index=True)


@pytest.mark.parametrize(
    ("spots", "merged", "track"),
    [
        (SPOTS, ["id", "t"], "id"),
        (SPOTS[::-1], ["id", "t"], "id"),
        (POOLED, ["film", "id", "t"], ["film", "id"]),
        (POOLED, ["film", "x"], ["film", "id"]),
    ],
)
def test_names_in_merged_cells_are_refused_until_filled_down(save, spots, merged, track):
    spots.set_index(merged).to_excel(book := io.BytesIO(), engine="openpyxl")
    table = pd.read_excel(book)
    refusal(save(table.to_csv(index=False)), "line 3 lacks a name", track=track)
    exec(re.search(r"table\[.*ffill\(\)", refusal(table, "merged", track=track))[0])
    assert msd(table, track=track) == [5, 20]


def test_a_name_that_two_merged_films_reuse_gets_a_warning():
    table = POOLED.assign(id=POOLED["id"].mask(POOLED["t"] % 3 > 0), t=np.arange(12))
    with pytest.warns(UserWarning) as caught:
        msd(table)
    assert "merged" in str(caught[0].message)


def test_a_film_with_no_name_is_not_left_out():
    refusal(POOLED.replace("B", np.nan), "row 6 lacks a name", track=["film", "id"])


@pytest.mark.parametrize("by", ["id", "t", "x"])
def test_many_spots_on_no_track_are_left_out(by):
    strays = pd.DataFrame({"t": np.arange(24) // 4, "x": np.arange(24)}).assign(film="A")
    assert msd(pd.concat([POOLED, strays]).sort_values(by), track=["film", "id"]) == [5, 20]


CLOCK = pd.Timestamp("2024-01-31 23:59:57") + pd.to_timedelta(SPOTS["t"] * 2, "s")
CLOCKS = {
    "dates": CLOCK,
    "with a zone": CLOCK.dt.tz_localize("UTC"),
    "ISO": CLOCK.dt.strftime("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "day first": CLOCK.dt.strftime("%d.%m.%Y %H:%M:%S"),
    "durations": CLOCK - CLOCK[0],
    "hours": (CLOCK + pd.Timedelta("1h")).dt.strftime("%H:%M:%S"),
}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_the_advice_on_dates_gives_seconds(save, clock):
    dated = SPOTS.assign(t=clock)
    path = save(dated.to_csv(index=False))
    for source, table in [(dated, dated.copy()), (path, pd.read_csv(path, dtype=str))]:
        advice = refusal(source, "into seconds").split("seconds: ")[1]
        exec(advice.replace("<True or False>", "True"), {"pd": pd, "table": table})
        summary = sl.msd(displacements(table, **NAMES))
        assert summary["msd"].to_dict() == {0: 0, 2: 5, 4: 20}


@pytest.mark.parametrize("time", ["2e7", "-2e7", "1000000", "1e19", "1e300"])
def test_an_absurd_time_is_refused_with_its_line(save, time):
    refusal(save(SOUND.replace("0,1,6", f"0,{time},6")), "In line 3, track 0 has the time")


def test_an_absurd_time_in_a_long_film_or_on_a_lone_spot(save):
    film = pd.DataFrame({"id": 0, "t": np.arange(30_000.0), "x": 0}).replace({"t": {7: 2e7}})
    refusal(film, "In row 7,")
    with pytest.warns(UserWarning, match="In line 8,"):  # It makes no rows.
        assert msd(save(SOUND + "2,1e300,0\n")) == [5, 20]


def test_a_long_pause_is_not_absurd():
    bursts = pd.DataFrame({"id": 0, "t": np.r_[0:20, 30_000:30_020], "x": 0})
    assert displacements(bursts, **NAMES)[0].dropna().index.tolist() == bursts["t"].tolist()


def test_unpacking_has_a_limit_that_a_plain_file_has_not(save, monkeypatch):
    monkeypatch.setattr(unpack, "MOST_UNPACKED_BYTES", 1000)
    text = (SOUND + SOUND[7:] * 100).encode()
    refusal(save(gzip.compress(text)), "more than the limit.*Unpack it yourself")
    assert msd(save(text)) == [5, 20]


def test_what_would_not_fit_in_memory_is_refused(save, monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", "1")
    spots = pd.DataFrame({"id": np.arange(200_000) // 2, "t": np.arange(200_000) % 2, "x": 0})
    refusal(spots, "GB of memory.*fewer tracks")
    refusal(save(SOUND * 30_000), "GB of memory.*fewer tracks")
    long_and_many = spots[:4000].assign(id=np.maximum(np.arange(4000) - 2000, 0), t=range(4000))
    refusal(long_and_many, "GB of memory.*2,001 times")
