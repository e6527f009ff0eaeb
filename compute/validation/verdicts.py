"""Turns a backtest's figures into verdicts. Too little evidence is never a pass."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple

FEWEST_DEFAULTS, FEWEST_IN_A_GRADE, FEWEST_ISSUERS = 10, 5, 100
SIGNIFICANCE, LEAST_AUC = 0.05, 0.7
STABLE_BELOW, SHIFTED_FROM = 0.1, 0.25
"""The customary thresholds for a population stability index."""

Figures = Mapping[str, Any]


class Verdict(StrEnum):
    """The outcome of one test."""

    PASS = "pass"
    FAIL = "fail"
    CONSERVATIVE = "conservative"
    UNKNOWN = "cannot be judged"
    STABLE = "stable"
    MOVING = "moving"
    SHIFTED = "shifted"


class Judgement(NamedTuple):
    """A verdict, with a sentence that says why."""

    verdict: Verdict
    reason: str


def _too_few(defaults: int, needed: int = FEWEST_DEFAULTS) -> Judgement:
    reason = f"The test needs {needed} defaults, and the sample has {defaults}."
    return Judgement(Verdict.UNKNOWN, reason)


def judge_ranking(figures: Figures | None) -> Judgement:
    """Judge whether the whole 95% interval of the AUC is above `LEAST_AUC`."""
    if figures is None or figures["defaults"] < FEWEST_DEFAULTS:
        return _too_few(figures["defaults"] if figures else 0)
    verdict, where = _compare_interval(figures, "auc", LEAST_AUC)
    auc = _format_interval(figures, "auc", ".3f")
    reason = f"The AUC is {auc}. The interval {where} {LEAST_AUC:.2f}."
    return Judgement(verdict, reason)


def judge_gain(figures: Figures | None, baseline: str) -> Judgement:
    """Judge whether the model ranks significantly better than a trivial `baseline`."""
    if figures is None or figures["defaults"] < FEWEST_DEFAULTS:
        return _too_few(figures["defaults"] if figures else 0)
    verdict, where = _compare_interval(figures, "gain", 0.0)
    gain = _format_interval(figures, "gain", "+.3f")
    reason = f"The AUC less that of {baseline} alone is {gain}. The interval {where} zero."
    return Judgement(verdict, reason)


def judge_level(test: Figures | None, all_defaults: int) -> Judgement:
    """Judge a `default_rate_test`. `all_defaults` counts the defaults in the whole sample."""
    if test is None or all_defaults < FEWEST_DEFAULTS:
        return _too_few(all_defaults)
    expected = test["mean_pd"] * test["issuer_days"]
    counts = (
        f"On days a year apart, the PDs expect {expected:,.1f} defaults, and "
        f"{test['defaults']:,} followed."
    )
    if test["p_too_low"] < SIGNIFICANCE:
        return Judgement(Verdict.FAIL, f"{counts} The Jeffreys test finds the PDs too low.")
    if test["p_too_low"] > 1.0 - SIGNIFICANCE:
        return Judgement(
            Verdict.CONSERVATIVE, f"{counts} The Jeffreys test finds the PDs too high."
        )
    if test["defaults"] < FEWEST_IN_A_GRADE:
        return _too_few(test["defaults"], FEWEST_IN_A_GRADE)
    return Judgement(Verdict.PASS, f"{counts} The Jeffreys test does not reject the PDs.")


def judge_grades(verdicts: Mapping[str, Verdict], all_defaults: int) -> Judgement:
    """Combine the grades' separate verdicts, so that opposite errors in two do not cancel."""
    if all_defaults < FEWEST_DEFAULTS:
        return _too_few(all_defaults)
    for verdict, finding in (
        (Verdict.FAIL, "finds the PDs too low"),
        (Verdict.CONSERVATIVE, "finds the PDs too high"),
        (Verdict.PASS, "rejects no grade, and has enough defaults"),
    ):
        if grades := [grade for grade, given in verdicts.items() if given == verdict]:
            return Judgement(verdict, f"The Jeffreys test {finding} in {', '.join(grades)}.")
    return Judgement(Verdict.UNKNOWN, f"No grade has {FEWEST_IN_A_GRADE} defaults.")


def judge_stability(latest: Figures | None) -> Judgement:
    """Judge the latest day's population stability index."""
    if latest is None or min(latest["issuers"], latest["base_issuers"]) < FEWEST_ISSUERS:
        reason = f"The test needs {FEWEST_ISSUERS} rated issuers on each of two month ends."
        return Judgement(Verdict.UNKNOWN, reason)
    psi, days = latest["psi"], f"{latest['base_date']:%Y-%m-%d} to {latest['date']:%Y-%m-%d}"
    reason = f"The population stability index of the ratings is {psi:.3f} from {days}."
    if psi < STABLE_BELOW:
        return Judgement(Verdict.STABLE, reason)
    return Judgement(Verdict.MOVING if psi < SHIFTED_FROM else Verdict.SHIFTED, reason)


def _compare_interval(figures: Figures, name: str, bound: float) -> tuple[Verdict, str]:
    if figures[f"{name}_lower"] > bound:
        return Verdict.PASS, "lies above"
    if figures[f"{name}_upper"] < bound:
        return Verdict.FAIL, "lies below"
    return Verdict.UNKNOWN, "does not exclude"


def _format_interval(figures: Figures, name: str, form: str) -> str:
    value, lower, upper = (format(figures[name + end], form) for end in ("", "_lower", "_upper"))
    return f"{value} ({lower} to {upper})"
