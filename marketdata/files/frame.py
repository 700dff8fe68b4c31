"""Finding a table in a sheet: its header rows, its first row of data and its dates."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from marketdata.dates import is_date
from marketdata.files.grid import Sheet
from marketdata.files.headings import Role, could_be_ticker, key, meaning, role
from marketdata.files.numbers import is_missing, is_number
from marketdata.wording import names, quoted
from schemas.dataset import ReadingOptions
from schemas.errors import InvalidInputError, invalid
from schemas.limits import Limits

_HEAD_ROWS = 150
_HEAD_CELLS = 150_000
_SAMPLE_ROWS = 30
_HEADER_ROWS = 12
# No table has more fields for each asset, so a wider row is refused before it is looked at.
_COLUMNS_PER_ASSET = 16

Row = list[str]


@dataclass(frozen=True)
class Frame:
    """A table's outline. Every row here has the table's width."""

    sheet: Sheet
    title: str  # all the text above the data
    header: list[Row]  # top row first
    first_line: int
    sample: list[Row]  # the first rows of data
    dates: list[int]  # the columns of dates, the likeliest first

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.sample[0])

    def headings(self, column: int) -> list[str]:
        """What stands above a column, nearest first."""
        return [row[column] for row in reversed(self.header) if row[column]]

    def values(self, column: int) -> list[str]:
        """A column's first cells, less the missing ones."""
        return [row[column] for row in self.sample if not is_missing(row[column])]

    def is_text(self, column: int) -> bool:
        """Whether most of a column's first values are not numbers."""
        if is_number(self.sample[0][column]) and is_number(self.sample[-1][column]):
            return False
        values = self.values(column)
        return 2 * sum(map(is_number, values)) < len(values)

    def column(self, heading: str, option: str) -> int:
        """The column that an option names."""
        return _named_column(self.header, heading, option)


def no_table(cause: str) -> InvalidInputError:
    """The refusal of a sheet that holds no market data."""
    return invalid("no_table", cause, "/file")


def find_frame(sheet: Sheet, options: ReadingOptions, limits: Limits) -> Frame:
    """The first table of a sheet, turned if its dates run along a row."""
    lines, rows = _head(sheet, limits)
    if not rows:
        raise no_table("The file is empty.")
    if options.date_column is None and sheet.unit != "column" and (across := _dates_across(rows)) is not None:
        sheet = sheet.from_line(lines[across])
        height = sum(len(block) for block in sheet.blocks())
        limits.check_shape(height - 1, sum(map(bool, rows[across])) - 2, "/file")
        return find_frame(sheet.transposed(len(rows[across])), options, limits)

    ragged = [len(row) for row in rows]
    rows = [row + [""] * (max(ragged) - len(row)) for row in rows]
    if options.date_column is not None:
        dates = [_named_column(rows, options.date_column, "date_column")]
    else:
        dates = _date_columns(rows)
    start = _first_dated(rows, dates) if dates else _first_undated(rows)
    above = rows[:start]
    if dates == [0] and above and _lacks_corner(above[-1], ragged[start - 1], ragged[start:]):
        above[-1] = ["", *above[-1][:-1]]
    header = [row for row in _last_run(above, lines, dates) if not _is_figures(row, dates)]
    sample = list(_sample(rows[start:], dates))
    frame = Frame(
        sheet,
        " ".join(filter(None, (c for row in above for c in row[:20]))),
        header,
        lines[start],
        sample,
        dates,
    )
    if not dates:
        _refuse_unread_dates(frame)
    return frame


