"""The subproblems, their members, and the ranking of local fronts by Tchebycheff's function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import Floats, Indices
from engine.moead import tuning
from engine.moead.local_fronts import LocalFront
from schemas.spec import Search


@dataclass(frozen=True)
class Member:
    keys: Floats
    front: LocalFront

    @cached_property
    def objectives(self) -> Floats:
        return np.stack([self.front.cvars, -self.front.returns], axis=1)


class Population:
    """Subproblem 0 wants only low risk, and the last only return."""

    def __init__(self, members: list[Member], settings: Search, random: np.random.Generator) -> None:
        self.members, self._settings, self._random = members, settings, random
        self.everyone = np.arange(len(members))
        share = self.everyone / (len(members) - 1)
        self._weights = np.maximum(np.stack([1 - share, share], axis=1), tuning.LEAST_OBJECTIVE_WEIGHT)
        distances = np.abs(self.everyone[:, None] - self.everyone)
        self._neighbours = np.argsort(distances, axis=1, kind="stable")[:, : settings.neighbourhood]
        self._ideal, self._span = np.full(2, np.inf), np.ones(2)
        self._known = np.full(len(members), np.nan)
        for member in members:
            self._update_ideal(member)
        self.rescale()

    def pool(self, subproblem: int) -> Indices:
        """Whom a subproblem mates with, and whom its child may replace."""
        near = self._random.random() < self._settings.mating_probability
        return self._neighbours[subproblem] if near else self.everyone

    def mates(self, pool: Indices) -> list[Floats]:
        return [self.members[i].keys for i in self._random.permutation(pool)[:3]]

    def offer(self, child: Member, pool: Indices) -> None:
        """The child takes over the first few subproblems of the pool that it serves better."""
        self._update_ideal(child)
        order = self._random.permutation(pool)
        better = order[self._tchebycheff(child.objectives, order) < self._values(order)]
        for i in better[: self._settings.replacements]:
            self.members[i], self._known[i] = child, np.nan

    def _values(self, subproblems: Indices) -> Floats:
        """Those of the subproblems' members, which hold until the ideal or the nadir point moves."""
        for i in subproblems[np.isnan(self._known[subproblems])]:
            (self._known[i],) = self._tchebycheff(self.members[i].objectives, np.array([i]))
        return self._known[subproblems]

    def _tchebycheff(self, objectives: Floats, subproblems: Indices) -> Floats:
        """The paper's Eq. (18): a local front is as good as its best point."""
        scaled = self._weights[subproblems, None] * ((objectives - self._ideal) / self._span)
        return np.asarray(scaled.max(axis=2).min(axis=1, initial=np.inf))

    def rescale(self) -> None:
        """Put the nadir point at the worse of the two ends of the population's front."""
        points = np.vstack([member.objectives for member in self.members])
        if len(points):
            nadir = points[points.argmin(axis=0)].max(axis=0)
            self._span = np.maximum(nadir - self._ideal, tuning.LEAST_SPAN)
            self._known[:] = np.nan

    def _update_ideal(self, member: Member) -> None:
        best = member.objectives.min(axis=0, initial=np.inf)
        if (best < self._ideal).any():
            self._ideal, self._known[:] = np.minimum(self._ideal, best), np.nan
