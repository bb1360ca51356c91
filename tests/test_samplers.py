"""The samplers' shapes, seeds and provenance."""

import _thread
import inspect
import io
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import run, run_python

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


class CountingProcesses(ProcessPoolExecutor):
    """It notes how many of its tasks are unfinished whenever it is given one."""

    def submit(self, *arguments):
        self.futures.append(super().submit(*arguments))
        self.unfinished.append(sum(not future.done() for future in self.futures))
        return self.futures[-1]


@pytest.fixture(scope="module")
def processes():
    for sample in SAMPLERS.values():  # Or each process would compile the kernels for itself.
        sample(1)
    with CountingProcesses(2, multiprocessing.get_context("spawn")) as executor:
        executor.futures, executor.unfinished = [], []
        yield executor


@each_sampler
@pytest.mark.slow
def test_spawned_processes_give_the_same_numbers(sample, processes):
    assert sample(200, seed=7, executor=processes).equals(sample(200, seed=7))


@pytest.mark.parametrize("workers", [None, 50])
@pytest.mark.slow
def test_a_process_pool_is_left_with_no_queue_to_drain(workers, processes, monkeypatch):
    """After an interrupt, it would run the tasks in its queue as well as those under way."""
    monkeypatch.setattr(pool, "_CHUNK_NUMBERS", 64)
    before = len(processes.futures)
    sl.trajectories(TEAM, 640, [1e4], executor=processes, workers=workers)
    assert len(processes.futures) - before == 20
    assert max(processes.unfinished) == 2


@pytest.mark.slow
def test_a_chunk_in_another_process_ends_when_its_time_is_up(processes, monkeypatch):
    monkeypatch.setattr(pool, "_CHUNK_SECONDS", 0)
    before = len(processes.futures)
    sl.trajectories(TEAM, 128, [1e6], executor=processes, workers=1)
    assert len(processes.futures) - before > 1


def test_work_in_flight_is_bounded(monkeypatch):
    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            unfinished.append(sum(not future.done() for future in futures))
            return futures[-1]

    futures, unfinished = [], []
    monkeypatch.setattr(pool, "_CHUNK_NUMBERS", 64)
    with Counting(8) as executor:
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
    for team in (TEAM, sl.Team(1, 1, 0.5, rebind=False)):
        sl.long_run(team, precision=0.1)
    for kernel in (samplers.periods, samplers.walks, samplers.hops, samplers.lifts):
        assert len(inspect.getclosurevars(kernel).nonlocals["compiled"].signatures) == 1


@pytest.mark.slow
def test_a_later_process_loads_the_kernel_and_no_graphics():
    sl.trajectories(TEAM, 2, [5])
    code = """
import inspect, sys, spiderlab as sl
sl.trajectories(sl.Team(2, 2, 0.5), 2, [5], progress=False)
walks = inspect.getclosurevars(sl._engine.kernels.samplers.walks).nonlocals["compiled"]
misses = walks.stats.cache_misses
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
def test_an_interrupt_stops_the_kernels_too(hours_of_work, monkeypatch):
    SAMPLERS["periods"](1), SAMPLERS["leap"](1), sl.long_run(TEAM, precision=0.1)  # Compile first.
    threads, work = [], pool._work

    def interrupted(chunk, block, *rest):
        threads.append(threading.current_thread())
        if len(threads) == 1:
            threading.Timer(0.2, _thread.interrupt_main).start()
        return work(chunk, block, *rest)

    monkeypatch.setattr(pool, "_work", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hours_of_work()
    assert len(threads) > 0
    for thread in threads:
        thread.join(60)
        assert not thread.is_alive()
    monkeypatch.undo()
    assert len(SAMPLERS["periods"](5)) == 5


def run_small_kernel(folder, before="", **environment):
    """Run a kernel that compiles in a moment, in a new process. Returns its cache's folder."""
    (folder / "small.py").write_text(f"""
import inspect
from spiderlab._engine.kernels.compiler import kernel
{before}
@kernel
def double(x):
    return 2 * x

assert double(21) == 42
print(inspect.getclosurevars(double).nonlocals["compiled"].stats.cache_path)
""")
    return run([sys.executable, folder / "small.py"], env=os.environ | environment).strip()


@pytest.mark.skipif(os.name == "nt", reason="the home cache cannot be moved on Windows")
@pytest.mark.slow
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    """A file stands where each cache folder would go, since permissions do not stop root."""
    (blocked := tmp_path / "__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert run_small_kernel(tmp_path, **homes) == "None"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
@pytest.mark.slow
def test_kernels_run_where_the_cache_s_disk_is_full(tmp_path):
    no_writing = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1))"
    cache = run_small_kernel(tmp_path, no_writing, NUMBA_CACHE_DIR=str(tmp_path))
    assert Path(cache).parent == tmp_path
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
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
