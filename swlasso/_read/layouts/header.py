"""Which of the lines above the data name the columns, in a table whose periods run down."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from swlasso._read import lines
from swlasso._read.cells import Row, column_of, full_width
from swlasso._read.columns import is_time_name
from swlasso._read.reading import Reading, excerpt
from swlasso._read.refusal import advised, refusal

_ROWS_SAMPLED = 50  # to see which columns are in use
_TALLEST_HEADER = 6  # lines that name the columns together


class Header(NamedTuple):
    """The columns' names, and the lines that gave them."""

    names: list[str]
    rows: list[Row]


def find_header(above: list[Row], body: list[Row], time_column: int, reading: Reading) -> Header:
    if reading.header:
        return Header(above[-1].cells, above[-1:])
    sample = body[:_ROWS_SAMPLED]
    used = [k for k in range(full_width(sample)) if any(column_of(sample, k))]
    spanning = [row for row in above if lines.spans_columns(row, used)]
    if spanning:
        header = _naming_line(spanning, used, time_column, reading)
    elif all(map(lines.is_title, above)):
        return Header([""] * full_width(body), [])
    else:
        header = above[-1]
    unnamed = [k for k in used if not header.cell(k) and k != time_column]
    stacked = _stacked(above, used) if unnamed else None
    # If only the corner lacks a name, the line above is more likely a title.
    if stacked and (unnamed != used[:1] or _has_merged_cells(stacked.rows[0])):
        reading.guesses.append(
            f"Lines {stacked.rows[0].line} to {stacked.rows[-1].line} were read as one header."
        )
        return stacked
    for row in above:
        if row.line > header.line and lines.has_spoilt_period(row, time_column):
            raise unreadable_period(row, time_column)
    return Header(header.cells, [header])


def unreadable_period(row: Row, time_column: int) -> ValueError:
    return refusal(
        f"Line {row.line} holds numbers, but its period {row.cell(time_column)!r} cannot be read.",
        "Correct or remove the line, or give {date_format}.",
    )


def _naming_line(spanning: list[Row], used: list[int], time_column: int, reading: Reading) -> Row:
    """Of the lines that span the table, the one with the names, as against units or codes."""
    data_like = [row for row in spanning[1:] if lines.has_spoilt_period(row, time_column)]
    spanning = [row for row in spanning if row not in data_like]
    distinct = [row for row in spanning if lines.tells_columns_apart(row, used)]
    plain = [row for row in distinct if not lines.is_annotation(row, time_column)]
    if not distinct:
        unmarked = [row for row in spanning if not lines.is_annotation(row, time_column)]
        timed = [row for row in unmarked if _heads_periods(row, time_column)]
        return (timed or unmarked or spanning)[-1]
    block = _last_block(plain or distinct, spanning, time_column)
    timed = [row for row in block if _heads_periods(row, time_column)]
    complete = [row for row in block if lines.names_every_column(row, used)]
    chosen = ([row for row in timed if row in complete] or complete or timed or block)[0]
    if rivals := [row for row in block if row is not chosen]:
        reading.guesses.append(
            advised(
                f"Line {chosen.line} ({excerpt(chosen)}) was read as the header.",
                "If it is line {}, give {header}.",
                rivals[0].line,
                header=rivals[0].line,
            )
        )
    return chosen


def _heads_periods(row: Row, time_column: int) -> bool:
    """The line has a word for the periods: `date, Bonn, Ulm`."""
    return is_time_name(row.cell(time_column))


def _last_block(choices: list[Row], spanning: list[Row], time_column: int) -> list[Row]:
    """The last choices that belong together: as long as each other, with no blank line between."""
    last = choices[-1]
    start = max((row.line for row in spanning if row.apart and row.line <= last.line), default=0)
    near = [row for row in choices if row.line >= start]
    length = max(len(row.cells) for row in near if row is last or _heads_periods(row, time_column))
    return [row for row in near if len(row.cells) == length]


def _stacked(above: list[Row], used: list[int]) -> Header | None:
    """The fewest last lines that name every column together, as merged cells leave them.

    State  Period         Unemployment
           Year    Month  Total         Rate
    """
    for height in range(2, min(len(above), _TALLEST_HEADER) + 1):
        block = above[-height:]
        if block[1].apart or lines.is_title(block[0]):
            return None
        if all(any(column_of(block, k)) for k in used):
            return Header(_stacked_names(block), block)
    return None


def _has_merged_cells(row: Row) -> bool:
    """An empty cell between names: `State, Period, , Unemployment`."""
    return any(not before and text for before, text in pairwise(row.cells))


def _stacked_names(block: list[Row]) -> list[str]:
    """A column's own name; or, where two would be alike, with its group's: `Employment Total`."""
    names: list[str] = []
    groups: list[str] = []
    for k in range(full_width(block)):
        filled = [p for p, row in enumerate(block) if row.cell(k)]
        own = next((p for p in filled if not _heads_group(block, p, k)), max(filled, default=0))
        over = [block[p].cell(k) for p in filled if p < own]
        names.append(block[own].cell(k))
        at_left = groups[-1] if groups and own > 0 else ""
        groups.append(over[-1] if over else at_left)
    counts = Counter(names)
    return [
        f"{group} {name}".strip() if name and counts[name] > 1 else name
        for group, name in zip(groups, names, strict=True)
    ]


def _heads_group(block: list[Row], p: int, k: int) -> bool:
    """The cell reaches over the next column, which is named lower down: `Period` over `Month`."""
    return not block[p].cell(k + 1) and any(column_of(block[p + 1 :], k + 1))
