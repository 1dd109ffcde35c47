"""Lower bounds on the profit that any attack leaves."""