def _head(sheet: Sheet, limits: Limits) -> tuple[list[int], list[Row]]:
    """The first rows that have anything in them, and their numbers."""
    lines: list[int] = []
    rows: list[Row] = []
    widest = blank = 0
    for block in sheet.blocks():
        for place in range(len(block)):
            if block.widths[place] > _COLUMNS_PER_ASSET * limits.max_assets + 100:
                limits.check("max_assets", int(block.widths[place]), "columns", "/file")
            row = block.row(place)
            if any(row) and not row[0].startswith("```"):
                lines.append(int(block.lines[place]))
                rows.append(row)
                widest = max(widest, len(row))
            else:
                blank += 1
            full = (
                len(rows) * widest > _HEAD_CELLS and sum(len(r) * 2 > widest for r in rows) > _HEADER_ROWS + 4
            )
            if full or len(rows) == _HEAD_ROWS or blank > 10_000:
                return lines, rows
    return lines, rows


def _named_column(rows: list[Row], heading: str, option: str) -> int:
    for row in rows:
        for column, cell in enumerate(row):
            if cell == heading or key(cell) == key(heading) != "":
                return column
    known = max(([cell for cell in row if cell and not is_number(cell)] for row in rows), key=len, default=[])
    detail = f"No column is headed {quoted(heading)}. The headings are {names(known) or 'missing'}."
    raise invalid("unknown_column", detail, f"/{option}")


def _is_spelt_date(cell: str) -> bool:
    return len(cell) > 5 and not is_number(cell) and is_date(cell)


