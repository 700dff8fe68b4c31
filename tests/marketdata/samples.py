"""Small synthetic tables, and ways to write and read them."""

import io
import json
import zipfile
from datetime import date

import numpy as np
import pytest
import xlsxwriter

from marketdata.files.report import read_dataset
from marketdata.files.unpack import File
from marketdata.inline import inline_table, split_request
from marketdata.selection import whole_table
from marketdata.synthetic import synthetic_market
from schemas.dataset import ReadingOptions
from schemas.errors import TailfrontError
from schemas.limits import Limits
from schemas.request import JobRequest

_MARKET = synthetic_market(3, 30, seed=5)
NAMES = ["AAA", "BBB", "CCC"]
DATES = list(_MARKET.dates)
DAYS = [date.fromisoformat(day) for day in DATES]
PRICES = _MARKET.prices.round(2)
RETURNS = PRICES[1:] / PRICES[:-1] - 1
ROWS = list(zip(DATES, PRICES.tolist(), strict=True))


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def wide(values=PRICES, dates=DATES, names=NAMES):
    """Rows with a header. NaN is an empty cell."""
    cells = [["" if value != value else value for value in row] for row in np.asarray(values).tolist()]
    return [["Date", *names], *([day, *row] for day, row in zip(dates, cells, strict=True))]


def long(header=("date", "ticker", "close")):
    return [list(header), *([day, *cell] for day, row in ROWS for cell in zip(NAMES, row, strict=True))]


def bars(price):
    """Open, high, low, close and volume around a close."""
    return [round(price * 0.99, 2), round(price * 1.02, 2), round(price * 0.97, 2), price, 1200]


def workbook(sheets, hidden=()):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def read(content, filename="prices.csv", limits=None, **options):
    """The table and report of bytes, text, rows, or a dict of files."""
    files = []
    for name, one in (content if isinstance(content, dict) else {filename: content}).items():
        one = text(one) if isinstance(one, list) else one
        files.append(File(name, one.encode() if isinstance(one, str) else one))
    history, report = read_dataset(files, ReadingOptions(**options), limits or Limits())
    return whole_table(history)[0], report


def inline(data, limits=None, **rest):
    """The table of a request with this data, or of this body."""
    body = data if isinstance(data, bytes) else json.dumps({"data": data, **rest}).encode()
    limits = limits or Limits()
    request, matrix = split_request(body, limits)
    job = JobRequest.model_validate_json(request)
    return inline_table(job.data, matrix, job, limits)


def refusal(action, *arguments, **options):
    with pytest.raises(TailfrontError) as caught:
        action(*arguments, **options)
    return caught.value


def warned(table):
    return {warning.code: warning.detail for warning in table.warnings}


def assert_twin(table, names=NAMES, dates=DATES):
    """The table is that of the clean file."""
    assert list(table.assets) == list(names)
    assert table.dates == tuple(dates[1:])
    np.testing.assert_allclose(table.returns, RETURNS[:, : len(names)], rtol=0, atol=1e-12)
