"""When to stop: the time limit, the end of the current phase, and a cancel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np


class Clock:
    def __init__(self, seconds: float, *, paced: bool = True) -> None:
        """Unless `paced`, phases have no deadlines of their own, so that a run is reproducible."""
        self.seconds, self.paced = seconds, paced
        self._cancelled = False
        self.halt = np.zeros(1, dtype=bool)  # compiled code polls this
        self._started = time.monotonic()
        self._origin, self._limit, self._deadline = 0.0, seconds, seconds
        self._interrupts: set[Callable[[], object]] = set()
        self._lock = threading.Lock()

    @property
    def cancelled(self) -> bool:
        return self._cancelled

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        """Seconds to the end of the phase."""
        return 0.0 if self.cancelled else max(min(self._deadline, self._limit) - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    def grant(self, seconds: float) -> None:
        """Allow this long from now even if the time limit is nearer, until `reserve` is called."""
        self._limit = self._deadline = max(self.seconds, self.elapsed + seconds)

    def reserve(self, seconds: float) -> None:
        """End every phase this long before the time limit. Shares are then of the time from now to there."""
        self._limit = self.seconds - seconds
        self._origin = min(self.elapsed, self._limit)

    def run_until(self, share: float) -> None:
        """Begin a phase that ends when this share of the time is gone."""
        self._begin(self._origin + self._seconds_of(share))

    def run_seconds(self, seconds: float) -> None:
        """Begin a phase that lasts this long."""
        self._begin(self.elapsed + seconds)

    def run_for(self, share: float) -> None:
        """Begin a phase that lasts this share of the time."""
        self._begin(self.elapsed + self._seconds_of(share))

    def part(self, share: float) -> "Clock":
        """A clock for work beside this phase, which also ends once this share of the time has passed."""
        return _Part(self, self._seconds_of(share) if self.paced else np.inf)

    def _seconds_of(self, share: float) -> float:
        return share * (self._limit - self._origin)

    def _begin(self, deadline: float) -> None:
        with self._lock:
            self._deadline = deadline if self.paced else self._limit
            self.halt[0] = self.expired

    def tick(self, cancelled: bool) -> None:
        """Stop compiled code and solvers if their time is up. A watching thread calls this."""
        with self._lock:
            self._cancelled |= cancelled
            if self.expired:
                self.halt[0] = True
                for interrupt in self._interrupts:
                    interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        with self._lock:
            self._interrupts.add(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.discard(interrupt)


class _Part(Clock):
    def __init__(self, whole: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._whole, self.halt = whole, whole.halt

    @property
    def cancelled(self) -> bool:
        return self._whole.cancelled

    @property
    def left(self) -> float:
        return min(super().left, self._whole.left)
