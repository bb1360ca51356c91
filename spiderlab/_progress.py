"""The line that says how far a run is, shown in the way that suits a notebook, terminal or log."""

import os
import sys
import time
from contextlib import AbstractContextManager
from typing import Any

HOUR = 3600
_FIRST_SECONDS, _LIVE_SECONDS, _LOG_SECONDS = 1, 0.25, 60


def in_words(seconds: float) -> str:
    """A length of time in the unit that suits it, such as "3 hours"."""
    units = {"years": 365 * 24 * HOUR, "days": 24 * HOUR, "hours": HOUR, "minutes": 60}
    unit = next((name for name, size in units.items() if seconds >= 2 * size), "seconds")
    amount = seconds / units.get(unit, 1)
    return f"{amount:.0f} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"


class Progress(AbstractContextManager["Progress"]):
    """In a notebook or terminal, one line that is updated, and wiped when the `with` block ends.

    A log gets a new line every minute.
    """

    def __init__(self, shown: bool) -> None:
        shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
        self._in_notebook = hasattr(shell, "kernel")
        self._is_live = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._shown = shown and not os.environ.get("TQDM_DISABLE")
        self._due = time.monotonic() + (_FIRST_SECONDS if self._is_live else _LOG_SECONDS)
        self._display: Any = None
        self._width = 0

    def show(self, text: str) -> None:
        """Show this text, if it is time for an update."""
        if self._shown and time.monotonic() >= self._due:
            self._due = time.monotonic() + (_LIVE_SECONDS if self._is_live else _LOG_SECONDS)
            self._write(text)

    def _write(self, text: str) -> None:
        if self._in_notebook:  # Plain text, since a saved notebook cannot show a widget again.
            from IPython.display import display

            self._display = self._display or display({}, raw=True, display_id=True)
            self._display.update({"text/plain": text} if text else {}, raw=True)
        elif self._is_live:
            print(f"\r{text:{self._width}}", end="\r", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr, flush=True)
        self._width = len(text)

    def __exit__(self, *_: object) -> None:
        if self._is_live and self._width:
            self._write("")
