"""The transposed layout: a row for each location, and the periods across the header.

city  2000  2001  2002
Bonn  1.5   2.5   3.5
"""

from itertools import takewhile

from swlasso._base.advice import Message
from swlasso._read import columns, ditto, lines
from swlasso._read.cells import Row
from swlasso._read.grid import (
    Grid,
    check_widths,
    choose_labels,
    find_column,
    ignored_columns,
    select_rows,
)
from swlasso._read.layouts import tables
from swlasso._read.numbers import is_number
from swlasso._read.periods import NAMED_FORMATS, is_period
from swlasso._read.reading import Reading
from swlasso._read.records import Records, by_column, by_row
from swlasso._read.refusal import advised, refusal
from swlasso._read.spellings import is_year, spelling


def find_period_header(rows: list[Row], reading: Reading) -> int | None:
    """Return the position of a header that is mostly periods, if the table begins with one."""
    if reading.date_format in NAMED_FORMATS and reading.layout is None:
        return None  # any line of numbers would pass for such periods
    for position, row in enumerate(rows[: lines.TOP_LINES]):
        if reading.header not in (None, row.line):
            continue
        if lines.lists_periods(row, reading.date_format):
            return None if lines.has_period_of_its_own(row, reading.date_format) else position
        if position + 1 < len(rows) and lines.is_wide_header(row, below=rows[position + 1]):
            return None
        if lines.is_mostly_numbers(row):
            return None
    return None


def read_transposed(rows: list[Row], position: int, reading: Reading) -> Records:
    header = rows[position]
    dated = headed_by_periods(header, reading)
    others = tables.other_headers_across(rows, position, dated, reading)
    body = rows[position + 1 : tables.end_of_table(rows, position, others, reading)]
    ignored = ignored_columns(header.cells, reading)
    grid = Grid(header.cells, _without_notes(rows[: position + 1], body, dated, ignored, reading))
    if not grid.rows:
        raise ValueError(f"No numbers follow the periods on line {header.line}.")
    reading.use([header, *grid.rows])
    check_widths(grid, reading)
    undated = sorted(set(range(len(grid.names))) - set(dated) - ignored)
    tables.refuse_side_by_side_across(grid, dated, undated)
    grid, describing = _unpacked(grid, undated)
    grid = select_rows(ditto.fill_labels(grid, describing, [], reading), reading)
    labelled_by = [find_column(grid.names, column, "location") for column in reading.location]
    ids = grid.keeping({*describing, *labelled_by})
    labelled_by = labelled_by or [_label_column(ids, reading)]
    _check_stray_numbers(grid, [k for k in undated if k not in labelled_by], dated, reading)
    periods, locations = [grid.names[k] for k in dated], grid.labels(labelled_by)
    keys = [k for k in describing if not _is_measured(grid.columns[k])]
    ids = grid.keeping({*keys, *labelled_by})
    when, who = by_column(len(periods)), by_row(len(locations))
    return Records(grid, dated, periods, locations, when, who, ids, labelled_by)


def headed_by_periods(header: Row, reading: Reading) -> list[int]:
    """The columns that hold the values."""
    cells = header.cells
    other = ignored_columns(cells, reading)
    if reading.date_format in ("text", "number"):  # the labels' header could pass for such a period
        other |= {find_column(cells, column, "location") for column in reading.location}
    if reading.date_format == "text":  # any text is a period, except in the corner
        other.add(0)
    dated = [
        k for k, text in enumerate(cells) if k not in other and is_period(text, reading.date_format)
    ]
    if not dated:
        raise ValueError(
            Message("With {ignore}, no column of periods is left on line {}.", header.line)
        )
    if sum(is_year(cells[k]) for k in dated) > len(dated) / 2:
        return [k for k in dated if not _is_change(cells[k])]
    return dated


def _is_change(name: str) -> bool:
    """Among single years, `2019-2020` heads the change between two."""
    found = spelling(name)
    return found is not None and found.kind == "fiscal year"


