"""Several tables in one file: one above another, side by side, or under two header rows.

A header that comes again may only begin a new page. It begins a new table if it differs from the
first, or if what follows it was there before.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from swlasso._base.advice import Message, give, joined
from swlasso._base.labels import listing
from swlasso._read import columns, lines
from swlasso._read.cells import Row
from swlasso._read.grid import Grid, ignored_columns
from swlasso._read.numbers import is_number
from swlasso._read.periods import is_period
from swlasso._read.reading import Reading, excerpt
from swlasso._read.refusal import refusal
from swlasso._read.spellings import is_year

_TABLES_SHOWN = 8
_FEWEST_PERIODS = 2  # in a further header


def refuse_two_headers(
    above: list[Row], names: list[str], values: list[int], reading: Reading
) -> None:
    """Names repeat, and another line tells them apart: `Close, Close, Open` over `A, B, A`."""
    own = [names[k] for k in values]
    headers = [row for row in above if [row.cell(k) for k in values] == own]
    if len(set(own)) == len(own) or not headers:
        return
    for row in (row for row in reversed(above) if row.line not in reading.lines_used):
        other = _merged(row, values)
        is_whole = len(row.cells) > values[-1] or min(Counter(other).values()) > 1
        if is_whole and len(set(zip(own, other, strict=True))) == len(values):
            left_out = ignored_columns(names, reading)
            ways = [_one_header(headers[-1], other, values, left_out)]
            if not is_period(own[0], reading.date_format):
                ways.append(_one_header(row, own, values, left_out))
            upper, lower = sorted([headers[-1], row])
            raise refusal(
                f"It has two header rows, line {upper.line} ({excerpt(upper)}) and line "
                f"{lower.line} ({excerpt(lower)}), and a panel holds one variable.",
                "Give {}.",
                joined(ways, "; or "),
            )


def _merged(row: Row, wanted: list[int]) -> list[str]:
    """The cells in these columns, where an empty one is merged with the one to its left."""
    cells = [row.cell(0)]
    for k in range(1, wanted[-1] + 1):
        cells.append(row.cell(k) or cells[-1])
    return [cells[k] for k in wanted]


def _one_header(header: Row, variables: list[str], values: list[int], left_out: set[int]) -> str:
    """The options that keep the first of the variables, under this header."""
    others = {k for k, name in zip(values, variables, strict=True) if name != variables[0]}
    options = give(header=header.line, ignore=sorted(left_out | others))
    headings = listing(filter(None, (header.cell(k) for k in values if k not in others)), 3)
    return Message("{} for {!r} in {}", options, variables[0], headings)


def end_of_table(rows: list[Row], header: int, others: list[int], reading: Reading) -> int:
    """Where the table under `header` ends. Unless `header=` chose it, others are refused."""
    if not others:
        return len(rows)
    if reading.header:
        return _start_of_titles(rows, others[0])
    headers = [header, *others]
    named = [
        Message("{header} for {}", _title(rows, p), header=rows[p].line)
        for p in headers[:_TABLES_SHOWN]
    ]
    more = f", and so on for {len(headers) - len(named)} more" if len(headers) > len(named) else ""
    fault = f"It holds {len(headers)} tables, one above another."
    raise refusal(fault, "Choose one by the line of its header: {}{}.", joined(named, ", "), more)


def _start_of_titles(rows: list[Row], header: int) -> int:
    start = header
    while start > 0 and not rows[start].apart and lines.is_title(rows[start - 1]):
        start -= 1
    return start


def _title(rows: list[Row], header: int) -> str:
    has_title = header > 0 and lines.is_title(rows[header - 1])
    return excerpt(rows[header - 1] if has_title else rows[header])


def _repeats_keys(keys: Sequence[object], pages: list[int], start: int) -> list[int]:
    """The pages with a key that stood on an earlier one. `keys` is None for a line with no data."""
    seen: set[object] = set()
    found = []
    for begin, end in pairwise([start, *pages, len(keys)]):
        own = {key for key in keys[begin:end] if key is not None}
        if own & seen:
            found.append(begin)
        seen |= own
    return found


# Where the periods run across


def other_headers_across(
    rows: list[Row], header: int, dated: list[int], reading: Reading
) -> list[int]:
    first = rows[header]
    below = range(header + 1, len(rows))
    pages = [p for p in below if rows[p].cells == first.cells]
    found = {p for p in below if _is_other_header_of_periods(rows[p], rows[p - 1], first, reading)}
    if pages:
        titles = [row.filled() for row in rows[:header]]
        found |= {p for p in pages if _has_own_title(rows, p, titles)}
        labels = [
            tuple(row.cells[: dated[0]])
            if row.cells != first.cells and lines.has_values(row, dated)
            else None
            for row in rows
        ]
        found |= set(_repeats_keys(labels, pages, header))
    return sorted(found)


def _is_other_header_of_periods(row: Row, above: Row, first: Row, reading: Reading) -> bool:
    """`region, 2006, 2007` after a gap, or with the first one's corner; not `Ulm, 2006, 1987`."""
    has_same_corner = row.cells[0] == first.cells[0]
    if row.cells == first.cells or not (has_same_corner or row.apart or lines.is_title(above)):
        return False
    periods = [text for text in row.cells[1:] if is_period(text, reading.date_format)]
    numbers = [text for text in row.cells[1:] if is_number(text)]
    if len(periods) < _FEWEST_PERIODS or not set(numbers) <= set(periods):
        return False
    if reading.date_format == "text":
        return not numbers and has_same_corner
    is_named_alike = has_same_corner and row.cells[0] != ""
    return not numbers or is_named_alike or _step_evenly(numbers)


