import polars as pl
import pytest

from marketdata.files.numbers import is_number, parse_numbers
from tests.marketdata.samples import DATES, read, refusal, text, wide


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        *((cell, "point", 1234.5) for cell in ("1,234.5", "$1,234.50", "1'234.5", " 1234.5 ", "1.2345E+03")),
        *((cell, "comma", 1234.5) for cell in ("1.234,5", "1\xa0234,5", "1\u202f234,50 €", "1,2345e3")),
        *((cell, "point", -1.5) for cell in ("(1.5)", "\u22121.5", "-$1.5", "-1.5%", "($1.50)")),
        ("12,34,567.5", "point", 1234567.5),
        ("\uff11\uff12.5", "point", 12.5),
        ("1.234", "comma", 1234),
        ("0.1234567890123456789", "point", 0.1234567890123456789),
    ],
)
def test_a_number_is_read_as_written(cell, mark, value):
    assert parse_numbers(pl.Series([cell]), None, mark).values.tolist() == [value]
    assert is_number(cell.strip())


@pytest.mark.parametrize(
    ("cell", "mark"),
    [
        ("12,5", "point"),
        ("12.5", "comma"),
        ("0,123", "point"),
        ("1.5M", "point"),
        ("1e999", "point"),
        ("1 2", "point"),
    ],
)
def test_anything_else_is_unreadable(cell, mark):
    assert parse_numbers(pl.Series([cell]), None, mark).unreadable.tolist() == [True]


@pytest.mark.parametrize(
    ("cell", "thousands", "decimals"), [("1,012", "point", "comma"), ("1.012", "comma", "point")]
)
def test_a_mark_before_three_digits_is_settled_by_another_cell_or_an_option(cell, thousands, decimals):
    def file(*cells):
        return text(wide([[cell] for cell in cells], DATES[: len(cells)], ["Close"]), ";")

    error = refusal(read, file("987", cell))
    assert f"'{cell}'" in error.detail
    assert error.errors[0].pointer == "/decimal"
    assert read(file("987", cell), decimal=thousands)[0].last_prices == [1012]
    assert read(file("987", cell), decimal=decimals)[0].last_prices == [1.012]
    assert read(file(f"1{cell[1]}01", cell))[0].last_prices == [1.012]


def test_a_stray_cell_with_the_other_mark_is_refused():
    rows = wide()
    rows[9][1] = "12,5"
    assert "'12,5' in line 10" in refusal(read, text(rows, "\t")).detail
