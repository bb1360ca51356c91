"""What makes a list of slides a talk: its length, its shape, few words, and notes."""

from bs4 import BeautifulSoup

from .render import Rendered, plain

FEWEST_SLIDES, MOST_SLIDES = 8, 16
MOST_WORDS = 50
SHORT_SHARE, NOTES_SHARE = 0.95, 0.8


def word_count(slide: Rendered) -> int:
    """The words and numbers that the class sees. A formula is one, and a panel or a stage none."""
    page = BeautifulSoup(f"{slide.title} {slide.body}", "html.parser")
    for formula in page.select(".tex"):
        formula.string = "formula"
    for panel in page.select(".block-panel, .block-stage"):
        panel.clear()
    for entry in page.select("th, td"):
        entry.append(" ")
    return sum(any(map(str.isalnum, word)) for word in page.get_text().split())


def talk_faults(slides: list[Rendered], *, is_chapter: bool = True) -> list[str]:
    faults = []
    if is_chapter and not FEWEST_SLIDES <= len(slides) <= MOST_SLIDES:
        faults.append(f"There are {len(slides)} slides, not {FEWEST_SLIDES} to {MOST_SLIDES}.")
    first = slides[0]
    if first.slide.kind != "opening" or "?" not in plain(first.title + first.body):
        faults.append("The first slide must be '# Title', and ask the talk's question.")
    if not any(each.slide.kind == "predict" for each in slides):
        faults.append("No slide is a '## Predict: …?'.")
    if slides[-1].slide.kind != "learned":
        faults.append("The last slide must be '## What we learned'.")

    wordy = [each for each in slides if word_count(each) > MOST_WORDS]
    if len(slides) - len(wordy) < SHORT_SHARE * len(slides):
        faults += [
            f"{each.slide.place}: {word_count(each)} words, over {MOST_WORDS}." for each in wordy
        ]
    silent = [each for each in slides if not each.notes]
    if len(slides) - len(silent) < NOTES_SHARE * len(slides):
        faults += [f"{each.slide.place}: no notes." for each in silent]
    return faults
