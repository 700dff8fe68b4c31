"""Conflicts among the rules that arithmetic can see. Each check is a necessary condition, never a guess."""

from collections.abc import Iterable

import numpy as np

from engine.model import rulebook as rule
from engine.model.arrays import Indices
from engine.model.names import amount, percent
from engine.model.problem import Problem
from engine.model.rules import TOLERANCE
from schemas.errors import InvalidInputError, invalid


def conflict(detail: str, *pointers: str) -> InvalidInputError:
    return invalid("conflicting_rules", detail, *dict.fromkeys(pointers))


def blame(problem: Problem, detail: str, *suspects: str) -> InvalidInputError:
    """A conflict laid at those of the suspects that the request really sets."""
    in_force = problem.rulebook.statements()
    return conflict(detail, *([at for at in suspects if at in in_force][:20] or ["/constraints"]))


def bound_rules(problem: Problem, assets: Iterable[int], side: str) -> list[str]:
    """The rules that set the floors or ceilings of these assets."""
    own = problem.spec.constraints.asset_bounds
    names = (problem.names.assets[i] for i in assets)
    general = f"/constraints/{side}"
    return [
        rule.bound_rule(n, side) if getattr(own.get(n), side, None) is not None else general for n in names
    ]


def least_invested(problem: Problem) -> float:
    """The least total weight that the budget allows."""
    rules = problem.rules
    if not rules.pays_costs:
        return 1.0
    return (1 - rules.max_cash - rules.book.sell * rules.book.total) / (1 + rules.book.buy)


def check_holdings(problem: Problem) -> None:
    _check_bounds(problem)
    _check_required(problem)
    _check_count(problem)
    _check_budget(problem)
    _check_turnover(problem)


def _check_bounds(problem: Problem) -> None:
    given = problem.spec.constraints
    plain = problem.rulebook.rules([rule.LOT_SIZE, rule.SHARE_LOTS])
    pairs = [("", given.min_weight, given.max_weight, [rule.FLOOR, rule.CEILING])]
    for name, own in given.asset_bounds.items():
        i = problem.names.column[name]
        ceiling = given.max_weight if own.max_weight is None else own.max_weight
        sides = bound_rules(problem, [i], "min_weight") + bound_rules(problem, [i], "max_weight")
        if ceiling > 0 and not problem.rulebook.excluded[i]:
            pairs.append((f" of {name!r}", float(plain.floor[i]), ceiling, sides))
    for whose, floor, ceiling, sides in pairs:
        span = f"floor{whose}, {percent(floor)},"
        if floor > ceiling:
            raise conflict(f"The {span} is above the ceiling, {percent(ceiling)}.", *sides)
        step = given.lot_size
        if step and max(np.ceil((floor - 1e-13) / step), 1) * step > ceiling + 1e-13:
            detail = f"No whole number of {percent(step)} lots lies between the {span} and the ceiling"
            raise blame(problem, f"{detail}, {percent(ceiling)}.", *sides, rule.LOT_SIZE)


def _check_required(problem: Problem) -> None:
    rules, shares = problem.rules, problem.rulebook.shares
    for at, name in enumerate(problem.spec.constraints.required):
        i, here = problem.names.column[name], f"{rule.REQUIRED}/{at}"
        if problem.rulebook.excluded[i]:
            raise conflict(f"{name!r} is both required and excluded.", here, rule.EXCLUDED)
        if rules.holdable[i] and rules.floor[i] == 0:
            raise conflict(
                f"Requiring {name!r} means nothing without a positive floor or a lot: any tiny weight would "
                "do. Set min_weight, its own min_weight in asset_bounds, or lot_size.",
                here,
                rule.FLOOR,
            )
        if rules.holdable[i]:
            continue
        groups = rules.groups
        for g in np.flatnonzero(groups.members[:, i] & ((groups.max_holdings == 0) | (groups.ceiling == 0))):
            side = "max_weight" if groups.ceiling[g] == 0 else "max_holdings"
            detail = f"{name!r} is required, but its group {groups.names[g]!r} has a {side} of 0."
            raise conflict(detail, here, rule.group_rule(g, side))
        ceiling = problem.rulebook.rules([rule.SHARE_LOTS]).ceiling[i]
        limit = bound_rules(problem, [i], "max_weight")
        if shares is None or ceiling == 0:
            raise blame(problem, f"{name!r} is required, but its ceiling is 0.", here, *limit)
        lots = round(rules.floor[i] / rules.lot[i])
        raise blame(
            problem,
            f"{name!r} is required, but one lot costs {amount(rules.lot[i] * shares.capital)} "
            f"({shares.per_lot[i]} shares at {amount(shares.prices[i])})"
            + (f" and its floor takes {lots} lots" if lots > 1 else "")
            + f", while at most {amount(ceiling * shares.capital)} of the capital of "
            f"{amount(shares.capital)} may go into it.",
            here,
            rule.SHARE_LOTS,
            *limit,
        )


