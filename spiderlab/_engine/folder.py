"""Finished samples in a folder, cut in any way. docs/data-format.md gives the layout."""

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
    """A file is named for its `identity`, which is all that decides its numbers, and its bytes."""

    def __init__(self, path: Path) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self._path = path
        self._files: dict[str, list[tuple[int, int, Path]]] = {}
        for file in path.iterdir():
            if name := _NAME.fullmatch(file.name):
                self._files.setdefault(name[1], []).append((int(name[2]), int(name[3]), file))

    def seed(self) -> int:
        """The seed of sweeps that were given none. Of two that start together, the first wins."""
        path = self._path / "seed.txt"
        if not path.exists():
            with contextlib.suppress(FileExistsError):
                store.write_atomically(path, b"%d\n" % _checks.seed(None), replace=False)
        text = path.read_bytes().strip()
        if not text.isdigit():
            raise ValueError(f"{path} is damaged. Pass seed, which every chunk's .attrs records.")
        return int(text)

    def read(self, identity: bytes, count: int) -> dict[range, pd.DataFrame]:
        """What there is of the first `count` samples, in order and with none twice."""
        tables, reached = {}, 0
        for first, size, file in sorted(self._files.get(_digest(identity), [])):
            if not (new := range(max(first, reached), min(first + size, count))):
                continue
            content = file.read_bytes()
            if not file.stem.endswith(_digest(content)):
                warnings.warn(f"The chunk {file} is damaged, and will be recomputed.", stacklevel=4)
                file.unlink(missing_ok=True)
                continue
            table = store.decode(content, file)
            begin, end = ((edge - first) * len(table) // size for edge in (new.start, new.stop))
            tables[new], reached = table.iloc[begin:end], new.stop
        return tables

    def write(self, identity: bytes, samples: range, table: pd.DataFrame) -> None:
        content = store.encode(table)
        name = f"{_digest(identity)}-{samples.start}-{len(samples)}-{_digest(content)}.parquet"
        try:
            store.write_atomically(self._path / name, content)
        except OSError as error:
            error.add_note("The chunks stored so far are safe. Run it again to go on.")
            raise
