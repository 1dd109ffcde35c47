"""Home care: the routes of a day, which requests to serve, and the visits of a week."""
