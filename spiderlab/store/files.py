"""Checking a path, and writing a file so that a failure loses nothing."""

import contextlib
import errno
import os
import secrets
import shutil
from pathlib import Path
from typing import Any


def checked_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise TypeError(f"{name} must be a path, as a string or a pathlib.Path, not {path!r}")
    return Path(path).expanduser()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that a crash or a full disk leaves the old one or the whole new one."""
    target = Path(os.path.realpath(path))  # A link stays a link, and its target is replaced.
    target.parent.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_name(f".{secrets.token_hex(8)}.unfinished")
    try:
        with unfinished.open("xb") as file:
            if target.exists():
                _take_over(target, unfinished)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def _take_over(old: Path, new: Path) -> None:
    """Give a new file the owners and permissions of the one that it replaces, where allowed."""
    if not old.is_file():
        raise OSError(errno.EISDIR if old.is_dir() else errno.EINVAL, "Not a regular file")
    # A rename would get round the old file's protection. So would root, unless we read its mode.
    if not (os.access(old, os.W_OK) and old.stat().st_mode & 0o222):
        raise OSError(errno.EACCES, "The file is read-only. Make it writable, or save to another")
    for owners in ((-1, old.stat().st_gid), (old.stat().st_uid, -1)):
        with contextlib.suppress(OSError, AttributeError):  # Windows has no chown.
            os.chown(new, *owners)
    with contextlib.suppress(OSError):  # Network drives and memory sticks may have no chmod.
        shutil.copymode(old, new)
