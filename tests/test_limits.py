"""No overflow at the stated limits, and a prompt refusal beyond what can be done."""

import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support import assert_mean, run_python

import spiderlab as sl
from spiderlab import _memory
from spiderlab._engine import Pool, jobs, limits, pace, sample, time_limit
from spiderlab._engine.kernels import samplers, state, tick
from spiderlab._memory import RefusedError

TEAM = sl.Team(8, 4, 0.1)


@pytest.mark.parametrize(
    ("w", "d", "legs", "time"), [(128, 1000, 1, 100), (1024, 10_000, 2, 10), (1024, 10_000, 1, 10)]
)
def test_the_largest_teams_are_free_spiders_at_first(w, d, legs, time):
    traces = sl.trajectories(sl.Team(w, d, 0.3, legs), 400, [time], seed=9).loc[time]
    lone = sl.trajectories(sl.Team(1, d, 0.3, legs), 400_000, [time], seed=9).loc[time]
    assert_mean(traces, lone.mean(), lone.sem())
    assert_mean((traces - lone.mean()) ** 2, lone.var() / w)


class StretchedLog(jobs.Events):
    """A log in which spider 1 starts one site short of the end of the tether."""

    def call_kernel(self, batch):
        samplers.hops(batch._replace(out=np.empty((1, 7))), 0.0)  # This only lines the team up.
        lanes, team = batch.lanes, self.team
        lanes.sums[1] += team.legs * (team.d - team.legs)
        lanes.substrate[1] += 2 * (team.d - team.legs)
        lanes.counters[state.HIGH] = lanes.sums[1]
        lanes.counters[state.AT_LOW], lanes.counters[state.AT_HIGH] = team.w - 1, 1
        return super().call_kernel(batch)


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize("w", [2, tick.WIDE])
def test_spiders_that_reach_the_end_of_the_longest_tether_stay_on_it(w, legs):
    """No log could hold the time that they need to get there, so they are put near it."""
    job = StretchedLog(500, team=sl.Team(w, 10_000, 1, legs, False), seed=9)
    log = sample(job, 1, Pool())
    sites = log.pivot(columns=["spider", "leg"], values="to").ffill().dropna()
    spans = sites.max(axis=1) - sites.min(axis=1)
    assert spans.max() == 10_000


@pytest.mark.slow
@pytest.mark.release
def test_a_team_that_leaps_to_1e12_keeps_the_shape_that_it_had_at_1e8():
    """Its substrate is often further off than 16 bits can count."""
    team = sl.Team(2, 2, 0.1, rebind=False)
    early, late = (
        sl.trajectories(team, count, [time], seed=9, method="leap").loc[time] / np.sqrt(time)
        for count, time in [(2000, 1e8), (128, 1e12)]
    )
    assert_mean(late, early.mean(), early.sem())
    assert_mean(late**2, (early**2).mean(), (early**2).sem())


@pytest.mark.slow
def test_leaping_to_1e12_at_r_1_is_plain_diffusion():
    team = sl.Team(1, 1, 1, rebind=False)
    x = sl.trajectories(team, 200, [1e9, 1e12], seed=9, method="leap")
    assert x.abs().max(axis=None) > 2**20
    for time, displacement in x.iterrows():
        assert_mean(displacement**2 / time, 1)


def test_the_widest_stated_team_leaps():
    x = sl.trajectories(sl.Team(128, 1000, 0.1), 1, [1e4], seed=9, method="leap")
    assert x.attrs["diffusion_constant"] == pytest.approx(1 / 3 / 128, rel=0.002)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: sl.boundary_periods(TEAM._replace(r=1e-12), 10), r"about \d+ \w+.*Raise r"),
        (lambda: sl.boundary_periods(TEAM._replace(r=5e-324), 1), r"Raise r"),
        (lambda: sl.events(TEAM, 1e12), r"GB of memory.*sl\.trajectories"),
        (lambda: sl.boundary_periods(TEAM, 1e12), r"GB of memory.*Lower count"),
        (lambda: sl.trajectories(TEAM, 1e7, range(10**6)), r"GB of memory.*Lower count"),
        (lambda: sl.trajectories(TEAM, 10, [1e12]), r"about \d+ \w+.*method='leap'"),
        (lambda: sl.trajectories(TEAM, 1e6, [1e10], workers=2), r"about \d+ \w+.*method='leap'"),
        (lambda: sl.sweep(sl.boundary_periods, [TEAM], 1e12), r"GB of memory"),
    ],
)
def test_refusals_give_the_estimate_and_the_way_out(request_, message, monkeypatch):
    monkeypatch.delattr(Pool, "run")
    with pytest.raises(RefusedError, match=message):
        request_()


