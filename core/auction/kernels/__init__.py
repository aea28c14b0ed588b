"""Compiled routines for auctions."""
