"""Prints a calibration's coefficients beside the built-in ones."""

from collections.abc import Mapping, Sequence

from assets.validation.calibration_fits import ACCOUNTS, HEADLINE, Fit
from compute.accounts.inputs import INPUTS as ACCOUNTS_INPUTS
from compute.accounts.model import AccountsModel
from compute.headline import INPUTS, built_in
from orchestration.output.terminal import print_table, print_text
from warehouse.write.calibrations import FittedCalibration


def print_fit(fit: Fit) -> None:
    """Print the sample behind a fit, and the coefficients of each model that it changes."""
    fitted = fit.calibration
    evidence = f"{fitted.defaults:,} defaults known by {fitted.known_on}"
    print_text(
        f"Fitted on {fitted.issuer_days:,} issuer-days from {fitted.first_day} to "
        f"{fitted.last_day}, with {evidence if fitted.defaults else fitted.fitted_on}."
    )
    if HEADLINE not in fit.unchanged:
        _print_headline(fitted)
    if fitted.accounts and ACCOUNTS not in fit.unchanged:
        forms = {ACCOUNTS: fitted.accounts, "built in": AccountsModel.calibrated({}).terms}
        _print_forms(forms, ACCOUNTS_INPUTS)
    elif not fit.unchanged:
        print(
            "\nThis calibration has no coefficients for the accounts PD, so the built-in ones "
            "apply."
        )
    for model, reason in fit.unchanged.items():
        print(f"\nThe {model} PD is unchanged, because {reason}.")


def _print_headline(fitted: FittedCalibration) -> None:
    sources = {"": fitted.coefficients}
    if fitted.curves:
        sources[", built in"] = built_in()["coefficients"]
    forms = {
        f"{form}{label}": source[form]
        for form in ("full", "prices")
        for label, source in sources.items()
        if form in source
    }
    _print_forms(forms, INPUTS)
    if not fitted.curves:
        print(
            "\nThis calibration is for the earlier, four-input headline model. Run `tailwatch "
            "calibrate` to fit the current model."
        )


def _print_forms(forms: Mapping[str, Mapping[str, float]], inputs: Sequence[str]) -> None:
    print()
    print_table(
        ["log odds", *forms],
        [
            [term, *(round(terms[term], 3) if term in terms else "" for terms in forms.values())]
            for term in ("intercept", *inputs)
            if any(term in terms for terms in forms.values())
        ],
    )
