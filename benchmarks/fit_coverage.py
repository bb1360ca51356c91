"""How often sl.fit_rates covers the truth and warns, and how well sl.compare_rates does.

It prints the tables of docs/fit.md, and takes about ten minutes of one core. Name some of the
studies at the end of this file to run only those. Each design is filmed and fitted a few times,
and each of those fits then scores new experiments with `trial`.

The constant in spiderlab/fit/compare.py was set on seeds from 5,000 up, which are not used here.
"""

import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from fit import TEAM, filmed, mock

import spiderlab as sl
from spiderlab.fit import RateFit
from spiderlab.fit.diagnostics import FALLING_OFF_Z, last_spots_z
from spiderlab.fit.microscope import Microscope

SHORT, FLAWED = sl.Surface(sites=16), sl.Surface(sites=16, defects=0.15)
Change = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


class Design(NamedTuple):
    """An experiment with a frame every 10 s, and how many whole fits are made of it."""

    name: str
    surface: sl.Surface | None = None
    frames: int = 60
    count: int = 150
    noise: float = 2.5
    off_rate: float = 0.5
    team: sl.Team = TEAM
    films: int = 4


LONG_ENDLESS = Design("no ends, 300 frames", frames=300)
LONG_SHORT = Design("16 sites, 300 frames", SHORT, frames=300)
LONG_FLAWED = Design("16 sites, 15% defects, 300 frames", FLAWED, frames=300)
BRIEF_ENDLESS = Design("no ends", films=8)
BRIEF_FLAWED = Design("16 sites, 15% defects", FLAWED, films=8)
FEW_TRACKS = Design("no ends, 25 tracks", count=25, films=2)


@cache
def whole_fit(design: Design, seed: int) -> RateFit:
    pace = 10 * design.off_rate
    x = mock(seed, design.team, design.surface, pace, design.frames, design.count, design.noise)
    return sl.fit_rates(x, design.team, surface=design.surface, seed=seed)


def trials(design: Design, seeds: range, **truth: Any) -> list[RateFit]:
    """An experiment for each seed, with the design's whole fits taken in turn."""
    truth = {"team": design.team, "off_rate": design.off_rate} | truth
    return [whole_fit(design, seed % design.films).trial(**truth, seed=seed) for seed in seeds]


@cache
def sound_trials(design: Design, count: int) -> list[RateFit]:
    return trials(design, range(1000, 1000 + count))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def print_coverage_heading() -> None:
    counts = ["experiments", "cover r", "cover k", "warned", "silent miss"]
    print_heading("films", *counts, "median r", "median interval of r")


def print_coverage(name: str, fits: list[RateFit], r: float = 0.1, off_rate: float = 0.5) -> None:
    """A refused fit covers nothing. A silent miss has no warning, and misses either rate."""
    low, high = (np.array([fit.estimate[end] for fit in fits]) for end in ("low", "high"))
    covers = (low <= [r, off_rate]) & (high >= [r, off_rate])
    is_warned = np.array([bool(fit.doubts) for fit in fits])
    silent = sum(~is_warned & ~covers.all(axis=1))
    median = pd.DataFrame([fit.estimate.loc["r"] for fit in fits]).median()
    typical = [f"{median['value']:.3f}", f"{median.low:.3f} to {median.high:.3f}"]
    if median.isna().any():
        typical = ["all refused", ""]
    print_row(name, len(fits), *covers.sum(axis=0), is_warned.sum(), silent, *typical)


def compare() -> None:
    """False alarms and power. The two experiments of a pair share no gaps, and no simulations."""
    print_heading(
        "films",
        "second r",
        "second k",
        "pairs",
        "r differs",
        "k differs",
        "cover r ratio",
        "cover k ratio",
    )
    for design, pairs, r, off_rate in [
        (BRIEF_FLAWED, 400, 0.1, 0.5),
        (BRIEF_ENDLESS, 400, 0.1, 0.7),
        (BRIEF_FLAWED, 100, 0.15, 0.7),
        (BRIEF_FLAWED, 100, 0.2, 0.5),
        (BRIEF_ENDLESS, 100, 0.15, 0.5),
        (LONG_FLAWED, 100, 0.1, 0.7),
        (LONG_FLAWED, 100, 0.15, 0.5),
    ]:
        firsts = sound_trials(design, 400 if design.frames == 60 else 200)[:pairs]
        # The seeds are one further on, and so each pair has two different whole fits.
        seconds = trials(
            design, range(2001, 2001 + pairs), team=TEAM._replace(r=r), off_rate=off_rate
        )
        tables = [
            sl.compare_rates(first, second)
            for first, second in zip(firsts, seconds, strict=True)
            if min(first.p, second.p) >= 0.001  # The others were refused.
        ]
        truth = [r / TEAM.r, off_rate / design.off_rate]
        differs = sum(table["p"] < 0.05 for table in tables)
        covers = sum((table["low"] <= truth) & (table["high"] >= truth) for table in tables)
        print_row(design.name, r, off_rate, len(tables), *differs, *covers)


