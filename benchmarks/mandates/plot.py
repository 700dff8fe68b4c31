"""Both methods' portfolios, with a panel for each mandate."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.mandates.scores import Figures
from schemas.result import Front


def plot(by_case: dict[str, tuple[Front, list[Figures]]], path: Path) -> None:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    (panels,) = figure.subplots(1, len(by_case), squeeze=False)
    for (name, (front, peer)), axes in zip(by_case.items(), panels, strict=True):
        ours = [(point.expected_return, point.cvar) for point in front.points]
        for label, figures, style in (("Tailfront", ours, "o-"), ("HiGHS", peer, "x")):
            returns, cvars = 100 * np.reshape(figures, (-1, 2)).T
            axes.plot(cvars, returns, style, label=label)
        axes.set_xlabel("CVaR (%)")
        axes.set_title(name.replace(", ", "\n", 1), fontsize=9)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Return (% a day)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)
