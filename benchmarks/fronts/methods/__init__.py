"""The methods by name. Each module has a `run(task)`, and is imported only by the processes that run it."""

from dataclasses import dataclass, replace

from engine.moead.operators import PRESETS, SWAPS, Operator


@dataclass(frozen=True)
class Method:
    title: str
    module: str
    seeded: bool = True
    needs: str | None = None  # a package of the `peers` extra
    preset: str | None = None  # set for Tailfront's own
    operators: frozenset[Operator] | None = None
    points: int | None = None  # that Tailfront spaces by itself, in place of the common targets


def _ours(title: str, preset: str, *without: Operator) -> Method:
    return Method(title, "tailfront", preset=preset, operators=PRESETS[preset] - set(without))


METHODS = {
    "default": _ours("Tailfront", "default"),
    "paper": _ours("Tailfront, paper preset", "paper"),
    "highs": Method("HiGHS, whole model", "whole_model", seeded=False),
    "skfolio": Method("skfolio, cardinality limit", "mean_risk", seeded=False, needs="skfolio"),
    "round": Method("Relax, then round", "relax_round", seeded=False),
    "nsga2": Method("pymoo NSGA-II", "evolution", needs="pymoo"),
    "moead": Method("pymoo MOEA/D", "evolution", needs="pymoo"),
    "sms-emoa": Method("pymoo SMS-EMOA", "evolution", needs="pymoo"),
    "moead-ga": Method("MOEA/D-GA", "decomposition"),
    "moead-de": Method("MOEA/D-DE", "decomposition"),
    "moead-pso": Method("MOEA/D-PSO", "decomposition"),
    "ccs": Method("CCS-MOEA/D", "decomposition"),
    "mode-gl": Method("MODE-GL", "tailored"),
    "tdmea": Method("TDMEA", "tailored"),
    "no-reoptimising": _ours("Tailfront without reoptimised swaps", "default", Operator.REOPTIMISING),
    "no-sharing": _ours("Tailfront without sharing", "default", Operator.SHARING),
    "no-seeding": _ours("Tailfront without seeding", "default", Operator.SEEDING),
    "no-shortlists": _ours("Tailfront without shortlists", "default", Operator.SHORTLISTS),
    "no-fronts": _ours("Tailfront without local fronts", "default", Operator.LOCAL_FRONTS),
    "no-swaps": _ours("Tailfront without swaps", "default", *SWAPS),
    "paper-s1": _ours("Paper, S1 (return) only", "paper", Operator.SWAP_CVAR, Operator.SWAP_VAR),
    "paper-s2": _ours("Paper, S2 (CVaR) only", "paper", Operator.SWAP_RETURN, Operator.SWAP_VAR),
    "paper-s3": _ours("Paper, S3 (VaR) only", "paper", Operator.SWAP_RETURN, Operator.SWAP_CVAR),
    "paper-no-swaps": _ours("Paper without swaps", "paper", *SWAPS),
    "f-moead": replace(_ours("F-MOEA/D, the paper preset", "paper"), points=100),
    "dense": replace(_ours("Tailfront", "default"), points=400, seeded=False),
    "pilot": replace(_ours("Pilot", "default"), points=100),
}
