"""Saving and loading."""

import errno
import os

import pandas as pd
import pytest
from support import ROOT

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
        patch.setattr(store, "FORMAT_VERSION", 2)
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
        with pytest.raises(ValueError, match=r"name must be 'displacements' or .*'msd_1e7'"):
            sl.dataset(name)
