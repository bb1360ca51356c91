"""The versions that results and files record."""

__version__ = "1.4.0"

# Raise this if a seed ever gives other samples. Sweeps then ignore the chunks in older folders.
STREAMS_VERSION = 1
