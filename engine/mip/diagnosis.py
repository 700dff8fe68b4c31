"""Why no portfolio keeps the rules: a set of them that conflict, none of which can be spared."""

import numpy as np

from engine.clock import Clock
from engine.mip.extremes import contenders
from engine.mip.formulation import Formulation
from engine.model.conflicts import conflict
from engine.model.problem import Problem
from schemas.errors import InvalidInputError


def diagnose(problem: Problem, clock: Clock) -> InvalidInputError:
    """Explain rules that a solver has proved infeasible.

    A deletion filter: a rule is lifted for good only if the rest are still proved infeasible without
    it, so the answer is a true conflict however early time runs out.
    """
    statements = problem.rulebook.statements()
    lifted: set[str] = set()
    suspects = [list(statements)]
    while suspects and not clock.expired:
        batch = suspects.pop()
        if _infeasible(problem, lifted.union(batch), clock):
            lifted.update(batch)
        elif len(batch) > 1:
            suspects += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    culprits = [rule for rule in statements if rule not in lifted]
    said = "; ".join(statements[rule] for rule in culprits[:30])
    said += f"; and {len(culprits) - 30} more" if len(culprits) > 30 else ""
    verdict = "Time ran out before the list could be cut further." if clock.expired else "Relax one of them."
    return conflict(f"No portfolio keeps these rules together: {said}. {verdict}", *culprits)


def _infeasible(problem: Problem, lifted: set[str], clock: Clock) -> bool:
    rules = problem.rulebook.rules(lifted)
    assets = contenders(rules, problem.means, exact=True)
    if not len(assets) or (rules.required & ~rules.holdable).any():
        return True
    program = Formulation(rules, assets).program
    return program.minimise(np.zeros(program.size), clock).infeasible
