"""Vehicles on the network, and what befalls them."""
