"""From a file, however it was compressed and encoded, to plain text."""

import importlib
import io
import os
import re
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._memory import require_memory

# A small compressed file can unpack to any size, so unpacking stops here.
MOST_UNPACKED_BYTES = 2e9
IF_TOO_LARGE = (
    "Read fewer tracks, or pass only the three columns, read with "
    "pd.read_csv(path, usecols=[…], dtype={<the column of tracks>: str})."
)
# At most this many copies of a file's text are in memory at once.
_COPIES = 3
_BLOCK_SIZE = 2**22
_NAMES_SHOWN = 9

# A file's kind is told by its first bytes, as its extension may say anything. These are the names
# of Python's modules, which are imported only when needed, since a Python may be built without one.
_COMPRESSIONS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9]", "lzma": rb"\xfd7z"}
_ZIP, _XLS = b"PK\x03", b"\xd0\xcf\x11"
_IN_EVERY_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_FOLDER_OR_HIDDEN_FILE = re.compile(r"/$|(^|/)\.[^/]*$")  # macOS adds hidden files to a zip.


class Text(NamedTuple):
    """A file's text, in UTF-8 and with a plain newline at the end of every line."""

    name: str
    content: bytes


def from_path(path: Path) -> Text:
    require_memory(_COPIES * path.stat().st_size, IF_TOO_LARGE)
    return _from_bytes(path.read_bytes(), path.name, repr(str(path)))


def from_open_file(file: IO[Any]) -> Text:
    """The text of an open file or a StringIO, from its present place on."""
    content = file.read()
    if not content:
        raise ValueError(
            "source has nothing left to read. If it was read before, call its seek(0)."
        )
    if isinstance(content, str):
        content = content.encode()
    require_memory(_COPIES * len(content), IF_TOO_LARGE)
    name = os.path.basename(str(getattr(file, "name", "source")))
    return _from_bytes(content, name, "source")


def _from_bytes(content: bytes, name: str, in_code: str) -> Text:
    """`in_code` is how a line of Python in a message refers to the file."""
    content = _unpacked(content, name, in_code)
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = _recoded(content, "utf-16" if is_utf16 else "utf-8-sig", errors="strict")
    except UnicodeDecodeError:
        text = b""  # Try again outside this block, whose traceback holds the first try's memory.
    text = text or _recoded(content, "cp1252", errors="replace")

    if text.isspace():
        raise ValueError(f"{name} is empty. Export the table of spots again.")
    if b"\0" in text:
        raise ValueError(
            f"source must be a text file, and {name} is not, or is damaged. Save it as CSV in "
            "UTF-8, or read it with pandas and pass the DataFrame."
        )
    return Text(name, text)


def _recoded(content: bytes, encoding: str, errors: str) -> bytes:
    """Turn the text into UTF-8 a block at a time.

    As one string, a whole file would take two or four bytes a character if it held a single μ.
    """
    reader = io.TextIOWrapper(io.BytesIO(content), encoding, errors)  # It unifies line ends, too.
    recoded, last_character = io.BytesIO(), ""
    while block := reader.read(_BLOCK_SIZE):
        recoded.write(block.encode())
        last_character = block[-1]
        # Accented letters take more bytes in UTF-8 than they did in the file.
        require_memory(recoded.tell(), IF_TOO_LARGE)
    if last_character != "\n":
        recoded.write(b"\n")
    return recoded.getvalue()


def _unpacked(content: bytes, name: str, in_code: str) -> bytes:
    """The content itself, or what it holds if it is compressed."""
    unpacked = io.BytesIO()
    try:
        stream = _opened(content, name, in_code)
        if stream is None:
            return content
        while block := stream.read(_BLOCK_SIZE):
            unpacked.write(block)
            if unpacked.tell() > MOST_UNPACKED_BYTES:
                raise ValueError(
                    f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e9:g} GB. "
                    f"Unpack it yourself, and pass the file of text. {IF_TOO_LARGE}"
                )
            require_memory((_COPIES - 1) * unpacked.tell(), IF_TOO_LARGE)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # Each kind of compression has its own kinds of error.
        raise ValueError(f"{name} cannot be unpacked: {error}. Save it again.") from error
    return unpacked.getvalue()


def _opened(content: bytes, name: str, in_code: str) -> IO[bytes] | None:
    """A stream of what a compressed file holds, or None if the file is not compressed."""
    if content.startswith((_ZIP, _XLS)):
        return _only_file_in_zip(content, name, in_code)
    for module_name, first_bytes in _COMPRESSIONS.items():
        if re.match(first_bytes, content):
            try:
                module = importlib.import_module(module_name)
            except ImportError:
                raise ValueError(
                    f"{name} is compressed, and this Python was built without the module "
                    f"{module_name}, which unpacks it. Unpack it yourself, and pass the file of "
                    "text."
                ) from None
            stream: IO[bytes] = module.open(io.BytesIO(content))
            return stream
    return None


def _only_file_in_zip(content: bytes, name: str, in_code: str) -> IO[bytes]:
    workbook = ValueError(
        f"source must be a text file, but {name} is a workbook. Read it with "
        f"table = pd.read_excel({in_code}, dtype=object), and pass that table."
    )
    if content.startswith(_XLS):
        raise workbook
    archive = zipfile.ZipFile(io.BytesIO(content))
    if _IN_EVERY_WORKBOOK & set(archive.namelist()):
        raise workbook
    names = [each for each in archive.namelist() if not _FOLDER_OR_HIDDEN_FILE.search(each)]
    if len(names) != 1:
        shown = names[:_NAMES_SHOWN]
        raise ValueError(f"{name} holds {shown}. Unpack it, and pass the files of spots.")
    return archive.open(names[0])
