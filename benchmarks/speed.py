"""Speed against the baseline in the same run, and how cost grows. Run it on an idle machine.

The two sides of a ratio are timed in turns, and each counts with its best time. With --large, the
last table goes to ten times the paper's sizes, which takes some minutes more and 4 GB of memory.

Two parts can be run alone. They use CPU time, so a busy machine disturbs them less.

    python benchmarks/speed.py --surfaces          # tracks with ends and defects
    python benchmarks/speed.py --against fc4e20c   # endless tracks, now and at an earlier commit
"""

import _thread
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import baseline
import baseline_periods
import fit
import numpy as np
import reading
import stage

import spiderlab as sl
from spiderlab import explorers
from spiderlab._engine.kernels.vectors import LANES

ONE_CORE = {"seed": 1, "workers": 1, "progress": False}
TEAMS = [sl.Team(8, 4, 0.1, legs) for legs in (1, 2)]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma"}
FIRST_CALL = "import spiderlab as sl; sl.trajectories(sl.Team(8, 4, 0.1), 9, [9], progress=False)"
ROOT = Path(__file__).parent.parent
# A process that runs each line that it is sent, and answers with the CPU seconds that it took.
STOPWATCH = """
import sys, time, spiderlab as sl
print(sl.__file__, flush=True)
for line in sys.stdin:
    began = time.process_time()
    eval(line)
    print(time.process_time() - began, flush=True)
"""


