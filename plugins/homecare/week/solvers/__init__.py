"""The solvers of `home-care-week`."""
