from dataclasses import replace

import numpy as np
import pytest

from marketdata.selection import select
from schemas.data import Data
from schemas.history import History
from schemas.spec import JobSpec, Trading
from tests.marketdata.samples import DATES, NAMES, PRICES, RETURNS, refusal, warned

HISTORY = History(tuple(NAMES), PRICES, "prices", tuple(DATES))


def choose(history=HISTORY, trading=None, **data):
    for values in (history.values, history.traded):
        if values is not None:
            values.flags.writeable = False  # as a stored dataset's are
    return select(Data(dataset_id="x", **data), history, JobSpec(trading=trading))


def with_gap(rows):
    prices = PRICES.copy()
    prices[rows, 1] = np.nan
    return replace(HISTORY, values=prices)


@pytest.mark.parametrize("history", [HISTORY, History(tuple(NAMES), RETURNS, "returns", tuple(DATES[1:]))])
def test_a_job_chooses_assets_dates_and_benchmark(history):
    table = choose(history, assets=["CCC", "AAA"], start=DATES[5], end=DATES[20], benchmark="BBB")
    assert (table.assets, table.dates) == (("CCC", "AAA"), tuple(DATES[5:21]))
    assert table.returns.tolist() == RETURNS[4:20, [2, 0]].tolist()
    assert table.benchmark.tolist() == RETURNS[4:20, 1].tolist()


def test_the_policy_sees_only_the_chosen_dates_and_assets():
    late = with_gap(slice(20))
    assert choose(late).assets == ("AAA", "CCC")
    assert choose(late, start=DATES[21]).returns.tolist() == RETURNS[20:].tolist()
    assert choose(late, on_gap="drop_periods").returns.tolist() == RETURNS[20:].tolist()
    assert choose(late, assets=["AAA"]).warnings == ()


def test_a_window_that_starts_in_a_gap_has_the_returns_of_the_whole():
    history = with_gap([9, 10])
    assert choose(history, start=DATES[11]).returns.tolist() == choose(history).returns[10:].tolist()


@pytest.mark.parametrize(
    ("data", "pointer", "words"),
    [
        ({"assets": ["AAA", "BBC"]}, "/data/assets/1", "'BBC'. Did you mean"),
        ({"start": "2031-01-01"}, "/data/start", f"{DATES[0]} to {DATES[-1]}"),
        ({"assets": ["AAA"], "benchmark": "AAA"}, "/data/benchmark", "nothing is left"),
    ],
)
def test_an_impossible_choice_is_refused(data, pointer, words):
    error = refusal(choose, **data)
    assert error.errors[0].pointer == pointer
    assert words in error.detail


def test_orders_are_priced_at_the_traded_close_of_the_last_chosen_date():
    history = replace(HISTORY, holds="adjusted", traded=2 * PRICES)
    table = choose(history, Trading(capital=1e6), end=DATES[20])
    assert table.last_prices.tolist() == (2 * PRICES[20]).tolist()
    assert table.warnings == ()


def test_a_total_return_index_prices_no_orders():
    assert choose(replace(HISTORY, holds="index")).last_prices is None


def test_adjusted_or_stale_prices_warn_only_when_orders_rest_on_them():
    history = replace(with_gap([29, 30]), holds="adjusted")
    table = choose(history, Trading(capital=1e6))
    assert table.last_prices[1] == PRICES[28, 1]
    assert "adjusted_prices" in warned(table)
    assert f"'BBB' at {DATES[28]}" in warned(table)["stale_prices"]
    for trading in (None, Trading(capital=1e6, prices=dict.fromkeys(NAMES, 5.0))):
        assert list(warned(choose(history, trading))) == ["values_filled"]
