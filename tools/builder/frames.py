"""The frames of the panels' grids: drawn on all cores, and kept for the next build."""

import base64
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import loky

from . import fingerprint
from .grids import GRIDS, Setting, frame_name

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "build" / "frames"
# "small" has each panel's first frame and one step of its first slider, for a quick look or a test.
GRID_SIZES = ("full", "small", "none")
_CODE = ("spiderlab/explorers/views.py", "tools/builder/painter.py")
_LIBRARIES = ("matplotlib", "seaborn", "pillow")
_DATA = {"08-the-long-run": "data/long_run.parquet"}
_FRAMES_WORTH_A_WORKER = 30


class Frame(NamedTuple):
    picture: bytes  # A PNG.
    sentence: str  # The numbers that stand above it.
    alt: str  # What it shows, for a reader who cannot see it.


class Order(NamedTuple):
    """A frame to draw, and the file that keeps it."""

    code: str
    setting: Setting
    file: Path


def panel_code(chapter: str) -> str:
    """The chapter's first code cell, followed by the cell that shows its panel."""
    # Not with nbformat, which each worker would take seconds to import.
    cells = json.loads((ROOT / "notebooks" / f"{chapter}.ipynb").read_bytes())["cells"]
    code = {cell["id"]: "".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"}
    return f"{next(iter(code.values()))}\n{code['panel']}"


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _folder() -> Path:
    """Where the frames of today's drawing and sampling code are kept. Older ones are deleted."""
    code = fingerprint.of_code(*(ROOT / name for name in _CODE))
    folder = CACHE / _digest(code, *map(version, _LIBRARIES))
    for other in set(CACHE.glob("*")) - {folder}:
        shutil.rmtree(other, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _read(file: Path) -> Any:
    """What a file holds, or None if it is missing or was cut short."""
    try:
        return json.loads(file.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def _keep(file: Path, content: Any) -> None:
    partial = file.with_suffix(f".{os.getpid()}")  # Another build may be reading the file.
    partial.write_text(json.dumps(content), "utf-8")
    partial.replace(file)


def _opening(code: str, folder: Path) -> dict[str, Any]:
    file = folder / f"{_digest(code)}.json"
    if (opening := _read(file)) is None:
        from . import painter  # Only now, as a build with nothing to draw can save those seconds.

        _keep(file, opening := painter.opening(code))
    return dict(opening)


def _paint(order: Order) -> None:
    from . import painter

    picture, sentence, alt, *_ = painter.paint(order.code, order.setting)
    _keep(order.file, [base64.b64encode(picture).decode(), sentence, alt])


def _painted(orders: list[Order]) -> Iterator[None]:
    workers = min(loky.cpu_count(), len(orders) // _FRAMES_WORTH_A_WORKER)
    if workers < 2:
        yield from map(_paint, orders)
        return
    executor = loky.ProcessPoolExecutor(workers, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield from executor.map(_paint, orders)
    finally:
        executor.shutdown(kill_workers=True)


def _paint_all(orders: list[Order]) -> None:
    on_terminal = sys.stdout.isatty()
    for done, _ in enumerate(_painted(orders), 1):
        is_last = done == len(orders)
        if on_terminal or is_last or done % 25 == 0:
            end = "\r" if on_terminal and not is_last else "\n"
            print(f"Drawn {done} of {len(orders)}.", end=end, flush=True)


def _settings(chapter: str, start: Setting, size: str) -> list[Setting]:
    grid = GRIDS[chapter]
    if start not in grid.settings():
        raise ValueError(f"The panel of {chapter} opens at {start}. Add that to builder/grids.py.")
    if size == "small":
        name, values = next(iter(grid.controls().items()))
        return [start, start | {name: values[abs(values.index(start[name]) - 1)]}]
    return grid.settings() if size == "full" else []


def draw(size: str = "full") -> dict[str, tuple[Setting, dict[str, Frame]]]:
    """For each chapter with a panel, the setting that it opens with, and its frames by name."""
    if size not in GRID_SIZES:
        raise ValueError(f"grid must be one of {GRID_SIZES}, not {size!r}")
    folder, starts, orders = _folder(), {}, {}
    for chapter, grid in GRIDS.items():
        code = panel_code(chapter)
        opening = _opening(code, folder)
        starts[chapter] = {name: opening[name] for name in grid.controls()}
        fixed = sorted(opening.items())  # Every frame shows the opening team too.
        data = _digest((ROOT / _DATA[chapter]).read_bytes()) if chapter in _DATA else ""
        for setting in _settings(chapter, starts[chapter], size):
            name = frame_name(setting)
            orders[chapter, name] = Order(
                code, setting, folder / f"{_digest(fixed, data, name)}.json"
            )

    missing = [order for order in orders.values() if _read(order.file) is None]
    kept = len(orders) - len(missing)
    print(
        f"The sliders need {len(orders)} frames: {kept} kept, {len(missing)} to draw.", flush=True
    )
    _paint_all(missing)

    drawn: dict[str, dict[str, Frame]] = {chapter: {} for chapter in GRIDS}
    for (chapter, name), order in orders.items():
        picture, *words = _read(order.file)
        drawn[chapter][name] = Frame(base64.b64decode(picture), *words)
    return {chapter: (starts[chapter], drawn[chapter]) for chapter in GRIDS}
