"""Bids from CATS files and from tables."""
