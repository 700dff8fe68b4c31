"""The engine's entrance: a request and its returns in, a verified front out."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from engine.clock import Clock
from engine.moead.operators import PRESETS, Operator
from engine.reporting.front import Reporter
from engine.review import check_targets, checked_request
from engine.search import tuning
from engine.search.context import SearchContext
from engine.search.plan import Plan
from engine.search.start import start
from engine.timer import every
from schemas.result import Front
from schemas.spec import JobSpec
from schemas.table import ReturnTable

_MOST_PROGRESS = 0.99  # until the result is stored
_WARM_UP_PERIODS = 2000


def solve(
    spec: JobSpec,
    table: ReturnTable,
    *,
    seconds: float,
    threads: int,
    cancelled: Callable[[], bool] = lambda: False,
    on_progress: Callable[[float], None] | None = None,
    on_front: Callable[[Front], None] | None = None,
    resume: Front | None = None,
    operators: Collection[Operator] | None = None,
) -> Front:
    """Find the front within `seconds`, or raise a TailfrontError that says why there is none.

    The callbacks are called from other threads. The result is no worse than `resume`, an earlier
    attempt's front. `operators` overrides the preset's, for ablations.
    """
    clock = Clock(seconds, paced=spec.search.generations is None)
    with (
        _blas().limit(limits=1),
        every(tuning.CLOCK_SECONDS, lambda: clock.tick(cancelled())),
        ThreadPoolExecutor(threads) as pool,
    ):
        request = checked_request(spec, table).drawn()
        context = SearchContext(
            request.problem, settings=spec.search, shape=spec.front, clock=clock, pool=pool, threads=threads
        )
        clock.grant(tuning.LEAST_START_SECONDS)
        earlier = (request.names.values(point.weights) for point in (resume.points if resume else ()))
        start(context, (request.problem.portfolio(held, weights) for held, weights in earlier))
        check_targets(spec, context.greatest.result().limit)
        plan = Plan(context, PRESETS[spec.search.preset] if operators is None else operators)
        reporter = Reporter(request, table, context=context, plan=plan)

        def report_progress() -> None:
            generations = context.counts.generations / (spec.search.generations or np.inf)
            if on_progress:
                on_progress(min(max(clock.elapsed / clock.seconds, generations), _MOST_PROGRESS))

        def report_front() -> None:
            if on_front and clock.seconds - clock.elapsed > interval:  # or the result is about to come
                on_front(reporter.front(None))
            else:
                reporter.prepare()

        clock.reserve(min(reporter.seconds, tuning.MOST_REPORTING_SHARE * seconds))
        interval = max(tuning.LEAST_INTERIM_SECONDS, tuning.INTERIM_RATIO * reporter.seconds)
        # The first report fits the forecast, which so runs beside the search's single-threaded start.
        with every(tuning.PROGRESS_SECONDS, report_progress), every(interval, report_front, at_once=True):
            reason = plan.run()
        return reporter.front("cancelled" if clock.cancelled else reason)


def warm_up() -> None:
    """Compile the kernels, or load them from disk, so that no job's clock pays for it."""
    # With so many periods that its runs get shortlists.
    returns = np.random.default_rng(0).normal(0.001, 0.01, (_WARM_UP_PERIODS, 6))
    request = {
        "model": {"confidence": 0.99},
        "constraints": {"cardinality": 3, "lot_size": 0.05},
        "front": {"points": 3},
    }
    for search in ({"generations": 2}, {"generations": 1, "preset": "paper", "population": 4}):
        spec = JobSpec.model_validate(request | {"search": search})
        solve(spec, ReturnTable(tuple("ABCDEF"), returns), seconds=3600, threads=1)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
