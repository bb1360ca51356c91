"""Results as Parquet files that record how they were made. docs/data-format.md gives the format.

`tables` has `sl.save` and `sl.load`, and `datasets` has `sl.dataset`. Under them, `parquet` turns a
table into bytes with the help of `arrow`, and `files` writes bytes safely.
"""

from .datasets import dataset
from .files import checked_path, write_atomically
from .parquet import decode, encode
from .tables import load, save

__all__ = ["checked_path", "dataset", "decode", "encode", "load", "save", "write_atomically"]
