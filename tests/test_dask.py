"""A real Dask cluster of separate processes, on loopback."""

import _thread
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from dask.distributed import Client, LocalCluster

import spiderlab as sl

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    team = sl.Team(2, 2, 0.5)  # Compile here once, so that the workers load the kernels.
    sl.boundary_periods(team, 1), sl.trajectories(team, 1, [1]), sl.long_run(team, precision=0.1)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_samplers_give_the_same_numbers(client):
    team, executor = sl.Team(3, 3, 0.1), client.get_executor()
    for sampler, arguments in [
        (sl.boundary_periods, {}),
        (sl.trajectories, {"times": [1, 1e5], "method": "leap"}),
        (sl.first_passage, {"distance": 5, "t_max": 100}),
    ]:
        remote = sampler(team, 500, seed=1, executor=executor, **arguments)
        assert remote.equals(sampler(team, 500, seed=1, **arguments))


def test_the_long_run_is_the_same(client):
    options = {"team": sl.Team(3, 3, 0.1), "precision": 0.02, "seed": 1}
    assert sl.long_run(executor=client.get_executor(), **options) == sl.long_run(**options)


def test_an_interrupted_run_can_be_repeated_at_once(client):
    def traces(**options):
        return sl.trajectories(sl.Team(8, 4, 0.1), 512, [1e5], seed=1, **options)

    expected = traces()
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        while True:
            traces(executor=client.get_executor())
    assert traces(executor=client.get_executor()).equals(expected)


def test_a_worker_with_other_kernels_is_refused(client, monkeypatch):
    monkeypatch.setattr(sl._engine.kernels.compiler, "DIGEST", "other")
    with pytest.raises(RuntimeError, match="same spiderlab on every worker"):
        sl.boundary_periods(sl.Team(2, 2, 0.5), 9, executor=client.get_executor())


def test_a_worker_killed_mid_sweep_changes_nothing(client, tmp_path):
    arguments = {"teams": {"w": 4, "d": range(1, 25), "r": 0.1}, "count": 64, "times": [1e5]}
    victim, *_ = client.run(os.getpid).values()
    assert victim != os.getpid()
    with ThreadPoolExecutor(1) as background:
        options = {"executor": client.get_executor(), "folder": tmp_path, "workers": 2}
        sweep = background.submit(sl.sweep, sl.trajectories, seed=1, **arguments, **options)
        while not any(tmp_path.glob("*.parquet")) and not sweep.done():
            time.sleep(0.005)
        psutil.Process(victim).kill()
        assert not sweep.done()
        assert sweep.result().equals(sl.sweep(sl.trajectories, seed=1, **arguments))
