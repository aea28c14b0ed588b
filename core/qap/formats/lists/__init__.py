"""Finds a list of from, to and amount in a sheet. `pairs` reads it."""
