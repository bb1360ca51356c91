"""Whatever the reader of an earlier release read rightly, today's must read rightly too.

Each earlier reader is taken from git. All of them read the same seeded tables, whose right
answers are known because the tables are made from them.
"""

import gzip
import importlib.util
import io
import subprocess
import sys
import tarfile
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from reading import outcome
from support import ROOT

import spiderlab as sl

pytestmark = pytest.mark.release

RELEASES = {"1.2.0": "ae96a49", "1.3.0": "fc4e20c"}  # Those before 1.2.0 had no reader.
TABLES = 600


def reader_of(commit, folder):
    """Import a release's package under a name of its own, beside today's."""
    name = f"spiderlab_{commit}"
    if name not in sys.modules:
        archive = subprocess.run(
            ["git", "archive", commit, "spiderlab"], cwd=ROOT, capture_output=True
        )
        assert archive.returncode == 0, "This test needs the whole history: git fetch --unshallow"
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            for member in filter(tarfile.TarInfo.isfile, files):
                path = folder / commit / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(files.extractfile(member).read())
        spec = importlib.util.spec_from_file_location(
            name, folder / commit / "spiderlab" / "__init__.py"
        )
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name].displacements


class Case(NamedTuple):
    kinds: tuple[str, ...]
    source: object
    names: dict
    tracks: list  # For each track, its true ages and its displacements.
    tolerance: float  # How far an age may be from the truth, for the rounding of the file.


NAMES = {
    "numbers": lambda k: str(k),
    "words": lambda k: f"Spur ü{k}",
    "dotted": lambda k: f"1.{10**k}",
    "padded": lambda k: "0" * k + "7",
    "exponents": lambda k: f"{10**k}E{9 - k}",
}
# The frames from one spot to the next.
GAPS = {
    "every frame": [1],
    "some missed": [1, 1, 1, 1, 2, 3],
    "every fifth": [5],
    "uneven": [8, 9, 10, 11, 12],
    "no neighbours": [2, 3],
    "a pause": [1],
}
# The column's name, the time between frames, the decimals kept, and the jitter in frames.
CLOCKS = {
    "frames": ("frame", 1, 0, 0),
    "slices": ("Slice n°", 1, 0, 0),
    "exact": ("t", 0.25, 2, 0),
    "rounded": ("t", 1 / 30, 4, 0),
    "milliseconds": ("frame time", 1000 / 30, 0, 0),
    "stamped": ("t", 10, 2, 0.03),
}
LAYOUTS = ["plain", "title", "units", "long note", "unused column", "ragged", "no track"]
LAYOUTS += ["trailing", "savetxt", "spaces", "packed", "table", "two levels", "pooled"]


def make_case(seed, path):
    rng = np.random.default_rng(seed)
    namings = [*NAMES, *["numbers", "words"] * 3]  # Most files have ordinary names.
    kinds = [str(rng.choice(list(each))) for each in (namings, GAPS, CLOCKS, LAYOUTS)]
    naming, gaps, clock, layout = kinds
    time, interval, decimals, jitter = CLOCKS[clock]

    rows, tracks = [], []
    for track in range(rng.integers(2, 7)):
        frames = rng.integers(50) + rng.choice(GAPS[gaps], rng.integers(8, 25)).cumsum()
        if gaps == "a pause" and track == 0:
            frames[-1] += 40_000
        times = interval * (frames + rng.uniform(-jitter, jitter, len(frames)))
        places = 100 * track + rng.integers(-8, 9, len(frames)).cumsum() / 4
        tracks.append((interval * (frames - frames[0]), places - places[0]))
        for when, place in zip(times, places, strict=True):
            rows.append([NAMES[naming](track), f"{when:.{decimals}f}", f"{place:.2f}"])
    rows = [rows[k] for k in rng.permutation(len(rows))]

    names = {"track": "id", "time": time, "position": "x"}
    source, names = saved(rows, names, layout, rng, path)
    return Case(tuple(kinds), source, names, tracks, tolerance=0.2 * interval)


