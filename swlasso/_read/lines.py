"""What a line is: rules that tell headers, data, notes, footers and totals apart."""

import re

from swlasso._read.cells import Row
from swlasso._read.columns import holds_measurements, is_time_name
from swlasso._read.numbers import is_number, numbers_among
from swlasso._read.periods import is_period, spelling
from swlasso._read.reading import Reading

TOP_LINES = 200  # a header is looked for among these

_NOTE = re.compile(
    r"[*©(\[_]|(source|note|quelle|footnote|last update)|.*:|(\S+ ){5}", re.IGNORECASE
)
_TOTAL = re.compile(r"(grand )?total|sum(me)?|mean|average|(ins)?gesamt", re.IGNORECASE)

_ANNOTATION = re.compile(
    r"\W*(pre)?(units?|einheit|unité|unidad|currency|measure|scale|magnitude|multiplier|decimals"
    r"|(\w+[ _])?(codes?|id|key|type)|cdid|fips|nuts|iso\d?|ticker|mnemonic|series|description"
    r"|freq(uency)?|sources?|(\w+ )?notes?|comments?|footnotes?|status|base( year| period)?"
    r"|(series )?(start|end)( date)?|(last|next) (updated?|release)|release date|updated"
    r"|collection month|seasonal adjustment|no\. obs|weights?|lat(itude)?|lon(g|gitude)?)"
    r"( of \w+| multiplier| ?\(.*\))?\W*",
    re.IGNORECASE,
)

_FEWEST_NAMES = 2  # in a header; a line with fewer is a title
_FEWEST_PERIODS = 3  # in a header of periods
_PLENTY_OF_PERIODS = 8  # make a header of periods, however many other columns there are
_FEWEST_DATA_CELLS = 3  # a line with fewer may be a title or a footer, with a number in it
_MOST_NOTE_CELLS = 3  # into which a note's own commas split it


# In any layout


def is_title(row: Row) -> bool:
    """One cell alone: `Prices by area`."""
    return len(row.filled()) < _FEWEST_NAMES


def is_note(row: Row) -> bool:
    """The first text has a note's mark, word or length: `* revised`, `Source: the office`."""
    return bool(_NOTE.match(row.filled()[0]))


def is_annotation(row: Row, label_column: int) -> bool:
    """The line says what it tells of each column: `Unit, EUR, USD`, `Series ID, A12, A13`."""
    return bool(_ANNOTATION.fullmatch(row.cell(label_column)))


def is_total_line(row: Row) -> bool:
    """Some cell says that the line sums up others: `Total, 9, 12`."""
    return any(_TOTAL.fullmatch(text) for text in row.cells)


def is_mostly_numbers(row: Row) -> bool:
    """A line of data, whatever the layout: `Bonn, 1.5, 2.5`."""
    filled = row.filled()
    return len(filled) >= _FEWEST_DATA_CELLS and len(numbers_among(filled)) > len(filled) / 2


def numbers_columns(above: Row, row: Row, below: Row) -> bool:
    """`1, 2, 3, 4` or `(1), (2), (3), (4)` under a header, as yearbooks print it."""
    counts = [text.strip("()") for text in row.filled()]
    if len(counts) < max(len(above.filled()) - 1, _FEWEST_DATA_CELLS):
        return False
    if any(text != str(k) for k, text in enumerate(counts, 1)):
        return False
    if lists_periods(above, None):
        return True
    starts_a_count = row.cell(0) == "1" and bool(re.fullmatch(r"\d{1,3}", below.cell(0)))
    is_under_names = not is_title(above) and not numbers_among(above.cells)
    return is_under_names and row.cell(0) != "" and not starts_a_count


def is_too_long(row: Row, width: int) -> bool:
    """Cells lie past the header's end: `2000, 1,5, 2` under `year, a, b`."""
    return any(row.cells[width:])


def is_cut_short(row: Row, width: int) -> bool:
    """A line of numbers ends early: `2000, 1` under `year, a, b`."""
    return len(row.cells) < width and any(map(is_number, row.cells[1:]))


# Where the periods run down. `used` lists the columns in which the data have cells.


def spans_columns(row: Row, used: list[int]) -> bool:
    """Text stands over every column, but perhaps the corner: `, EUR, EUR`."""
    filled = [k for k in used if row.cell(k)]
    return len(filled) >= max(len(used) - 1, _FEWEST_NAMES)


def tells_columns_apart(row: Row, used: list[int]) -> bool:
    """Each column, but perhaps one, has a name of its own: `, Bonn, Ulm`, not `, EUR, EUR`."""
    names = {row.cell(k) for k in used} - {""}
    return len(names) >= len(used) - 1


def names_every_column(row: Row, used: list[int]) -> bool:
    """The corner has a name too: `year, Bonn, Ulm`."""
    return all(row.cell(k) for k in used)


def lacks_corner(names: list[str], width: int) -> bool:
    """A header begins with a location, as R writes it: `a, b` over `2000, 1, 2`."""
    return len(names) == width - 1 and names[0] != "" and not is_time_name(names[0])


def has_period(row: Row, time_column: int, reading: Reading) -> bool:
    """The line's period can be read: `2000, ...`, but not `2OOO, ...`."""
    return is_period(row.cell(time_column), reading.date_format)


