"""The sentence that says what each picture shows, for those who cannot see it."""

import base64
import hashlib
import html
import re
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

_FEWEST_WORDS = 6


def sentences(metadata: dict[str, Any]) -> list[str]:
    """The sentences in a cell's metadata, which holds one, or a list with one for each picture."""
    alt = metadata.get("alt", [])
    return alt if isinstance(alt, list) else [alt]


def _pictures(cell: NotebookNode) -> list[str]:
    outputs = [output.get("data", {}) for output in cell.get("outputs", [])]
    return [data["image/png"] for data in outputs if "image/png" in data]


def check(chapters: dict[str, NotebookNode]) -> None:
    """Refuse chapters in which any picture has no sentence of its own."""
    faults = []
    for stem, chapter in chapters.items():
        for cell in filter(_pictures, chapter.cells):
            texts, count = sentences(cell.metadata), len(_pictures(cell))
            if len(texts) != count or any(len(str(t).split()) < _FEWEST_WORDS for t in texts):
                pictures = "1 picture" if count == 1 else f"{count} pictures"
                faults.append(f"{stem}, cell {cell.id!r}: {pictures}")
    if faults:
        raise ValueError(
            "Each picture needs a sentence that says what it shows. Put it in the cell's metadata, "
            'as "alt": "…", or as a list for several pictures.\n' + "\n".join(faults)
        )


def describe(page: Path, chapter: NotebookNode) -> None:
    """Put the sentences into a chapter's page, where Sphinx gave each picture its file's name.

    myst-nb's own setting allows only one sentence for all the pictures of a cell.
    """
    markup = page.read_text("utf-8")
    for cell in chapter.cells:
        texts = sentences(cell.metadata)
        for png, text in zip(_pictures(cell), texts, strict=False):
            name = hashlib.sha256(base64.b64decode(png)).hexdigest()
            markup = markup.replace(f'alt="_images/{name}.png"', f'alt="{html.escape(text)}"', 1)
        if texts and "animation" in cell.metadata.get("tags", []):
            gif = re.search(r'alt="_images/\w+\.gif"', markup)[0]
            markup = markup.replace(gif, f'alt="{html.escape(texts[0])}"', 1)
    if nameless := re.findall(r'alt="(_images/[^"]*)"', markup):
        raise ValueError(f"{page.name} has pictures that no sentence describes: {nameless}")
    page.write_text(markup, "utf-8")
