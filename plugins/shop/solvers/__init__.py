"""Solvers for shops."""
