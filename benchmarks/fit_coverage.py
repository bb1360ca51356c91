"""How often sl.fit_rates covers the truth, has doubts, and tells two conditions apart.

It prints the tables of docs/fit.md, and takes about ten minutes of one core. Each design is filmed
and fitted several times, and each of those fits then scores new experiments with `trial`.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from fit import TEAM, chapter_10, mock
from scipy import stats

import spiderlab as sl

Simulator = Callable[..., pd.DataFrame]


def report(what: str, fits: list[Any], team: sl.Team, off_rate: float) -> None:
    """One row of a table. A refused fit covers nothing."""
    low, high = (np.array([fit.estimate[end] for fit in fits]) for end in ("low", "high"))
    covers = (low <= [team.r, off_rate]) & (high >= [team.r, off_rate])
    still = sum("hardly move" in " ".join(fit.doubts) for fit in fits)
    doubted = np.array([bool(fit.doubts) for fit in fits])
    silent = sum(~doubted & ~covers.all(axis=1))
    middle = pd.DataFrame({"low": low[:, 0], "high": high[:, 0]}).median()
    counts = " | ".join(map(str, [len(fits), *covers.sum(axis=0), still, doubted.sum(), silent]))
    print(f"| {what} | {counts} | {middle.low:.3f} to {middle.high:.3f} |", flush=True)


def sound(
    what: str, films: int, simulate: Simulator, team: sl.Team = TEAM, pace: float = 5, **design: Any
) -> list[Any]:
    """Report on 25 experiments for each of so many whole fits, and return those fits."""
    fits = [
        sl.fit_rates(mock(n, team, simulate, pace, **design), team, simulate=simulate, seed=n)
        for n in range(films)
    ]
    trials = [fits[n % films].trial(team, pace / 10, seed=100 + n) for n in range(24 * films)]
    report(what, fits + trials, team, pace / 10)
    return fits


def independent(what: str, simulate: Simulator, films: int = 50) -> None:
    """Report on whole fits alone, each with its own gaps, estimate of the noise and search."""
    fits = [
        sl.fit_rates(mock(n, TEAM, simulate, 10, frames=30), TEAM, simulate=simulate, seed=n)
        for n in range(films)
    ]
    report(what, fits, TEAM, 1)


def faults(what: str, fits: list[Any], simulate: Simulator) -> None:
    def altered(change: Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]) -> Simulator:
        def run(team: sl.Team, count: int, times: Any, seed: int) -> pd.DataFrame:
            return change(simulate(team, count, times, seed=seed), np.random.default_rng([seed, 2]))

        return run

    def late(team: sl.Team, count: int, times: Any, seed: int) -> pd.DataFrame:
        x = simulate(team, count, times + 30 * times[1], seed=seed)
        return x - x.iloc[0]

    stuck = altered(lambda x, rng: x * (np.arange(x.shape[1]) % 10 > 0))
    turned = altered(lambda x, rng: x * np.cos(rng.uniform(0, 2 * np.pi, x.shape[1])))
    drifting = altered(lambda x, rng: x.add(np.arange(len(x)) / 50, axis=0))
    for name, team, rules in [
        ("a tenth of the spots stuck", TEAM, stuck),
        ("random angles, r = 0.3", TEAM._replace(r=0.3), turned),
        ("drift of a site in 50 frames", TEAM, drifting),
        ("first seen 30 frames late", TEAM, late),
    ]:
        trials = [fits[n % len(fits)].trial(team, 0.5, simulate=rules, seed=n) for n in range(40)]
        report(f"{what}: {name}", trials, team, 0.5)


def two_conditions(what: str, fits: list[Any], pairs: int = 100) -> str:
    """How often r = 0.1 is told from another r, at another off-rate and with other gaps."""
    firsts = [fits[n % len(fits)].trial(TEAM, 0.5, seed=1000 + n) for n in range(pairs)]
    cells = []
    for r in (0.1, 0.15):
        by_ratio = by_intervals = 0
        for n, first in enumerate(firsts):
            pair = first, fits[(n + 1) % len(fits)].trial(TEAM._replace(r=r), 0.7, seed=2000 + n)
            loss = -sum(fit.log_likelihood.max(axis=1) for fit in pair).max()
            both = pd.DataFrame([fit.estimate.loc["r"] for fit in pair])
            by_ratio += stats.chi2.sf(2 * loss, 1) < 0.05
            by_intervals += both.low.max() > both.high.min()
        cells.append(f"{by_ratio} ({by_intervals})")
    return f"| {what} | {pairs} | {' | '.join(cells)} |"


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)  # The doubts are counted instead.
    short = chapter_10()["with_ends"](16)
    print("| films | experiments | cover r | cover k | still | any doubt | silent miss | r |")
    print("|---" * 8 + "|")
    endless = sound("no ends", 8, sl.trajectories)
    sound("16 sites, 60 frames", 8, short, frames=60)
    ended = sound("16 sites, 300 frames", 8, short)
    sound("16 sites, 300 frames, k = 2/s", 8, short, pace=20)
    faults("no ends", endless, sl.trajectories)
    faults("16 sites", ended, short)
    rows = [two_conditions("no ends", endless), two_conditions("16 sites", ended)]
    sound("16 sites, 60 frames, two legs", 4, short, sl.Team(2, 3, 0.1, legs=2), frames=60)
    sound("no ends, 60 frames, 25 tracks", 4, sl.trajectories, frames=60, count=25)
    sound("no ends, 60 frames, no noise", 4, sl.trajectories, frames=60, noise=0)
    independent("no ends, 30 frames, k = 1/s, whole fits", sl.trajectories)
    print("\n| track | pairs | r = 0.1 and 0.1 | r = 0.1 and 0.15 |\n|---|---|---|---|")
    print(*rows, sep="\n")


if __name__ == "__main__":
    main()