def seconds_in_turns(
    *works: Callable[[], object], rounds: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The best time of each, which leaves out compiling. In turns, they meet the same noise."""
    times = [[timeit.timeit(work, timer=clock, number=1) for work in works] for _ in range(rounds)]
    return list(np.min(times, axis=0))


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    return seconds_in_turns(work, rounds=rounds)[0]


def report(what: str, value: float, unit: str, target: str, note: str = "") -> None:
    sign, bound = target.split()
    met = value >= float(bound) if sign == "≥" else value <= float(bound)
    verdict = f"{target}{unit}: {'met' if met else 'MISSED'}"
    print(
        f"| {what} | {value:,.{2 if value < 20 else 0}f}{unit} | {verdict} | {note} |", flush=True
    )


def our_traces(team: sl.Team, count: int, t: float, method: str = "exact") -> Callable[[], object]:
    return partial(sl.trajectories, team, count, [t], method=method, **ONE_CORE)


def baseline_traces(team: sl.Team, count: int, t: float) -> Callable[[], object]:
    rng = np.random.default_rng(1)
    return partial(baseline.displacements, team.legs, team.w, team.d, team.r, t, count, rng)


def exact_stepping(label: str, target: str) -> None:
    for team in TEAMS:
        ours, theirs = seconds_in_turns(our_traces(team, 256, 1e5), baseline_traces(team, 4, 1e5))
        ours, theirs = ours / 256, theirs / 4
        note = f"{ours * 1e3:.2f} ms a trace against {theirs * 1e3:.0f} ms"
        report(f"{label}, t=10⁵, legs={team.legs}", theirs / ours, "×", target, note)


def surfaces() -> None:
    """The baseline has no ends or defects, so it runs for the same time on the paper's tracks."""
    cases = [
        ("endless, 20% defects, t=10⁵", sl.Surface(defects=0.2), 1e5, 1),
        ("10,000 sites, 15% defects, t=10⁵", sl.Surface(10_000, 0.15), 1e5, 1),
        ("16 sites, 15% defects, t=1,000", sl.Surface(16, 0.15), 1e3, 100),
    ]
    for label, surface, t, repeats in cases:
        for team in TEAMS:
            counts = 256 * repeats, 4 * repeats
            ours, theirs = seconds_in_turns(
                partial(our_traces(team, counts[0], t), surface=surface),
                baseline_traces(team, counts[1], t),
                clock=time.process_time,
            )
            ours, theirs = ours / counts[0], theirs / counts[1]
            note = f"{ours * 1e3:.3g} ms a trace against {theirs * 1e3:.3g} ms"
            report(f"{label}, legs={team.legs}", theirs / ours, "×", "≥ 15", note)


@contextlib.contextmanager
def stopwatch(folder: Path) -> Iterator[Callable[[str], float]]:
    """A function that gives the CPU seconds of a line of code, with the package in `folder`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STOPWATCH], cwd=folder, **pipes) as process:
        package = Path(process.stdout.readline().strip())
        if not package.resolve().is_relative_to(folder.resolve()):
            raise RuntimeError(f"Python imported {package}, and not the package in {folder}.")

        def cpu_seconds(line: str) -> float:
            print(line, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield cpu_seconds


def against(commit: str) -> None:
    """The time that the samplers take on the paper's tracks, over their time at `commit`."""
    calls = {
        "trajectories, legs=1": "sl.trajectories(sl.Team(8, 4, 0.1), 128, [1e5]",
        "trajectories, legs=2": "sl.trajectories(sl.Team(8, 4, 0.1, 2), 64, [1e5]",
        "trajectories, w=80": "sl.trajectories(sl.Team(80, 8, 0.1), 64, [1e4]",
        "trajectories, 100 times": "sl.trajectories(sl.Team(4, 3, 0.1), 8000, range(0, 1000, 10)",
        "leaping": "sl.trajectories(sl.Team(4, 2, 0.1), 512, [1e6], method='leap'",
        "boundary periods": "sl.boundary_periods(sl.Team(8, 4, 0.1), 50_000",
    }
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "old.zip"
        git = ["git", "archive", f"--output={archive}", "--end-of-options", commit, "spiderlab"]
        subprocess.run(git, cwd=ROOT, check=True)
        shutil.unpack_archive(archive, folder)
        with stopwatch(ROOT) as now, stopwatch(Path(folder)) as then:
            for what, call in calls.items():
                line = f"{call}, **{ONE_CORE})"
                new, old = np.min([(now(line), then(line)) for _ in range(15)], axis=0)
                note = f"{new * 1e3:.0f} ms against {old * 1e3:.0f} ms"
                report(f"{what}: time over that at {commit}", new / old, "×", "≤ 1.05", note)


def wide_teams(label: str) -> None:
    # At r=1 every tick is a hop.
    works = [our_traces(sl.Team(w, 8, 1), 64, 2e6 / w) for w in (8, 80, 800)]
    narrow, *wide = np.array(seconds_in_turns(*works)) / 64 / 2e6 * 1e9
    for w, cost, target in zip((80, 800), wide, ("≤ 2.5", "≤ 3.5"), strict=True):
        note = f"{cost:.1f} ns against {narrow:.2f} ns"
        report(f"a hop at w={w} over one at w=8{label}", cost / narrow, "×", target, note)


def long_run() -> None:
    for team, target in [(sl.Team(4, 2, 0.1), "≤ 1"), (sl.Team(3, 4, 0.1), "≤ 3")]:
        work = partial(sl.exact.long_run, team)
        report(f"long run solved, w={team.w}, d={team.d}", seconds(work), " s", target)
    work = partial(sl.long_run, TEAMS[0], seed=1, progress=False)
    report("long run sampled to 0.5%, w=8, d=4", seconds(work), " s", "≤ 10", "on all cores")
    curve = partial(work(precision=0.1).msd, np.geomspace(1, 1e9, 91))
    report("the law's curve at 91 times", seconds(curve) * 1e3, " ms", "≤ 10")


def chapter_9() -> None:
    path = ROOT / "notebooks" / "09-changing-the-rules.ipynb"
    names: dict[str, Any] = {}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if "simulator" in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), names)
    for team in TEAMS:
        tracks = names["fresh_tracks"](team.w, team.r, 5000)
        ours, theirs = seconds_in_turns(
            partial(names["simulate"], tracks, team.d, 4, [1e5], 1, team.legs),
            baseline_traces(team, 4, 1e5),
        )
        report(f"chapter 9's simulator, legs={team.legs}", theirs / ours, "×", "≥ 0.5")


