"""The cells of the stored notebooks, found by their ids."""

import base64
import io
import json
import textwrap
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from PIL import Image

from .. import alt_text
from .talks import TalkError, find


@dataclass
class Cell:
    name: str
    source: str
    outputs: list[dict[str, str]]  # Each maps a media type to its content.
    alt: list[str]  # What each of its pictures shows.

    def shown(self, media_type: str) -> list[str]:
        return [output[media_type] for output in self.outputs if media_type in output]

    def printed(self) -> str:
        """Its text, without the plain stand-ins for pictures and tables."""
        texts = [
            output.get("text/markdown") or output.get("text/plain", "")
            for output in self.outputs
            if not {"image/png", "text/html"} & set(output)
        ]
        return "\n".join(text.rstrip("\n") for text in texts)

    def picture(self, which: str = "1") -> tuple[str, float]:
        """A PNG in base 64, and its width in inches."""
        pictures = {str(number): png for number, png in enumerate(self.shown("image/png"), 1)}
        if which not in pictures:
            raise TalkError(
                f"the cell {self.name!r} has no picture {which}: it has {len(pictures)}"
            )
        with Image.open(io.BytesIO(base64.b64decode(pictures[which]))) as image:
            if "dpi" not in image.info:
                raise TalkError(f"the picture of {self.name!r} has no dpi. Draw it with matplotlib")
            return pictures[which].strip(), image.width / image.info["dpi"][0]


def _output(stored: dict[str, Any]) -> dict[str, str]:
    data = stored.get("data", {"text/plain": stored.get("text", "")})
    return {kind: "".join(content) for kind, content in data.items() if "json" not in kind}


@lru_cache(maxsize=16)
def _parsed(text: str) -> dict[str, Cell]:
    return {
        cell["id"]: Cell(
            cell["id"],
            "".join(cell["source"]),
            list(map(_output, cell["outputs"])),
            alt_text.sentences(cell.get("metadata", {})),
        )
        for cell in json.loads(text)["cells"]
        if cell["cell_type"] == "code"
    }


def code_cells(notebook: Path) -> dict[str, Cell]:
    return _parsed(notebook.read_text("utf-8"))


def notebook_of(talk: Path, chapter: str = "") -> Path:
    """The notebook whose name begins with `chapter`, or else the talk's own."""
    return find(talk.parent.parent / "notebooks", chapter or talk.stem, ".ipynb")


def named_cell(talk: Path, reference: str) -> Cell:
    """The cell that a talk calls `CELL` or, in another chapter, `08/CELL`."""
    chapter, _, name = reference.rpartition("/")
    notebook = notebook_of(talk, chapter)
    cells = code_cells(notebook)
    if name not in cells:
        raise TalkError(f"{notebook.name} has no code cell {name!r}. It has: {', '.join(cells)}")
    return cells[name]


def excerpt(text: str, options: dict[str, str]) -> str:
    """The lines from the first that holds the option `from` to the next that holds `to`."""
    lines = text.splitlines()

    def first_with(key: str) -> int:
        for number, line in enumerate(lines):
            if options[key] in line:
                return number
        raise TalkError(f"no line holds {options[key]!r}, which '{key}:' asks for, in:\n{text}")

    if "from" in options:
        lines = lines[first_with("from") :]
    if "to" in options:
        lines = lines[: first_with("to") + 1]
    if not "".join(lines).strip():
        raise TalkError("the cell has no such text to show")
    return textwrap.dedent("\n".join(lines))
