"""Random tables, written in random dialects, are read back."""

import csv
import gzip
import io
import random
from datetime import date

import numpy as np
import pytest

from marketdata.files import delimited
from marketdata.synthetic import synthetic_market
from tests.marketdata.samples import read, workbook

NAMES = [
    "AAPL",
    "NA",
    "000001",
    "BRK.B",
    "Nestlé SA",
    "7203",
    "LOW",
    "Acme, Inc.",
    'The "A" Fund',
    "VOD LN Equity",
]
DATE_SPELLINGS = [
    "%Y-%m-%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%Y/%m/%d 16:00",
]
MISSING = ["", "NA", "#N/A N/A", "null", "-", "NaN"]


def lay_out(choose, names, days, cells, field):
    """Header rows and rows of data, in one of the layouts."""
    label = choose(["Date", "date", "DATE", "Datum", "trade_date"])
    dated = list(zip(days, cells, strict=True))
    plain = [[day, *row] for day, row in dated]
    doubled = [[day, *(cell for value in row for cell in (value, "1500"))] for day, row in dated]
    fields = [field, "Volume"]
    return choose(
        [
            ([[choose([label, ""]), *names]], plain),
            ([["", *names], [label, *[field] * len(names)]], plain),
            (
                [["", *(cell for name in names for cell in (name, ""))], [label, *fields * len(names)]],
                doubled,
            ),
            ([[label, *(f"{name}_{field}" for name in names for field in fields)]], doubled),
            (
                [[choose(["ticker", "Symbol", "code"]), label, "Volume", field]],
                [[name, day, "1500", row[i]] for i, name in enumerate(names) for day, row in dated],
            ),
        ]
    )


def save(choose, rows, mark):
    if choose(range(6)) == 0:
        return workbook({"Sheet1": rows})
    content = io.StringIO()
    style = {
        "quoting": choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": choose(["\n", "\r\n", "\r"]),
    }
    margin = choose([[], [], [""]])
    writer = csv.writer(content, delimiter=choose(";\t|," if mark == "," else ",,;\t|"), **style)
    writer.writerows(row + margin for row in rows)
    encoded = content.getvalue().encode(choose(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return choose([encoded, encoded, gzip.compress(encoded)])


@pytest.mark.parametrize("seed", range(200))
def test_a_random_table_in_a_random_dialect_is_read_back(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(delimited, "_SMALL_BYTES", 0)  # the way that large files take
    rng = random.Random(seed)
    choose = rng.choice
    names = rng.sample(NAMES, rng.randint(2, 6))
    market = synthetic_market(len(names), rng.randint(25, 60), seed)
    kind = choose(["prices", "prices", "returns", "percent"])
    places, scale = choose([2, 4, 6]) if kind == "prices" else 6, 100 if kind == "percent" else 1
    values = (market.prices * choose([1, 100]) if kind == "prices" else market.returns * scale).round(places)
    dates = market.dates[-len(values) :]

    mark, group = choose([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
    marks = str.maketrans({".": mark, ",": group})
    cells = [[f"{value:,.{places}f}".translate(marks) for value in row] for row in values]
    row, column = rng.randrange(1, len(values)), rng.randrange(len(names))
    cells[row][column] = choose(MISSING)
    values[row, column] = values[row - 1, column] if kind == "prices" else 0

    spelling = choose(DATE_SPELLINGS)
    days = [date.fromisoformat(day).strftime(spelling) for day in dates]
    field = choose(["Close", "Adj Close", "PX_LAST"]) if kind == "prices" else "Return"
    header, body = lay_out(choose, names, days, cells, field)
    body = choose([body, body[::-1], rng.sample(body, len(body))])
    above = choose(
        [[], [["Fund universe"], []], [["# Exported 2021-03-04 10:15"]], [["Currency", "EUR"], []]]
    )
    below = choose([[], [[], []], [[], ["Synthetic data; no advice."]]])

    table, report = read(save(choose, [*above, *header, *body, *below], mark))

    expected = values[1:] / values[:-1] - 1 if kind == "prices" else values / scale
    assert (sorted(table.assets), report.kind, table.dates) == (sorted(names), kind, market.dates[1:])
    order = [table.assets.index(name) for name in names]
    np.testing.assert_allclose(table.returns[:, order], expected, rtol=0, atol=1e-14)
