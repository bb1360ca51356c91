"""The calls whose results releases 1.0.0 to 1.3.0 stored in release-*/.

Their commits are 591e7fc, 50cf7a6, ae96a49 and fc4e20c. Those files are never rewritten: every
later version must give the same numbers.
"""

import inspect
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import spiderlab as sl

FOLDER = Path(__file__).parent / "release-1.0.0"
RULES = list(product((1, 2), (True, False)))
SMALL = [sl.Team(3, 3, 0.1, legs, rebind) for legs, rebind in RULES]
LONE = [sl.Team(1, 1, 0.3, legs) for legs in (1, 2)]
WIDE = [sl.Team(80, 6, 0.5, legs, rebind) for legs, rebind in RULES]
WIDE += [sl.Team(800, 3, 0.9), sl.Team(130, 40, 0.7, 2)]
# An r that ties with the first 16 random bits often enough to need the next 16.
TINY_R = sl.Team(2, 2, 1.5 / 2**16)


def _calls():
    for team in [*SMALL, *LONE, *WIDE]:
        name = "-".join(map(str, team))
        yield f"periods-{name}", partial(sl.boundary_periods, team, 40)
        yield f"traces-{name}", partial(sl.trajectories, team, 40, [0, 0.5, 30, 2000])
        yield f"arrivals-{name}", partial(sl.first_passage, team, 40, 0.3, 500, start="front")
        yield f"events-{name}", partial(sl.events, team, 200 / team.w / team.legs)
    for team in SMALL:
        name = "-".join(map(str, team))
        yield f"leaps-{name}", partial(sl.trajectories, team, 40, [10, 1e4, 1e6], method="leap")
        yield f"leap-arrivals-{name}", partial(sl.first_passage, team, 40, 50, 1e6, method="leap")
    leaps = partial(sl.trajectories, count=8, method="leap")
    yield "leaps-wide", partial(leaps, sl.Team(80, 2, 0.5), times=[1e3, 1e5])
    yield "leaps-roomy", partial(leaps, sl.Team(2, 500, 0.5), times=[1e3, 1e7])
    yield "leaps-estimated", partial(leaps, sl.Team(12, 12, 0.5), times=[1e3, 1e7])
    yield "leaps-not-worth-it", partial(leaps, sl.Team(12, 12, 0.5), times=[100])
    yield "periods-tiny-r", partial(sl.boundary_periods, TINY_R, 40)


CALLS = {name: partial(call, seed=591) for name, call in _calls()}

# None has a seed, and all share one folder.
SWEEPS = {
    "periods": partial(sl.sweep, sl.boundary_periods, {"w": [2, 3], "d": 2, "r": 0.2}, 50),
    "chunks": partial(sl.sweep, sl.trajectories, [sl.Team(8, 4, 0.1)], 70, times=[3e7]),
    "leaps": partial(sl.sweep, sl.trajectories, SMALL[:1], 20, times=[1, 1e5], method="leap"),
    "arrivals": partial(sl.sweep, sl.first_passage, SMALL[2:], 20, distance=2, t_max=99),
}


# Release 1.1.0.

FOLDER_1_1 = Path(__file__).parent / "release-1.1.0"
# The first has its D solved, and the last has it sampled.
LAWS = {
    "one-leg": partial(sl.long_run, sl.Team(3, 3, 0.1), precision=0.02, seed=507),
    "two-legs": partial(sl.long_run, sl.Team(2, 3, 0.2, 2, False), precision=0.02, seed=507),
    "wide": partial(sl.long_run, sl.Team(30, 12, 0.5), precision=0.05, seed=507),
}
SWEEPS_1_1 = {name: SWEEPS[name] for name in ("periods", "leaps", "arrivals")} | {
    "traces": partial(sl.sweep, sl.trajectories, SMALL[1:3], 40, times=[0, 5, 50], start="front")
}


def law_as_table(law):
    numbers = {name: value for name, value in vars(law).items() if name != "team"}
    return pd.DataFrame([numbers])


def solved_curve():
    return sl.exact.long_run(sl.Team(3, 2, 0.1)).msd(np.r_[0, np.geomspace(0.1, 1e9, 21)])


def ragged_summary():
    traces = sl.trajectories(sl.Team(4, 3, 0.1), 60, np.arange(0, 300, 10), seed=507)
    row, trace = np.indices(traces.shape)
    return sl.msd(traces.mask((row > 5 + trace) | ((row * trace) % 11 == 1)))


def tables_with_odd_labels():
    """Release 1.1.0 saved these, and then loaded them wrongly or not at all."""
    teams = {"w": 2, "d": 2, "r": [0.1, 0.5], "rebind": [False, True]}
    rows = sl.sweep(sl.boundary_periods, teams, 20, seed=507)
    return {
        "boolean": rows.pivot_table("steps", "r", "rebind"),
        "boolean-level": rows.pivot_table("steps", "w", ["r", "rebind"]),
        "intervals": pd.crosstab(rows.r, pd.cut(rows.steps, 3)),
        "interval-level": pd.crosstab(rows.r, [rows.rebind, pd.cut(rows.steps, 3)]),
    }


# Release 1.2.0.

