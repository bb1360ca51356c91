"""Real clocks and several films: the right MSD, or a message whose advice gives it."""

import gzip
import lzma
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from reading import displacements, outcome

import spiderlab as sl

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {"track": "id", "time": "t", "position": "x"}
FRAMES = np.arange(200)


def noise(size):
    return np.random.default_rng(0).uniform(-size, size, len(FRAMES))


def film(clock, tracks=12, length=30, missing=0.1, seed=0):
    """Spots of random walks that start late, have gaps and bleach, and their true displacements."""
    rng = np.random.default_rng(seed)
    true = pd.DataFrame(rng.integers(-9, 10, (length, tracks)).cumsum(axis=0) / 4)
    is_lost = rng.random(true.shape) < missing
    is_lost |= np.arange(length)[:, None] > rng.uniform(length / 3, 2 * length, tracks)
    is_lost[0] = False
    true = (true - true.iloc[0]).mask(is_lost)
    age, track = np.nonzero(~is_lost)
    frame = rng.integers(len(clock) - length, size=tracks)[track] + age
    places = true.to_numpy()[age, track] + 7 * track
    return pd.DataFrame({"id": track, "frame": frame, "t": clock[frame], "x": places}), true


def assert_msd(traces, trues, interval):
    expected = (pd.concat(trues, axis=1) ** 2).mean(axis=1).dropna()
    found = sl.msd(traces)["msd"].dropna()
    assert found.tolist() == pytest.approx(expected.tolist())
    assert found.index.tolist() == pytest.approx(list(expected.index * interval), rel=0.02)


# Each clock has its times and its interval. Those in MOVED are too uneven to be moved in silence.
MOVED = ["whole numbers, 10 ± 2 apart", "a fifth of a frame off", "since 1970"]
MOVED += ["in ticks of 1/64 s", "a few frames late"]
CLOCKS = {
    "118.6 to 119.8 s apart": ((119.2 + noise(0.6)).cumsum().round(1), 119.2),
    "whole numbers, 10 ± 2 apart": ((10 * FRAMES + noise(1.4)).round(), 10),
    "a fifth of a frame off": (FRAMES + noise(0.2), 1),
    "a millisecond off": ((0.05 * FRAMES + noise(0.001)).round(3), 0.05),
    "since 1970": (1.7e9 + 0.1 * FRAMES + noise(0.01), 0.1),
    "in ticks of 1/64 s": (np.floor(6.4 * FRAMES) / 64, 0.1),
    "a few frames late": (FRAMES + 0.3 * (noise(1) > 0.9), 1),
    "coarsely rounded": ((FRAMES / 40 + 0.001).round(2), 1 / 40),
}


def maybe_moved(is_moved=True):
    return pytest.warns(UserWarning, match="moved a time.*frame=") if is_moved else nullcontext()


@pytest.mark.parametrize("name", CLOCKS)
def test_stamped_times_are_put_on_their_frames(name):
    clock, interval = CLOCKS[name]
    spots, true = film(clock)
    with maybe_moved(name in MOVED):
        assert_msd(displacements(spots, **NAMES), [true], interval)
    advised = displacements(spots, track="id", frame="frame", position="x", frame_time=interval)
    assert_msd(advised, [true], interval)


