"""Stored runs, checked and valued afresh, and scored against the best of them all."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks.fronts import measures
from benchmarks.fronts.case import TOLERANCE, Case
from benchmarks.fronts.methods import METHODS
from benchmarks.fronts.runs import Report, RunSpec
from benchmarks.fronts.task import Targets
from schemas.table import Floats


@dataclass(frozen=True)
class Score:
    excess: float
    missed: int
    hypervolume: float
    distance: float
    points: int


class CheckedRun:
    """The valid portfolios of one run, and the faults of the others."""

    def __init__(self, case: Case, run: RunSpec, reports: list[Report]) -> None:
        self.faults: Counter[str] = Counter()
        self.times = [report["time"] for report in reports]
        self.last = reports[-1] if reports else {}
        self._whole_fronts = METHODS[run.method].preset is not None
        self._points = [self._checked(case, report) for report in reports]

    def front(self, time: float = np.inf) -> Floats:
        """Tailfront has only the last front that it returned. A peer keeps all that it ever found."""
        made = self._points[: np.searchsorted(self.times, time, side="right")]
        return measures.front_of(np.vstack([np.zeros((0, 2)), *(made[-1:] if self._whole_fronts else made)]))

    @property
    def bounds(self) -> Floats:
        """Return, CVaR and lower bound of the last front's points that have a bound."""
        return np.array([claim for claim in self.last.get("claims", ()) if claim[2] is not None]).reshape(
            -1, 3
        )

    def _checked(self, case: Case, report: Report) -> Floats:
        points = []
        for at, (assets, amounts) in enumerate(report["portfolios"]):
            held, weights = np.array(assets, dtype=np.int64), np.array(amounts, dtype=float)
            figures, faults = (
                (case.earned(held, weights), case.risk(held, weights)),
                case.broken_rules(held, weights),
            )
            if (
                "claims" in report
                and np.abs(np.subtract(figures, report["claims"][at][:2])).max() > TOLERANCE
            ):
                faults.append("reported figures")
            self.faults.update(faults)
            if not faults:
                points.append(figures)
        return np.array(points).reshape(-1, 2)


class Results:
    """Every stored run of one case."""

    def __init__(
        self, case: Case, targets: Targets, stored: dict[RunSpec, list[Report]], points: int | None = None
    ) -> None:
        """With `points`, every front is thinned to that many before it is scored."""
        self.name, self.targets, self._points = case.name, targets, points
        self.outcomes = {run: CheckedRun(case, run, reports) for run, reports in stored.items()}
        self.reference = measures.front_of(np.vstack([outcome.front() for outcome in self.outcomes.values()]))
        for outcome in self.outcomes.values():
            earned, _, bounds = outcome.bounds.T
            known = measures.least_risk(self.reference, earned.tolist())
            outcome.faults += Counter({"lower bound": int((bounds > known + 1e-5 * np.abs(known)).sum())})

    def score(self, run: RunSpec, time: float = np.inf) -> Score:
        front = self.outcomes[run].front(time)
        front = measures.thinned(front, self._points or len(front))
        return Score(
            *measures.excess_risk(front, self.reference, self.targets.scored),
            measures.hypervolume_ratio(front, self.reference),
            measures.generational_distance(front, self.reference),
            len(front),
        )
