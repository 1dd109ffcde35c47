"""Solvers for the attacker, the defender and the operator."""
