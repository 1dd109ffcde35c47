"""A delay model that is fitted to records, saved as JSON, and drawn from in a replay."""
