import json
import tracemalloc

import numpy as np
import pydantic
import pytest

from schemas.limits import Limits
from schemas.problem import TooLargeError
from tests.marketdata.samples import DATES, NAMES, PRICES, RETURNS, assert_twin, inline, refusal, warned


def body(matrix, assets='["A", "B"]'):
    return f'{{"data": {{"returns": {matrix}, "assets": {assets}}}}}'.encode()


def test_returns_reach_the_engine_bit_for_bit():
    rng = np.random.default_rng(0)
    returns = rng.uniform(-1, 1, (200, 40)) * 10.0 ** rng.integers(-300, 1, (200, 40))
    names = [f"A{i}" for i in range(40)]
    table = inline({"assets": names, "returns": returns.tolist(), "benchmark": returns[:, 0].tolist()})
    assert table.returns.tobytes() == returns.tobytes()
    assert table.benchmark.tobytes() == returns[:, 0].tobytes()
    assert (list(table.assets), table.last_prices, table.dates) == (names, None, None)


def test_numbers_halfway_between_floats_round_correctly():
    cells = ["0.50000000000000005551115123125782702118158340454101562" + end for end in ("5", "51", "49")]
    cells += ["4.9e-324", "2.2250738585072011e-308", "1E+0", "3"]
    table = inline(body("[[" + "],[".join(cells) + "]]", '["A"]'))
    assert table.returns[:, 0].tolist() == list(map(float, cells))


def test_prices_become_returns_and_give_the_last_prices():
    table = inline({"assets": NAMES, "prices": PRICES.tolist(), "dates": DATES})
    assert_twin(table)
    assert table.last_prices.tolist() == PRICES[-1].tolist()
    assert table.warnings == ()


def test_a_benchmark_is_of_the_same_kind_as_the_rows():
    table = inline(
        {"assets": NAMES[:2], "prices": PRICES[:, :2].tolist(), "benchmark": PRICES[:, 2].tolist()}
    )
    assert table.benchmark.tolist() == RETURNS[:, 2].tolist()


def test_a_benchmark_column_is_not_investable():
    table = inline({"assets": NAMES, "returns": RETURNS.tolist(), "benchmark": "BBB"})
    assert table.assets == ("AAA", "CCC")
    assert table.benchmark.tolist() == RETURNS[:, 1].tolist()
    assert table.returns.tolist() == RETURNS[:, [0, 2]].tolist()


def test_rows_newest_first_are_sorted_with_their_benchmark():
    data = {"assets": NAMES, "prices": PRICES[::-1].tolist(), "dates": DATES[::-1]}
    table = inline(data | {"benchmark": PRICES[::-1, 0].tolist()})
    assert_twin(table)
    assert table.benchmark.tolist() == RETURNS[:, 0].tolist()
    assert "rows_sorted" in warned(table)
    assert refusal(inline, data, model={"probabilities": [1 / 30] * 30}).code == "unordered_dates"


def test_null_follows_the_missing_data_policy():
    table = inline({"assets": ["A", "B"], "prices": [[10, 20], [None, 21], [12, 22]]})
    assert table.returns[:, 0].tolist() == pytest.approx([0, 0.2])
    assert "'A' on row 2" in warned(table)["values_filled"]


@pytest.mark.parametrize(
    "cell", ["NaN", "Infinity", "-Infinity", "1e999", '"0.1"', "true", '"],["', "", "01"]
)
def test_a_cell_that_is_no_number_is_named_by_asset_and_row(cell):
    error = refusal(inline, body(f"[[0.1, 0.2], [0.1, 0.2], [0.3, {cell}], [0, 0]]"))
    assert "'B' in row 3" in error.detail
    assert error.errors[0].pointer == "/data/returns/2/1"


