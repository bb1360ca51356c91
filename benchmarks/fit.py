"""The CPU time of sl.fit_rates, and its ratio to the baseline's in the same run."""

import json
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import baseline
import numpy as np
import pandas as pd

import spiderlab as sl

TEAM = sl.Team(w=4, d=3, r=0.1)


@cache
def chapter_10() -> dict[str, Any]:
    """The names that chapter 10's cells tagged `simulator` define."""
    path = Path(__file__).parent.parent / "notebooks" / "10-from-a-microscope.ipynb"
    names: dict[str, Any] = {}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if "simulator" in cell["metadata"].get("tags", []):
            exec("".join(cell["source"]), names)
    return names


def mock(
    seed: int,
    team: sl.Team = TEAM,
    simulate: Callable[..., pd.DataFrame] = sl.trajectories,
    pace: float = 5,
    frames: int = 300,
    count: int = 150,
    noise: float = 2.5,
    lifetime: float = 200,
) -> pd.DataFrame:
    """Tracks with a frame every 10 s, in which a leg on product hops `pace` times."""
    rng, ages = np.random.default_rng([seed, 0]), np.arange(frames)[:, None]
    x = rng.normal(simulate(team, count, pace * ages[:, 0], seed=seed), noise)
    is_seen = (ages < rng.exponential(lifetime, count)) & (
        (rng.random(x.shape) > 0.1) | (ages == 0)
    )
    return pd.DataFrame(np.where(is_seen, x - x[0], np.nan), pd.Index(10 * ages[:, 0], name="time"))


def baseline_seconds() -> float:
    """The CPU time that the baseline takes for ten million hops of the same team."""
    began = time.process_time()
    baseline.displacements(1, TEAM.w, TEAM.d, 1.0, 2.5e4, 100, np.random.default_rng(1))
    return time.process_time() - began


def main() -> None:
    on_16_sites = chapter_10()["with_ends"](16)
    baseline_seconds()  # This compiles it, as making each mock compiles its simulator.
    print("\n| a fit of 150 tracks of 300 frames | CPU time | over the baseline's for 10⁷ hops |")
    print("|---|---|---|")
    for what, simulate, frame_s in [
        ("no ends", sl.trajectories, 0.05),
        ("no ends", sl.trajectories, 10),
        ("no ends", sl.trajectories, 1500),
        ("16 sites", on_16_sites, 10),
    ]:
        x = mock(1, simulate=simulate, lifetime=np.inf)
        began = time.process_time()
        sl.fit_rates(x.set_axis(x.index / 10 * frame_s), TEAM, simulate=simulate, seed=1)
        seconds = time.process_time() - began
        ratio = seconds / baseline_seconds()
        print(
            f"| {what}, a frame every {frame_s:,g} s | {seconds:.1f} s | {ratio:.0f}× |", flush=True
        )


if __name__ == "__main__":
    main()
