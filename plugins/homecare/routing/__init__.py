"""`home-care-routing`: every visit is made, with little travel and lateness."""