@pytest.mark.parametrize(
    ("matrix", "code", "words"),
    [
        ("[[0.1, 0.2], [0.1], [0, 0]]", "ragged_matrix", "row 2 has 1: it stops before 'B'"),
        ("[[0, 0, 0], [0, 0], [0, 0]]", "ragged_matrix", "row 1 has 3"),
        ("[[0, 0], [], [0, 0]]", "ragged_matrix", "row 2 has 0"),
        ("[[0.1, 0.2, 0.3], [0.1, 0.2, 0.3]]", "transposed_matrix", "looks transposed"),
        ("[[3.12, -4.8], [1, 2]]", "impossible_return", "look like percent"),
        ("[[1e200, 0]]", "impossible_return", "'A' on row 1"),
        ("[0.1, 0.2]", "bad_matrix", "list of rows"),
        ("[[[0.1], 0.2]]", "bad_matrix", "flat list"),
        ("[]", "too_few_periods", "no rows"),
        ("[[0, 0] [0, 0]]", "invalid_json", "after row 1"),
        ("[[0, 0],]", "invalid_json", "after row 1"),
        ('[[0, 0]], "returns": [[1, 1]]', "invalid_json", "'returns' appears 2 times"),
    ],
)
def test_a_malformed_matrix_is_refused_with_its_cause(matrix, code, words):
    error = refusal(inline, body(matrix))
    assert error.code == code
    assert words in error.detail.replace("follow row", "after row")


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"dates": DATES[1:]}, "/data/dates", "30 values for 31 rows"),
        ({"dates": [*DATES[:-1], "soon"]}, "/data/dates/30", "'soon'"),
        ({"dates": [*DATES[:-1], DATES[3]]}, "/data/dates/30", "Rows 4 and 31"),
        ({"benchmark": [1.0]}, "/data/benchmark", "1 value for 31 rows"),
        ({"benchmark": [*RETURNS[:, 0].tolist(), -0.1]}, "/data/benchmark/", "the benchmark"),
        ({"benchmark": "bbb"}, "/data/benchmark", "Did you mean 'BBB'?"),
        ({"prices": [[1, 2, 3], [1, 0, 3]]}, "/data/prices/1/1", "'BBB' in row 2"),
        ({"prices": RETURNS.tolist()}, "/data/prices/", "look like returns"),
        ({"prices": [[1, 2, 3]]}, "/data", "two rows"),
        ({"start": "2020-01-10"}, "/data/start", "no dates"),
    ],
)
def test_parts_that_do_not_fit_the_matrix_are_refused(change, pointer, words):
    error = refusal(inline, {"assets": NAMES, "prices": PRICES.tolist()} | change)
    assert error.errors[0].pointer.startswith(pointer)
    assert words in error.detail


@pytest.mark.parametrize(
    "data",
    [
        {"assets": ["A", "A"], "returns": [[0, 0]]},
        {"assets": ["A"], "returns": [[0]], "prices": [[1]]},
        {"returns": [[0]]},
        {"dataset_id": "x", "benchmark": [0.1]},
        {"dataset_id": "x", "start": "2024-02-30"},
        {"dataset_id": "x", "start": "2024-02-02", "end": "2024-02-01"},
    ],
)
def test_the_schema_refuses_mixed_forms(data):
    with pytest.raises(pydantic.ValidationError):
        inline(data)


@pytest.mark.parametrize(("limit", "allowed"), [("max_assets", 3), ("max_scenarios", 30), ("max_cells", 90)])
@pytest.mark.parametrize("matrix", [{"returns": RETURNS.tolist()}, {"prices": PRICES.tolist()}])
def test_a_limit_admits_its_own_size_and_names_itself_past_it(limit, allowed, matrix):
    data = {"assets": NAMES, **matrix}
    assert inline(data, Limits(**{limit: allowed})).returns.shape == (30, 3)
    assert limit.upper() in refusal(inline, data, Limits(**{limit: allowed - 1})).detail


def test_deep_or_bulky_json_is_refused_before_it_is_parsed():
    assert "MAX_NESTING" in refusal(inline, b'{"name": ' + b"[" * 1_000_000).detail
    assert isinstance(refusal(inline, b'{"name": [' + b"0," * 5_000_000 + b"0]}"), TooLargeError)
    assert refusal(inline, b'{"name": [' + b"[]," * 200_000 + b"0]}").code == "too_many_values"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_names_that_look_like_json_do_not_move_the_matrix(encoding):
    names = ['"returns": [[9]]', "é\\", "]}"]
    request = {"name": '{"data": {"returns": [[1]]}}', "data": {"assets": names, "returns": RETURNS.tolist()}}
    spelt = json.dumps(request, indent="\t", ensure_ascii=False).replace('"data":', '"d\\u0061ta" :')
    table = inline(spelt.encode(encoding))
    assert (list(table.assets), table.returns.tolist()) == (names, RETURNS.tolist())


def test_a_body_cut_anywhere_is_refused_without_echoing_it():
    whole = json.dumps({"data": {"assets": NAMES, "returns": RETURNS[:6].tolist()}}).encode()
    for end in range(len(whole)):
        error = refusal(inline, whole[:end])
        assert error.code in ("invalid_json", "bad_matrix")
        assert len(error.detail) < 160


def test_parsing_needs_less_memory_than_the_body():
    returns = np.random.default_rng(0).normal(0, 0.01, (300, 500))
    whole = json.dumps({"data": {"assets": list(map(str, range(500))), "returns": returns.tolist()}}).encode()
    tracemalloc.start()
    try:
        inline(whole)
        assert tracemalloc.get_traced_memory()[1] < len(whole)
    finally:
        tracemalloc.stop()
