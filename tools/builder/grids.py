"""Which chapter shows which panel, and the teams that it offers in the book and on slides."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from spiderlab.explorers import views
from spiderlab.explorers.view import Setting

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"


class PanelCode(NamedTuple):
    """The code with which a chapter opens its panel."""

    setup: str  # The chapter's first code cell.
    cell: str  # The cell whose id is "panel".

    @property
    def view_name(self) -> str:
        calls = re.findall(r"^[^#\n]*\bexplorers\.(\w+)\(", self.cell, re.MULTILINE)
        if len(calls) != 1:
            raise ValueError(f"The cell `panel` must call explorers.NAME(…) once:\n{self.cell}")
        return str(calls[0])


def _panels() -> dict[str, PanelCode]:
    panels = {}
    for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        code = {
            each["id"]: "".join(each["source"]) for each in cells if each["cell_type"] == "code"
        }
        if "panel" in code:
            panels[path.stem] = PanelCode(setup=next(iter(code.values())), cell=code["panel"])
    return panels


# Both are by chapter, and hold only the chapters that have a panel.
PANELS = _panels()
GRIDS = {chapter: views.find(code.view_name).grid for chapter, code in PANELS.items()}


def scripted_settings(chapter: str) -> list[Setting]:
    """The opening team of a chapter's panel, and then those that its texts compare."""
    view = views.find(PANELS[chapter].view_name)
    return [view.grid.named(move) for move in view.moves]


def in_digits(value: float) -> str:
    """A value as the sliders show it: 0.00001, and not 1e-05."""
    return f"{value:.10f}".rstrip("0").rstrip(".")


def frame_name(setting: Setting) -> str:
    """Such as w8-d4-r0.1-legs1. sliders.js puts the same name together from the controls."""
    return "-".join(f"{name}{in_digits(value)}" for name, value in setting.items())
