"""Compute the figures and draw the plot of the Enron case in docs/models/killing.md."""

from pathlib import Path

import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from tailwatch import query

_PLOT = Path(__file__).parent.parent / "docs" / "models" / "enron.png"
_FIRST, _LAST = "2000-08-01", "2001-11-30"
# The first statements were filed on 2000-03-30, too late for 250 asset returns by August.
_WINDOWS = {60: "Short window: 60 returns", 250: "Standard window: 250 returns"}
_MODELS = {
    "pd_black_cox": ("Black-Cox", "#0072b2", "-"),
    "pd_merton": ("Merton", "#56b4e9", "-"),
    "pd_qgaussian": ("qGaussian", "#009e73", "-"),
    "pd_extended_black_cox": ("Extended Black-Cox", "#e69f00", "-"),
    "pd_killing": ("Gaussian killing", "#b2182b", "--"),
}
_EVENTS = {"2001-04-02": "statements for 2000 filed", "2001-12-02": "default"}
_SHOWN = ["2000-08-31", "2001-03-30", "2001-04-02", "2001-07-31", "2001-08-31", "2001-10-31", _LAST]
_LOWEST_PDS = {60: 1e-10, 250: 1e-5}


def _daily_pds(home: Path, data: Path, window: int) -> pd.DataFrame:
    home.mkdir(parents=True, exist_ok=True)
    (home / "tailwatch.toml").write_text(f"[qgaussian]\nwindow = {window}\n")
    days = ("--from", _FIRST, "--to", _LAST)
    tailwatch("run", home, "--data", data, *days, "--select", "killing", "--workers", 1)
    rows = query(f"SELECT date, {', '.join(_MODELS)} FROM issuer_pd ORDER BY date", home=home)
    return rows.set_index("date")


def _percent(share: float, _position: int) -> str:
    return f"{100 * share:.10f}".rstrip("0").rstrip(".") + "%"


def _draw(pds: dict[int, pd.DataFrame]) -> None:
    figure = Figure(figsize=(9, 7), layout="constrained")
    plots = figure.subplots(len(pds), 1, sharex=True)
    for plot, (window, rows) in zip(plots, pds.items(), strict=True):
        for column, (label, color, style) in _MODELS.items():
            plot.semilogy(rows[column], style, color=color, label=label, linewidth=1.3)
        for date, event in _EVENTS.items():
            plot.axvline(pd.Timestamp(date), color="grey", linewidth=0.8, linestyle=":")
            plot.annotate(
                event,
                (pd.Timestamp(date), _LOWEST_PDS[window]),
                xytext=(4 if date < _LAST else -4, 4),
                textcoords="offset points",
                ha="left" if date < _LAST else "right",
                color="dimgrey",
            )
        plot.set(title=_WINDOWS[window], ylabel="one-year PD", ylim=(_LOWEST_PDS[window], 1.5))
        plot.yaxis.set_major_formatter(FuncFormatter(_percent))
        plot.grid(axis="y", linewidth=0.3)
    plots[-1].set_xlim(pd.Timestamp(_FIRST), pd.Timestamp("2001-12-10"))
    plots[-1].xaxis.set_major_locator(MonthLocator(range(2, 13, 2)))
    plots[-1].xaxis.set_major_formatter(DateFormatter("%b %Y"))
    plots[-1].legend(loc="center left", frameon=False)
    figure.suptitle("Enron's daily probability of default")
    figure.savefig(_PLOT, dpi=90)


def measure(scratch: Path) -> None:
    """Run every day with each window, print selected days' PDs in percent, and plot all days."""
    if not (data := real_folder("enron")):
        print("These figures need TAILWATCH_TEST_DATA.")
        return
    pds = {window: _daily_pds(scratch / f"enron-{window}", data, window) for window in _WINDOWS}
    for window, rows in pds.items():
        print(f"\n### {_WINDOWS[window]}, from {rows.first_valid_index().date()}\n")
        print((100 * rows.loc[_SHOWN]).to_string(float_format="{:.3g}".format))
    _draw(pds)