def surfaces() -> None:
    """Coverage on 16 sites, and what a wrong `defects` or `sites` does to r."""
    print_coverage_heading()
    for design in (LONG_SHORT, LONG_FLAWED):
        print_coverage(design.name, sound_trials(design, 200))
    for design, truth in [
        (LONG_FLAWED, sl.Surface(16, 0.05)),
        (LONG_FLAWED, sl.Surface(16, 0.25)),
        (LONG_FLAWED, sl.Surface(15, 0.15)),
        (LONG_FLAWED, sl.Surface(17, 0.15)),
        (BRIEF_FLAWED, sl.Surface(15, 0.15)),
        (BRIEF_FLAWED, sl.Surface(17, 0.15)),
    ]:
        fits = trials(design, range(1000, 1060), surface=truth)
        print_coverage(f"{design.name}: really {truth}", fits)


def sound() -> None:
    """Coverage of other designs in which all that the fit assumes is true."""
    print_coverage_heading()
    for design, count in [
        (BRIEF_FLAWED, 400),
        (BRIEF_ENDLESS, 400),
        (LONG_ENDLESS, 100),
        (FEW_TRACKS, 100),
        (Design("no ends, no noise", noise=0, films=2), 100),
        (Design("16 sites, two legs", SHORT, team=sl.Team(2, 3, 0.1, legs=2), films=2), 100),
    ]:
        print_coverage(design.name, sound_trials(design, count))


def independent() -> None:
    """Whole fits alone, each with its own gaps, estimate of the noise and search."""
    print_coverage_heading()
    design = Design("16 sites, 15% defects, 30 frames, k = 1/s", FLAWED, frames=30, off_rate=1)
    print_coverage(design.name, [whole_fit(design, seed) for seed in range(40)], off_rate=1)


def altered(surface: sl.Surface | None, change: Change) -> Callable[..., pd.DataFrame]:
    def simulate(team: sl.Team, count: int, times: Any, seed: int) -> pd.DataFrame:
        x = sl.trajectories(team, count, times, surface=surface, seed=seed)
        return change(x, np.random.default_rng([seed, 2]))

    return simulate


def late(surface: sl.Surface | None, team: sl.Team, count: int, times: Any, seed: int) -> Any:
    x = sl.trajectories(team, count, times + 30 * times[1], surface=surface, seed=seed)
    return x - x.iloc[0]


def mistakes() -> None:
    """Faults in the experiment, which the fit is not told of."""
    print_coverage_heading()
    for design in (LONG_ENDLESS, LONG_SHORT):
        stuck = altered(design.surface, lambda x, rng: x * (x.columns % 10 > 0))
        turned = altered(
            design.surface, lambda x, rng: x * np.cos(rng.uniform(0, 2 * np.pi, x.shape[1]))
        )
        drifting = altered(design.surface, lambda x, rng: x.add(np.arange(len(x)) / 50, axis=0))
        for name, simulate in [
            ("a tenth of the spots stuck", stuck),
            ("random angles", turned),
            ("drift of a site in 50 frames", drifting),
            ("first seen 30 frames late", partial(late, design.surface)),
        ]:
            print_coverage(f"{design.name}: {name}", trials(design, range(40), simulate=simulate))


def lost_at_the_end(x: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A team falls off when it comes within a site of the far end of 16."""
    return x.mask(x.cummax() >= 14)


def lost_on_product(x: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A team that is 3 sites behind its furthest point falls off in one frame of 20."""
    falls = (x.cummax() - x >= 3) & (rng.random(x.shape) < 1 / 20)
    return x.mask(falls.cummax())


def falling_off() -> None:
    """How often the warning of falling off comes. It needs no fit, so this study makes none."""
    print_heading("films of 300 frames", "teams fall off", "experiments", "warned")
    for name, surface, how, change, count in [
        ("16 sites", SHORT, "never", lambda x, rng: x, 400),
        ("no ends", None, "never", lambda x, rng: x, 400),
        ("16 sites", SHORT, "at the far end", lost_at_the_end, 100),
        ("16 sites", SHORT, "on product", lost_on_product, 100),
        ("no ends", None, "on product", lost_on_product, 100),
    ]:
        warned = 0
        for seed in range(count):
            x = filmed(altered(surface, change)(TEAM, 150, 5 * np.arange(300), seed), seed)
            scope = Microscope(x.index, x.to_numpy())
            warned += abs(last_spots_z(scope.data, scope.seen)) > FALLING_OFF_Z
        print_row(name, how, count, warned)


STUDIES = [compare, surfaces, falling_off, sound, mistakes, independent]

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # They are counted instead.
    by_name = {study.__name__: study for study in STUDIES}
    for study_name in sys.argv[1:] or by_name:
        by_name[study_name]()
