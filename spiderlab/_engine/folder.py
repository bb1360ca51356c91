"""Keeping a sweep's finished chunks in a folder. docs/data-format.md describes the files."""

import contextlib
import hashlib
import re
import warnings
from pathlib import Path

import pandas as pd

from .. import _checks, store

_NAME = re.compile(r"(\w{16})-(\d+)-(\d+)-\w{16}\.parquet")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class Folder:
    """A folder of chunks, which may have any size and may overlap.

    A file's name holds a hash of its job's cache key, its first sample, its number of samples, and
    a hash of its own bytes, which reveals any damage.
    """

    def __init__(self, path: Path) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._files: dict[str, list[tuple[int, int, Path]]] = {}
        for file in path.iterdir():
            if name := _NAME.fullmatch(file.name):
                self._files.setdefault(name[1], []).append((int(name[2]), int(name[3]), file))

    def seed(self) -> int:
        """The seed for sweeps that were given none. If two start at once, both get the first's."""
        path = self._path / "seed.txt"
        if not path.exists():
            seed = _checks.seed(None)
            store.write_atomically(draft := self._path / f".{seed}.unfinished", b"%d\n" % seed)
            with contextlib.suppress(OSError):  # Unlike a rename, a hard link never overwrites.
                path.hardlink_to(draft)
            if not path.exists():  # This file system has no links.
                draft.replace(path)
            draft.unlink(missing_ok=True)
        text = path.read_bytes().strip()
        if not text.isdigit():
            raise ValueError(
                f"{path} is damaged. Give the sweep its seed yourself. To find it, load one of the "
                'folder\'s Parquet files: sl.load(file).attrs["seed"].'
            )
        return int(text)

    def read(self, cache_key: bytes, count: int) -> dict[range, pd.DataFrame]:
        """The stored samples below `count`, in order, and each of them only once."""
        tables, reached = {}, 0
        for first, size, file in sorted(self._files.get(_digest(cache_key), [])):
            if not (new := range(max(first, reached), min(first + size, count))):
                continue
            content = file.read_bytes()
            if not file.stem.endswith(_digest(content)):
                warnings.warn(
                    f"The file {file} is damaged, so its samples will be computed again.",
                    stacklevel=4,
                )
                file.unlink(missing_ok=True)
                continue
            table = store.decode(content, file)
            # Each sample has the same number of rows, which need not be 1.
            begin, end = ((edge - first) * len(table) // size for edge in (new.start, new.stop))
            tables[new], reached = table.iloc[begin:end], new.stop
        return tables

    def write(self, cache_key: bytes, samples: range, table: pd.DataFrame) -> None:
        content = store.encode(table)
        name = f"{_digest(cache_key)}-{samples.start}-{len(samples)}-{_digest(content)}.parquet"
        try:
            store.write_atomically(self._path / name, content)
        except OSError as error:
            error.add_note("The samples stored so far are safe. Make the same call again to go on.")
            raise
