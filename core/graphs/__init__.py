"""Graphs from files and Python objects, for matching, colouring and flows alike.

`files` and `objects` give an `EdgeListing`: the edges as they were stated. For matching, `graph` settles their
direction, weights and layers, and gives sparse matrices.
"""