def _step_evenly(numbers: list[str]) -> bool:
    """As a header's years do, and values seldom: `2006, 2007, 2008`."""
    if not all(text.isdecimal() for text in numbers):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(numbers)}
    return not is_year(numbers[0]) or (len(steps) == 1 and steps != {0})


def _has_own_title(rows: list[Row], p: int, titles: list[list[str]]) -> bool:
    """`Women` over a repeated header, but not the first title again, or `(continued)`."""
    above = rows[p - 1]
    if not lines.is_title(above) or above.filled() in titles or lines.is_note(above):
        return False
    may_be_location = len(above.cells) >= len(rows[p].cells) and not above.apart and not titles
    return not may_be_location and not re.search(r"(?i)\b(page|seite|cont)", above.filled()[0])


def refuse_side_by_side_across(grid: Grid, dated: list[int], undated: list[int]) -> None:
    """Among the periods, other labels than the first: `city, 2000, 2001, , city, 2002, 2003`."""
    before = [k for k in undated if k < dated[0] and any(grid.columns[k])]
    for k in undated:
        if not dated[0] < k < dated[-1] or not any(grid.columns[k]):
            continue
        for j in before:
            is_named_alike = grid.names[k] != "" and grid.names[k] == grid.names[j]
            shares_labels = bool(set(grid.columns[k]) & set(grid.columns[j]) - {""})
            follows_gap = not grid.names[k - 1] and not any(grid.columns[k - 1])
            periods_repeat = len({grid.names[t] for t in dated}) < len(dated)
            is_alike = any(grid.columns[k] == grid.columns[i] for i in before)
            if (is_named_alike or shares_labels or follows_gap) and (
                periods_repeat or not is_alike
            ):
                raise _side_by_side(k, len(grid.names), "")


# Where the periods run down


def other_headers_down(
    rows: list[Row], header: int, start: int, time_column: int, reading: Reading
) -> list[int]:
    """`start` is the position of the first row of data."""
    first, top = rows[header], [row.cells for row in rows[:start]]
    undated = [
        p for p in range(start, len(rows)) if not lines.has_period(rows[p], time_column, reading)
    ]
    last = max(set(range(start, len(rows))) - set(undated), default=start)
    inside = [p for p in undated if p < last]
    pages = [p for p in inside if rows[p].cells == first.cells]
    others = [p for p in inside if rows[p].cells not in top]
    found = [
        p for p in others if _is_other_header(rows[p], rows[p - 1], first, time_column, reading)
    ]
    found = [p for p in found if p - 1 not in found and p - 1 not in pages]  # its line of units
    if pages:
        skipped = set(undated)
        keys = [
            None if p in skipped else _key(row, time_column, first, reading)
            for p, row in enumerate(rows)
        ]
        found += _repeats_keys(keys, pages, start)
    return sorted(found)


def _is_other_header(row: Row, above: Row, first: Row, time_column: int, reading: Reading) -> bool:
    """Names where the numbers were: `year, Kiel, Ulm` below the data of `year, Bonn, Jena`."""
    names = [text for k, text in enumerate(row.cells) if text and k != time_column]
    names = [text for text in names if not reading.notation.is_missing(text)]
    corner = row.cell(time_column)
    if not names or len(set(names)) < len(names):
        return False
    if corner and corner == first.cell(time_column):
        return True
    is_remark = corner != "" and (lines.is_note(row) or lines.is_annotation(row, time_column))
    if is_remark or any(map(is_number, names)):
        return False
    is_as_wide = len(names) >= max(len(first.filled()) - 1, 2)
    return is_as_wide or (len(names) > 1 and (row.apart or lines.is_title(above)))


def _key(row: Row, time_column: int, header: Row, reading: Reading) -> tuple[str, ...] | None:
    """What a row is about: its period and its words. Codes cannot be told from values here."""
    words = [t for t in row.cells if not is_number(t) and not reading.notation.is_missing(t)]
    parts = [row.cell(k) for k, name in enumerate(header.cells) if columns.is_time_name(name)]
    return (row.cell(time_column), *parts, *words)


def refuse_side_by_side_down(
    names: list[str], body: list[Row], time_column: int, ignored: set[int]
) -> None:
    """A second column of periods, which are not the first's: `year, Bonn, , year, Ulm`."""
    for k in range(1, len(names)):
        is_named_alike = names[k] != "" and names[k] == names[time_column]
        if k in ignored or k == time_column or not (is_named_alike or not names[k - 1]):
            continue
        periods = [
            (row.cell(time_column), row.cell(k)) for row in body if is_period(row.cell(k), None)
        ]
        follows_gap = not names[k - 1] and not any(row.cell(k - 1) for row in body)
        holds_periods = len(periods) > len([row for row in body if row.cell(k)]) / 2
        is_apart = follows_gap and (columns.is_time_name(names[k]) or not names[k])
        if not holds_periods or not (is_named_alike or is_apart):
            continue
        labels = [name for name in names if name and name != names[k]]
        if any(own != other for own, other in periods) or len(set(labels)) < len(labels):
            second = max(k, time_column)
            raise _side_by_side(second, len(names), Message("{time} and ", time=second))


def _side_by_side(second: int, width: int, time: str) -> ValueError:
    return refusal(
        f"It holds tables side by side: another begins in column {second}.",
        "For the first, give {}; for the other, {}{}.",
        give(ignore=list(range(second, width))),
        time,
        give(ignore=list(range(second))),
    )