def _check_count(problem: Problem) -> None:
    rules, count = problem.rules, problem.rulebook.count
    holdable, required = int(rules.holdable.sum()), int(rules.required.sum())
    if count.min and count.max and count.min > count.max:
        raise conflict(
            f"The least cardinality, {count.min}, is above the greatest, {count.max}.", rule.CARDINALITY
        )
    if rules.min_holdings > holdable:
        detail = f"A portfolio needs {rules.min_holdings} holdings, but only {holdable} of the "
        detail += f"{len(problem.names)} assets can be held"
        detail += "." if holdable == len(problem.names) else ", after exclusions, ceilings and lots."
        raise blame(problem, detail, rule.CARDINALITY, rule.EXCLUDED, rule.SHARE_LOTS)
    if rules.min_holdings > max(1, required) and not rules.floor[rules.holdable].all():
        raise conflict(
            f"A count of {'exactly' if count.min == count.max else 'at least'} {count.min} holdings means "
            "nothing without a positive floor or a lot: any tiny weight would count. Set min_weight or "
            f'lot_size, or ask for {{"max": {count.max or count.min}}}.',
            rule.CARDINALITY,
            rule.FLOOR,
        )
    if required > rules.max_holdings:
        detail = f"{required} assets are required, but at most {rules.max_holdings} may be held."
        raise conflict(detail, rule.REQUIRED, rule.CARDINALITY)


def _check_budget(problem: Problem) -> None:
    rules, lots = problem.rules, (rule.LOT_SIZE, rule.SHARE_LOTS)
    required, free = np.flatnonzero(rules.required), np.flatnonzero(rules.holdable & ~rules.required)
    lightest = np.concatenate([required, free[np.argsort(rules.floor[free], kind="stable")]])
    roomiest = np.concatenate([required, free[np.argsort(-rules.ceiling[free], kind="stable")]])
    floors, ceilings = np.cumsum(rules.floor[lightest]), np.cumsum(rules.ceiling[roomiest])
    fewest, most = max(rules.min_holdings, len(required)), min(rules.max_holdings, len(lightest))
    needed = least_invested(problem)
    if floors[fewest - 1] > 1 + TOLERANCE:
        counted = fewest > len(required)
        detail = (
            f"{fewest} {'holdings' if counted else 'required assets'} need {percent(floors[fewest - 1])} "
        )
        detail += f"of the capital at their floors{_rounding(problem, lightest[:fewest])}."
        causes = [rule.CARDINALITY] if counted else [f"{rule.REQUIRED}/{at}" for at in range(fewest)]
        raise blame(problem, detail, *causes, *bound_rules(problem, lightest[:fewest], "min_weight"), *lots)
    if ceilings[most - 1] < needed - TOLERANCE:
        detail = f"At most {most} assets can be held, and at their ceilings"
        detail += ", rounded down to whole lots," if rules.in_lots else ""
        detail += f" they total {percent(ceilings[most - 1])}, but {percent(needed)} must be invested."
        cause = rule.CARDINALITY if most < len(lightest) else rule.EXCLUDED
        raise blame(
            problem, detail, cause, *bound_rules(problem, roomiest[:most], "max_weight"), *lots, rule.CASH
        )
    enough = max(int(np.searchsorted(ceilings, needed - TOLERANCE)) + 1, fewest)
    if floors[enough - 1] > 1 + TOLERANCE:
        raise blame(
            problem,
            f"No number of holdings fits: {enough - 1} total {percent(ceilings[enough - 2])} at their "
            f"ceilings, and {enough} need {percent(floors[enough - 1])} at their floors.",
            *bound_rules(problem, lightest[:enough], "min_weight"),
            *bound_rules(problem, roomiest[:enough], "max_weight"),
            *lots,
        )


def _rounding(problem: Problem, assets: Indices) -> str:
    """How lots raised these assets' floors, if they did."""
    asked = problem.rulebook.rules([rule.LOT_SIZE, rule.SHARE_LOTS]).floor[assets]
    rounded, step = problem.rules.floor[assets], problem.spec.constraints.lot_size
    if np.allclose(asked, rounded, rtol=0, atol=TOLERANCE):
        return ""
    if step and np.ptp(asked) == 0:
        return f": the floor of {asked[0]:g} rounds up to {rounded[0]:.10g} in lots of {step:g}"
    return ", rounded up to whole lots"


def _check_turnover(problem: Problem) -> None:
    rules, book = problem.rules, problem.rules.book
    keepable = np.sort(np.minimum(book.weights, rules.ceiling))[::-1]
    kept = float(keepable[: rules.max_holdings].sum())
    entering = np.maximum(rules.floor - book.weights, 0)[rules.required].sum()
    bought = max(least_invested(problem) - kept, entering, 0.0)
    sold = max(book.total - kept, book.total + bought - 1)
    if sold + bought > book.max_turnover + TOLERANCE:
        over = np.flatnonzero(book.weights > rules.ceiling)
        raise blame(
            problem,
            f"The other rules force sales of at least {percent(sold)} and purchases of at least "
            f"{percent(bought)}: a turnover of {percent(sold + bought)}, above max_turnover of "
            f"{percent(book.max_turnover)}."
            + (" Holdings that have no data are sold in full." if book.absent else ""),
            rule.TURNOVER,
            *([rule.CARDINALITY] if keepable[rules.max_holdings :].any() else []),
            *([rule.EXCLUDED] if problem.rulebook.excluded[over].any() else []),
            *bound_rules(problem, over[~problem.rulebook.excluded[over]], "max_weight"),
            *(
                f"{rule.REQUIRED}/{at}"
                for at, name in enumerate(problem.spec.constraints.required)
                if book.weights[i := problem.names.column[name]] < rules.floor[i]
            ),
        )
