"""Any table as rows of text cells, handed over a block at a time so that memory follows the result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import polars as pl

from marketdata.gaps import Indices, Mask
from schemas.dataset import Dialect

BLOCK_CELLS = 250_000

Row = list[str]


@dataclass(frozen=True)
class Block:
    """Some rows, which may differ in width. Cell (r, c) is `cells[starts[r] + c * stride]`."""

    cells: pl.Series
    starts: Indices
    widths: Indices
    lines: Indices  # each row's number in the file, from 1
    stride: int = 1
    typed: Mask | None = None  # cells stored as numbers: their text has a decimal point in any locale

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], lines: Sequence[int], typed: Mask | None = None) -> "Block":
        """A block of these rows."""
        widths = np.fromiter(map(len, rows), np.intp, len(rows))
        cells = pl.Series(list(chain.from_iterable(rows)), dtype=pl.String)
        return cls(cells, widths.cumsum() - widths, widths, np.array(lines, dtype=np.intp), typed=typed)

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, rows: Mask | Indices | slice) -> "Block":
        """These rows alone."""
        return replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])

    def row(self, row: int) -> list[str]:
        """One row's cells, trimmed."""
        start, width = int(self.starts[row]), int(self.widths[row])
        cells = self.cells[start : start + width * self.stride : self.stride]
        return [cell.strip() if cell else "" for cell in cells.to_list()]

    def take(self, columns: Sequence[int] | Indices) -> tuple[pl.Series, Mask | None]:
        """The cells of these columns, row after row, empty past a row's end; and which are typed."""
        wanted = np.asarray(columns, dtype=np.intp)
        inside = (wanted < self.widths[:, None]).ravel()
        places = (self.starts[:, None] + wanted * self.stride).ravel() * inside
        index = pl.Series(places)
        if not inside.all():
            index = index.scatter(np.flatnonzero(~inside), None)
        typed = None if self.typed is None else self.typed[places] & inside
        cells = self.cells.gather(index)
        return cells.fill_null("") if cells.has_nulls() else cells, typed


@dataclass(frozen=True)
class Sheet:
    """A text file, a workbook's sheet or a Parquet table."""

    name: str  # what a lone asset in it is called
    dialect: Dialect
    blocks: Callable[[], Iterator[Block]]
    unit: str = "row"  # what messages call a row

    def from_line(self, line: int) -> "Sheet":
        """The sheet without the rows before this one."""
        whole = self.blocks
        return replace(
            self, blocks=lambda: (b.only(b.lines >= line) for b in whole() if len(b) and b.lines[-1] >= line)
        )

    def transposed(self, width: int) -> "Sheet":
        """The sheet with its first `width` columns as rows."""
        parts = [block.take(range(width)) for block in self.blocks()]
        cells = pl.concat([cells for cells, _ in parts], rechunk=True)
        masks = [typed for _, typed in parts if typed is not None]
        columns = np.arange(width)
        height = len(cells) // width
        whole = Block(
            cells,
            columns,
            np.full(width, height),
            columns + 1,
            width,
            np.concatenate(masks) if masks else None,
        )
        step = max(1, BLOCK_CELLS // height)
        blocks = [whole.only(slice(start, start + step)) for start in range(0, width, step)]
        return replace(self, blocks=lambda: iter(blocks), unit="column")


class Codes:
    """Numbers distinct texts in order of first appearance."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def of(self, text: str) -> int:
        """This text's number."""
        return self.numbers.setdefault(text, len(self.numbers))


def coded(cells: pl.Series, code: Callable[[str], int]) -> np.typing.NDArray[np.int32]:
    """Apply `code` to each cell. Among many cells it is called once for each distinct one."""
    if len(cells) < 5000:
        return np.fromiter(map(code, cells.to_list()), np.int32, len(cells))
    distinct = cells.unique(maintain_order=True)
    table = np.fromiter(map(code, distinct.to_list()), np.int32, len(distinct))
    return table.take(cells.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.intp))
