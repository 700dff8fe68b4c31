"""What a method is given, and how it hands in portfolios."""

import json
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TextIO

from benchmarks.fronts.case import Case, Floats, Indices

# Where the scored targets lie, in percent of the way from the least-risk return to the greatest.
SCORED = (4, 8, 13, 20, 28, 36, 45, 55, 65, 80, 95)


@dataclass(frozen=True)
class Targets:
    """The returns that every method is asked for. -inf stands for the least risk."""

    low: float
    high: float

    def at(self, percents: Iterable[int]) -> list[float]:
        return [self.low + (self.high - self.low) * percent / 100 for percent in percents]

    @property
    def scored(self) -> list[float]:
        return [-math.inf, *self.at(SCORED)]

    @property
    def others(self) -> list[float]:
        """Coarse to fine, so that any first part of them covers the front."""
        rest = (percent for percent in range(99, 0, -1) if percent not in SCORED)
        return self.at(sorted(rest, key=lambda percent: -math.gcd(percent - 99, 8)))


@dataclass
class Task:
    """One process's part in a run. A peer runs in one lane per core."""

    case: Case
    targets: Targets
    variant: str
    seconds: float
    seed: int
    cores: int
    lane: int
    log: TextIO
    started: float  # on the monotonic clock

    @property
    def left(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def schedule(self) -> Iterator[tuple[float, float]]:
        """This lane's targets, each with its share of the time left.

        The scored ones come first, from the top down: those at the top are quick, so the time that they
        leave goes to the hard ones, and each answer is a start for the next.
        """
        scored = self.targets.scored[::-1][self.lane :: self.cores]
        for done, target in enumerate(scored):
            if self.left > 0:
                yield target, self.left / (len(scored) - done)
        for target in self.targets.others[self.lane :: self.cores]:
            if self.left > 0:
                yield target, self.left

    def report(self, portfolios: Iterable[tuple[Indices, Floats]], **facts: Any) -> None:
        """Write portfolios down with the time, so that they outlive this process."""
        points = [[held.tolist(), weights.tolist()] for held, weights in portfolios]
        entry = {"time": time.monotonic() - self.started, "portfolios": points, **facts}
        print(json.dumps(entry), file=self.log, flush=True)