def _without_notes(
    top: list[Row], body: list[Row], dated: list[int], ignored: set[int], reading: Reading
) -> list[Row]:
    """Drop titles and footers. A location whose cells are all empty is not one of them."""
    repeated = [row.cells for row in top]  # pages repeat the header and its titles
    rows = [row for row in body if row.cells not in repeated and any(row.without(ignored).cells)]
    rows = rows[_count_annotations(rows, dated, reading) :]
    with_values = {p for p, row in enumerate(rows) if lines.has_values(row, dated)}
    end = max(with_values) + 1 if with_values else 0
    # Where no line of values ends early, a line that ends before the periods is a heading.
    are_whole = reading.notation.sep and all(len(rows[p].cells) > dated[-1] for p in with_values)
    inside = [
        row
        for p, row in enumerate(rows[:end])
        if p in with_values
        or (lines.names_location(row, dated) and not _is_heading(row, dated, bool(are_whole)))
    ]
    width = len(top[-1].cells)
    below = takewhile(lambda row: lines.is_late_location(row, dated, width), rows[end:])
    return [*inside, *below]


def _is_heading(row: Row, dated: list[int], others_are_whole: bool) -> bool:
    """`North` alone over some locations: after a blank line, or without the table's separators."""
    return lines.is_title(row) and (row.apart or (others_are_whole and len(row.cells) <= dated[0]))


def _count_annotations(rows: list[Row], dated: list[int], reading: Reading) -> int:
    """The lines straight under the header that tell of the periods: `unit, EUR, EUR`."""
    corners = [row.cells[0] for row in rows]

    def is_annotation(row: Row) -> bool:
        is_marked = lines.is_annotation(row, 0) and corners.count(row.cells[0]) == 1
        if not row.cells[0] and all(map(reading.notation.is_missing, row.cells)):
            return True  # no units, and no label: `, -, -, -`
        has_measurements = columns.holds_measurements(row.cells)
        return lines.is_line_of_words(row, dated, reading) or (is_marked and not has_measurements)

    return len(list(takewhile(is_annotation, rows[:-1])))


def _check_stray_numbers(
    grid: Grid, undated: list[int], dated: list[int], reading: Reading
) -> None:
    """Numbers under no period are refused among the periods, and else mentioned."""
    stray = [k for k in undated if any(map(is_number, grid.columns[k]))]
    if among := [k for k in stray if dated[0] < k < dated[-1]]:
        raise refusal(
            f"Column {grid.describe(among)} holds numbers, but its header is not a period.",
            "Correct it, or give {ignore}.",
        )
    asked = {find_column(grid.names, column, "where") for column in reading.where}
    stray = [k for k in stray if k not in asked]
    if left := [k for k in stray if not columns.counts_rows(grid.names[k], grid.columns[k])]:
        reading.skipped.append(f"Column {grid.describe(left)} is not a period, and was left out.")


def _unpacked(grid: Grid, undated: list[int]) -> tuple[Grid, list[int]]:
    """Add, at the right, the columns that were packed into one; and list all that describe rows."""
    describing = []
    for k in undated:
        packed = columns.packed_names(grid.names[k], grid.columns[k])
        if not packed:
            describing.append(k)
            continue
        width = len(grid.names)
        rows = [
            row._replace(cells=[*(row.cell(j) for j in range(width)), *row.cell(k).split(",")])
            for row in grid.rows
        ]
        grid = Grid([*grid.names, *packed], rows)
        describing += range(width, width + len(packed))
    return grid, describing


def _is_measured(cells: list[str]) -> bool:
    """Numbers that are no codes, such as latitudes: `33.9, , -11.2`."""
    return columns.holds_measurements(cells) and not columns.holds_words(list(filter(None, cells)))


def _label_column(ids: Grid, reading: Reading) -> int:
    """The column that tells the most locations apart."""
    filled = [k for k, cells in enumerate(ids.columns) if any(cells)]
    if not filled:
        raise refusal("No column names the locations.", "Add one, or give {layout}.")
    choices = [k for k in filled if not columns.counts_rows(ids.names[k], ids.columns[k])] or filled
    words = [k for k in filled if columns.holds_words(list(filter(None, ids.columns[k])))]
    if len(set(zip(*(ids.columns[k] for k in words), strict=True))) == len(ids.rows):
        # Together the words name every row, so a latitude must not stand in for them.
        choices = [k for k in choices if not _is_measured(ids.columns[k])]
    told_apart = {k: len(set(ids.columns[k]) - {""}) for k in choices}
    most = max(told_apart.values())
    chosen = choose_labels(ids, [k for k in choices if told_apart[k] == most], reading)
    if words and chosen not in words:
        reading.guesses.append(
            advised(
                f"The words in {ids.describe(words)} repeat, so the locations are labelled by "
                f"column {ids.describe([chosen])}.",
                "To choose another, give {location}.",
            )
        )
    return chosen
