"""Market data that comes inside a request: `split_request`, then validation, then `inline_table`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from marketdata.dates import iso_labels, parse_dates
from marketdata.json_body import Matrix, split_request
from marketdata.selection import select
from schemas.data import Data
from schemas.errors import Notice, invalid, pointer
from schemas.history import History
from schemas.limits import Limits
from schemas.spec import JobSpec
from schemas.table import Floats, ReturnTable
from schemas.wording import counted, quoted

__all__ = ["Matrix", "inline_history", "inline_table", "split_request"]


def inline_table(data: Data, matrix: Matrix | None, spec: JobSpec, limits: Limits) -> ReturnTable:
    """The table of a request that brings its own matrix. Full returns pass through unchanged."""
    history = inline_history(data, matrix, limits)
    if spec.model.probabilities is not None and history.warnings:
        detail = "The dates are not oldest first, so the period that each probability belongs to is unclear."
        raise invalid("unordered_dates", detail, pointer("data", "dates"))
    return select(data, history, spec)


def inline_history(data: Data, matrix: Matrix | None, limits: Limits) -> History:
    """The checked matrix, in date order. Its only warning is that the rows had to be sorted."""
    assets = tuple(data.assets or ())
    is_prices = data.prices is not None
    at = pointer("data", "prices" if is_prices else "returns")
    limits.check_shape(len(assets), 0, pointer("data", "assets"))
    values = _shaped(matrix or Matrix(), assets, data, at)
    limits.check_shape(len(assets), len(values) - is_prices, at)
    for name, series in (("dates", data.dates), ("benchmark", data.benchmark)):
        if isinstance(series, list) and len(series) != len(values):
            detail = f"{name} has {counted(len(series), 'value')} for {counted(len(values), 'row')} of data."
            raise invalid("length_mismatch", detail, pointer("data", name))

    _check_range(values, is_prices, lambda r, c: (f"{quoted(assets[c])} in {_row(data, r)}", f"{at}/{r}/{c}"))
    benchmark = None
    if isinstance(data.benchmark, list):
        benchmark = np.array(data.benchmark, dtype=float)
        _check_range(
            benchmark[:, None],
            is_prices,
            lambda r, _: (f"the benchmark in {_row(data, r)}", pointer("data", "benchmark", r)),
        )
    history = History(assets, values, "prices" if is_prices else "returns", benchmark=benchmark)
    return history if data.dates is None else _dated(history, data.dates)


def _row(data: Data, row: int) -> str:
    return f"row {row + 1}" + (f" ({data.dates[row]})" if data.dates and row < len(data.dates) else "")


def _shaped(matrix: Matrix, assets: tuple[str, ...], data: Data, at: str) -> Floats:
    rows, widths = len(matrix.widths), set(matrix.widths)
    if not rows:
        raise invalid("too_few_periods", "The matrix has no rows.", at)
    square_but_turned = rows == len(assets) and widths != {rows}
    if square_but_turned and len(widths) == 1:
        detail = (
            f"The matrix looks transposed: it has {counted(rows, 'row')} of {matrix.widths[0]:,} values for "
            f"{counted(rows, 'asset')}. Send a row per period, with a value per asset."
        )
        raise invalid("transposed_matrix", detail, at)
    if matrix.bad_cell is not None and matrix.bad_cell[1] < len(assets):
        row, column, text = matrix.bad_cell
        detail = (
            f"The value of {quoted(assets[column])} in {_row(data, row)} is {quoted(text)}, which is not a "
            "finite JSON number. Write null for a missing value."
        )
        raise invalid("not_a_number", detail, f"{at}/{row}/{column}")
    for row, width in enumerate(matrix.widths):
        if width != len(assets):
            short = width < len(assets)
            end = f"stops before {quoted(assets[width])}" if short else f"goes on past {quoted(assets[-1])}"
            detail = (
                f"There are {counted(len(assets), 'asset')}, but {_row(data, row)} has {width:,}: it {end}."
            )
            raise invalid("ragged_matrix", detail, f"{at}/{row}")
    return np.frombuffer(matrix.cells).reshape(rows, len(assets))


def _check_range(values: Floats, is_prices: bool, locate: Callable[[int, int], tuple[str, str]]) -> None:
    impossible = values <= 0 if is_prices else values < -1
    if not impossible.any():
        return
    row, column = divmod(int(impossible.argmax()), values.shape[1])
    (place, at), value = locate(row, column), values[row, column]
    if is_prices:
        many = np.count_nonzero(values < 0) > values.size / 10
        cure = "These look like returns: send them as returns" if many else "Write null for a missing price"
        detail = f"The price of {place} is {value:g}, but a price must be above 0. {cure}."
        raise invalid("impossible_price", detail, at)
    detail = (
        f"The return of {place} is {value:g}, and a return below -1 is impossible. The returns look like "
        "percent: divide them by 100, so that 0.01 is 1%."
    )
    raise invalid("impossible_return", detail, at)


def _dated(history: History, texts: list[str]) -> History:
    dates = parse_dates(texts, None, pointer("data", "dates"))
    if np.isnat(dates.local).any():
        row = int(np.isnat(dates.local).argmax())
        detail = f"{quoted(texts[row])} in row {row + 1} is not a date. Write dates as YYYY-MM-DD."
        raise invalid("bad_date", detail, pointer("data", "dates", row))
    days = dates.local.astype("datetime64[D]")
    stamps = days if len(np.unique(days)) == len(days) else dates.utc
    order = np.argsort(stamps, kind="stable")
    if len(repeats := np.flatnonzero(stamps[order][1:] == stamps[order][:-1])):
        first, second = order[repeats[0] : repeats[0] + 2].tolist()
        detail = f"Rows {first + 1} and {second + 1} have the same date, {quoted(texts[first])}."
        raise invalid("duplicate_date", detail, pointer("data", "dates", second))
    history = replace(history, dates=iso_labels(stamps[order]))
    if (np.diff(order) == 1).all():
        return history
    return replace(
        history,
        values=history.values[order],
        benchmark=None if history.benchmark is None else history.benchmark[order],
        warnings=(
            Notice(code="rows_sorted", detail="The rows were not oldest first, and were sorted by date."),
        ),
    )
