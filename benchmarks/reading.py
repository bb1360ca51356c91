"""Reading a tracker's file, against pd.read_csv followed by the same call on its DataFrame.

Each route runs in a process of its own, so that it has its own peak of memory. With --layouts, the
same spots are also read from files that are saved in other ways.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

MOST_TIME, MOST_MEMORY = 2, 1.5
ROUNDS = 3  # The routes take turns, and each counts with its best time, as in speed.py.
# On Linux, getrusage would report the peak of the parent process, if that were higher.
ROUTE = """
import pathlib, time, psutil, pandas as pd, spiderlab as sl
start = time.process_time()
sl.displacements({source}, track="track", time="t", position="x")
print(time.process_time() - start)
if psutil.LINUX:
    print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
elif psutil.WINDOWS:
    print(psutil.Process().memory_info().peak_wset)
else:
    import resource
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
# For each layout: what is replaced in the plain file, and what pd.read_csv must then be told.
LAYOUTS: dict[str, tuple[dict[bytes, bytes], dict[str, Any]]] = {
    "plain CSV": ({}, {}),
    "a row of units": ({b"y\n": "y\n,s,µm,µm\n".encode()}, {"skiprows": [1]}),
    "decimal commas": ({b",": b";", b".": b","}, {"sep": ";", "decimal": ","}),
    "a separator after each row": ({b"\n": b",\n"}, {}),
    "runs of spaces": ({b",": b"  "}, {"sep": r"\s+"}),
}


def spots_as_csv(count: int, length: int = 200) -> bytes:
    """Tracks that start at different frames, in the order of their rounded times."""
    rng, tracks = np.random.default_rng(1), count // length
    frames = rng.integers(1000, size=(tracks, 1)) + np.arange(length)
    x, y = rng.normal(size=(2, tracks, length)).cumsum(axis=2).reshape(2, -1)
    track = np.arange(tracks).repeat(length)
    spots = pd.DataFrame({"track": track, "t": frames.ravel() / 30, "x": x, "y": y})
    table = pa.Table.from_pandas(spots.sort_values("t").round(3), preserve_index=False)
    csv.write_csv(table, rows := pa.BufferOutputStream(), csv.WriteOptions(include_header=False))
    return b"track,t,x,y\n" + rows.getvalue().to_pybytes()


def cost(source: str) -> np.ndarray:
    """The CPU seconds of reading, and the process's peak of memory in bytes."""
    code = ROUTE.format(source=source)
    return np.array(subprocess.check_output([sys.executable, "-c", code]).split(), float)


def main(count: int = 10**7, layouts: tuple[str, ...] = ("plain CSV",)) -> None:
    """Print rows for the table of benchmarks/speed.py."""
    plain = spots_as_csv(count)
    for layout in layouts:
        text, (changes, options) = plain, LAYOUTS[layout]
        for old, new in changes.items():
            text = text.replace(old, new)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "spots.csv").write_bytes(text)
            sources = repr(str(path)), f"pd.read_csv({str(path)!r}, **{options})"
            rounds = [[cost(source) for source in sources] for _ in range(ROUNDS)]
        ours, theirs = np.min(rounds, axis=0)
        for what, most, mine, other, unit in [
            ("time", MOST_TIME, ours[0], theirs[0], "s"),
            ("memory", MOST_MEMORY, ours[1] / 1e9, theirs[1] / 1e9, "GB"),
        ]:
            verdict = f"≤ {most}×: {'met' if mine <= most * other else 'MISSED'}"
            print(
                f"| {what} to read {count:,} spots ({layout}) over that through pd.read_csv | "
                f"{mine / other:.2f}× | {verdict} | {mine:.1f} {unit} against {other:.1f} {unit} |",
                flush=True,
            )


if __name__ == "__main__":
    main(layouts=tuple(LAYOUTS) if "--layouts" in sys.argv else ("plain CSV",))
