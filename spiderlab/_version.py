"""The versions that results and files record."""

__version__ = "1.2.0"

# Raise this whenever a seed starts to give other numbers: it retires stored chunks.
STREAMS_VERSION = 1
