"""A sweep's finished chunks, in a folder. docs/data-format.md gives the layout."""

import hashlib
import warnings
from pathlib import Path

import pandas as pd

from . import store
from .ensemble import Chunk, checked_seed
from .jobs import Trajectories
from .version import STREAMS_VERSION


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def folder_seed(folder: Path) -> int:
    """The seed that was drawn for this folder, so that a sweep with none given resumes too."""
    path = folder / "seed.txt"
    if not path.exists():
        store.write_atomically(path, b"%d\n" % checked_seed(None))
    text = path.read_bytes().strip()
    if not text.isdigit():
        raise ValueError(f"{path} is damaged. Pass seed, which every chunk's .attrs records.")
    return int(text)


class Checkpoints:
    """A chunk's file is named for all that decides its numbers, and for its own bytes."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._paths: dict[str, list[Path]] = {}
        for path in folder.glob("*-*-*-*.parquet"):
            self._paths.setdefault(path.stem.rpartition("-")[0], []).append(path)

    @staticmethod
    def _name(chunk: Chunk) -> str:
        job = chunk.job
        attrs = job.attrs()
        # The version does not decide the numbers, and the last digits of an error may vary.
        settings = {k: v for k, v in attrs.items() if k not in ("version", "diffusion_constant_se")}
        times = job.times.astype("<f8").tobytes() if isinstance(job, Trajectories) else b""
        identity = repr((STREAMS_VERSION, sorted(settings.items()))).encode() + times
        return f"{_digest(identity)}-{chunk.first}-{chunk.size}"

    def read(self, chunk: Chunk) -> pd.DataFrame | None:
        for path in self._paths.get(self._name(chunk), []):
            content = path.read_bytes()
            if path.stem.endswith(_digest(content)):
                return store.decode(content, path)
            warnings.warn(f"The chunk {path} is damaged, and will be recomputed.", stacklevel=3)
            path.unlink()
        return None

    def write(self, chunk: Chunk, frame: pd.DataFrame) -> None:
        content = store.encode(frame)
        path = self._folder / f"{self._name(chunk)}-{_digest(content)}.parquet"
        try:
            store.write_atomically(path, content)
        except OSError as error:
            error.add_note("The chunks stored so far are safe. Run the sweep again to go on.")
            raise
