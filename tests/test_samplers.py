"""The samplers' shapes, seeds and provenance."""

import _thread
import io
import multiprocessing
import os
import shutil
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import ROOT, run_python

import spiderlab as sl
from spiderlab._engine import pool
from spiderlab._engine.kernels import samplers

TEAM = sl.Team(3, 3, 0.2, legs=2)
SAMPLERS = {
    "periods": partial(sl.boundary_periods, TEAM),
    "exact": lambda count, **options: sl.trajectories(TEAM, count, [0, 7, 3000], **options).T,
    "leap": lambda count, **options: (
        sl.trajectories(TEAM, count, [10, 1e4, 1e5], method="leap", **options).T
    ),
    "arrivals": partial(sl.first_passage, TEAM, distance=5, t_max=500),
}
each_sampler = pytest.mark.parametrize("sample", SAMPLERS.values(), ids=SAMPLERS)


@each_sampler
def test_a_sample_depends_on_its_seed_and_index_alone(sample):
    whole = sample(333, seed=7, workers=1)
    for count, workers in [(333, 2), (333, 7), (100, 3), (1, None)]:
        assert sample(count, seed=7, workers=workers).equals(whole.head(count))
    assert not sample(333, seed=8).equals(whole)


@each_sampler
def test_a_drawn_seed_is_recorded(sample):
    first = sample(50, start="front")
    assert sample(50, start="front", seed=first.attrs["seed"]).equals(first)
    assert sample(50).attrs["seed"] != first.attrs["seed"]
    provenance = {"team": TEAM, "start": "front", "version": sl.__version__}
    assert provenance.items() <= first.attrs.items()


def test_spawned_processes_give_the_same_numbers():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for sample in SAMPLERS.values():
            assert sample(200, seed=7, executor=executor).equals(sample(200, seed=7))


def test_work_in_flight_is_bounded(monkeypatch):
    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            unfinished.append(sum(not future.done() for future in futures))
            return futures[-1]

    futures, unfinished = [], []
    monkeypatch.setattr(pool, "_CHUNK_NUMBERS", 64)
    with Counting(1) as executor:
        sl.trajectories(TEAM, 3200, [1e4], executor=executor, workers=2)
    assert len(futures) == 100
    assert max(unfinished) <= 2


def test_columns_and_index():
    periods = sl.boundary_periods(TEAM, 100, seed=1)
    assert list(periods) == ["steps", "duration", "offset_0", "offset_1", "offset_2"]
    assert (periods.filter(like="offset").diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
    times = [0, 1e-9, 0.3, 0.30001, 77]
    traces = sl.trajectories(TEAM, 4, times, seed=1)
    assert (traces.index.name, traces.index.tolist(), traces.shape) == ("time", times, (5, 4))
    assert (traces.loc[0] == 0).all()
    assert (sl.trajectories(TEAM, 2, [0]) == 0).all(axis=None)


def test_arrival_at_once_and_never():
    assert (sl.first_passage(TEAM, 40, 0, 10)["time"] == 0).all()
    never = sl.first_passage(TEAM, 40, 1000, 10)
    assert not never["arrived"].any()
    assert np.isinf(never["time"]).all()


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_a_frozen_team_stays(method):
    team = sl.Team(4, 1, 0.1, legs=2)
    assert (sl.trajectories(team, 3, [1, 1e12], method=method) == 0).all(axis=None)
    assert not sl.first_passage(team, 3, 1, 1e12, method=method)["arrived"].any()


def test_attrs_survive_plain_pandas():
    periods = sl.boundary_periods(TEAM, 5, seed=1)
    assert pd.read_parquet(io.BytesIO(periods.to_parquet())).attrs["team"] == list(TEAM)


def test_parameters_do_not_recompile():
    for team in (TEAM, sl.Team(9, 1, 1), sl.Team(1, 500, 0.01, rebind=False)):
        sl.boundary_periods(team, 2)
        sl.trajectories(team, 2, [5])
        sl.first_passage(team, 2, 1, 5, method="leap")
        sl.events(team, 5)
    for kernel in (samplers.periods, samplers.walks, samplers.hops):
        assert len(kernel.__wrapped__.signatures) == 1


def test_a_later_process_loads_the_kernel_and_no_graphics():
    sl.trajectories(TEAM, 2, [5])
    code = """
import sys, spiderlab as sl
sl.trajectories(sl.Team(2, 2, 0.5), 2, [5], progress=False)
misses = sl._engine.kernels.samplers.walks.__wrapped__.stats.cache_misses
print(len(misses), {"matplotlib", "ipywidgets"} & {*sys.modules})
"""
    assert run_python(code) == "0 set()\n"


@pytest.mark.filterwarnings("ignore:Exact stepping")
@pytest.mark.parametrize(
    "hours_of_work",
    [
        partial(sl.trajectories, sl.Team(8, 4, 0.1), 1, [5e10]),
        partial(sl.first_passage, sl.Team(8, 4, 0.1), 1, 1e9, 5e10),
        partial(sl.boundary_periods, sl.Team(4, 4, 1e-10), 1),
        partial(sl.trajectories, sl.Team(8, 4, 0.1), 10_000, [1e12], method="leap"),
        partial(sl.long_run, sl.Team(8, 4, 0.1), precision=2e-4),
    ],
)
def test_an_interrupt_stops_the_kernels_too(hours_of_work):
    SAMPLERS["periods"](1), SAMPLERS["leap"](1)
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        hours_of_work()
    for thread in threading.enumerate():
        if thread.name.startswith("spiderlab"):
            thread.join(60)
            assert not thread.is_alive()
    assert len(SAMPLERS["periods"](5)) == 5


@pytest.mark.skipif(os.name == "nt", reason="the home cache cannot be moved on Windows")
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """A file stands where each cache folder would go, since permissions do not stop root."""
    shutil.copytree(
        ROOT / "spiderlab", tmp_path / "spiderlab", ignore=shutil.ignore_patterns("__pycache__")
    )
    blocked = tmp_path / "spiderlab" / "_engine" / "kernels" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    code = """
import spiderlab as sl
periods = sl.boundary_periods(sl.Team(2, 2, 0.5), 9, seed=1, progress=False)
print(sl._engine.kernels.samplers.periods.__wrapped__.stats.cache_path, periods["steps"].sum())
"""
    steps = sl.boundary_periods(sl.Team(2, 2, 0.5), 9, seed=1)["steps"].sum()
    printed = run_python(code, cwd=tmp_path, env=os.environ | homes)
    assert printed == f"None {steps}\n"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
def test_it_runs_where_the_cache_s_disk_is_full(tmp_path):
    """Under this limit, writing any file fails."""
    code = """
import resource, spiderlab as sl
resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))
print(sl.boundary_periods(sl.Team(2, 2, 0.5), 9, seed=1)["steps"].sum())
"""
    printed = run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert float(printed) == sl.boundary_periods(sl.Team(2, 2, 0.5), 9, seed=1)["steps"].sum()
    assert not list(tmp_path.rglob("*.nbc"))


def test_without_the_compiler_the_samplers_say_why_not():
    code = """
import spiderlab as sl
try:
    sl.trajectories(sl.Team(2, 2, 0.5), 2, [5])
except RuntimeError as error:
    print(error)
"""
    assert "unset NUMBA_DISABLE_JIT" in run_python(
        code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    )
