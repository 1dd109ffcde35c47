"""What the solver `cp-sat` is made of."""
