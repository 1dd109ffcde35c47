"""A distribution that is fitted to a column of observations, tested, and saved as JSON."""
