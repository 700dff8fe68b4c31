"""Starting portfolios from the relaxation, wherever it nearly keeps the count of holdings already.

With many holdings or a long history that is most of the front, and just where annealing is slowest.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.annealing.runs import AnnealingResult
from engine.lp.least_cvar import LpSolution
from engine.lp.relaxation import Relaxation, Sweep, solutions_of
from engine.model.arrays import Floats, Indices
from engine.model.constraints import TOLERANCE
from engine.model.domains import Domains
from engine.model.problem import Portfolio
from engine.moead import tuning
from engine.moead.placement import placing_run, rounded
from engine.search import spacing
from engine.search.context import SearchContext


@dataclass(frozen=True)
class _Largest:
    held: Indices
    weights: Floats
    share: float  # of the solution's weight


class Seeding:
    """Placements run on the threads while the relaxation is solved further."""

    def __init__(self, context: SearchContext, relaxation: Relaxation, *, reoptimising: bool) -> None:
        self._context, self._relaxation, self._may_reoptimise = context, relaxation, reoptimising
        self._placements: list[Iterator[AnnealingResult | None]] = []

    def start(self) -> None:
        """Round solutions from the top of the front down to where that loses too much."""
        archive, relaxation = self._context.archive, self._relaxation
        above, solved, sweeping = archive.front.returns[-1], [], []
        for solution in relaxation.descend():
            kept = self.submit(solution)
            if not (kept and solution.optimal):
                break
            earned = solution.expected_return
            steps = min(archive.points // len(relaxation.strides), tuning.SEEDS_PER_STRIDE)
            wanted = archive.targets if len(archive.targets) else np.linspace(earned, above, steps + 1)
            sweeps = relaxation.sweeps(wanted[(earned < wanted) & (wanted < above)])
            sweeping.append(self._context.start(Sweep.solve, sweeps))
            solved.append(solution)
            if len(sweeping) > 1:  # The threads have had a stride's time for these.
                solved += self._submitted(sweeping.pop(0))
            above = earned
            # Further down the LPs get dear, and each stride rounds worse than the last.
            if solution.cut.slope == 0 or kept < tuning.PROMISING_WEIGHT:
                break
        solved += self._submitted(itertools.chain(*sweeping))
        if archive.aimed:
            return
        self._blend(sorted(solved, key=lambda solution: solution.expected_return))
        holdings = len(archive.front.portfolios[0].held)
        # Reoptimising runs solve far smaller LPs at each point.
        if not (self._may_reoptimise and self._context.annealer.can_reoptimise(holdings)):
            count = min(archive.points, tuning.MOST_SEEDS)
            points = archive.front.returns[spacing.by_volume(archive.front, count)]
            self._submitted(self._context.start(Sweep.solve, relaxation.sweeps(points[points > above])))

    def _submitted(self, swept: Iterable[list[LpSolution | None] | None]) -> list[LpSolution]:
        return list(filter(self.submit, solutions_of(swept)))

    def _blend(self, solutions: list[LpSolution]) -> None:
        """Fill the front with mixes of neighbouring solutions, which have no more risk than their mean."""
        problem, archive = self._context.problem, self._context.archive
        count = min(archive.points, tuning.MOST_SEEDS) // (
            len(self._relaxation.strides) * tuning.SEEDS_PER_STRIDE
        )
        for low, high in itertools.pairwise(solutions):
            for share in np.arange(1, count + 1) / (count + 1):
                if self._context.clock.cancelled:
                    return
                if start := self._largest((1 - share) * low.weights + share * high.weights):
                    weights = rounded(problem.feasible, start.held, start.weights)
                    archive.add([problem.portfolio(start.held, weights)])

    def submit(self, solution: LpSolution) -> float:
        """Start placing the largest holdings, and return their share of the weight. 0 if it is too little."""
        if (start := self._largest(solution.weights)) is None:
            return 0.0
        ideal = Portfolio(start.held, start.weights, solution.expected_return, solution.cvar)
        self._placements.append(self._context.anneal([placing_run(self._context, ideal, solution.cut.slope)]))
        return start.share

    def _largest(self, weights: Floats) -> _Largest | None:
        """As many holdings as the rules want, unless they leave out too much."""
        problem, assets, sizes = self._context.problem, self._relaxation.assets, np.abs(weights)
        feasible, domains = problem.feasible, problem.feasible.domains
        required = domains.required[assets]
        worthwhile = int((required | (sizes > domains.smallest[assets] / 2)).sum())
        count = min(max(worthwhile, feasible.min_holdings), feasible.most_holdings)
        chosen = np.sort(np.lexsort((-problem.means[assets], -sizes, ~required))[:count])
        start = _within_domains(domains, assets[chosen], weights[chosen], weights.sum())
        share = float(sizes[chosen].sum() / sizes.sum()) if sizes.any() else 1.0
        return None if start is None or share < tuning.KEPT_WEIGHT else _Largest(assets[chosen], start, share)

    def collect(self) -> None:
        for result in itertools.chain(*self._placements):
            self._context.archive_records(result)
        self._placements.clear()


def _within_domains(domains: Domains, held: Indices, weights: Floats, total: float) -> Floats | None:
    """The weights moved into their nearest intervals, and stretched or shrunk to make up the total."""
    low, high = domains.nearest_interval(held, weights)
    if not low.sum() - TOLERANCE <= total <= high.sum() + TOLERANCE:
        return None
    weights = np.clip(weights, low, high)
    room = weights - low if weights.sum() > total else high - weights
    weights = weights + room * (total - weights.sum()) / (room.sum() or 1)
    return weights if weights.all() else None
