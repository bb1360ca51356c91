"""Build one talk's deck from the stored notebook, check it, and draw its slides on a sheet."""

import argparse
import contextlib
import shutil
import sys
import textwrap
from pathlib import Path

from builder.slides import cells, checks, decks, tables
from builder.slides.render import plain
from builder.slides.talks import ROOT, TalkError, find

OUT = ROOT / "build" / "talks"


def list_cells(notebook: Path) -> None:
    for name, cell in cells.code_cells(notebook).items():
        lines = cell.printed().splitlines()
        for number in range(1, len(cell.shown("image/png")) + 1):
            lines.append(f"picture {number}: {cell.picture(str(number))[1]:.1f} inches wide")
        with contextlib.suppress(TalkError):  # Most cells have no table.
            table = tables.table_of(cell)
            lines.append(f"rows: {'; '.join(map(tables.written, table.rows))}")
            lines.append(f"columns: {'; '.join(map(tables.written, table.columns))}")
        print(name, *(textwrap.indent(line, "    ") for line in lines), sep="\n")


def look(deck: Path) -> list[str]:
    """Draw the deck's slides in Chromium, and return the faults that show there."""
    # Imported here, so that the other checks need no browser.
    from builder import chromium
    from builder.slides import screens

    if chromium.program() is None:
        sys.exit("Install Chromium to look at the slides, or check their text only with --text.")
    folder = OUT / deck.name.removesuffix(".slides.html")
    shutil.rmtree(folder, ignore_errors=True)
    with chromium.launched() as browser:
        page = browser.new_page()
        screens.open_deck(page, deck)
        faults = screens.screen_faults(page)
        print(f"Look at {screens.draw_sheet(page, folder)}. Each slide is beside it, at full size.")
    return faults


def check(talk: Path, text_only: bool) -> list[str]:
    slides = decks.rendered_slides(talk)
    for number, each in enumerate(slides, 1):
        notes = len(plain(each.notes).split())
        print(
            f"{number:2}. {checks.word_count(each):2} words, {notes:3} in notes:", plain(each.title)
        )
    decks.write_static(OUT)
    deck = decks.write_deck(OUT, talk.stem, slides)
    print(f"Wrote {deck}")
    faults = checks.talk_faults(slides, is_chapter=talk.stem[:2].isdigit())
    return faults if text_only else faults + look(deck)


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("talk", help="the start of its name, such as 02 or one-hour")
    parser.add_argument("--text", action="store_true", help="check the text only, with no browser")
    parser.add_argument("--cells", action="store_true", help="list what the notebook's cells offer")
    arguments = parser.parse_args()
    start = Path(arguments.talk).stem
    try:
        if arguments.cells:
            list_cells(find(ROOT / "notebooks", start, ".ipynb"))
        elif faults := check(find(ROOT / "talks", start, ".md"), arguments.text):
            sys.exit("\n".join(faults))
        else:
            print("No faults.")
    except TalkError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
