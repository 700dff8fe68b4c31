"""The default preset's third operator: which annealing runs a generation makes, and what they propose."""

from dataclasses import replace

import numpy as np

from engine import spacing
from engine.annealer.runs import Outcome, Run
from engine.annealer.state import WINDOW
from engine.annealer.walk import ROUNDS, Schedule
from engine.model.arrays import Floats, Indices
from engine.moead.local_fronts import LocalFronts
from engine.moead.placement import place
from engine.moead.thermostat import Thermostat
from engine.workshop import Workshop

_PROPOSALS = 2  # selections a generation sends on for a local front


class Annealing:
    """Each generation, a hot run per subproblem looks for better selections, and brief cool runs fit the
    portfolios that will be returned. With `sharing`, runs start from, and record for, any target."""

    def __init__(self, shop: Workshop, fronts: LocalFronts, subproblems: int, *, sharing: bool) -> None:
        self._shop, self._fronts, self._subproblems, self._sharing = shop, fronts, subproblems, sharing
        self._assets = int(shop.problem.rules.holdable.sum())
        self._own: dict[int, Outcome] = {}
        self._thermostat = Thermostat()
        self.stages = 0

    @property
    def holdings(self) -> int:
        return len(self._shop.archive.front.portfolios[0].held)

    def step(self) -> list[Indices]:
        """Run one generation, and return the selections that gained the most."""
        shop, before = self._shop, self._shop.archive.front
        runs = [self._exploring(i, target) for i, target in enumerate(self._targets())]
        runs += self._fittings(2 * self._subproblems)
        gains: list[tuple[float, Indices]] = []
        close: list[tuple[float, float, Indices]] = []
        for i, (run, outcome) in enumerate(zip(runs, shop.anneal(runs), strict=True)):
            if outcome is None:
                continue
            self.stages += run.schedule.stages + run.schedule.quench_stages
            if i < self._subproblems:
                scans = run.schedule.stages * ROUNDS
                self._thermostat.observe(before, run.target, run.schedule.hot, outcome.climbs, scans)
            if not self._sharing:
                self._own[i] = outcome = outcome.near(run.target)
            known = float(before.cvars_at(np.array(run.target)))
            if shop.file(outcome):
                gains.append((known - outcome.cvar, outcome.held))
            if outcome.cvar < known + 0.005 * abs(known):
                close.append((known - outcome.cvar, run.target, outcome.held))
        if not shop.problem.rules.in_lots:
            # Annealing only comes close to continuous weights. An LP's cost grows with the holdings squared.
            best = sorted(close, key=lambda run: -run[0])[: 1 + 1200 // self.holdings**2]
            place(shop, self._fronts.at_returns((held, target) for _, target, held in best))
        return [held for _, held in sorted(gains, key=lambda gain: -gain[0])[:_PROPOSALS]]

    def polish(self) -> None:
        """Fit each point once more: a selection found late has been weighted for one return only."""
        for outcome in self._shop.anneal(self._fittings(self._shop.problem.spec.front.size + 1)):
            self._shop.file(outcome)

    def _targets(self) -> Floats:
        """A return per subproblem, most of them low: the top of the front is solved almost at once."""
        shop, count = self._shop, self._subproblems
        front, asked = shop.archive.front, shop.archive.targets
        low, span = front.returns[0], np.ptp(front.returns) + shop.archive.resolution
        draws = (np.arange(count) + shop.random.random(count)) / count
        if len(asked):
            wanted = np.append(-np.inf, asked[asked > low])
            need = np.cumsum(1 / (0.3 + np.clip((wanted - low) / span, 0, 1)))
            drawn: Floats = wanted[np.searchsorted(need, draws * need[-1])]
            return drawn
        shares = 1.1 * draws**2.5 - 0.005
        return np.where(shares > 0, low + span * np.minimum(shares, 1 + 1e-6), -np.inf)

    def _fittings(self, count: int) -> list[Run]:
        """Runs at the targets asked for, or just past each of the points that would be returned now."""
        if not self._sharing:
            return []
        shop = self._shop
        archive, front = shop.archive, shop.archive.front
        wanted = archive.targets
        if not len(wanted):
            points = spacing.by_volume(front, shop.problem.spec.front.size)
            wanted = front.returns[points] + 2e3 * archive.resolution
        targets = np.resize(shop.random.permutation(np.append(-np.inf, wanted)), count)
        return [self._fitting(target) for target in np.sort(targets)]

    def _exploring(self, subproblem: int, target: float) -> Run:
        shop, holdings = self._shop, self.holdings
        windows = -(-self._assets // WINDOW)
        longest = 6 * holdings * np.sqrt(min(self._assets, WINDOW) / 30) * windows**0.7
        stages = self._ramped(longest * shop.random.uniform(0.5, 1.5))
        hot = self._thermostat.heat(shop.archive.front, target) * np.exp(shop.random.normal(0, 0.25))
        run = self._from_archive(target, Schedule(hot, hot / 2, stages, 2 + stages // 20, shifts=12, scans=1))
        own = self._own.get(subproblem)
        return replace(run, start=replace(run.start, held=own.held, weights=own.weights)) if own else run

    def _fitting(self, target: float) -> Run:
        shop = self._shop
        heat, stages = self._thermostat.heat(shop.archive.front, target), self._ramped(max(self.holdings, 4))
        if len(shop.archive.front) <= shop.problem.spec.front.size and shop.random.random() < 0.4:
            # On a front this sparse an efficient portfolio may lie far from all the others. Roam: a
            # quench records every portfolio that it weighs.
            return self._from_archive(target, Schedule(1.0, 1.0, 0, stages, shifts=12, scans=3))
        hot = np.exp(shop.random.uniform(np.log(min(heat, 0.02) / 15), np.log(heat * 2)))
        if shop.random.random() < 0.4:
            # All quench, whose moves keep to the target: the best lots earn it with almost nothing to spare.
            hot = heat * shop.random.uniform(0.7, 2)
            return self._from_archive(target, Schedule(hot, hot, 0, 3 * stages // 2, shifts=40, scans=2))
        return self._from_archive(target, Schedule(hot, hot / 3, stages, 1 + stages // 3, shifts=40, scans=1))

    def _ramped(self, stages: float) -> int:
        """Early generations are short, so that there is a whole front however soon the run ends."""
        return max(int(min(stages, 5 * 2.0 ** min(self._shop.tally.generations, 30))), 2)

    def _from_archive(self, target: float, schedule: Schedule) -> Run:
        front, random = self._shop.archive.front, self._shop.random
        place = front.nearest(target)
        if self._sharing and random.random() < 0.5:  # a neighbour's selection may serve here too
            place = int(np.clip(place + round(random.normal(0, 1 + 0.03 * len(front))), 0, len(front) - 1))
        return Run(float(target), front.portfolios[place], schedule, self._shop.seed())
