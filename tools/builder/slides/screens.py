"""Open a deck in a browser, and find what a class could not read."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from PIL import Image
from playwright.sync_api import Page

SCREENS = [(1024, 768), (1280, 720), (1920, 1080)]
# The least sizes, as shares of the screen's width: 18 px and 14 px on a screen 1024 px wide.
LEAST_TEXT, LEAST_LABEL = 18 / 1024, 14 / 1024
LABEL_POINTS = 11  # The smallest text that a figure for a slide may have.
MEASURE = Path(__file__).with_name("measure.js")


def open_deck(page: Page, deck: Path, query: str = "") -> None:
    page.goto(deck.as_uri() + query)
    page.wait_for_function("Reveal.isReady()")


def _label_pixels(figure: dict[str, Any]) -> float:
    """How large the figure's smallest text is on the screen."""
    if not (inches := figure.get("inches")):  # A panel's picture is a file in the folder.
        with Image.open(url2pathname(urlsplit(figure["file"]).path)) as picture:
            inches = picture.width / picture.info["dpi"][0]
    return LABEL_POINTS / 72 * figure["width"] / float(inches)


def _faults(slide: dict[str, Any], width: int) -> Iterator[tuple[str, str]]:
    """Each fault's kind, and its description."""
    if slide["overflow"] > 2 * width / 1280:
        yield "overflow", f"it overflows by {slide['overflow']:.0f} px"
    if slide["smallest_text"] < LEAST_TEXT * width:
        yield "text", f"it has text of {slide['smallest_text']:.0f} px"
    for figure in slide["figures"]:
        if (label := _label_pixels(figure)) < LEAST_LABEL * width:
            advice = "give the figure more room, or draw it fewer inches across and high"
            yield "label", f"labels are {label:.1f} px, under {LEAST_LABEL * width:.1f}: {advice}"
    if slide["title_lines"] > 2:
        yield "title", f"its title takes {slide['title_lines']} lines"
    if slide["broken_pictures"]:
        yield "picture", "a picture did not load"
    for error in slide["maths_errors"]:
        yield error, f"its maths is wrong: {error}"


def screen_faults(page: Page) -> list[str]:
    """The faults of the open deck, each for the first screen on which it is seen."""
    faults: dict[tuple[int, str], str] = {}
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        for number, slide in enumerate(page.evaluate(MEASURE.read_text("utf-8")), 1):
            for kind, fault in _faults(slide, width):
                faults.setdefault((number, kind), f"Slide {number} at {width}×{height}: {fault}.")
    return [faults[key] for key in sorted(faults)]


def draw_sheet(page: Page, folder: Path) -> Path:
    """Save each slide of the open deck as a picture, and all of them at half size on one sheet."""
    width, height, gap, across = 640, 360, 10, 3
    page.set_viewport_size({"width": 2 * width, "height": 2 * height})
    page.evaluate("Reveal.layout()")
    count = page.evaluate("Reveal.getTotalSlides()")
    down = -(-count // across)
    sheet = Image.new("RGB", (across * (width + gap) + gap, down * (height + gap) + gap), "grey")
    for number in range(count):
        page.evaluate("number => Reveal.slide(number, 0, 99)", number)
        picture = page.screenshot(path=folder / f"{number + 1:02}.png", animations="disabled")
        row, column = divmod(number, across)
        corner = (gap + column * (width + gap), gap + row * (height + gap))
        sheet.paste(Image.open(io.BytesIO(picture)).reduce(2), corner)
    sheet.save(folder / "sheet.png")
    return folder / "sheet.png"
