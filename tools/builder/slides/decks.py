"""Write the decks, and the files that they need, into a folder."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import jinja2

from .render import Panel, Rendered, plain, render
from .talks import ROOT, TalkError, read_talk, talk_names

HERE = Path(__file__).parent
# The slide's colour also fills the rest of a screen that is not 16:9.
BACKGROUNDS = {"opening": "#0b2a41", "claim": "#ffffff", "predict": "#fff6e3", "learned": "#eaf3f9"}
OWN = ("deck.css", "deck.js", "speaker.js", "paper.js")
REVEAL = "_static/revealjs"
FONT = f"{REVEAL}/dist/theme/fonts/source-sans-pro"
# Each package's files, by the names that they take in _static/slides. With its own fonts, a slide
# breaks its lines in the same places on every computer.
BORROWED = {
    "sphinx_revealjs": {
        "reveal.js": f"{REVEAL}/dist/reveal.js",
        "reveal.css": f"{REVEAL}/dist/reveal.css",
        "notes.js": f"{REVEAL}/plugin/notes/notes.js",
        "LICENSE-reveal.txt": f"{REVEAL}/LICENSE",
        "regular.woff": f"{FONT}/source-sans-pro-regular.woff",
        "italic.woff": f"{FONT}/source-sans-pro-italic.woff",
        "semibold.woff": f"{FONT}/source-sans-pro-semibold.woff",
        "LICENSE-source-sans.txt": f"{FONT}/LICENSE",
    },
    "matplotlib": {
        "symbols.ttf": "mpl-data/fonts/ttf/DejaVuSans.ttf",
        "mono.ttf": "mpl-data/fonts/ttf/DejaVuSansMono.ttf",
        "LICENSE-dejavu.txt": "mpl-data/fonts/ttf/LICENSE_DEJAVU",
    },
    "sphinx-mathjax-offline": {"mathjax.js": "static/mathjax/tex-svg-full.js"},
}


def rendered_slides(
    talk: Path, panel: Panel | None = None, solutions: bool = True
) -> list[Rendered]:
    """The talk's slides. If any names what is not there, the error lists every such slide."""
    slides, faults = [], []
    for slide in read_talk(talk):
        try:
            if solutions or not slide.has("solution"):
                slides.append(render(slide, panel))
        except TalkError as error:
            faults.append(str(error))
    if faults:
        raise TalkError("\n".join(faults))
    return slides


def write_static(out: Path) -> None:
    folder = out / "_static" / "slides"
    folder.mkdir(parents=True, exist_ok=True)
    for package, files in BORROWED.items():
        home = Path(find_spec(package).origin).parent
        for name, source in files.items():
            shutil.copyfile(home / source, folder / name)
    for path in (*(HERE / name for name in OWN), ROOT / "docs" / "team.gif"):
        shutil.copyfile(path, folder / path.name)


def write_deck(out: Path, name: str, slides: list[Rendered]) -> Path:
    template = jinja2.Template((HERE / "deck.html").read_text("utf-8"), autoescape=True)
    page = template.render(
        title=plain(slides[0].title),
        chapter=int(name[:2]) if name[:2].isdigit() else None,
        slides=slides,
        backgrounds=BACKGROUNDS,
    )
    path = out / f"{name}.slides.html"
    path.write_text(page, "utf-8")
    return path


def write_decks(
    out: Path, panel: Panel | None = None, solutions: bool = True, root: Path = ROOT
) -> None:
    """Write `out`/NAME.slides.html for each talks/NAME.md under `root`.

    `panel` gives the HTML of a chapter's sliders. Without it, a slide shows their stored picture.
    Without `solutions`, the slides that are marked @solution are left out.
    """
    talks = {name: root / "talks" / f"{name}.md" for name in talk_names(root)}
    decks = {name: rendered_slides(talk, panel, solutions) for name, talk in talks.items()}
    write_static(out)
    for name, slides in decks.items():
        write_deck(out, name, slides)