def saved(rows, names, layout, rng, path):
    """The source that holds these rows in a layout, and the names to read it with."""
    table = pd.DataFrame(rows, columns=list(names.values()))
    if layout == "table":
        return table.astype({names["time"]: float, "x": float}), names
    if layout == "two levels":
        names = {role: ("spots", name) for role, name in names.items()}
        return table.set_axis(pd.MultiIndex.from_tuples(names.values()), axis=1), names
    if layout == "pooled":
        is_first = table["id"] == table["id"][0]
        table[is_first].to_csv(path)
        return [path, table[~is_first]], names

    heading, separator = list(table), str(rng.choice(list(",;\t")))
    if separator != "," and rng.random() < 0.5:
        rows = [[name, *(each.replace(".", ",") for each in rest)] for name, *rest in rows]
    if layout == "long note":
        heading, rows = [*heading, "note"], [[*row, ""] for row in rows]
        rows[3][-1] = '"dim\n' + separator.join(["see frames 2", " 3", " 4"]) + '"'
    elif layout == "unused column":
        heading.append("note")
    elif layout == "ragged":
        heading.append("area")
        rows = [[*row, "7"] if rng.random() < 0.8 else row for row in rows]
    elif layout == "no track":
        rows += [["", str(5000 + k), "1"] for k in range(rng.choice([2, 200]))]
    elif layout == "units":
        rows.insert(0, ["", "", "(µm)"])
    elif layout == "trailing":
        heading, rows = [*heading, ""], [[*row, ""] for row in rows]
    elif layout in ("savetxt", "spaces"):
        separator = "  "
        heading, *rows = ([each.replace(" ", "_") for each in row] for row in [heading, *rows])
        names = dict(zip(names, heading, strict=True))

    above = {"title": "Film 3, in µm\n\n", "savetxt": "# "}.get(layout, "")
    text = above + "\n".join(separator.join(row) for row in [heading, *rows])
    text = text.replace("\n", str(rng.choice(["\n", "\r\n"])))
    content = text.encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    path.write_bytes(gzip.compress(content) if layout == "packed" else content)
    return path, names


def is_right(result, case):
    """Whether a result has just the true tracks, each with its spots at their true ages."""
    if not isinstance(result, pd.DataFrame) or result.shape[1] != len(case.tracks):
        return False
    found = [track.dropna() for _, track in result.items()]
    found.sort(key=lambda track: track.tolist())
    true = sorted(case.tracks, key=lambda track: track[1].tolist())
    return all(
        track.tolist() == places.tolist() and np.allclose(track.index, ages, 0, case.tolerance)
        for track, (ages, places) in zip(found, true, strict=True)
    )


def is_ambiguous(case):
    """Times of 8 to 12 or 2 to 3 exact steps are also what a jittery or coarse clock would write.

    The releases disagree on these, and no reader can know. So a warning that names frame= will do.
    """
    _, gaps, clock, _ = case.kinds
    return gaps in ("uneven", "no neighbours") and clock not in ("frames", "slices")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return [make_case(seed, folder / f"{seed}.csv") for seed in range(TABLES)]


@pytest.fixture(scope="module")
def read_rightly(cases, tmp_path_factory):
    """For each release, the cases that it read rightly."""
    folder, right = tmp_path_factory.mktemp("releases"), {}
    for version, commit in RELEASES.items():
        reader = reader_of(commit, folder)
        results = [outcome(case.source, reader, **case.names)[0] for case in cases]
        right[version] = [k for k, case in enumerate(cases) if is_right(results[k], case)]
    return right


@pytest.mark.parametrize("version", RELEASES)
def test_what_a_release_read_rightly_is_still_read_rightly(version, cases, read_rightly):
    lost = Counter()
    for case in (cases[k] for k in read_rightly[version]):
        result, warned = outcome(case.source, sl.displacements, **case.names)
        is_excused = is_ambiguous(case) and any("frame=" in text for text in warned)
        if not (is_right(result, case) or is_excused):
            lost[case.kinds] += 1
    print(f"{version} read {len(read_rightly[version])} of {TABLES} rightly.")
    assert len(read_rightly[version]) > TABLES / 4
    assert not lost


def test_the_tables_show_each_regression_of_1_3_0(cases, read_rightly):
    """So the test above would have failed on that release, and has the power to fail again."""
    lost = [cases[k].kinds for k in set(read_rightly["1.2.0"]) - set(read_rightly["1.3.0"])]
    harmless = {"numbers", "words", "every frame", "some missed", "every fifth", "frames", "slices"}
    harmless |= {"exact", "rounded", "plain", "title", "units", "trailing", "table"}
    # The cases in which only one kind can be to blame.
    blamed = {suspects.pop() for kinds in lost if len(suspects := set(kinds) - harmless) == 1}
    print(f"1.3.0 lost {len(lost)} tables, for {sorted(blamed)}.")
    assert blamed >= {"dotted", "padded", "exponents", "uneven", "a pause", "long note"}
    assert blamed >= {"unused column", "ragged", "two levels"}
