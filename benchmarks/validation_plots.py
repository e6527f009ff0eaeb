"""Draw the plots in docs/validation.md and docs/models/headline.md."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from compute.headline import built_in_calibration
from compute.headline.model import FULL


def draw(docs: Path, rows: pd.DataFrame) -> None:
    """Save both plots in `docs`. `rows` are scored issuer-days whose outcome is known."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    ranking, levels = figure.subplots(1, 2)

    shared = rows.dropna(subset=["merton", "campbell_hilscher_szilagyi"])
    for name in ("pd", "merton", "campbell_hilscher_szilagyi", "volatility", "leverage"):
        label = "Headline" if name == "pd" else name.replace("_", "-").title()
        false_alarms, hits, _ = roc_curve(shared["fell"], shared[name])
        ranking.plot(false_alarms, hits, label=label, linewidth=2.2 if name == "pd" else 1)
    ranking.set(xlim=(0, 0.3), xlabel="share of survivors flagged", title="Ranking, on shared rows")
    ranking.set(ylabel="share of defaulters flagged")
    ranking.legend(frameon=False)

    bands = rows.groupby(pd.cut(rows["pd"], [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 1]))
    means = bands[["pd", "fell"]].mean().query("fell > 0")
    levels.loglog([1e-5, 1], [1e-5, 1], color="grey", linewidth=1)
    levels.loglog(means["pd"], means["fell"], "o-")
    levels.set(xlabel="mean PD", ylabel="default rate", title="Level, by band of PD")

    figure.savefig(docs / "validation.png", dpi=90)
    _draw_curves(docs / "models" / "headline-curves.png")


def _draw_curves(path: Path) -> None:
    calibration = built_in_calibration()
    weights = {name: calibration.coefficients[FULL][name] for name in calibration.curves}
    names = [name for name, weight in weights.items() if weight]
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for place, name in enumerate(names, 1):
        # The first and last points only extend the curve far beyond the data, so skip them.
        position, score = np.transpose(calibration.curves[name][1:-1])
        plot = figure.add_subplot(3, 4, place, title=name, ylim=(-1.8, 1.8))
        plot.axhline(0, color="grey", linewidth=0.5)
        plot.plot(position, weights[name] * score, ".-")
    figure.supxlabel("position on the input's axis")
    figure.supylabel("log odds in the full form")
    figure.savefig(path, dpi=90)
