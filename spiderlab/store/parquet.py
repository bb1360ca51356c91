"""The file format: from a table and its attrs to the bytes of a Parquet file, and back."""

import contextlib
import hashlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..surface import Surface
from ..team import Team
from . import arrow

FORMAT_VERSION = 1
_KEY = b"spiderlab"
_SEAL = b"spiderlab-sha256:"
_BLANK = b"0" * 64


def _sealed(content: bytes) -> bytes:
    """Fill in a file's seal, which is a hash of all its other bytes. An old file may have none."""
    place = content.rfind(_SEAL) + len(_SEAL)
    if place < len(_SEAL) or not re.fullmatch(rb"[0-9a-f]{64}", content[place : place + 64]):
        return content
    before, after = memoryview(content)[:place], memoryview(content)[place + 64 :]
    digest = hashlib.sha256(before)
    digest.update(after)
    return b"".join([before, digest.hexdigest().encode(), after])


def _plain(value: Any) -> Any:
    """A value as JSON can hold it, with teams and surfaces marked so that they come back."""
    if isinstance(value, Team):
        return {"Team": value._asdict()}
    if isinstance(value, Surface):
        return {"Surface": value._asdict()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _restored(value: dict[str, Any]) -> Any:
    if value.keys() == {"Team"}:
        return Team(**value["Team"])
    if value.keys() == {"Surface"}:
        # A user's own note, such as {"Surface": "glass"}, must come back as it was.
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            if value["Surface"].keys() == set(Surface._fields):
                return Surface(**value["Surface"])
    return value


def encode(frame: pd.DataFrame) -> bytes:
    """The bytes of a sealed Parquet file that holds the frame and its attrs."""
    table, cells = arrow.to_table(frame)
    try:
        header = json.dumps(
            {"format": FORMAT_VERSION, "attrs": _plain(frame.attrs), "cells": cells}
        )
    except TypeError as error:
        raise TypeError(
            f"frame.attrs must hold numbers, text, lists, teams and surfaces: {error}"
        ) from None
    table = table.replace_schema_metadata({**table.schema.metadata, _KEY: header.encode()})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, compression="zstd", write_page_checksum=True) as file:
        file.write_table(table)
        # Parquet's own checksums leave out the footer, with the columns' names and the attrs.
        file.add_key_value_metadata({b"seal": _SEAL + _BLANK})
    return _sealed(bytes(sink.getvalue()))


def decode(content: bytes, path: Path) -> pd.DataFrame:
    """The frame that `encode` turned into these bytes. `path` is only for the messages."""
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
            frame = arrow.to_frame(file.read(), header.get("cells", {}))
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
