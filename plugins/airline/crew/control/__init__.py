"""Crew control during a replay: its picture of the day, its forecast, and the orders that it gives."""
