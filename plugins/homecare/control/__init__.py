"""The office on the day: what it knows, and the moves that it can make."""
