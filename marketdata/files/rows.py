"""Telling a table's rows of data from blank rows, totals, notes and the next table."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from marketdata.dates import is_date
from marketdata.files.grid import BLOCK_CELLS, Block, Codes, coded
from marketdata.files.layout import Plan, date_columns
from marketdata.files.numbers import is_missing, is_number
from marketdata.gaps import Mask
from schemas.errors import invalid
from schemas.wording import quoted

_MAX_STRAY_ROWS = 2000
_MAX_IDLE_CELLS = 30_000_000  # a spreadsheet can save a million empty rows


class Rows:
    """A table's rows of data, up to the end of the sheet or the next table."""

    def __init__(self, plan: Plan, dates: Codes) -> None:
        self.plan, self.frame, self.codes = plan, plan.frame, dates
        self.columns = date_columns(plan)
        self.strays: list[int] = []
        self.next_table: int | None = None  # the line after this table's last, if another follows
        self._seen = self._idle_cells = self._last_line = 0
        self._titled = self._headed = False

    def __iter__(self) -> Iterator[tuple[Block, NDArray[np.int32]]]:
        step = max(1, 4 * BLOCK_CELLS // (len(self.plan.series) + len(self.columns)))
        for whole in self.frame.sheet.from_line(self.frame.first_line).blocks():
            for start in range(0, len(whole), step):
                block = whole.only(slice(start, start + step))
                dates = self._dates(block)
                is_data = np.asarray((dates >= 0).any(axis=1))
                is_data[self._table_end(block, is_data) :] = False
                if is_data.any():
                    yield block.only(is_data), dates[is_data]
                if self.next_table is not None:
                    return

    def _dates(self, block: Block) -> NDArray[np.int32]:
        if self.columns:
            cells, _ = block.take(self.columns)
            if self.frame.clock is not None:
                cells = (cells + " " + block.take([self.frame.clock])[0]).str.strip_chars()
            codes = coded(cells, lambda text: self.codes.of(text) if is_date(text) else -1)
            return codes.reshape(len(block), -1)
        # Without dates, a row of data is one that is like the first.
        cells, _ = block.take([series.column for series in self.plan.series])
        figures = cells.str.contains(r"^\W*\d").to_numpy().reshape(len(block), -1).any(axis=1)
        labels, _ = block.take([0])
        figures = figures & ~labels.str.contains(r"(?i)^\s*(total|sum|mean|average|avg|std)").to_numpy()
        return np.where(figures, block.lines, -1).astype(np.int32)[:, None]

    def _table_end(self, block: Block, is_data: Mask) -> int:
        """Look at the rows that aren't data. Data under a fresh header is another table."""
        if is_data.all() and not self._headed:
            self._last_line, self._titled = int(block.lines[-1]), False
            return len(block)
        others = np.flatnonzero(~is_data)
        self._idle_cells += len(others) * self.frame.width
        if self._idle_cells > _MAX_IDLE_CELLS:
            detail = f"There are too many rows without data around {self.frame.sheet.unit} {block.lines[0]}."
            raise invalid("no_table", detail, "/file")
        cells, _ = block.only(others).take(range(self.frame.width))
        filled = (cells.str.strip_chars() != "").to_numpy().reshape(len(others), self.frame.width).any(axis=1)
        data = np.flatnonzero(is_data)
        resuming = data[np.diff(data, prepend=-2) > 1]
        for row in np.union1d(others[filled], resuming).tolist():
            if not is_data[row]:
                if len(before := data[: np.searchsorted(data, row)]):
                    self._last_line = int(block.lines[before[-1]])
                self._stray(block.row(row), int(block.lines[row]))
            elif self._headed:
                self.next_table = self._last_line + 1
                return int(row)
            else:
                self._titled = False
        if len(data):
            self._last_line = int(block.lines[data[-1]])
        return len(block)

    def _stray(self, row: list[str], line: int) -> None:
        unit = self.frame.sheet.unit
        row = (row + [""] * self.frame.width)[: self.frame.width]
        label = row[self.columns[0]] if self.columns else ""
        values = [row[series.column] for series in self.plan.series]
        if row in self.frame.header:
            # Joined exports repeat the header, and so do pages.
            apart = self._titled or line - self._last_line > len(self.frame.header)
            self._headed |= apart and self.plan.asset_column is None
            return
        self._seen += 1
        if self._seen > _MAX_STRAY_ROWS:
            raise invalid(
                "bad_date", f"Over {_MAX_STRAY_ROWS:,} {unit}s have no date, such as {unit} {line}.", "/file"
            )
        if self._headed:
            return
        if 2 * sum(not is_missing(cell) and not is_number(cell) for cell in values) > len(values):
            self._headed = True
        elif any(map(is_number, values)):
            if label[:1].isdigit() or sum(map(str.isdigit, label)) > 4:
                raise invalid("bad_date", f"{quoted(label)} in {unit} {line} is not a date.", "/file")
            self.strays.append(line)
        else:
            self._titled = True
