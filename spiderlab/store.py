"""Results as Parquet files that carry their provenance. docs/data-format.md gives the format."""

import contextlib
import errno
import hashlib
import json
import os
import re
import secrets
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from . import _checks
from .team import Team

FORMAT_VERSION = 1
_KEY = b"spiderlab"
_SEAL = b"spiderlab-sha256:"
_BLANK = b"0" * 64


def checked_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise TypeError(f"{name} must be a path, as a string or a pathlib.Path, not {path!r}")
    return Path(path).expanduser()


def write_atomically(path: Path, content: bytes, replace: bool = True) -> None:
    """After a crash or on a full disk, `path` holds either what it held or all of `content`.

    Without `replace`, a file that is there, or gets there first, raises FileExistsError.
    """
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
        if replace or not _linked(unfinished, target):
            unfinished.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def _linked(source: Path, target: Path) -> bool:
    """Unlike a rename, a link never overwrites. False on a file system that has no links."""
    try:
        os.link(source, target)
    except OSError:
        if target.exists():
            raise FileExistsError(errno.EEXIST, "File exists") from None
        return False
    return True


def _take_over(old: Path, new: Path) -> None:
    """Give a new file the permissions of the one that it replaces, and its owners if allowed."""
    if not old.is_file():
        raise OSError(errno.EISDIR if old.is_dir() else errno.EINVAL, "Not a regular file")
    for owners in ((-1, old.stat().st_gid), (old.stat().st_uid, -1)):
        with contextlib.suppress(OSError, AttributeError):  # Windows has no chown.
            os.chown(new, *owners)
    shutil.copymode(old, new)


def _sealed(content: bytes) -> bytes:
    """The file with the hash of all its other bytes in its seal. One with no seal is unchanged."""
    place = content.rfind(_SEAL) + len(_SEAL)
    if place < len(_SEAL) or not re.fullmatch(rb"[0-9a-f]{64}", content[place : place + 64]):
        return content
    before, after = memoryview(content)[:place], memoryview(content)[place + 64 :]
    digest = hashlib.sha256(before)
    digest.update(after)
    return b"".join([before, digest.hexdigest().encode(), after])


def _plain(value: Any) -> Any:
    """A value as JSON can hold it, with teams marked so that they come back as teams."""
    if isinstance(value, Team):
        return {"Team": value._asdict()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _restored(value: dict[str, Any]) -> Any:
    return Team(**value["Team"]) if value.keys() == {"Team"} else value


def encode(frame: pd.DataFrame) -> bytes:
    try:
        header = json.dumps({"format": FORMAT_VERSION, "attrs": _plain(frame.attrs)})
    except TypeError as error:
        raise TypeError(f"frame.attrs must hold numbers, text, lists and teams: {error}") from None
    bare = frame.copy(deep=False)
    bare.attrs = {}
    table = pa.Table.from_pandas(bare)
    table = table.replace_schema_metadata({**table.schema.metadata, _KEY: header.encode()})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, compression="zstd", write_page_checksum=True) as file:
        file.write_table(table)
        # Parquet's own checksums leave out the footer, with the columns' names and the attrs.
        file.add_key_value_metadata({b"seal": _SEAL + _BLANK})
    return _sealed(bytes(sink.getvalue()))


def decode(content: bytes, path: Path) -> pd.DataFrame:
    if _sealed(content) != content:
        raise ValueError(
            f"{path} is damaged, or another program has changed it. "
            "pandas.read_parquet may still open it."
        )
    try:
        # The default limit on a footer's size would refuse a table of many traces.
        file = pq.ParquetFile(
            pa.BufferReader(content),
            page_checksum_verification=True,
            thrift_string_size_limit=2**31 - 1,
            thrift_container_size_limit=2**31 - 1,
        )
        header = json.loads((file.metadata.metadata or {}).get(_KEY, b"{}"))
        version = header.get("format")
        if version == FORMAT_VERSION:
            frame: pd.DataFrame = file.read().to_pandas()
            frame.attrs = json.loads(json.dumps(header["attrs"]), object_hook=_restored)
            return frame
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged, or is not a Parquet file: {error}") from None
    if version is None:
        raise ValueError(f"{path} was not written by sl.save. Open it with pandas.read_parquet.")
    raise ValueError(
        f"{path} has format version {version}, and this spiderlab reads up to {FORMAT_VERSION}. "
        "Upgrade spiderlab, or open the bare table with pandas.read_parquet."
    )


def save(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a DataFrame and its `.attrs` as Parquet, which plain pandas opens too.

    Missing folders are made. An existing file is replaced only once the new one is whole, and
    keeps its permissions. A symbolic link is followed.
    """
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"frame must be a DataFrame, not a {type(frame).__name__}")
    write_atomically(checked_path("path", path), encode(frame))


def load(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read what `save` wrote, with its `.attrs`."""
    file = checked_path("path", path)
    return decode(file.read_bytes(), file)


def dataset(name: str) -> pd.DataFrame:
    """Read one of the stored full-scale runs, such as "msd_1e7". A wrong name lists them all."""
    package = Path(__file__).parent
    # A wheel has the files inside the package, and a clone has them beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    names = sorted(path.stem for path in folder.glob("*.parquet"))
    if not names:
        raise FileNotFoundError(f"The stored runs are missing from {folder}. Reinstall spiderlab.")
    return load(folder / f"{_checks.choice('name', name, names)}.parquet")
