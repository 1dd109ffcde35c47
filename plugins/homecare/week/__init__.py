"""`home-care-week`: how often, how long and by whom each task is done in a week."""
