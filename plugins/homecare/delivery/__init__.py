"""`home-care-delivery`: more requests than time, served for the highest expected score."""
