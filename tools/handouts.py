"""Build the book, the slides and the homework, as one folder that needs no Python or network."""

import argparse
import sys
import tempfile
from pathlib import Path

import nbformat
from builder import frames, homework, notebooks, pages, publish, sliders, slides, stage, wheel

ROOT = Path(__file__).parent.parent


def write(out: Path, grid: str = "full", solutions: bool = True) -> None:
    publish.check(out, solutions)
    paths = sorted(ROOT.glob("notebooks/[0-9][0-9]-*.ipynb"))
    chapters = {path.stem: nbformat.read(path, as_version=4) for path in paths}
    sheets = {stem: homework.notebook(chapter) for stem, chapter in chapters.items()}
    if not solutions:
        chapters = {stem: homework.without_solutions(each) for stem, each in chapters.items()}
    # In a new folder, so that a build that fails leaves the last one as it was.
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch) / "site"
        print("Writing the book and the slides.", flush=True)
        pages.write(site, chapters, solutions)
        notebooks.write_chapters(site, chapters)
        notebooks.write_homework(site, sheets)
        slides.write_decks(site, sliders.panel_html, solutions)
        sliders.write(site, grid)
        stage.write(site)
        wheel.write(site)
        publish.replace(out, site)
    print(f"Open {out / 'index.html'}")


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, default=ROOT / "handouts", help="the folder")
    parser.add_argument(
        "--no-solutions", action="store_true", help="leave out every exercise's solution"
    )
    parser.add_argument(
        "--grid",
        choices=frames.GRID_SIZES,
        default="full",
        help="how many of the sliders' pictures to draw (default: full)",
    )
    arguments = parser.parse_args()
    try:
        write(arguments.out, arguments.grid, not arguments.no_solutions)
    except (OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