def test_a_few_stamps_are_enough():
    times, places = [0, 9, 21, 29, 9, 21, 29, 41], [0, 1, 2, 3, 0, 3, 6, 9]
    spots = pd.DataFrame({"id": np.arange(8) // 4, "t": times, "x": places})
    with pytest.warns(UserWarning, match="by up to 1.79, or 0.17 of a frame"):
        assert sl.msd(displacements(spots, **NAMES))["msd"].tolist() == [0, 5, 20, 45]


@pytest.mark.parametrize("clock", [(FRAMES / 60).round(2), (FRAMES / 8).round(1)])
def test_rounding_that_looks_like_skipped_frames_gets_a_warning(clock):
    spots, true = film(clock, tracks=60)
    with pytest.warns(UserWarning, match="frame numbers"):
        displacements(spots, **NAMES)
    assert_msd(displacements(spots, **NAMES | {"time": "frame"}), [true], 1)


@pytest.mark.parametrize(
    "times",
    [
        [0, 1, 60, 120, 180],
        [0, 0.3, 0.6, 10.6, 20.6, 30.6, 40.6],
        np.r_[0:30:2, 30:900:61],
        np.r_[0:20:1, 20:80:2] / 10,
        np.r_[0:50:10, 50:105:11] / 100,
        np.r_[0:300:10, 300:660:12] / 100,
        [0, 3, 7, 10, 14, 21, 24],
    ],
    ids=range(7),
)
def test_exact_times_at_two_rates_stay_as_they_are(times):
    summary = sl.msd(displacements(pd.DataFrame({"id": 0, "t": times, "x": times}), **NAMES))
    assert summary["msd"].dropna().index.tolist() == pytest.approx(list(times))
    assert summary["alpha"].dropna().tolist() == pytest.approx([2] * (len(times) - 1))


@pytest.mark.parametrize(
    ("interval", "jitter"), [(1 / 25, 0), (1 / 25, 0.1), (1 / 26, 0.15)], ids=range(3)
)
def test_two_rates_with_no_common_grid_are_not_taken_for_one(interval, jitter):
    clocks = [(each * (FRAMES + noise(jitter))).round(4) for each in (1 / 30, interval)]
    (fast, _), (slow, true) = (film(clock, length=100, missing=0) for clock in clocks)
    with pytest.raises(ValueError, match="each rate by themselves"):
        displacements([fast, slow], **NAMES)
    with maybe_moved(jitter > 0):
        assert_msd(displacements(slow, **NAMES), [true], interval)


def test_frame_numbers_that_are_skipped_evenly_stay_as_they_are():
    spots = pd.DataFrame({"id": 0, "Frame": FRAMES[FRAMES % 3 < 2], "x": 0})
    traces = displacements(spots, **NAMES | {"time": "Frame"})
    assert traces.dropna().index.tolist() == spots["Frame"].tolist()


FILMS, TRUES = zip(*(film((FRAMES / 30 + k / 7).round(3), seed=k) for k in range(3)), strict=True)


def test_films_are_pooled_from_a_list_or_by_a_list_of_columns(tmp_path):
    FILMS[0].to_csv(tmp_path / "a", sep=";", decimal=",")
    listed = displacements([tmp_path / "a", *FILMS[1:]], **NAMES)
    table = pd.concat(dict(zip("ABC", FILMS, strict=True)), names=["film"])
    named = displacements(table, **NAMES | {"track": ["film", "id"]})
    assert (listed.columns[22], named.columns[22]) == ("1/10", "B/10")
    for traces in listed, named:
        assert_msd(traces, TRUES, 1 / 30)
        sl.save(traces, tmp_path / "saved.parquet")
        assert sl.load(tmp_path / "saved.parquet").equals(traces)


def test_a_fault_in_a_list_names_its_film():
    with pytest.raises(ValueError, match=r"In source\[1\]: position must"):
        displacements([FILMS[0], FILMS[1].drop(columns="x")], **NAMES)


def test_films_that_were_read_apart_and_joined_are_refused():
    apart = [displacements(spots, **NAMES) for spots in FILMS]
    for table in pd.concat(apart), pd.concat(apart, axis=1, ignore_index=True):
        with pytest.raises(ValueError, match=r"in one call: sl\.displacements\(\[a, b\]"):
            sl.msd(table)
    with pytest.raises(UserWarning, match="in one call"):
        sl.msd(pd.concat(apart, axis=1))


def test_uneven_frames_get_a_warning_from_msd_and_not_a_refusal():
    frames = [0, 20, 41, 62, 0, 21, 41, 61]
    spots = pd.DataFrame({"id": np.arange(8) // 4, "frame": frames, "x": frames})
    with pytest.warns(UserWarning, match="seen at different ages"):
        summary = sl.msd(displacements(spots, track="id", frame="frame", position="x"))
    assert summary["msd"].dropna().to_dict() == {age: age**2 for age in frames}


def walks(times, count):
    return sl.trajectories(sl.Team(1, 1, 1.0), count, times, seed=1)


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (FRAMES, 2 * FRAMES, 1),
        (FRAMES[:5], 1.3 * FRAMES[:3], 1),
        (FRAMES[:10], 2 * FRAMES[:10], 20),
        (FRAMES[:60], 10 * FRAMES[:60], 20),
        (2 * FRAMES, 3 * FRAMES, 20),
        (np.geomspace(1, 1e3, 20), np.geomspace(1.2, 1.2e3, 20), 20),
        (np.r_[0:9], np.r_[0, 9:20], 20),
        ([100], [101], 20),
    ],
    ids=range(8),
)
def test_rows_from_different_sets_of_traces_get_a_warning(first, second, count):
    table = pd.concat([walks(first, count), walks(second, count)], axis=1, ignore_index=True)
    with pytest.warns(UserWarning, match="different sets of traces") as caught:
        sl.msd(table)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("missing", [0, 0.1, 0.6])
@pytest.mark.parametrize(("tracks", "length"), [(2, 6), (10, 40), (2000, 8)])
def test_gaps_and_bleaching_pass_in_silence(tracks, length, missing):
    """These are examples of each size. test_tracks_rates.py measures the rate of false alarms."""
    true = film(FRAMES, tracks, length, missing)[1]
    true.iloc[3, : tracks // 2] = np.nan  # One of two films has also lost a frame.
    assert sl.msd(true)["count"].tolist() == true.count(axis=1).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_any_layout_gives_the_same_msd_or_a_message(tmp_path, seed):
    """Sound films must be read. One with a fault is never misread in silence."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    interval, jitter = pick(1 / 30, 0.1, 10, 119.2), pick(0, 0.005, 0.05, 0.15)
    decimals, fault = pick(3, 4, 7), pick(*[""] * 6, "short", "quotes", "merged", "absurd")
    paths, trues = [tmp_path / str(k) for k in range(pick(1, 2, 4))], []
    for path in paths:
        clock = pick(0, 5000) + interval * (FRAMES + rng.uniform(-jitter, jitter, len(FRAMES)))
        spots, true = film(clock.round(decimals), missing=pick(0, 0.3), seed=rng.integers(999))
        trues.append(true)
        spots = spots.sort_values(["id", "t"] if fault == "merged" else pick("t", "x", "id"))
        spots = spots[rng.permutation(spots.columns)].assign(area=200, note="dim")
        if fault == "merged":
            spots["id"] = spots["id"].mask(spots["id"].duplicated())
        if fault == "absurd":
            spots.loc[9, "t"] = pick(2e9, -1e12)
        separator = pick(*",;\t| ")
        lines = spots.to_csv(sep=separator, decimal=pick(*".,"), index=False).splitlines()
        if fault == "short":
            lines[9] = lines[9].split(separator, 1)[1]
        if fault == "quotes":
            lines[5], lines[9] = (lines[k].replace("dim", '"dim') for k in (5, 9))
        text = pick("\n", "\r\n").join(pick([], ["Film in µm", ""]) + lines)
        content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
        path.write_bytes(pick(bytes, gzip.compress, lzma.compress)(content))
    traces, warned = outcome(paths, **NAMES)
    other_warnings = [text for text in warned if "moved a time" not in text]
    if isinstance(traces, ValueError) or other_warnings:
        assert fault
    else:
        assert_msd(traces, trues, interval)
