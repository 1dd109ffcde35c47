"""Solvers of `crew-pairing`."""