def leaping() -> None:
    for team in TEAMS:
        # The baseline's cost is in proportion to t, so it is timed over a tenth of the way.
        works = our_traces(team, 1024, 1e7, "leap"), baseline_traces(team, 1, 1e6)
        ours, theirs = np.array(seconds_in_turns(*works, rounds=3)) * [1 / 1024, 10]
        note = f"{ours * 1e3:.1f} ms a trace against {theirs:.1f} s"
        report(f"leap, t=10⁷, legs={team.legs}", theirs / ours, "×", "≥ 500", note)
        # Leaping traces differ widely in cost, so a small count would time only the slowest.
        works = [our_traces(team, 1024, t, "leap") for t in (1e7, 1e9)]
        shorter, longer = seconds_in_turns(*works, rounds=2)
        what = f"leap, cost at 10⁹ over 10⁷, legs={team.legs}"
        report(what, longer / shorter, "×", "≤ 12", f"{longer / 1024 * 1e3:.0f} ms a trace")


def periods() -> None:
    for team in TEAMS:
        arguments = team.legs, team.w, team.d, team.r, 5000, np.random.default_rng(1)
        ours, theirs = seconds_in_turns(
            partial(sl.boundary_periods, team, 100_000, **ONE_CORE),
            partial(baseline_periods.periods, *arguments),
        )
        ours, theirs = ours / 100_000, theirs / 5000
        note = f"{ours * 1e6:.1f} µs a period against {theirs * 1e6:.0f} µs"
        report(f"boundary periods, legs={team.legs}", theirs / ours, "×", "≥ 10", note)


def two_workers() -> None:
    for team in TEAMS:
        work = partial(sl.trajectories, team, 512, [1e5], seed=1, progress=False)
        one, two = seconds_in_turns(partial(work, workers=1), partial(work, workers=2))
        report(f"2 workers over 1, legs={team.legs}", one / two, "×", "≥ 1.8")


def python(*words: str, **environment: str) -> None:
    subprocess.run([sys.executable, *words], env=os.environ | environment, check=True)


def first_calls() -> None:
    with tempfile.TemporaryDirectory() as cache:
        work = partial(python, "-c", FIRST_CALL, NUMBA_CACHE_DIR=cache)
        report("first call ever", seconds(work, 1), " s", "≤ 20", "one run, with Python's start")
        report("in a later process", seconds(work), " s", "≤ 3", "with Python's start")


def solvers() -> None:
    for team, target in [(sl.Team(4, 4, 0.1), "≤ 1"), (sl.Team(8, 2, 0.1), "≤ 5")]:
        work = partial(sl.exact.boundary_period, team)
        what = f"exact period, w={team.w}, d={team.d}"
        report(what, seconds(work), " s", target, f"{work().states:,} states")
    work = partial(sl.exact.diffusion_constant, sl.Team(8, 8, 0.1, legs=2))
    report(
        "exact D, w=8, d=8, legs=2", seconds(work, 1), " s", "≤ 30", "one run, as D is remembered"
    )


def interrupt() -> None:
    began = time.perf_counter()
    threading.Timer(0.5, _thread.interrupt_main).start()
    try:
        sl.trajectories(TEAMS[0], 1, [1e8], **ONE_CORE)
    except KeyboardInterrupt:
        report("return after an interrupt", time.perf_counter() - began - 0.5, " s", "≤ 1")


