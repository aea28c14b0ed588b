"""The one reader of tables. It knows no kind of problem, and reads a table one way or refuses it.

`sources` turns a file or a data frame into a `Sheet` of cells, and `layout` finds the `Block` that is the table.
`columns` finds the columns that a kind of problem declares, by their `titles` or as the only candidates, and
`cells` reads them. On those, `pairs` reads a table that is one of the `lists` or `grids`.
"""
