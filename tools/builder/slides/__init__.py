"""The talks in talks/ as reveal.js decks. docs/talks.md describes their format.

`talks` reads a talk, `cells`, `numerals` and `tables` take what it names from the stored notebooks,
`render` and `decks` make the page, and `checks` and `screens` find its faults.
"""

from .decks import write_decks
from .talks import TalkError, talk_names

__all__ = ["TalkError", "talk_names", "write_decks"]
