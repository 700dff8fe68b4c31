import numpy as np
import pytest

from tests.marketdata.samples import DATES, PRICES, RETURNS, assert_twin, long, read, refusal, warned, wide

FORMS = {
    "returns": RETURNS,
    "percent": 100 * RETURNS,
    "gross": 1 + RETURNS,
    "log": np.log1p(RETURNS),
    "log_percent": 100 * np.log1p(RETURNS),
}


@pytest.mark.parametrize("kind", FORMS)
def test_each_kind_gives_the_same_returns(kind):
    table, report = read(wide(FORMS[kind][::-1], DATES[:0:-1]), kind=kind)
    assert_twin(table)
    assert (report.kind, table.last_prices) == (kind, None)


@pytest.mark.parametrize("kind", ["returns", "percent"])
def test_plain_fractions_and_percent_need_no_option(kind):
    table, report = read(wide(FORMS[kind], DATES[1:]))
    assert_twin(table)
    assert report.kind == kind


def test_prices_rebased_to_one_are_prices():
    assert_twin(read(wide(PRICES / PRICES[0]))[0])


def test_a_heading_can_say_that_returns_are_logs():
    rows = [["date", "ticker", "log_return"]]
    rows += [[*row[:2], value] for row, value in zip(long()[4:], FORMS["log"].ravel(), strict=True)]
    assert_twin(read(rows)[0])


@pytest.mark.parametrize(
    ("values", "filename"),
    [
        (FORMS["gross"], "a.csv"),
        (10 * RETURNS, "a.csv"),
        (np.abs(100 * RETURNS), "a.csv"),
        (np.abs(RETURNS), "a.csv"),
        (100 * FORMS["gross"], "a.csv"),
        (np.random.default_rng(0).uniform(1, 3, (30, 3)), "a.csv"),
        (10_000 * RETURNS, "a.csv"),
        (FORMS["log"], "log_returns.csv"),
        (np.c_[RETURNS[:, :2], PRICES[1:, 2]], "a.csv"),
    ],
)
def test_numbers_that_could_be_two_kinds_are_refused_naming_the_option(values, filename):
    error = refusal(read, wide(values, DATES[1:]), filename)
    assert (error.code, error.errors[0].pointer) == ("ambiguous_kind", "/kind")
    assert "kind" in error.detail


def test_a_kind_that_the_numbers_contradict_is_refused():
    assert "kind=percent" in refusal(read, wide(FORMS["percent"], DATES[1:]), kind="returns").detail
    assert refusal(read, wide(RETURNS, DATES[1:]), kind="prices").code == "impossible_price"


def test_percent_signs_settle_the_kind_unless_some_cells_lack_them():
    rows = wide([[f"{value!r}%" for value in row] for row in (100 * RETURNS).tolist()], DATES[1:])
    assert_twin(read(rows)[0])
    assert_twin(read(rows, kind="returns")[0])
    rows[4][1] = 0.012
    assert "'0.012' in line 5 has none" in refusal(read, rows).detail


@pytest.mark.parametrize("cell", ["#N/A N/A", "NA", "null", "-", "-99.99", "-999", "#DIV/0!", "nan", " "])
def test_a_missing_mark_is_neither_a_number_nor_text(cell):
    rows = wide(FORMS["percent"], DATES[1:])
    rows[5][2] = cell
    table, report = read(rows)
    assert (table.returns.shape, table.returns[4, 1], report.filled[0].dates) == ((30, 3), 0, [DATES[5]])


def test_a_price_of_zero_is_missing_and_said_to_be():
    rows = wide()
    rows[5][2] = 0
    table, _ = read(rows)
    assert table.returns[3, 1] == 0
    assert f"'BBB' on {DATES[4]}" in warned(table)["zero_price"]
