"""From a file, however it was compressed and encoded, to plain text."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from .._memory import require_memory

MOST_BYTES = 2e9  # Of text, after unpacking.
IF_TOO_LARGE = "Read fewer tracks, or only the three columns with pd.read_csv(path, usecols=[…])."
# A file's kind is told by its first bytes, as its extension may say anything.
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7z": lzma.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ZIP, _XLS = b"PK\x03", b"\xd0\xcf\x11"


def as_utf8(path: Path) -> bytes:
    """The text of a file, in UTF-8 and with a plain newline at the end of every line."""
    text = _decoded(_unpacked(path))
    if not text or text.isspace():
        raise ValueError(f"{path.name} is empty. Export the table of spots again.")
    if text[:200].lstrip().startswith(("<?xml", "<TrackMate", "<Tracks", "<root")):
        raise ValueError(f"{path.name} is an XML file. Export the table of spots as CSV instead.")
    if "\0" in text:
        raise ValueError(
            f"source must be a text file, and {path.name} is not, or is damaged. Save it as CSV "
            "in UTF-8, or read it with pandas and pass the DataFrame."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.encode() + b"\n" * (not text.endswith("\n"))


def _decoded(content: bytearray) -> str:
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _unpacked(path: Path) -> bytearray:
    content = bytearray()
    with path.open("rb") as file:
        try:
            stream = _opened(file, path)
            while block := stream.read(2**24):
                content += block
                if (size := max(len(content), path.stat().st_size)) > MOST_BYTES:
                    raise ValueError(
                        f"{path.name} holds more than the limit of {MOST_BYTES / 1e9:g} GB of "
                        f"text. {IF_TOO_LARGE}"
                    )
                require_memory(3 * size, IF_TOO_LARGE)
        except _DAMAGE as error:
            raise ValueError(f"{path.name} cannot be unpacked: {error}. Save it again.") from error
    return content


def _opened(file: io.BufferedReader, path: Path) -> IO[bytes]:
    if (kind := file.peek()[:3]) not in (_ZIP, _XLS):
        return _UNPACKERS[kind](file) if kind in _UNPACKERS else file
    names = zipfile.ZipFile(file).namelist() if kind == _ZIP else []
    if kind == _XLS or {"[Content_Types].xml", "mimetype"} & set(names):
        raise ValueError(
            f"source must be a text file, but {path.name} is a workbook. Read it with "
            f"table = pd.read_excel({str(path)!r}), and pass that table."
        )
    # Folders do not count, nor do the hidden files that macOS adds.
    names = [name for name in names if not re.search(r"/$|(^|/)\.[^/]*$", name)]
    if len(names) != 1:
        raise ValueError(f"{path.name} holds {names[:9]}. Unpack it, and pass the files of spots.")
    return zipfile.ZipFile(file).open(names[0])
