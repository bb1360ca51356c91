"""Saving and loading."""

import errno
import os
import re

import pandas as pd
import pinned
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.api.types import is_bool
from support import QUICK, ROOT

import spiderlab as sl
from spiderlab import store

TEAM = sl.Team(2, 3, 0.1, legs=2)
RESULTS = {
    "periods": lambda: sl.boundary_periods(TEAM, 5, seed=2**100),
    "traces": lambda: sl.trajectories(TEAM, 5, [0, 0.5, 9], method="leap"),
    "arrivals": lambda: sl.first_passage(TEAM, 50, 1, 30),
    "events": lambda: sl.events(TEAM, 50),
    "no events": lambda: sl.events(TEAM, 0),
    "msd": lambda: sl.msd(sl.trajectories(TEAM, 50, [0, 5, 9])),
    "terminal": lambda: sl.terminal_table(sl.boundary_periods(TEAM, 5)),
    "microstates": lambda: sl.theory.microstates(2, 2),
    "state matrix": lambda: sl.theory.state_matrix(2, 2),
    "tracks": lambda: sl.displacements(
        ROOT / "tests/tracks/spreadsheet.csv", track="Molekül", time="Zeit [s]", position="Weg [µm]"
    ),
    "sweep": lambda: sl.sweep(sl.boundary_periods, {"w": [1, 2], "d": 2, "r": 1}, 3),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_round_trip(make, tmp_path):
    frame, path = make(), tmp_path / "new folder" / "résultat 1.parquet"
    sl.save(frame, path)
    loaded = sl.load(str(path))
    pd.testing.assert_frame_equal(loaded, frame, check_categorical=len(frame) > 0)
    assert repr(loaded.attrs) == repr(frame.attrs)
    assert pd.read_parquet(path).shape == frame.shape


def test_a_version_1_file():
    frame = sl.load(ROOT / "tests" / "version-1.parquet")
    assert frame.attrs == {"team": TEAM, "start": "front", "seed": 1, "version": "1.0.0"}
    assert isinstance(frame.attrs["team"], sl.Team)
    assert list(frame) == ["steps", "duration", "offset_0", "offset_1"]
    assert frame["steps"].tolist() == [1.0, 2.0, 1.5, 2.0, 1.0]


def test_files_that_cannot_be_loaded(tmp_path, monkeypatch):
    path, frame = tmp_path / "file", RESULTS["periods"]()
    path.write_text("steps,duration\n")
    with pytest.raises(ValueError, match="not a Parquet file"):
        sl.load(path)
    frame.to_parquet(path)
    with pytest.raises(ValueError, match=r"not written by sl\.save"):
        sl.load(path)
    with monkeypatch.context() as patch:
        patch.setattr(store.parquet, "FORMAT_VERSION", 2)
        sl.save(frame, path)
    with pytest.raises(ValueError, match=r"format version 2.*Upgrade"):
        sl.load(path)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path, frame = tmp_path / "kept.parquet", RESULTS["periods"]()
    sl.save(frame, path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"kept\.parquet"):
        sl.save(frame.head(1), path)
    assert sl.load(path).equals(frame)
    assert list(tmp_path.iterdir()) == [path]


def test_bad_arguments(tmp_path):
    frame = RESULTS["periods"]()
    with pytest.raises(TypeError, match="frame must be"):
        sl.save(tmp_path, frame)
    with pytest.raises(TypeError, match="path must be"):
        sl.save(frame, 3)
    frame.attrs["note"] = object()
    with pytest.raises(TypeError, match="attrs must hold"):
        sl.save(frame, tmp_path / "file")


@pytest.mark.slow
def test_no_flipped_bit_changes_what_is_loaded(tmp_path):
    frame = RESULTS["periods"]()
    content = store.encode(frame)
    for place in range(len(content)):
        damaged = bytearray(content)
        damaged[place] ^= 1 << place % 8
        try:
            loaded = store.decode(bytes(damaged), tmp_path)
        except ValueError:
            continue
        assert loaded.equals(frame) and loaded.attrs == frame.attrs


@pytest.mark.skipif(os.name == "nt", reason="links and permissions differ on Windows")
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    target, link, frame = tmp_path / "target", tmp_path / "link", RESULTS["periods"]()
    link.symlink_to(target)
    sl.save(frame, link)
    target.chmod(0o640)
    sl.save(frame.head(1), link)
    assert link.is_symlink() and len(sl.load(target)) == 1
    assert target.stat().st_mode & 0o777 == 0o640


def test_stored_runs_are_found_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert sl.dataset("msd_1e7").equals(sl.load(ROOT / "data" / "msd_1e7.parquet"))
    for name in ("msd", "../data/msd_1e7", None):
        with pytest.raises(ValueError, match=r"name must be .*'displacements' or .*'msd_1e7'"):
            sl.dataset(name)


def test_a_read_only_file_is_kept(tmp_path):
    path, frame = tmp_path / "kept", RESULTS["periods"]()
    sl.save(frame, path)
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        sl.save(frame.head(1), path)
    assert sl.load(path).equals(frame) and list(tmp_path.iterdir()) == [path]


def test_saving_where_there_is_no_chmod(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    path, frame = tmp_path / "file", RESULTS["periods"]()
    sl.save(frame, path)
    monkeypatch.setattr(os, "chmod", refuse)
    sl.save(frame.head(1), path)
    assert len(sl.load(path)) == 1


ROWS = sl.sweep(
    sl.boundary_periods, {"w": [2, 3], "d": 2, "r": [0.1, 1], "rebind": [False, True]}, 9, seed=1
)
MUST_WORK = {
    "boolean labels": ROWS.pivot_table("steps", "r", "rebind"),
    "a boolean level": ROWS.pivot_table("steps", "w", ["r", "rebind"]),
    "nullable labels": ROWS.convert_dtypes().pivot_table("steps", "r", "rebind"),
    "a boolean index": ROWS.groupby(["r", "rebind"]).mean(),
    "a nullable index": ROWS.groupby("offset_1").mean(),
    "describe": ROWS.describe(),
    "describe, turned": ROWS.describe().T,
    "describe all": ROWS.describe(include="all"),
    "describe groups": ROWS.groupby("rebind").describe(),
    "describe a log": RESULTS["events"]().describe(include="all"),
    "categories": ROWS.astype({"w": "category"}),
    "dates as labels": pd.DataFrame([[1.0]], columns=pd.to_datetime(["2020-01-01"])),
}


@pytest.mark.parametrize("frame", MUST_WORK.values(), ids=MUST_WORK)
def test_tables_made_from_results_come_back_equal(frame, tmp_path):
    sl.save(frame, tmp_path / "file")
    pd.testing.assert_frame_equal(sl.load(tmp_path / "file"), frame, check_exact=True)


@pytest.mark.parametrize(("name", "table"), pinned.tables_with_odd_labels().items())
def test_odd_labels_that_release_1_1_saved_open_now(name, table):
    loaded = sl.load(pinned.FOLDER_1_1 / f"labels-{name}.parquet")
    expected = table.rename(columns=lambda x: str(x) if isinstance(x, pd.Interval) else x)
    assert loaded.columns.tolist() == expected.columns.tolist()
    assert loaded.columns.names == table.columns.names and loaded.index.equals(table.index)
    assert loaded.to_numpy().tolist() == table.to_numpy().tolist()


def save_taking_advice(frame, path):
    """Save the frame, after as many of the fixes that the refusals name as it takes."""
    for _ in range(8):
        path.write_bytes(b"old")
        try:
            sl.save(frame, path)
        except ValueError as refusal:
            assert path.read_bytes() == b"old"
            advice = re.search(r"(frame\.\w+\(.*\))\.$", str(refusal))[1]
            frame = eval(advice, {"frame": frame, "names": list("abc")[: frame.shape[1]]})
        else:
            return frame
    raise AssertionError("The advice did not help.")


def test_interval_labels_are_refused_with_a_fix_that_works(tmp_path):
    table = pd.crosstab(ROWS.r, pd.cut(ROWS.steps, 3))
    saved = save_taking_advice(table, tmp_path / "file")
    assert saved.columns.tolist() == [str(label) for label in table.columns]
    assert sl.load(tmp_path / "file").equals(saved)


CELLS = [
    st.booleans(),
    st.integers(-(2**65), 2**65),
    st.floats(),
    st.sampled_from(["", "a", "True", "1", "µ", "('a', 'b')", "__index_level_0__"]),
    st.integers(0, 3).map(lambda left: pd.Interval(left, left + 1)),
    st.integers(0, 9).map(lambda days: pd.Timestamp("2020-01-01") + pd.Timedelta(days=days)),
    st.integers(0, 9).map(lambda days: pd.Timedelta(days=days)),
]


@st.composite
def arrays(draw, size):
    cells = draw(st.sampled_from([*CELLS, st.one_of(*CELLS[:4], st.none())]))
    values = pd.Series(draw(st.lists(cells, min_size=size, max_size=size)))
    dtypes = [values.dtype, values.dtype, object]
    # Labels that are categories of dates are rightly refused, but pandas' rename keeps them dates.
    return values.astype(
        draw(st.sampled_from(dtypes + ["category"] * (values.dtype.kind not in "mM")))
    )


@st.composite
def axes(draw, size):
    levels = [draw(arrays(size)) for _ in range(draw(st.integers(1, 2)))]
    names = [draw(st.sampled_from([None, f"level {k}", k])) for k in range(len(levels))]
    axis = pd.MultiIndex.from_arrays(levels, names=names)
    return axis if len(levels) > 1 else axis.get_level_values(0)


@st.composite
def frames(draw):
    rows, columns = draw(st.integers(1, 3)), draw(st.integers(1, 3))
    frame = pd.concat([draw(arrays(rows)) for _ in range(columns)], axis=1)
    return frame.set_axis(draw(axes(rows))).set_axis(draw(axes(columns)), axis=1)


@pytest.mark.slow
@QUICK
@given(frames())
def test_a_frame_comes_back_equal_or_is_refused_with_a_fix(tmp_path_factory, frame):
    path = tmp_path_factory.getbasetemp() / "property.parquet"
    saved = save_taking_advice(frame, path)
    loaded = sl.load(path)
    assert loaded.equals(saved)
    for ours, theirs in zip(loaded.axes, saved.axes, strict=True):
        assert ours.names == theirs.names
        # Equality alone would let True pass for 1.
        for level in range(ours.nlevels):
            labels = zip(ours.get_level_values(level), theirs.get_level_values(level), strict=True)
            assert all(is_bool(one) == is_bool(other) for one, other in labels)