def has_number(row: Row, time_column: int) -> bool:
    """There is a number beside the period: `2000, NA, 1.5`."""
    return any(is_number(text) for k, text in enumerate(row.cells) if k != time_column)


def has_spoilt_period(row: Row, time_column: int) -> bool:
    """Data with a mistyped or lost period, `2OOO, 1.5` or `, 1.5`, but not `base year, 2015`."""
    period = row.cell(time_column)
    if not has_number(row, time_column) or is_annotation(row, time_column):
        return False
    if not period:
        return holds_measurements(row.cells)
    return bool(re.search(r"^\d|\d{3}", period)) and "=" not in period


def is_observation(row: Row, time_column: int, reading: Reading) -> bool:
    """A period and a number: `2000, 1.5`."""
    return has_period(row, time_column, reading) and has_number(row, time_column)


def is_early_period(row: Row, time_column: int, width: int, reading: Reading) -> bool:
    """Above the first observation, a period with all its cells and no value: `1999, NA, NA`."""
    is_whole = width >= _FEWEST_DATA_CELLS and len(row.cells) >= width
    return is_whole and has_period(row, time_column, reading)


def is_late_period(row: Row, time_column: int, reading: Reading) -> bool:
    """Below the last observation, a period with no value yet, but not `2024-05-01, at 10:30`."""
    others = [text for k, text in enumerate(row.cells) if k != time_column]
    has_remark = any(":" in text and not reading.notation.is_missing(text) for text in others)
    return has_period(row, time_column, reading) and not row.apart and not has_remark


def is_footer(row: Row, time_column: int, reading: Reading) -> bool:
    """Below the last observation, a line with no number and no late period: `© the office`."""
    return not has_number(row, time_column) and not is_late_period(row, time_column, reading)


def is_shaped_like_data(row: Row, width: int) -> bool:
    """A line fills the table's width: `2OO3, 7, 8`, but not `Source: the office, 2024, , `."""
    if width <= _FEWEST_DATA_CELLS and len(row.cells) == width:
        return True
    return len(row.cells) >= width and len(row.filled()) >= _FEWEST_DATA_CELLS


# Where the periods run across. `dated` lists the columns that have a period for a header.


def lists_periods(row: Row, date_format: str | None) -> bool:
    """Periods are half of the line, or plenty, or its end: `code, name, 2000, 2001, 2002`."""
    filled = row.filled()
    periods = [text for text in filled if is_period(text, date_format)]
    if len(periods) < _FEWEST_PERIODS:
        return False
    ends_in_periods = filled[-_FEWEST_PERIODS:] == periods[-_FEWEST_PERIODS:]
    return ends_in_periods or len(periods) >= len(filled) / 2 or len(periods) >= _PLENTY_OF_PERIODS


def has_period_of_its_own(row: Row, date_format: str | None) -> bool:
    """A date and then values that only look like periods: `2020-03, 1999, 2010, 2004`."""
    periods = [text for text in row.filled() if is_period(text, date_format)]
    kinds = {found.kind for text in periods if (found := spelling(text))}
    return len(kinds) > 1 and is_period(row.cells[0], None)


def is_wide_header(row: Row, below: Row) -> bool:
    """`t, a, b, c` over `1, 2000, 1999, 2010`: data follow, even if they look like years."""
    filled = row.filled()
    return (
        len(filled) > _FEWEST_PERIODS
        and is_time_name(row.cells[0])
        and not any(is_period(text, None) for text in filled)
        and is_number(below.cells[0])
    )


def is_header_of_names(row: Row, below: Row) -> bool:
    """`date, Bonn, Ulm, Kiel` over `start, 1990, 1995, 1992`: those periods are only a note."""
    names = row.cells[1 : len(below.cells)]
    is_as_wide = len(set(filter(None, names))) >= len(below.filled()) - 1
    return is_as_wide and not any(is_period(text, None) for text in names)


def is_line_of_words(row: Row, dated: list[int], reading: Reading) -> bool:
    """Words, and no number, stand under the periods: `unit, EUR, EUR`."""
    cells = [row.cell(k) for k in dated]
    return not any(map(is_number, cells)) and not all(map(reading.notation.is_missing, cells))


def is_footnote(row: Row, dated: list[int]) -> bool:
    """A note whose own comma may leave a number under a period: `Source: the office, 2024`."""
    too_few_for_data = len(row.filled()) <= _MOST_NOTE_CELLS and len(dated) > _MOST_NOTE_CELLS
    return too_few_for_data and row.cells[0] != "" and is_note(row)


def has_values(row: Row, dated: list[int]) -> bool:
    """A number stands under some period, other than a footnote's one: `Bonn, NA, 1.5, NA`."""
    numbers = numbers_among(row.cell(k) for k in dated)
    if len(numbers) == 1:
        return not is_footnote(row, dated)
    return len(numbers) > 1


def names_location(row: Row, dated: list[int]) -> bool:
    """Text that is no note stands before the first period: `Bonn, , ,`, but not `, EUR, EUR`."""
    return any(row.cells[: dated[0]]) and not is_note(row)


def is_late_location(row: Row, dated: list[int], width: int) -> bool:
    """Below the last values, an empty location rather than the footer's start: `Ulm, , ,`."""
    return names_location(row, dated) and len(row.cells) >= width and not row.apart
