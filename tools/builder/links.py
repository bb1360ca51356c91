"""The links between the project's files, led to wherever the handouts put those files."""

import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

ROOT = Path(__file__).resolve().parents[2]
# The docs, by the names that they have in the handouts.
PAGES = {path.name: path for path in sorted(ROOT.glob("docs/*.md"))}
PAGES |= {"data.md": ROOT / "data" / "README.md", "changelog.md": ROOT / "CHANGELOG.md"}
PAGE_NAMES = {path: name for name, path in PAGES.items()}

_FENCED_CODE = r"(?ms:^(?P<fence>`{3,}).*?^(?P=fence)$)"
_COMMENT = r"(?s:<!--.*?-->)"
_INLINE_CODE = r"`(?P<code>[^`\n]+)`"
_LINK = r"(?P<picture>!?)\[(?P<text>[^\[\]]*)\]\((?P<path>[\w./-]+)(?:#(?P<anchor>[^)]*))?\)"
# Code is matched too, so that something like steps[0](team) is never taken for a link.
_PARTS = re.compile("|".join([_FENCED_CODE, _COMMENT, _INLINE_CODE, _LINK]))

# It takes the file that a link leads to and the link's anchor, which may be empty. It returns
# the link's new address, or None if the reader will not have that file.
Address = Callable[[Path, str], str | None]


def redirected(markdown: str, folder: Path, address: Address) -> str:
    """The text of a file in `folder`, with new links. A link with no address keeps its words."""

    def replace(part: re.Match[str]) -> str:
        if not part["path"]:
            return part[0]
        new = address((folder / part["path"]).resolve(), part["anchor"] or "")
        if new is None:
            return part["text"]
        return f"{part['picture']}[{part['text']}]({new})"

    return _PARTS.sub(replace, markdown)


def unlinked(markdown: str) -> str:
    """The text with no links to other files, for a notebook that may be kept anywhere."""
    return redirected(markdown, ROOT, lambda target, anchor: None)


def with_names_linked(markdown: str, addresses: dict[str, str]) -> str:
    """The text with a link in place of each of these file names that stands in backticks.

    The docs name a built file in that way, as the repository has no such file to link to.
    """

    def replace(part: re.Match[str]) -> str:
        if part["code"] in addresses:
            return f'<a href="{addresses[part["code"]]}">{part["code"]}</a>'
        return part[0]

    return _PARTS.sub(replace, markdown)


def with_anchor(name: str, anchor: str) -> str:
    return f"{name}#{anchor}" if anchor else name


def book_anchor(anchor: str) -> str:
    """A heading's anchor in the book and on GitHub, given its anchor in JupyterLab or the book."""
    return re.sub(r"[^\w-]", "", anchor.lower())


def lab_anchor(page: Path, anchor: str) -> str:
    """A heading's anchor in JupyterLab, which keeps its capitals, given its anchor in the book."""
    for heading in re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE):
        in_lab = heading.replace("`", "").replace(" ", "-")
        if book_anchor(in_lab) == anchor:
            return quote(in_lab)
    return anchor


def with_lab_anchors(page: Path) -> str:
    """The page's text, in which a link to one of its own headings works in JupyterLab."""
    text = page.read_text("utf-8")
    return re.sub(r"(?<=\]\(#)[\w-]+(?=\))", lambda anchor: lab_anchor(page, anchor[0]), text)
