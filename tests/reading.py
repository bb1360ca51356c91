"""Calling the reader in tests, so that whatever is tried on a DataFrame is tried on a file too."""

import tempfile
import warnings
from pathlib import Path

import pandas as pd

import spiderlab as sl


def displacements(source, **names):
    """`sl.displacements`, after checking that a DataFrame and its CSV file are read alike."""
    films = source if isinstance(source, list) else [source]
    if any(isinstance(film, pd.DataFrame) for film in films):
        with tempfile.TemporaryDirectory() as folder:
            paths = [as_file(film, Path(folder) / f"{k}.csv") for k, film in enumerate(films)]
            from_file, file_warnings = outcome(paths if films is source else paths[0], **names)
        from_table, table_warnings = outcome(source, **names)
        assert type(from_file) is type(from_table), (from_file, from_table)
        assert len(file_warnings) == len(table_warnings), (file_warnings, table_warnings)
        if isinstance(from_table, pd.DataFrame):
            # A file holds a single-precision number with only the digits that it needs.
            pd.testing.assert_frame_equal(from_file, from_table, rtol=1e-5)
    return sl.displacements(source, **names)


def as_file(film, path):
    if not isinstance(film, pd.DataFrame):
        return film
    film.to_csv(path, index=any(name is not None for name in film.index.names))
    return path


def outcome(source, reader=sl.displacements, **names):
    """What a reader returns or raises, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = reader(source, **names)
        except (TypeError, ValueError) as refusal:
            result = refusal
    return result, [str(each.message) for each in caught]
