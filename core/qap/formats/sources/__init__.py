"""Turns each kind of file, and a data frame, into a sheet of cells."""
