"""The CPU time of sl.fit_rates, and its ratio to the baseline's in the same run."""

import time

import baseline
import numpy as np
import pandas as pd

import spiderlab as sl

TEAM = sl.Team(w=4, d=3, r=0.1)


def mock(
    seed: int,
    team: sl.Team = TEAM,
    surface: sl.Surface | None = None,
    pace: float = 5,
    frames: int = 300,
    count: int = 150,
    noise: float = 2.5,
    lifetime: float = 200,
) -> pd.DataFrame:
    """Tracks with a frame every 10 s, in which a leg on product hops `pace` times."""
    traces = sl.trajectories(team, count, pace * np.arange(frames), surface=surface, seed=seed)
    return filmed(traces, seed, noise, lifetime)


def filmed(
    traces: pd.DataFrame, seed: int, noise: float = 2.5, lifetime: float = 200
) -> pd.DataFrame:
    """The traces with noise, bleaching and one spot in ten missed, and with rows 10 s apart."""
    rng, ages = np.random.default_rng([seed, 0]), np.arange(len(traces))[:, None]
    x = rng.normal(traces, noise)
    is_bright = ages < rng.exponential(lifetime, x.shape[1])
    is_found = (rng.random(x.shape) > 0.1) | (ages == 0)
    seen = np.where(is_bright & is_found, x - x[0], np.nan)
    return pd.DataFrame(seen, pd.Index(10 * ages[:, 0], name="time"))


def baseline_seconds() -> float:
    """The CPU time that the baseline takes for ten million hops of the same team."""
    began = time.process_time()
    baseline.displacements(1, TEAM.w, TEAM.d, 1.0, 2.5e4, 100, np.random.default_rng(1))
    return time.process_time() - began


def main() -> None:
    baseline_seconds()  # This compiles it, as making each mock compiles its simulator.
    print("\n| a fit of 150 tracks of 300 frames | CPU time | over the baseline's for 10⁷ hops |")
    print("|---|---|---|")
    times = {}
    for what, surface, frame_s in [
        ("no ends", None, 0.05),
        ("no ends", None, 1500),
        ("no ends", None, 10),
        ("16 sites", sl.Surface(16), 10),
        ("16 sites, 15% defects", sl.Surface(16, 0.15), 10),
    ]:
        x = mock(1, surface=surface, lifetime=np.inf)
        began = time.process_time()
        sl.fit_rates(x.set_axis(x.index / 10 * frame_s), TEAM, surface=surface, seed=1)
        times[what] = seconds = time.process_time() - began
        ratio = seconds / baseline_seconds()
        print(
            f"| {what}, a frame every {frame_s:,g} s | {seconds:.1f} s | {ratio:.0f}× |", flush=True
        )
    slowest = max(times["16 sites"], times["16 sites, 15% defects"]) / times["no ends"]
    print(f"\nA fit on 16 sites takes up to {slowest:.2f} times as long as one with no ends.")


if __name__ == "__main__":
    main()