def _steady(cells: list[str]) -> bool:
    """Whether these are whole numbers that are dates and that only rise or only fall."""
    if len(cells) < 3 or not all(cell.isdecimal() and is_date(cell) for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(cells)]
    usual = sorted(map(abs, steps))[len(steps) // 2]
    # Prices can rise for a while too, but not by the same step.
    regular = len(cells[0]) > 5 or usual in (1, 7) or (len(cells[0]) == 5 and 28 <= usual <= 31)
    return regular and (min(steps) > 0 or max(steps) < 0)


def _dates_across(rows: list[Row]) -> int | None:
    """The row that holds the dates, if the table has a row per asset."""
    for place, row in enumerate(rows[: min(len(rows) - 1, 2 * _HEADER_ROWS)]):
        cells = [cell for cell in row[1:] if cell][-12:]
        spelt = {cell for cell in cells if _is_spelt_date(cell)}
        packed = _steady(cells) and len(cells[0]) in (6, 8) and cells[0][:2] in ("19", "20")
        if packed or (len(spelt) >= 3 and len(spelt) > 0.6 * len(cells)):
            return None if any(map(_is_spelt_date, rows[-1][:1])) else place
    return None


def _date_columns(rows: list[Row]) -> list[int]:
    """A number passes for a date only under a heading that says so, or in a steady series."""
    ranks: dict[int, int] = {}
    first = True
    for column, cells in enumerate(zip(*rows, strict=True)):
        filled = [cell for cell in cells if cell]
        # Headings end where the figures begin.
        figures = next(
            (i for i, cell in enumerate(filled) if is_number(cell) and is_number(filled[-1])), None
        )
        words = [m[1] for c in filled[:figures] if (m := meaning(c)) and m[0] == Role.DATE]
        tail = (
            [cell for cell in filled[figures or 0 :] if any(map(str.isdigit, cell))][:_SAMPLE_ROWS]
            if (words or first or figures is None or (ranks and filled[-1].isdecimal()))
            else []
        )
        if figures is None or not words:
            spelt = sum(map(_is_spelt_date, tail))
            found = 2 * spelt > len(tail) or (_steady(tail) and (first or _alike(tail, rows, ranks)))
            found = found or (first and len(tail) > 1 and all(len(c) == 8 and is_date(c) for c in tail))
        else:
            ticker = all(could_be_ticker(c) and c not in ("DATE", "DATA", "DATO") for c in filled[:figures])
            found = _steady(tail) if ticker else 2 * sum(map(is_date, tail)) > len(tail)
        if found:
            ranks[column] = min(words, default=100)
        first = first and not filled
    # One date in a title doesn't make a column of them.
    counts = {c: sum(is_date(row[c]) for row in rows) for c in ranks}
    most = max(counts.values(), default=0)
    return sorted(
        (c for c in ranks if counts[c] >= min(most, 3)), key=lambda c: (4 * counts[c] < most, ranks[c])
    )


def _alike(cells: list[str], rows: list[Row], known: dict[int, int]) -> bool:
    """Whether a column shares its dates with the first column of dates."""
    first = next(iter(known), None)
    return first is not None and not {row[first] for row in rows}.isdisjoint(cells)


def _first_dated(rows: list[Row], dates: list[int]) -> int:
    columns = set(dates)
    dated = [is_date(row[dates[0]]) for row in rows]
    for place, row in enumerate(rows):
        figures = any(is_number(cell) for column, cell in enumerate(row) if column not in columns)
        others = sum(is_date(row[column]) for column in dates[:50]) > 1
        if (dated[place] and (figures or all(dated[place : place + 3]))) or (figures and others):
            return place
    raise no_table("No row has both a date and a number.")


def _first_undated(rows: list[Row]) -> int:
    def share(row: Row) -> float:
        return sum(map(is_number, row)) / max(1, sum(not is_missing(cell) for cell in row))

    shares = [share(row) for row in rows]
    usual = sorted(shares)[len(shares) * 2 // 3]
    if not any(shares):
        raise no_table("The file has no rows of numbers.")
    start = next(place for place, part in enumerate(shares) if part and part >= 0.75 * usual)
    # A first row of codes such as 600000 is a header, if what follows has decimals.
    codes = all(cell.isdecimal() or not is_number(cell) for cell in rows[start]) and start + 1 < len(rows)
    named = start > 0 and sum(map(bool, rows[start - 1])) >= sum(map(is_number, rows[start]))
    return start + (codes and not named and _is_figures(rows[start + 1], []))


def _is_figures(row: Row, dates: list[int]) -> bool:
    """Whether most of a row is numbers that can't be codes."""
    skipped = set(dates)
    cells = [cell for column, cell in enumerate(row) if cell and column not in skipped][:100]
    return 2 * sum(is_number(cell) and not cell.isdecimal() for cell in cells) > len(cells)


def _lacks_corner(header: Row, width: int, below: list[int]) -> bool:
    """R leaves out the heading of its row names, so that the header is one cell short."""
    usual = Counter(below).most_common(1)[0][0]
    return width == usual - 1 and bool(header[0]) and role(header[0]) != Role.DATE


def _last_run(above: list[Row], lines: list[int], dates: list[int]) -> list[Row]:
    """The rows next above the data, less comments, and less those set apart that head no column."""
    rows = [
        row
        for place, row in enumerate(above)
        if lines[len(above) - 1] - lines[place] == len(above) - 1 - place or sum(map(bool, row)) > 1
        if not row[0].startswith("#") or place == len(above) - 1 or row[0].upper().startswith("#N/A")
    ]
    return rows[-_HEADER_ROWS:]


def _sample(rows: list[Row], dates: list[int]) -> Iterator[Row]:
    yield rows[0]
    for row in rows[1:_SAMPLE_ROWS]:
        if any(is_date(row[column]) for column in dates) if dates else any(map(is_number, row)):
            yield row
        elif sum(bool(cell) and not is_number(cell) for cell in row) > 1:
            return


def _refuse_unread_dates(frame: Frame) -> None:
    """Taking a dated table for an undated one could run its history backwards."""
    for column in range(frame.width):
        named = any(role(h) == Role.DATE and not could_be_ticker(h) for h in frame.headings(column))
        if (named or frame.is_text(column)) and (values := frame.values(column)):
            counter = all(cell.isdecimal() and len(cell) < 4 for cell in values)
            if (named and not counter) or len(re.findall(r"\d+", values[0])) > 1:
                detail = (
                    f"{quoted(values[0])} in column {column + 1} is not a date. Write dates as YYYY-MM-DD."
                )
                raise invalid("bad_date", detail, "/date_column")
