"""The compiled iterated local search. Importing its modules imports numba."""
