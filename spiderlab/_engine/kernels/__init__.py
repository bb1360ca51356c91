"""The compiled simulator: arrays in, arrays out. docs/methods.md describes the algorithm."""
