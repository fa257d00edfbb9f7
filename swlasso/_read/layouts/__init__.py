"""From rows of cells to `Records`: one file for each layout, and `choose` to tell them apart.

`wide` and `long` both have their periods down a column, and share `time_column`, `header` and
`down`. `tables` knows where one table ends and another begins.
"""
