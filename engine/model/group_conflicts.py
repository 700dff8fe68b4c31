"""Conflicts that involve groups and that arithmetic can see."""

import numpy as np

from engine.model import rulebook as rule
from engine.model.arrays import Flags, Indices
from engine.model.conflicts import blame, bound_rules, conflict, least_invested
from engine.model.names import percent
from engine.model.problem import Problem
from engine.model.rules import TOLERANCE


def check_groups(problem: Problem) -> None:
    groups = problem.rules.groups
    members = groups.members & problem.rules.holdable
    for g in range(len(groups.names)):
        _check_one(problem, g, members[g])
    _check_floors(problem, _disjoint(members, np.flatnonzero(groups.floor > 0)), members)
    _check_ceilings(problem, _disjoint(members, np.flatnonzero(groups.ceiling < 1)), members)


def _check_one(problem: Problem, g: int, members: Flags) -> None:
    rules, groups = problem.rules, problem.rules.groups
    name, floor, ceiling = f"Group {groups.names[g]!r}", groups.floor[g], groups.ceiling[g]
    low, high, count = (rule.group_rule(g, side) for side in ("min_weight", "max_weight", "max_holdings"))
    if floor > ceiling:
        raise conflict(
            f"{name} has a floor of {percent(floor)}, above its ceiling of {percent(ceiling)}.", low, high
        )
    required = np.flatnonzero(members & rules.required)
    if len(required) > groups.max_holdings[g]:
        detail = f"{name} may have {groups.max_holdings[g]} holdings, but {len(required)} of its assets are "
        raise conflict(f"{detail}required: {problem.names.listed(required)}.", count, rule.REQUIRED)
    if (forced := rules.floor[required].sum()) > ceiling + TOLERANCE:
        detail = f"{name} may weigh {percent(ceiling)}, but its required assets, "
        detail += f"{problem.names.listed(required)}, need {percent(forced)} at their floors."
        raise conflict(detail, high, rule.REQUIRED)
    most = min(int(groups.max_holdings[g]), rules.max_holdings)
    inside = np.flatnonzero(members)
    roomiest = inside[np.argsort(-rules.ceiling[inside], kind="stable")][:most]
    if (room := rules.ceiling[roomiest].sum()) < floor - TOLERANCE:
        detail = f"{name} needs {percent(floor)}, but at most {len(roomiest)} of its assets can be held, and "
        counts = (
            [count if most == groups.max_holdings[g] else rule.CARDINALITY] if most <= len(inside) else []
        )
        barred = [rule.EXCLUDED] if (groups.members[g] & problem.rulebook.excluded).any() else []
        ceilings = bound_rules(problem, roomiest, "max_weight")
        raise blame(
            problem,
            f"{detail}at their ceilings they total {percent(room)}.",
            low,
            *counts,
            *barred,
            *ceilings,
        )


def _disjoint(members: Flags, candidates: Indices) -> Indices:
    """Some of these groups that share no asset, the smallest first."""
    taken, chosen = np.zeros(members.shape[1], dtype=bool), []
    for g in sorted(candidates, key=lambda g: int(members[g].sum())):
        if not (taken & members[g]).any():
            taken |= members[g]
            chosen.append(g)
    return np.array(sorted(chosen), dtype=np.int64)


def _check_floors(problem: Problem, disjoint: Indices, members: Flags) -> None:
    rules, groups = problem.rules, problem.rules.groups
    heaviest = disjoint[np.argsort(-groups.floor[disjoint], kind="stable")]
    totals = np.cumsum(groups.floor[heaviest])
    if len(totals) and totals[-1] > 1 + TOLERANCE:
        culprits = np.sort(heaviest[: np.searchsorted(totals, 1 + TOLERANCE) + 1])
        detail = f"Groups {groups.listed(culprits)} share no asset, and their floors total "
        floors = (rule.group_rule(g, "min_weight") for g in culprits)
        raise conflict(f"{detail}{percent(groups.floor[culprits].sum())}.", *floors)
    outside = int((rules.required & ~members[disjoint].any(axis=0)).sum())
    if len(disjoint) + outside > rules.max_holdings:
        culprits = disjoint[: rules.max_holdings - outside + 1]
        raise conflict(
            f"Groups {groups.listed(culprits)} share no asset and each has a floor, so "
            + (f"with {outside} required assets outside them " if outside else "")
            + f"they need {len(culprits) + outside} holdings, but at most {rules.max_holdings} may be held.",
            rule.CARDINALITY,
            *([rule.REQUIRED] if outside else []),
            *(rule.group_rule(g, "min_weight") for g in culprits),
        )


def _check_ceilings(problem: Problem, disjoint: Indices, members: Flags) -> None:
    rules, groups = problem.rules, problem.rules.groups
    outside = np.flatnonzero(rules.holdable & ~members[disjoint].any(axis=0))
    room, needed = groups.ceiling[disjoint].sum() + rules.ceiling[outside].sum(), least_invested(problem)
    if len(disjoint) and room < needed - TOLERANCE:
        raise blame(
            problem,
            f"The ceilings of groups {groups.listed(disjoint)} and of the {len(outside)} "
            f"assets outside them total {percent(room)}, but {percent(needed)} must be invested.",
            *(rule.group_rule(g, "max_weight") for g in disjoint),
            *bound_rules(problem, outside, "max_weight"),
            rule.EXCLUDED,
            rule.CASH,
        )
