"""The files that hold a network."""
