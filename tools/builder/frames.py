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

from spiderlab.explorers.view import Setting, View

from . import fingerprint, painter
from .grids import GRIDS, PANELS, PanelCode, frame_name

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "build" / "frames"
# "small" has each panel's first frame and one step of its first slider, for a quick look or a test.
GRID_SIZES = ("full", "small", "none")
_LIBRARIES = ("matplotlib", "seaborn", "pillow")
_FRAMES_WORTH_A_WORKER = 30  # Fewer would not repay the time that a worker takes to start.


class Frame(NamedTuple):
    picture: bytes  # A PNG.
    sentence: str  # The numbers that stand above it.
    alt: str  # What it shows, for a reader who cannot see it.


class Order(NamedTuple):
    """A frame to draw, and the file that keeps it."""

    code: PanelCode
    setting: Setting
    file: Path


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _folder(chapter: str, view: View) -> Path:
    """Where this chapter's frames are kept. Those of older code, data or settings are deleted."""
    view_file = ROOT / "spiderlab" / "explorers" / "views" / f"{PANELS[chapter].view_name}.py"
    code = fingerprint.of_code(ROOT, view_file, ROOT / "tools" / "builder" / "painter.py")
    libraries = [version(name) for name in _LIBRARIES]
    data = [(ROOT / "data" / f"{name}.parquet").read_bytes() for name in view.datasets]
    # Every frame shows the opening team too.
    folder = CACHE / chapter / _digest(code, libraries, data, view.team, view.opening())
    for other in set(folder.parent.glob("*")) - {folder}:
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


def _paint(order: Order) -> None:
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
        raise ValueError(f"The panel of {chapter} opens at {start}. Add that to its view's grid.")
    if size == "small":
        name, values = next(iter(grid.controls().items()))
        place = values.index(start[name])
        neighbour = values[place - 1] if place > 0 else values[1]
        return [start, start | {name: neighbour}]
    return grid.settings() if size == "full" else []


def draw(size: str = "full") -> dict[str, tuple[Setting, dict[str, Frame]]]:
    """For each chapter with a panel, the setting that it opens with, and its frames by name."""
    if size not in GRID_SIZES:
        raise ValueError(f"grid must be one of {GRID_SIZES}, not {size!r}")
    starts, orders = {}, {}
    for chapter, grid in GRIDS.items():
        view = painter.view_of(PANELS[chapter])
        folder = _folder(chapter, view)
        opening_team = view.team_at(view.opening())
        starts[chapter] = {name: getattr(opening_team, name) for name in grid.controls()}
        for setting in _settings(chapter, starts[chapter], size):
            name = frame_name(setting)
            orders[chapter, name] = Order(PANELS[chapter], setting, folder / f"{name}.json")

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
