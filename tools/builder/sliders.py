"""Panels that need no kernel: their HTML, and the files that it loads."""

import html
import json
import shutil
from pathlib import Path

from . import frames
from .grids import GRIDS, in_digits

STATIC = Path(__file__).parent / "book" / "_static"
LABELS = {"w": "spiders w", "d": "tether d", "r": "rate r"}


def panel_html(chapter: str, **start: float) -> str:
    """A chapter's panel, for a page at the top of the folder that `write` was given.

    It opens with the same team as in the notebook, but for any w, d, r or legs given here.
    """
    if chapter not in GRIDS:
        raise ValueError(f"{chapter!r} has no panel. These have one: {', '.join(GRIDS)}.")
    controls = GRIDS[chapter].controls()
    for name, value in start.items():
        if value not in controls.get(name, ()):
            raise ValueError(f"{name} = {value} is not on the grid of {chapter}: {controls}")
    legs = "".join(
        f'<label><input type="radio" name="legs" value="{count}">{count}</label>'
        for count in controls.pop("legs")
    )
    ranges = "".join(
        f'<label class="sliders-range"><span>{LABELS[name]}</span>'
        f'<input type="range" name="{name}" aria-label="{LABELS[name]}" min="0"'
        f' max="{len(values) - 1}" data-values="{" ".join(map(in_digits, values))}">'
        '<output aria-hidden="true"></output></label>'
        for name, values in controls.items()
    )
    opening = html.escape(json.dumps({name: in_digits(value) for name, value in start.items()}))
    return (
        '<link rel="stylesheet" href="_static/sliders.css">'
        f'<div class="sliders" data-chapter="{chapter}" data-start="{opening}" data-prevent-swipe>'
        # Left to complete the form, a browser would restore the controls but not the picture.
        f'<form class="sliders-controls" autocomplete="off">{ranges}'
        f'<div class="sliders-legs" role="radiogroup" aria-label="legs"><span>legs</span>{legs}'
        '</div></form><p class="sliders-sentence" aria-live="polite"></p>'
        '<div class="sliders-window"><img class="sliders-picture"'
        ' alt="The picture for the team that the sliders are set to."></div></div>'
        # The list of frames is a script, since a page in a folder may not fetch a file.
        f'<script src="frames/{chapter}/frames.js"></script>'
        '<script src="_static/sliders.js"></script>'
    )


def write(out: Path, grid: str = "full") -> None:
    """Put the panels' script, style and frames in `out`. `frames.GRID_SIZES` names the grids."""
    (out / "_static").mkdir(parents=True, exist_ok=True)
    for name in ("sliders.css", "sliders.js"):
        shutil.copy(STATIC / name, out / "_static")
    for chapter, (start, drawn) in frames.draw(grid).items():
        folder = out / "frames" / chapter
        folder.mkdir(parents=True, exist_ok=True)
        listing = {}
        for name, frame in drawn.items():
            listing[name] = {"sentence": frame.sentence, "alt": frame.alt}
            (folder / f"{name}.png").write_bytes(frame.picture)
        opening = {name: in_digits(value) for name, value in start.items()}
        content = json.dumps({"start": opening, "frames": listing})
        script = f'(window.spiderlabFrames ??= {{}})["{chapter}"] = {content};\n'
        (folder / "frames.js").write_text(script, "utf-8")
