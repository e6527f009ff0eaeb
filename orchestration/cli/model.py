"""`tailwatch model`: runs the models that are not daily assets. Results are printed, not stored."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestration.cli.options import Day, Form, Format, Home
from orchestration.output import terminal as output
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home

app = typer.Typer(
    help="Run a model that is not part of the daily pipeline.\n\n"
    "The result is printed, and nothing is stored.",
    no_args_is_help=True,
)

Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The input folder. If omitted, the one in the settings."),
]
Issuer = Annotated[str, typer.Argument(metavar="ISSUER", help="The issuer's id.")]
Maturity = Annotated[float, typer.Option(metavar="YEARS", help="Years until the debt is repaid.")]
Volatility = Annotated[float, typer.Option(help="The annual volatility of the firm's assets.")]


@app.command()
def ratings(
    data: Data = None, volatility: Volatility = 0.25, form: Form = Format.TABLE, home: Home = None
) -> None:
    """Fit structural models to default rates by rating.

    Fits Black-Cox and the killing models to each rating in the input table default_rates.
    """
    from orchestration.reporting.model_results import rating_fits

    _print(lambda: rating_fits(find_home(home), data, volatility), form)


@app.command()
def correlation(data: Data = None, form: Form = Format.TABLE, home: Home = None) -> None:
    """Estimate the asset correlation of each rating.

    Uses the yearly counts in the input table default_counts.
    """
    from orchestration.reporting.model_results import correlations

    _print(lambda: correlations(find_home(home), data), form)


@app.command()
def killing(
    log_cover: Annotated[float, typer.Option(help="The log cover, ln(assets / default point).")],
    volatility: Volatility,
    rate: Annotated[float, typer.Option(help="The annual killing rate k.")],
    width: Annotated[
        float, typer.Option(help="The width (standard deviation) of the Gaussian killing profile.")
    ],
    drift: Annotated[float, typer.Option(help="The annual drift of the log cover.")] = 0.0,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Print the PD term structures of the killing models.

    Shows the Gaussian killing model, its first-order approximation and the extended Black-Cox
    model.
    """
    from orchestration.reporting.model_results import killing_curves

    _print(lambda: killing_curves(log_cover, volatility, rate, width, drift), form)


@app.command()
def bond_option(
    issuer: Issuer,
    coupon: Annotated[float, typer.Option(help="The annual coupon rate, as a fraction.")],
    maturity: Maturity,
    strike: Annotated[float, typer.Option(help="The strike price, for a face value of 100.")],
    quarters: Annotated[int, typer.Option(metavar="N", help="Quarters until the option expires.")],
    date: Day = None,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Price an issuer's bond and options on it.

    The prices are based on the migration of the issuer's Altman Z-score.
    """
    from orchestration.reporting.model_results import bond_option as price

    terms = {"coupon": coupon, "maturity": maturity, "strike": strike}
    _print(lambda: price(find_home(home), issuer, parse_day("--date", date), quarters, terms), form)


@app.command()
def firm_value(
    issuer: Issuer,
    rates: Annotated[
        str,
        typer.Option(
            metavar="SERIES", help="The macro series that holds the issuer's risky interest rate."
        ),
    ],
    maturity: Maturity = 5.0,
    bond: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A file of the bond's quotes, with the columns date and either price or bid and "
            "ask.",
        ),
    ] = None,
    bond_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The bond to use, if the file has several.")
    ] = None,
    bond_series: Annotated[
        str | None,
        typer.Option(
            metavar="SERIES",
            help="The macro series that holds the bond's price. Use it instead of --bond.",
        ),
    ] = None,
    face_value: Annotated[
        float | None,
        typer.Option(
            help="The bond's price at par. If omitted, the face value in the file, or else 100."
        ),
    ] = None,
    traded_share: Annotated[
        float | None,
        typer.Option(help="The fraction of the debt that is priced like the bond. If omitted, 1."),
    ] = None,
    date: Day = None,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Estimate an issuer's firm value with a copula.

    The copula links the issuer's stock, a risky interest rate and, if you give one, a traded bond.
    """
    from orchestration.reporting.firm_values import BondOptions
    from orchestration.reporting.firm_values import firm_value as value

    traded = BondOptions(bond, bond_id, bond_series, face_value, traded_share)
    day = parse_day("--date", date)
    _print(lambda: value(find_home(home), issuer, day, rates, maturity, traded), form)


@app.command()
def simon(
    years: Annotated[
        int, typer.Option(help="Years of growth before the change in Z is measured.")
    ] = 45,
    entry_rate: Annotated[float, typer.Option(help="New firms per working hour.")] = 0.01,
    volatility: Annotated[
        float, typer.Option(help="The hourly volatility of each accounting variable.")
    ] = 0.006,
    seed: Annotated[int, typer.Option(help="The seed of the random number generator.")] = 1,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Simulate firm growth with the Simon model.

    Prints the tail exponents of the synthetic firms' one-year changes in Altman's Z-score.
    """
    from orchestration.reporting.model_results import simon_tails

    _print(lambda: simon_tails(years, entry_rate, volatility, seed), form)


@app.command()
def wave(
    pd: Annotated[float, typer.Option(help="The PD at which to evaluate the equation.")] = 0.02,
    macro: Annotated[
        float, typer.Option(help="The value of the macro factor at that point.")
    ] = -1.0,
    market: Annotated[
        float, typer.Option(help="The value of the market factor at that point.")
    ] = -1.0,
    velocity: Annotated[float, typer.Option(help="The velocity of the Lorentz transform.")] = 0.5,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Check the macro model against its wave equation.

    Prints both sides of the equation for the model's conditional PD.
    """
    from orchestration.reporting.model_results import wave_checks

    _print(lambda: wave_checks(pd, macro, market, velocity), form)


def _print(compute: Callable[[], list[dict[str, Any]]], form: Format) -> None:
    from compute.arguments import ArgumentError

    try:
        rows = compute()
    except ArgumentError as error:
        raise UserError(f"{error}.") from error
    printers: dict[str, Callable[[Any, Any], None]] = {
        "table": output.print_table,
        "csv": output.print_csv,
        "json": output.print_json,
    }
    # Print NaN as a missing value. It is the only value that is not equal to itself.
    values = [[value if value == value else None for value in row.values()] for row in rows]
    printers[form](list(rows[0]), values)
