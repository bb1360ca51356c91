"""Sweeps, and going on after whatever stops them."""

import errno
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

import spiderlab as sl
from spiderlab import sweeps
from spiderlab._engine import jobs, limits, pool
from spiderlab._engine.folder import Folder
from spiderlab._engine.kernels.vectors import LANES

GRID = {"w": [2, 3], "d": range(2, 4), "r": 0.2}
TEAMS = [sl.Team(w, d, 0.2) for w in (2, 3) for d in (2, 3)]


@pytest.fixture
def computed(monkeypatch):
    """The samples of each chunk that gets computed."""
    chunks, work = [], pool._work

    def recorded(chunk, *rest):
        done, rows = work(chunk, *rest)
        chunks.append(chunk.samples[:done])
        return done, rows

    monkeypatch.setattr(pool, "_work", recorded)
    return chunks


def periods(folder=None, **changes):
    arguments = {"teams": GRID, "count": 100, "seed": 1, "workers": 1} | changes
    return sl.sweep(sl.boundary_periods, folder=folder, **arguments)


def test_grids_lists_and_tables_agree():
    expected = periods()
    assert list(expected)[:8] == ["w", "d", "r", "legs", "rebind", "period", "steps", "duration"]
    for teams in (TEAMS, iter(TEAMS + TEAMS), pd.DataFrame(TEAMS)):
        assert periods(teams=teams, workers=5).equals(expected)


def test_a_sweep_holds_what_the_samplers_give():
    team, one = TEAMS[3], "w == 3 and d == 3"
    assert periods().query(one)["duration"].tolist() == list(
        sl.boundary_periods(team, 100, seed=1)["duration"]
    )
    options = {"times": [0, 5, 1e4], "method": "leap", "seed": 1}
    long = sl.sweep(sl.trajectories, GRID, 70, **options).query(one)
    wide = long.pivot(index="time", columns="trace", values="displacement")
    assert wide.equals(sl.trajectories(team, 70, **options))
    options = {"distance": 3, "t_max": 99, "start": "front", "seed": 1}
    arrivals = sl.sweep(sl.first_passage, GRID, 70, **options)
    assert arrivals.query(one)["time"].tolist() == list(
        sl.first_passage(team, 70, **options)["time"]
    )
    assert options.items() <= arrivals.attrs.items()


def test_a_finished_sweep_is_read_back_even_without_a_seed(tmp_path, computed):
    first = periods(tmp_path / "my study", seed=None)
    again = periods(tmp_path / "my study", seed=None, workers=3)
    assert again.equals(first) and again.attrs == first.attrs
    assert len(computed) == 4


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"start": "front"},
        {"times": [1, 2001]},
        {"times": [2, 2000]},
        {"method": "leap"},
        {"teams": sl.Team(2, 2, 0.2000001, 2)},
        {"teams": sl.Team(2, 2, 0.2, 2, False)},
    ],
    ids=str,
)
def test_a_changed_parameter_reuses_nothing(change, tmp_path, computed):
    arguments = {"teams": sl.Team(2, 2, 0.2, 2), "count": 40, "seed": 1, "times": [1, 2000]}
    sl.sweep(sl.trajectories, folder=tmp_path, **arguments)
    changed = sl.sweep(sl.trajectories, folder=tmp_path, **arguments | change)
    assert sum(map(len, computed)) == 80
    assert changed.equals(sl.sweep(sl.trajectories, **arguments | change))


class Doubled(jobs.Periods):
    """A new sampler that differs from an old one only in its code."""

    def frame(self, rows):
        return super().frame(2 * rows)


class Scaled(jobs.Periods):
    """A new sampler whose author has added a setting, and nothing else."""

    def __init__(self, factor, **shared):
        super().__init__(**shared)
        self.factor = factor

    def frame(self, rows):
        return super().frame(self.factor * rows)


def test_a_new_sampler_resumes_only_from_its_own_chunks(tmp_path, monkeypatch, computed):
    def doubled(team, count): ...
    def scaled(team, count, factor): ...

    monkeypatch.setattr(sweeps, "_JOBS", sweeps._JOBS | {doubled: Doubled, scaled: Scaled})
    plain = periods(tmp_path)["steps"]
    sweep = partial(sl.sweep, teams=GRID, count=100, seed=1, folder=tmp_path)
    for _ in range(2):
        assert sweep(doubled)["steps"].equals(2 * plain)
        assert sweep(scaled, factor=3)["steps"].equals(3 * plain)
        assert sweep(scaled, factor=4)["steps"].equals(4 * plain)
        assert sum(map(len, computed)) == 4 * len(plain)


def test_every_digit_of_a_long_array_is_in_the_cache_key():
    first, second = np.ones((2, 5000))
    second[2500] += 1e-15
    keys = {Scaled(factor, team=TEAMS[0], seed=1).cache_key() for factor in (first, second)}
    assert len(keys) == 2


def test_a_folder_serves_any_count(tmp_path, computed):
    for count, new in [(100, range(100)), (110, range(100, 110)), (37, None)]:
        computed.clear()
        result = periods(tmp_path, count=count)
        assert computed == ([new] * 4 if new else [])
        assert result.equals(periods(count=count))


