"""What users published or stored with a release: its seeds, files and sweep folders."""

import inspect
import json
import pkgutil
import shutil

import numpy as np
import pandas as pd
import pinned
import pytest

import spiderlab as sl

NO_DEFAULT = repr(inspect.Parameter.empty)


def assert_same(ours, stored):
    """Whole numbers exactly; times as far as the platform's logarithm allows."""
    pd.testing.assert_frame_equal(ours, stored, rtol=1e-12, atol=0)
    attrs, stored_attrs = ({**frame.attrs, "version": ""} for frame in (ours, stored))
    error = "diffusion_constant_se"
    assert attrs.pop(error, 0) == pytest.approx(stored_attrs.pop(error, 0), rel=1e-9)
    assert attrs == stored_attrs


@pytest.mark.parametrize("name", pinned.CALLS)
def test_a_seed_gives_the_samples_that_it_gave(name):
    stored, ours = sl.load(pinned.FOLDER / "samples" / f"{name}.parquet"), pinned.CALLS[name]()
    if ours.index.name == "time":  # Stored with a row for each trace, which is smaller.
        ours = ours.T.rename(columns=str)
    if name.startswith("periods") and ours.attrs["team"].w > 18:  # Only three ranks are stored.
        ours = ours[stored.columns]
    assert_same(ours, stored)


@pytest.mark.parametrize(
    ("release", "name", "sweep"),
    [
        pytest.param(release, name, sweep, id=f"{release.name}-{name}")
        for release, sweeps in [
            (pinned.FOLDER, pinned.SWEEPS),
            (pinned.FOLDER_1_1, pinned.SWEEPS_1_1),
            (pinned.FOLDER_1_2, pinned.SWEEPS_1_2),
            (pinned.FOLDER_1_3, pinned.SWEEPS_1_3),
        ]
        for name, sweep in sweeps.items()
    ],
)
def test_a_sweep_folder_resumes_with_nothing_recomputed(release, name, sweep, tmp_path):
    folder = shutil.copytree(release / "sweep", tmp_path / "sweep")
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    resumed = sweep(folder=folder, workers=3)
    assert_same(resumed, sl.load(release / f"sweep-{name}.parquet"))
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before


def test_a_summary_is_what_it_was():
    stored, times = sl.load(pinned.FOLDER / "msd.parquet"), np.r_[0, np.geomspace(0.1, 1e4, 21)]
    ours = sl.msd(sl.trajectories(sl.Team(8, 4, 0.1), 300, times, seed=591))
    pd.testing.assert_frame_equal(ours, stored, rtol=1e-9)
    assert stored.attrs.keys() <= ours.attrs.keys()


@pytest.mark.parametrize("name", pinned.LAWS)
def test_a_seed_gives_the_law_that_it_gave(name):
    stored = sl.load(pinned.FOLDER_1_1 / f"law-{name}.parquet")
    pd.testing.assert_frame_equal(pinned.law_as_table(pinned.LAWS[name]()), stored, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "make"), [("curve", pinned.solved_curve), ("ragged-msd", pinned.ragged_summary)]
)
def test_a_curve_is_what_it_was(name, make):
    stored, ours = sl.load(pinned.FOLDER_1_1 / f"{name}.parquet"), make()
    pd.testing.assert_frame_equal(ours, stored, rtol=1e-7)
    assert ours.attrs["team"] == stored.attrs["team"]


@pytest.mark.parametrize(
    ("release", "name", "make"),
    [
        pytest.param(release, name, make, id=f"{release.name}-{name}")
        for release, tables in [
            (pinned.FOLDER_1_2, pinned.TABLES_1_2),
            (pinned.FOLDER_1_3, pinned.TABLES_1_3),
        ]
        for name, make in tables.items()
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_call_gives_the_table_that_it_gave(release, name, make):
    stored, ours = sl.load(release / f"{name}.parquet"), make()
    pd.testing.assert_frame_equal(ours, stored, rtol=1e-8)
    assert all(ours.attrs[key] == stored.attrs[key] for key in stored.attrs.keys() - {"version"})


@pytest.mark.slow
@pytest.mark.parametrize("name", pinned.FITS_1_3)
@pytest.mark.filterwarnings("error")
def test_a_seed_gives_the_fit_that_it_gave(name):
    """The fit sums in single precision, so its last digits depend on the order of the sums."""
    stored, ours = sl.load(pinned.FOLDER_1_3 / f"fit-{name}.parquet"), pinned.FITS_1_3[name]()
    # The likelihood's labels are floats too, and their last digit depends on the processor.
    pd.testing.assert_index_equal(ours.columns, stored.columns, exact=True, check_exact=False)
    ours.columns = stored.columns
    pd.testing.assert_frame_equal(ours, stored, rtol=1e-3, atol=1e-3)
    for key in stored.attrs.keys() - {"version"}:
        expected = stored.attrs[key]
        if isinstance(expected, float):
            expected = pytest.approx(expected, rel=1e-3)
        assert ours.attrs[key] == expected


@pytest.mark.parametrize("release", [pinned.FOLDER_1_2, pinned.FOLDER_1_3], ids=lambda p: p.name)
def test_every_call_takes_the_arguments_that_it_took(release):
    """Parameters keep their names, places and defaults, and a new one must have a default.

    A parameter that had to be given may gain a default, which breaks no program.
    """
    for name, released in json.loads((release / "calls.json").read_bytes()).items():
        ours = pinned.parameters_of(pkgutil.resolve_name(name))
        required = [each[:2] for each in released if each[2] == NO_DEFAULT]
        ours = [[*each[:2], NO_DEFAULT] if each[:2] in required else each for each in ours]
        by_place = [each for each in released if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert ours[: len(by_place)] == by_place, name
        assert all(each in ours for each in released), name
        assert not [each for each in ours if each not in released and each[2] == NO_DEFAULT], name


def test_a_seal_still_guards_its_file(tmp_path):
    content = (pinned.FOLDER_1_1 / "ragged-msd.parquet").read_bytes()
    assert b'"seed": 507' in content
    (tmp_path / "changed").write_bytes(content.replace(b'"seed": 507', b'"seed": 508'))
    with pytest.raises(ValueError, match="damaged"):
        sl.load(tmp_path / "changed")


def test_pickles_find_a_team_where_it_was():
    assert (sl.Team.__module__, sl.Team.__qualname__) == ("spiderlab.team", "Team")
