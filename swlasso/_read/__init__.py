"""From a file to a table of periods by locations, and how periods and numbers are spelt.

`read.read_panel` takes four steps:

    cells       file -> rows of text. `archive` unpacks it; then `text` (CSV and the like, with
                `aligned`), `workbook` (Excel, with `xlsx`) or `frames` (Stata, Parquet) gives its
                lines, in the terms of `stored`
    size        a quick count, which refuses a panel beyond the limits before it is in memory
    layouts/    rows -> where each value stands; `choose` picks `wide`, `long` or `transposed`
    records     those -> the panel, with refusals (`repeats`) and warnings (`near_names`)

The steps share `reading` (what the user said, and is to be told) and `grid` (the rows of data under
their header). They judge what they see by short named rules:

    lines       what a line is: a header, a note, a footer, a total
    columns     what a column is: periods, labels, values, a count of the rows
    ditto       when an empty cell means "as above"
    spellings   how one period is spelt; `periods` and `weeks` judge all of them together
    numbers     how a number, or a missing one, is spelt

A new rule is a predicate in one of these, with an example for a docstring, and a call from the
step that acts on it. Nothing is dropped or guessed in silence. Every line that no step passes to
`reading.use` is reported as skipped; a column that is left out goes into `reading.skipped`, and a
choice that the user may not want into `reading.guesses`.

A new layout is a file in `layouts/` that returns `Records`, and a branch in `layouts/choose.py`. A
new file format is a module beside `workbook`, and a branch in `cells.open_source`.
"""
