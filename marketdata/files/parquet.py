"""Parquet tables."""

import io
import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from marketdata.files.grid import BLOCK_CELLS, Block, Sheet
from marketdata.files.unpack import Allowance, File, unreadable
from schemas.dataset import Dialect


def parquet_sheet(file: File, allowance: Allowance) -> Sheet:
    """The table, under its column names. Its size is checked from the footer, before any page is read."""
    try:
        table = pl.scan_parquet(io.BytesIO(file.content))
        flat = [
            name
            for name, kind in table.collect_schema().items()
            if not kind.is_nested() and kind not in (pl.Binary, pl.Duration, pl.Object)
        ]
        cells = table.select(pl.len()).collect().item() * len(flat)
        allowance.spend(8 * cells)
        frame = table.select(pl.selectors.by_name(flat)).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise unreadable("The Parquet file is damaged or cut short.") from None
    return Sheet(file.stem, Dialect(format="parquet"), lambda: _blocks(frame))


def _blocks(frame: pl.DataFrame) -> Iterator[Block]:
    if not frame.width:
        return
    # pandas stores an index without a name under this one.
    header = [re.sub(r"^__index_level_\d+__$", "", name) for name in frame.columns]
    yield Block.of([header], [0])
    numeric = np.array([kind.is_numeric() for kind in frame.dtypes])
    step = max(1, 4 * BLOCK_CELLS // frame.width)
    for start in range(0, frame.height, step):
        columns = [
            (column.cast(pl.Float64) if column.dtype.is_float() else column).cast(pl.String)
            for column in frame.slice(start, step).get_columns()
        ]
        rows = np.arange(len(columns[0]))
        widths = np.full(len(rows), frame.width)
        cells = pl.concat(columns, rechunk=True)
        yield Block(cells, rows, widths, rows + start + 1, len(rows), numeric.repeat(len(rows)))