def test_gaps_are_filled_and_overlaps_are_read_once(tmp_path, computed):
    def walks(folder, count, workers):
        options = {"times": [1, 9], "seed": 1, "folder": folder, "workers": workers}
        return sl.sweep(sl.trajectories, TEAMS[0], count, **options)

    walks(tmp_path / "other", 70, 1), walks(tmp_path, 256, 4)
    for path in (tmp_path / "other").iterdir():
        path.rename(tmp_path / path.name)
    next(tmp_path.glob("*-128-64-*")).unlink()
    computed.clear()
    result = walks(tmp_path, 300, 1)
    assert computed == [range(128, 192), range(256, 300)]
    assert result.equals(walks(None, 300, 1))


def test_a_finished_folder_is_not_refused_for_its_run_time(tmp_path, monkeypatch):
    first = periods(tmp_path)
    monkeypatch.setattr(limits, "MAX_SAMPLE_SECONDS", 0)
    assert periods(tmp_path).equals(first)
    with pytest.raises(ValueError, match="would take"):
        periods(tmp_path, count=101)


@pytest.mark.slow
def test_the_clock_cuts_chunks_down_to_one_batch_of_lanes(tmp_path, monkeypatch, computed):
    arguments = {"teams": sl.Team(8, 8, 0.01), "count": 10 * LANES}
    whole = periods(**arguments)
    monkeypatch.setattr(pool, "_CHUNK_SECONDS", 0)
    computed.clear()
    assert periods(tmp_path, **arguments).equals(whole)
    assert len(list(tmp_path.iterdir())) == len(computed) > 2
    assert min(map(len, computed[:-1])) >= LANES


@pytest.mark.slow
def test_every_worker_of_a_large_cluster_gets_work(tmp_path, computed):
    with ThreadPoolExecutor(128) as cluster:
        periods(tmp_path, teams=TEAMS[0], count=4096, executor=cluster, workers=None)
    assert len(computed) >= 128


def test_sweeps_that_start_together_share_one_seed(tmp_path):
    def seed(folder):
        barrier.wait()
        return Folder(folder).seed()

    barrier = threading.Barrier(4)
    with ThreadPoolExecutor(4) as threads:
        for trial in range(20):
            assert len(set(threads.map(seed, [tmp_path / str(trial)] * 4))) == 1


@pytest.mark.parametrize("has_links", [True, False])
def test_a_folder_keeps_its_seed_and_no_draft(has_links, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_links:  # As on a memory stick.
        monkeypatch.setattr(type(tmp_path), "hardlink_to", refuse)
    assert Folder(tmp_path).seed() == Folder(tmp_path).seed()
    assert [path.name for path in tmp_path.iterdir()] == ["seed.txt"]


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:99] + b"?" + b[100:]])
def test_a_damaged_chunk_is_named_and_recomputed(damage, tmp_path, computed):
    expected, path = periods(tmp_path), next(tmp_path.glob("*.parquet"))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(UserWarning, match=path.name):
        assert periods(tmp_path).equals(expected)
    assert len(computed) == 5


@pytest.mark.parametrize("mishap", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_full_disk_or_an_interrupt_loses_nothing_stored(mishap, tmp_path, monkeypatch, computed):
    def fsync(descriptor):
        if len(list(tmp_path.glob("*.parquet"))) == 2:
            raise mishap

    with monkeypatch.context() as patch, pytest.raises(type(mishap)):
        patch.setattr(os, "fsync", fsync)
        periods(tmp_path)
    assert len(list(tmp_path.iterdir())) == 2
    time.sleep(0.1)  # For a chunk that was under way.
    computed.clear()
    resumed = periods(tmp_path)
    assert len(computed) == 2
    assert resumed.equals(periods())


@pytest.mark.slow
def test_a_killed_sweep_goes_on_to_the_same_result(tmp_path, computed):
    arguments = {"teams": {"w": 4, "d": range(1, 25), "r": 0.1}, "count": 64, "times": [1e5]}
    code = (
        f"import spiderlab as sl; sl.sweep(sl.trajectories, folder='.', workers=1, **{arguments})"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as process:
        while len(list(tmp_path.glob("*.parquet"))) < 3:
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    resumed = sl.sweep(sl.trajectories, folder=tmp_path, **arguments)
    assert 0 < sum(map(len, computed)) <= 21 * 64
    assert resumed.equals(sl.sweep(sl.trajectories, seed=resumed.attrs["seed"], **arguments))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sampler": sl.events}, "sampler must be one of"),
        ({"teams": []}, "teams must hold"),
        ({"teams": [(2, 2, 0.1)]}, "teams must be"),
        ({"teams": {"w": 2, "d": 2}}, "teams must give"),
        ({"teams": GRID | {"tether": 2}}, "teams must give"),
        ({"teams": GRID | {"w": [2, 0]}}, "w must be"),
        ({"times": [1]}, "takes start"),
        ({"sampler": sl.trajectories}, "takes times"),
        ({"start": "back"}, "start must be"),
        ({"count": 0}, "count must be"),
        ({"folder": 3}, "folder must be"),
    ],
)
def test_bad_input_makes_no_folder(change, message, tmp_path):
    good = {"sampler": sl.boundary_periods, "teams": GRID, "count": 2, "folder": tmp_path / "new"}
    with pytest.raises((TypeError, ValueError), match=message):
        sl.sweep(**good | change)
    assert not any(tmp_path.iterdir())
