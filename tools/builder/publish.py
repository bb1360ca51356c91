"""Replace an earlier build of the handouts with a new one, and delete nothing else."""

import re
import shutil
from pathlib import Path

LISTING = ".built-files"
# What version 1.1 wrote, which kept no listing.
_UNLISTED = re.compile(
    r"_(static|images|downloads|sources|sphinx_design_static)/.*"
    r"|[\w.-]+\.html|searchindex\.js|objects\.inv|\.buildinfo"
)
_FILES_NAMED = 5  # Enough to recognize them by, in a message of a line or two.
_LEFT_BY_FILE_MANAGERS = {".DS_Store", "Thumbs.db", "desktop.ini"}


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}


def _built_files(out: Path) -> set[str]:
    """The files in `out` that an earlier build wrote."""
    if (out / LISTING).exists():
        return _files(out) & {LISTING, *(out / LISTING).read_text("utf-8").splitlines()}
    if (out / "00-the-model.slides.html").exists() and (out / "searchindex.js").exists():
        return set(filter(_UNLISTED.fullmatch, _files(out)))
    return set()


def check(out: Path, solutions: bool) -> None:
    """Refuse a folder where a build might overwrite someone's work, or leave a solution."""
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is a file. Name a folder for the handouts.")
    built = _built_files(out)
    others = sorted(f for f in _files(out) - built if Path(f).name not in _LEFT_BY_FILE_MANAGERS)
    if others and not built:
        raise ValueError(f"{out} holds other files, such as {others[0]}. Name a new folder.")
    if others and not solutions:
        examples = ", ".join(others[:_FILES_NAMED])
        if len(others) > _FILES_NAMED:
            examples += " and more"
        raise ValueError(
            f"{out} holds files that no build wrote, and they may hold solutions: {examples}. "
            "Move them away, or name a new folder."
        )


def replace(out: Path, site: Path) -> None:
    """Copy the finished `site` to `out`, and remove whatever else an earlier build left there."""
    old, new = _built_files(out) - {LISTING}, _files(site)
    out.mkdir(parents=True, exist_ok=True)
    # Both are listed meanwhile, so that the next build can clear up if this one is interrupted.
    (out / LISTING).write_text("\n".join(sorted(old | new)), "utf-8")
    for name in old - new:
        (out / name).unlink()
    shutil.copytree(site, out, dirs_exist_ok=True)
    (out / LISTING).write_text("\n".join(sorted(new)), "utf-8")
