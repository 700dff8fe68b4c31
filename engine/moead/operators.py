"""Random keys for selections, and the paper's operators O1 and O2 on them."""

from collections.abc import Collection
from enum import StrEnum
from functools import cached_property

import numpy as np

from engine.model.arrays import Floats, Indices
from engine.model.constraints import TOLERANCE
from engine.model.problem import CompiledProblem
from engine.moead import tuning
from schemas.spec import Search


class Operator(StrEnum):
    DIFFERENTIAL = "differential"
    SWAP_RETURN = "swap_return"
    SWAP_CVAR = "swap_cvar"
    SWAP_VAR = "swap_var"
    ANNEALING = "annealing"
    SHARING = "sharing"
    SHORTLISTS = "shortlists"
    REOPTIMISING = "reoptimising"
    LOCAL_FRONTS = "local_fronts"  # beside the annealer; without it they are the whole search
    SEEDING = "seeding"
    NEIGHBOURHOODS = "neighbourhoods"


SWAPS = (Operator.SWAP_RETURN, Operator.SWAP_CVAR, Operator.SWAP_VAR)
PRESETS = {"default": frozenset(Operator), "paper": frozenset({Operator.DIFFERENTIAL, *SWAPS})}


class Variation:
    """A key per free asset, and one for the count: the required assets and the highest keys are held."""

    def __init__(
        self,
        problem: CompiledProblem,
        *,
        settings: Search,
        random: np.random.Generator,
        operators: Collection[Operator],
    ) -> None:
        self._problem, self._random, self._settings = problem, random, settings
        self._differential = Operator.DIFFERENTIAL in operators
        self._swaps = [swap for swap in SWAPS if swap in operators]
        feasible, domains = problem.feasible, problem.feasible.domains
        self._required = np.flatnonzero(domains.required)
        self._free = np.flatnonzero(domains.holdable & ~domains.required)
        totals = np.cumsum(np.sort(np.maximum(domains.highest, 0))[::-1])
        filling = int(np.searchsorted(totals, feasible.min_budget - TOLERANCE)) + 1
        fewest = min(max(feasible.min_holdings, filling, len(self._required)), feasible.most_holdings)
        most = min(feasible.most_holdings, fewest + tuning.MOST_EXTRA_HOLDINGS)
        self._counts = np.arange(fewest, most + 1) - len(self._required)

    def random_keys(self) -> Floats:
        return self._random.random(len(self._free) + 1)

    def selection(self, keys: Floats) -> Indices:
        return np.sort(np.append(self._required, self._free[self._chosen(keys)]))

    def keys_for(self, selection: Indices) -> Floats:
        keys, held = self.random_keys() / 2, np.isin(self._free, selection)
        keys[:-1] += held / 2
        keys[-1] = np.clip((held.sum() - self._counts[0] + 0.5) / len(self._counts), 0, 1)
        return keys

    def child(self, own: Floats, mates: list[Floats]) -> Floats:
        if self._swaps and not (self._differential and self._random.random() < tuning.DIFFERENTIAL_SHARE):
            return self._swapped(own, self._swaps[self._random.integers(len(self._swaps))])
        return self._mutated(self._crossed(own, mates))

    def _chosen(self, keys: Floats) -> Indices:
        count = self._counts[min(int(keys[-1] * len(self._counts)), len(self._counts) - 1)]
        return np.argpartition(-keys[:-1], count - 1)[:count] if count else np.zeros(0, dtype=np.int64)

    def _crossed(self, own: Floats, mates: list[Floats]) -> Floats:
        """O1: differential evolution. As in Li and Zhang's MOEA/D-DE, a key out of bounds is drawn anew."""
        first, second, third = mates
        trial = third + self._settings.differential_weight * (first - second)
        keys = np.where(self._random.random(len(own), np.float32) < self._settings.crossover_rate, trial, own)
        # Clipped keys would tie at 1, and the ties and not the swaps would then decide what is held.
        outside = (keys < 0) | (keys > 1)
        keys[outside] = self._random.random(outside.sum())
        return keys

    def _mutated(self, keys: Floats) -> Floats:
        """O1: polynomial mutation."""
        rate = self._settings.mutation_rate
        count = self._random.binomial(len(keys), 1 / len(self._problem.means) if rate is None else rate)
        sites = self._random.choice(len(keys), count, replace=False)
        draws, power = self._random.random(len(sites)), self._settings.mutation_index + 1
        down = draws < 0.5
        odds, room = 2 * np.where(down, draws, 1 - draws), np.where(down, keys[sites], 1 - keys[sites])
        step = 1 - (odds + (1 - odds) * (1 - room) ** power) ** (1 / power)
        keys[sites] += np.where(down, -step, step)
        return keys

    def _swapped(self, own: Floats, strategy: Operator) -> Floats:
        """O2: a random held asset changes keys with the best unheld one by S1, S2 or S3."""
        keys, chosen = own.copy(), self._chosen(own)
        if 0 < len(chosen) < len(self._free):
            held = set(chosen.tolist())
            i = chosen[self._random.integers(len(chosen))]
            j = next(leader for leader in self._rankings[strategy] if leader not in held)
            keys[i], keys[j] = keys[j], keys[i]
        return keys

    @cached_property
    def _rankings(self) -> dict[Operator, Indices]:
        cvars, vars_ = self._problem.scenarios.single_asset_risks()
        merits = (-self._problem.means, cvars, vars_)
        return {
            swap: np.argsort(merit[self._free], kind="stable")
            for swap, merit in zip(SWAPS, merits, strict=True)
        }