@pytest.mark.slow
def test_a_hopeless_request_is_refused_on_what_the_clock_shows():
    """No formula knows how long these periods are."""
    sl.boundary_periods(TEAM, 1)
    with time_limit(60), pytest.raises(RefusedError, match=r"about \d+ days or more.*lower w or d"):
        sl.boundary_periods(sl.Team(32, 32, 0.01), 1e6, workers=2)


@pytest.mark.parametrize(("r", "seconds_each"), [(1e-6, 6 / 64), (1e-3, 6 / 3)])
def test_only_periods_that_have_run_for_long_are_taken_for_endless(r, seconds_each, monkeypatch):
    """64 periods have had 6 seconds, and none is done. At the smaller r that is to be expected."""
    chunk = jobs.Chunk(jobs.Periods(sl.Team(100, 2, r), seed=1), range(64))
    control, measured = np.zeros(1, samplers.CONTROL)[0], {}
    control["begun"], clock = 64, iter([0, 0, 6, 6]).__next__
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=clock, process_time=clock))
    monkeypatch.setattr(limits, "require_time", lambda left, cores, seen: measured.update(seen))
    watched = pace.Pace(cores=1)
    watched.begin_round([chunk])
    watched.watch([(chunk, control)])
    assert measured == {chunk.job: seconds_each}


@pytest.mark.parametrize(("team", "is_solved"), [((8, 8, 1e-12), False), ((3, 3, 1e-13), True)])
def test_a_refusal_names_the_solver_only_if_it_takes_the_team(team, is_solved):
    with pytest.raises(ValueError, match="Raise r") as refusal:
        sl.boundary_periods(sl.Team(*team), 1)
    assert ("sl.exact.boundary_period" in str(refusal.value)) == is_solved
    if is_solved:
        assert sl.exact.boundary_period(sl.Team(*team)).mean_steps > 1


def test_a_hub_s_memory_limit_counts_less_what_is_in_use(monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", "1000000")
    assert min(_memory._room_under_each_limit()) < 0


@pytest.mark.parametrize(
    ("membership", "folder", "names"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7", "max current file shmem"),
        ("0::/", "", "max current file shmem"),
        (
            "3:cpu:/\n4:memory:/docker/abc",
            "memory",
            "limit_in_bytes usage_in_bytes total_cache total_shmem",
        ),
    ],
    ids=["nested v2", "v2", "v1"],
)
def test_a_cgroup_s_limit_counts(membership, folder, names, tmp_path, monkeypatch):
    """Of its 1,000 bytes of cached files, 300 are in a tmpfs and cannot be freed."""
    (most, used, cache, shared), group = names.split(), tmp_path / folder
    (group / "step_0").mkdir(parents=True)
    (group / "step_0" / "memory.max").write_text("max\n")
    (group / f"memory.{most}").write_text("9000\n")
    (group / f"memory.{used}").write_text("5000\n")
    (group / "memory.stat").write_text(f"anon 4000\n{cache} 1000\n{shared} 300\n")
    (tmp_path / "membership").write_text(membership)
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "membership")
    assert min(_memory._room_under_each_limit()) == 4700


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
@pytest.mark.slow
def test_a_limit_on_address_space_counts():
    code = """
import psutil, resource, spiderlab as sl
most = psutil.Process().memory_info().vms + 10**9
resource.setrlimit(resource.RLIMIT_AS, (most, most))
try:
    sl.boundary_periods(sl.Team(8, 4, 0.1), 1e7)
except ValueError as error:
    print(error)
"""
    assert re.search(r"2.4 GB of memory, and (1.0|0.9) GB is free", run_python(code))


def test_the_default_workers_keep_to_a_cpu_limit(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # Read in the same place as a cgroup's quota.
    assert Pool(None, None, False).workers == 1


def test_a_slow_exact_run_mentions_leaping():
    with (
        pytest.warns(UserWarning, match="method='leap'") as caught,
        pytest.raises(TimeoutError),
        time_limit(0),
    ):
        sl.trajectories(TEAM, 1e4, [1e8], workers=2)
    assert caught[0].filename == __file__
