"""Solvers for `aircraft-rotations`."""
