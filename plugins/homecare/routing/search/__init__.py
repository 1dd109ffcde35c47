"""The compiled parts of `ruin-recreate`. Importing any of them imports numba."""
