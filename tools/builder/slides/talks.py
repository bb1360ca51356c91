"""Read a talk's text into slides."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

ROOT = Path(__file__).parents[3]

# Each kind of @ line, and the options that it takes.
OPTIONS = {
    "figure": ["alt", "which"],
    "table": ["rows", "columns", "corner", "index", "mark"],
    "code": ["from", "to"],
    "output": ["from", "to"],
    "number": ["label"],
    "animation": [],
    "stage": ["w", "d", "r", "legs", "seed"],
    "panel": ["w", "d", "r", "legs"],
    "reveal": [],
    "beside": [],
    "solution": [],
}
SLIDE_START = re.compile(r"##? |@slide\b")
HEADING = re.compile(r"(##?) +(.*?)(?: *\{#([\w-]+)\})? *")


class TalkError(ValueError):
    """A fault in a talk, which its author can mend."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the file and line in front of any fault that is found inside."""
    try:
        yield
    except TalkError as error:
        if str(error).startswith("talks/"):
            raise
        raise TalkError(f"{place}: {error}") from None


@dataclass
class Block:
    """Some Markdown (its kind is "text"), or one @ line with its options."""

    kind: str
    text: str
    place: str
    options: dict[str, str] = field(default_factory=dict)


@dataclass
class Slide:
    kind: str  # "opening", "claim", "predict" or "learned"
    title: str
    name: str
    place: str
    talk: Path  # Where it was written, which decides the notebook that its cells are in.
    blocks: list[Block] = field(default_factory=list)
    notes: list[Block] = field(default_factory=list)

    def has(self, kind: str) -> bool:
        return any(block.kind == kind for block in self.blocks)


def talk_names(root: Path = ROOT) -> list[str]:
    return sorted(path.stem for path in (root / "talks").glob("*.md"))


def find(folder: Path, start: str, suffix: str) -> Path:
    """The one file in the folder whose name begins with `start`."""
    paths = sorted(folder.glob(f"*{suffix}"))
    found = [path for path in paths if path.stem.startswith(start)]
    if len(found) != 1:
        names = ", ".join(path.stem for path in paths)
        raise TalkError(f"{start!r} must begin exactly one name in {folder.name}/: {names}")
    return found[0]


def _heading(line: str, place: str, talk: Path) -> Slide:
    match = HEADING.fullmatch(line)
    if not match or not match[2]:
        raise TalkError("a slide needs a title")
    level, title, name = match.groups("")
    kind = "claim"
    if level == "#":
        kind = "opening"
    elif title.startswith("Predict:"):
        kind, title = "predict", title.removeprefix("Predict:").strip()
        if re.match("[a-z]{2}|a ", title):  # A word takes a capital, but a symbol such as w cannot.
            title = title[0].upper() + title[1:]
    elif title.startswith("What we learned"):
        kind = "learned"
    return Slide(kind, title, name, place, talk)


def _directive(line: str, place: str) -> Block:
    kind, _, argument = line[1:].partition(" ")
    if kind not in OPTIONS:
        raise TalkError(f"there is no @{kind}. Use one of @{', @'.join(OPTIONS)} or @slide")
    return Block(kind, argument.strip(), place)


def _add_option(block: Block, line: str) -> None:
    key, colon, value = line.strip().partition(":")
    if not colon or key not in OPTIONS[block.kind]:
        allowed = ", ".join(OPTIONS[block.kind]) or "none"
        raise TalkError(f"@{block.kind} has no option {key!r}. Its options are: {allowed}")
    if key not in block.options:
        block.options[key] = value.strip()
    elif key == "mark":
        block.options[key] += f"\n{value.strip()}"
    else:
        raise TalkError(f"'{key}:' is given twice. Only 'mark:' can be")


def _fill(slide: Slide, lines: list[tuple[str, str]]) -> None:
    """Give a slide the body and the notes that follow its title."""
    for place, line in lines:
        last = slide.blocks[-1] if slide.blocks else None
        with located(place):
            if slide.notes:
                if line.startswith("@"):
                    raise TalkError("an @ line must come before the slide's notes")
                slide.notes[0].text += f"\n{line}"
            elif line.startswith("Notes:"):
                slide.notes.append(Block("text", line.removeprefix("Notes:").strip(), place))
            elif line.startswith("@"):
                slide.blocks.append(_directive(line, place))
            elif last and last.kind == "text":
                last.text += f"\n{line}"
            elif last and line.startswith((" ", "\t")):
                _add_option(last, line)
            elif line:
                slide.blocks.append(Block("text", line, place))


def _sections(talk: Path) -> list[list[tuple[str, str]]]:
    """The lines of each slide, each with its place in the file."""
    sections: list[list[tuple[str, str]]] = []
    for number, line in enumerate(talk.read_text("utf-8-sig").splitlines(), 1):
        place = f"talks/{talk.name}:{number}"
        if line.startswith(("```", "~~~")):
            raise TalkError(f"{place}: code comes from the notebook. Use @code CELL")
        if SLIDE_START.match(line):
            sections.append([])
        if sections:
            sections[-1].append((place, line.rstrip()))
        elif line.strip():
            raise TalkError(f"{place}: a talk begins with its title, as in '# Boundary periods'")
    if not sections:
        raise TalkError(f"talks/{talk.name}: the talk has no slides")
    return sections


def _written(section: list[tuple[str, str]], talk: Path) -> Slide:
    (place, heading), *lines = section
    with located(place):
        slide = _heading(heading, place, talk)
    _fill(slide, lines)
    return slide


def _taken(section: list[tuple[str, str]], talk: Path) -> Slide:
    """The slide of another talk that an @slide line names, with the notes that follow that line."""
    (place, first), *lines = section
    start, _, name = first.removeprefix("@slide").strip().partition("/")
    with located(place):
        other = find(talk.parent, start, ".md")
        written = [_written(each, other) for each in _sections(other) if each[0][1][0] == "#"]
        named = {slide.name: slide for slide in written if slide.name}
        if name not in named:
            raise TalkError(f"{other.name} has no slide {name!r}. It has: {', '.join(named)}")
        notes = named[name].notes
        if text := "\n".join(line for _, line in lines).strip():
            word, _, words = text.partition(":")
            if word not in ("Bridge", "Notes"):
                raise TalkError("only 'Bridge:' or 'Notes:' can follow an @slide line")
            # Its numbers are looked up in the taken slide's chapter, like those of the old notes.
            notes = [Block("text", words.strip(), place), *(notes if word == "Bridge" else [])]
    return replace(named[name], name=f"{start}-{name}", notes=notes)


def read_talk(talk: Path) -> list[Slide]:
    slides: list[Slide] = []
    for section in _sections(talk):
        place, first = section[0]
        slide = _taken(section, talk) if first.startswith("@") else _written(section, talk)
        if slide.name and any(slide.name == other.name for other in slides):
            raise TalkError(f"{place}: two slides are named {slide.name!r}")
        slides.append(slide)
    return slides