def panels() -> None:
    rng, times = np.random.default_rng(1), []
    for name in ("run", "theory", "periods", "terminal", "superdiffusion", "delivery", "long_run"):
        controls = getattr(explorers, name)().controls
        for _ in range(10):
            values = {"w": rng.choice([1, 8, 16]), "d": rng.choice([1, 4, 16])}
            values |= {"r": rng.choice([0.001, 0.1, 1]), "legs": rng.choice([1, 2])}
            for key in sorted(values.keys() & controls.keys()):
                if controls[key].value != values[key]:
                    times.append(
                        seconds(partial(setattr, controls[key], "value", values[key].item()), 1)
                    )
    note = f"median {np.median(times):.2f} s, of {len(times)} moves"
    report("slowest redraw of a panel", max(times), " s", "≤ 1", note)


def cost_of_a_hop() -> None:
    tethers = (2, 8, 64, 1000)
    print("\n| ns a hop, legs=1 | " + " | ".join(f"d={d}" for d in tethers) + " | baseline |")
    print("|---" * 6 + "|")
    for w in (1, 2, 8, 16, 32, 80, 800):
        # At r=1 every tick is a hop, so each trace makes 2e5 hops.
        works = [our_traces(sl.Team(w, d, 1), 256, 2e5 / w) for d in tethers]
        works.append(baseline_traces(sl.Team(w, 8, 1), 2, 2e5 / w))
        costs = np.array(seconds_in_turns(*works, rounds=3)) / [256, 256, 256, 256, 2]
        print(f"| w={w} | " + " | ".join(f"{cost / 2e5 * 1e9:.1f}" for cost in costs) + " |")


def growth(scale: int) -> None:
    """What ten times the work costs. At scale 1, the larger of each pair is the paper's size."""
    print("\n| ten times the | time | peak memory |\n|---|---|---|")
    one, sizes = TEAMS[0], (scale / 10, scale)
    periods = partial(sl.boundary_periods, one, **ONE_CORE)
    walks = partial(sl.trajectories, times=[1e2, 1e3, 1e4], **ONE_CORE)
    pairs = {
        "count of periods": [partial(periods, 2e6 * size) for size in sizes],
        "count of traces": [partial(walks, one, 1e4 * size) for size in sizes],
        "t, exact": [our_traces(one, 32, 1e7 * size) for size in sizes],
        "t, leaping": [our_traces(one, 256, 1e7 * size, "leap") for size in sizes],
        "w": [partial(walks, one._replace(w=w), 512) for w in (8, 80)],
    }
    for what, pair in pairs.items():
        # The runs that measure memory serve as a first round of timing.
        (time_1, bytes_1), (time_10, bytes_10) = map(time_and_memory, pair)
        time_1, time_10 = np.minimum([time_1, time_10], seconds_in_turns(*pair, rounds=1))
        memory = f"{bytes_10 / bytes_1:.1f}× ({bytes_1 / 1e6:,.2f} to {bytes_10 / 1e6:,.2f} MB)"
        print(f"| {what} | {time_10 / time_1:.1f}× | {memory} |", flush=True)


def time_and_memory(work: Callable[[], object]) -> tuple[float, int]:
    tracemalloc.start()  # It sees numpy's arrays, and the kernels allocate nothing else.
    result = seconds(work, 1), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    if sys.argv[1:] == ["--avx2"]:
        exact_stepping("the same without AVX-512", "≥ 30")
        wide_teams(" without AVX-512")
        return
    print("| work | measured | target | |\n|---|---|---|---|", flush=True)
    if sys.argv[1:] == ["--surfaces"]:
        surfaces()
        return
    if sys.argv[1:2] == ["--against"]:
        against(*sys.argv[2:])
        return
    has_avx512 = LANES == 32
    exact_stepping("exact trajectories", "≥ 50" if has_avx512 else "≥ 30")
    wide_teams("")
    if has_avx512:
        python(__file__, "--avx2", **AVX2)
    surfaces()
    leaping()
    periods()
    two_workers()
    first_calls()
    solvers()
    long_run()
    chapter_9()
    reading.main()
    interrupt()
    panels()
    fit.main()
    print()
    stage.main()
    cost_of_a_hop()
    growth(10 if "--large" in sys.argv else 1)


if __name__ == "__main__":
    main()
