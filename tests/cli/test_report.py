import re

import pytest

from cli.plot import draw_front
from cli.report import print_front
from schemas.result import Figures, Point, Result, Run, Standing


@pytest.fixture
def result():
    points = [
        Point(
            expected_return=index / 1e4,
            cvar=0.01 + index / 1e3,
            var=0.01,
            holdout=Figures(expected_return=-index / 1e4, cvar=0.5, var=0.4),
            weights={"A very long company name indeed PLC": 0.75, "B": 0.25},
            cvar_contributions={"A very long company name indeed PLC": 0.01, "B": index / 1e3},
            cvar_lower_bound=0.009 if index < 2 else None,
            proved_optimal=False,
            turnover=1.25,
        )
        for index in range(100)
    ]
    counts = dict.fromkeys(["generations", "lp_solves", "moves", "threads", "seed"], 1)
    return Result(
        job_id="j",
        final=True,
        points=points,
        least_risk_point=0,
        best_ratio_point=41,
        current=Standing(expected_return=0.001, cvar=0.2, var=0.1),
        warnings=[],
        run=Run(stop_reason="converged", seconds=1, version="", data_sha256="", **counts),
    )


def printed_points(capsys):
    return [int(index) for index in re.findall(r"^ +(\d+) +0\.\d{3}% ", capsys.readouterr().out, re.M)]


def test_a_long_front_is_outlined_with_its_ends_and_marked_points(result, capsys):
    print_front(result, 7)
    shown = printed_points(capsys)
    assert {0, 7, 41, 99} <= set(shown)
    assert len(shown) <= 14
    print_front(result, 7, every_point=True)
    assert printed_points(capsys) == list(range(100))


def test_long_names_cut_no_figure(result, capsys):
    print_front(result, 99)
    assert re.search(r"99 +0.990% +10.900% +50.000% +125.0% +2 ", capsys.readouterr().out)


def test_the_plot_has_risk_across_and_return_up(result):
    (axes,) = draw_front(result).axes
    drawn = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert drawn["Front"] == [[point.cvar, point.expected_return] for point in result.points]
    assert drawn["Lower bound on CVaR"] == [[0.009, 0], [0.009, 0.0001]]
    assert drawn["On the holdout"][1] == [0.5, -0.0001]
    assert drawn["Current portfolio"] == [[0.2, 0.001]]
    assert (axes.get_xlabel()[:4], axes.get_ylabel()[:15]) == ("CVaR", "Expected return")
