"""The operator's side: flows on the time-expanded network."""
