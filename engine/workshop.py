"""What the parts of one search share: the problem, the clock, the threads and the archive."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.annealer.runs import Annealer, Outcome, Run
from engine.archive import Archive
from engine.clock import Clock
from engine.model.problem import Problem

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")


@dataclass
class Tally:
    generations: int = 0
    lp_solves: int = 0
    moves: int = 0


@dataclass
class Workshop:
    """Only the calling thread draws random numbers or changes anything here, and it takes answers in the
    order of the tasks. So the outcome doesn't depend on the number of threads."""

    problem: Problem
    clock: Clock
    pool: Executor
    archive: Archive
    random: np.random.Generator
    tally: Tally = field(default_factory=Tally)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.problem, self.clock.halt)

    def seed(self) -> int:
        return int(self.random.integers(2**63))

    def start(self, work: Callable[[_Task], _Answer], tasks: Iterable[_Task]) -> Iterator[_Answer | None]:
        """Start tasks now. A task whose turn comes after the phase has ended answers None."""
        return self.pool.map(lambda task: None if self.clock.expired else work(task), tasks)

    def anneal(self, runs: Sequence[Run]) -> Iterator[Outcome | None]:
        """Start runs that record whatever beats the archive as it is now."""
        annealer, front, levels = self.annealer, self.archive.front, self.archive.levels()
        cvars = np.append(front.cvars, np.inf)[np.searchsorted(front.returns, levels)]
        return self.start(lambda run: annealer.run(run, front, levels, cvars), runs)

    def file(self, outcome: Outcome | None) -> int:
        """Archive a run's records, and count those kept."""
        if outcome is None:
            return 0
        self.tally.moves += outcome.moves
        return outcome.file(self.archive)
