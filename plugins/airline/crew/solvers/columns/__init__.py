"""The parts of `column-generation`. Importing any of them may import numba."""