FOLDER_1_2 = Path(__file__).parent / "release-1.2.0"
TRACKS = Path(__file__).parent / "tracks"
SWEEPS_1_2 = SWEEPS_1_1 | {
    "wide": partial(sl.sweep, sl.trajectories, WIDE[:1] + LONE, 20, times=[0, 3, 90])
}


def _ragged_spots():
    """Forty tracks with late starts and gaps, at thirtieths of a second that are rounded."""
    traces = sl.trajectories(sl.Team(4, 3, 0.1), 40, np.arange(60) * 5, seed=496)
    frame, track = np.indices(traces.shape)
    seen = (frame < 20 + track) & ((frame * track) % 7 != 1)
    times = np.round((frame + 3 * track) / 30, 3)
    places = 6 * traces.to_numpy() + 11 * track
    return pd.DataFrame({"id": track[seen], "t": times[seen], "x": places[seen]})


def _read(source, track, time, position):
    return sl.displacements(source, track=track, time=time, position=position)


def _window():
    times = np.geomspace(0.1, 1e6, 71)
    summary = sl.msd(sl.trajectories(sl.Team(4, 2, 0.1), 400, times, method="leap", seed=496))
    return pd.DataFrame([dict(sl.superdiffusive_window(summary))])


TABLES_1_2 = {
    "plain": partial(_read, TRACKS / "plain.csv", "particle", "frame", "x"),
    "trackmate": partial(_read, TRACKS / "spots.csv", "TRACK_ID", "POSITION_T", "POSITION_X"),
    "spreadsheet": partial(_read, TRACKS / "spreadsheet.csv", "Molekül", "Zeit [s]", "Weg [µm]"),
    "tabs": partial(_read, TRACKS / "tabs.txt", "Track n°", "Slice", "X"),
    "ragged": lambda: _read(_ragged_spots(), "id", "t", "x"),
    "ragged-msd": lambda: sl.msd(_read(_ragged_spots(), "id", "t", "x")),
    "window": _window,
    "periods": partial(sl.boundary_periods, sl.Team(8, 4, 0.1), 40, seed=496),
    "traces": partial(sl.trajectories, sl.Team(8, 4, 0.1, 2), 20, [0, 9, 1e4], seed=496),
    "arrivals": partial(sl.first_passage, sl.Team(4, 2, 0.1), 40, 16, 1e4, seed=496),
    "law": lambda: law_as_table(sl.long_run(sl.Team(8, 4, 0.1), precision=0.05, seed=496)),
}


# Release 1.3.0.

FOLDER_1_3 = Path(__file__).parent / "release-1.3.0"
SWEEPS_1_3 = SWEEPS_1_1


def _pooled_films():
    spots = _ragged_spots()
    return _read([spots[spots.id < 25], spots[spots.id >= 15], spots.head(30)], "id", "t", "x")


def _films_in_one_table():
    spots = _ragged_spots()
    return _read(spots.assign(film=spots.id // 20, id=spots.id % 20), ["film", "id"], "t", "x")


def _jittered_times():
    """A frame every 10 s, which the clock stamps up to 0.4 s early or late."""
    spots = _ragged_spots()
    frames = np.rint(spots.t * 30).astype(int)
    jitter = np.random.default_rng(420).uniform(-0.4, 0.4, frames.max() + 1)
    return _read(spots.assign(t=np.round(10 * frames + jitter[frames], 2)), "id", "t", "x")


TABLES_1_3 = {
    "pooled": _pooled_films,
    "films-in-one-table": _films_in_one_table,
    "jittered": _jittered_times,
    "jittered-msd": lambda: sl.msd(_jittered_times()),
    "periods": partial(sl.boundary_periods, sl.Team(8, 4, 0.1), 40, seed=420),
    "traces": partial(sl.trajectories, sl.Team(8, 4, 0.1, 2), 20, [0, 9, 1e4], seed=420),
    "arrivals": partial(sl.first_passage, sl.Team(4, 2, 0.1), 40, 16, 1e4, seed=420),
}


@cache
def noisy_fit():
    """The fit of 150 tracks with noise, gaps and bleaching."""
    team, generator = sl.Team(4, 3, 0.1), np.random.default_rng(420)
    traces = sl.trajectories(team, 150, np.arange(40) * 10, seed=420)
    frame, track = np.indices(traces.shape)
    seen = (frame < 15 + track) & ((frame * track) % 11 != 1)
    places = traces.to_numpy() + generator.normal(0, 1, traces.shape)
    spots = pd.DataFrame({"id": track[seen], "t": 20.0 * frame[seen], "x": places[seen]})
    return sl.fit_rates(_read(spots, "id", "t", "x"), team, seed=420)


FITS_1_3 = {
    "estimate": lambda: noisy_fit().estimate,
    "log-likelihood": lambda: noisy_fit().log_likelihood.iloc[::20, ::30],
    "trial": lambda: noisy_fit().trial(sl.Team(4, 3, 0.2), 0.6, seed=421).estimate,
}


def parameters_of(function):
    """Each parameter's name, how it is passed, and its default."""
    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, _without_address(each.default)] for each in parameters]


def _without_address(value):
    return f"<function {value.__name__}>" if inspect.isfunction(value) else repr(value)
