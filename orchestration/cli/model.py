"""`tailwatch model`: the models that are no daily asset. They print, and store nothing."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestration.cli.options import Day, Form, Format, Home
from orchestration.output import terminal as output
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home

app = typer.Typer(help="Run a model that is no daily asset, and print it.", no_args_is_help=True)

Data = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The input folder. Default: the home's.")
]
Issuer = Annotated[str, typer.Argument(metavar="ISSUER", help="The issuer's id.")]
Maturity = Annotated[float, typer.Option(metavar="YEARS", help="Years until the debt is repaid.")]
Volatility = Annotated[float, typer.Option(help="Of the assets, per year.")]


@app.command()
def ratings(
    data: Data = None, volatility: Volatility = 0.25, form: Form = Format.TABLE, home: Home = None
) -> None:
    """Fit Black-Cox and the killing models to each rating of default_rates."""
    from orchestration.reporting.model_results import rating_fits

    _print(lambda: rating_fits(find_home(home), data, volatility), form)


@app.command()
def correlation(data: Data = None, form: Form = Format.TABLE, home: Home = None) -> None:
    """Find each rating's asset correlation from default_counts."""
    from orchestration.reporting.model_results import correlations

    _print(lambda: correlations(find_home(home), data), form)


@app.command()
def killing(
    log_cover: Annotated[float, typer.Option(help="ln(assets / default point).")],
    volatility: Volatility,
    rate: Annotated[float, typer.Option(help="k, per year.")],
    width: Annotated[float, typer.Option(help="Of the Gaussian profile.")],
    drift: Annotated[float, typer.Option(help="Of the log cover, per year.")] = 0.0,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Solve Gaussian killing, beside its first order and the extended Black-Cox model."""
    from orchestration.reporting.model_results import killing_curves

    _print(lambda: killing_curves(log_cover, volatility, rate, width, drift), form)


@app.command()
def bond_option(
    issuer: Issuer,
    coupon: Annotated[float, typer.Option(help="Per year, as a fraction.")],
    maturity: Maturity,
    strike: Annotated[float, typer.Option(help="For a face value of 100.")],
    quarters: Annotated[int, typer.Option(metavar="N", help="Until the option expires.")],
    date: Day = None,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Price an issuer's bond, and options on it, by the migration of its Altman Z."""
    from orchestration.reporting.model_results import bond_option as price

    terms = {"coupon": coupon, "maturity": maturity, "strike": strike}
    _print(lambda: price(find_home(home), issuer, parse_day("--date", date), quarters, terms), form)


@app.command()
def firm_value(
    issuer: Issuer,
    rates: Annotated[
        str, typer.Option(metavar="SERIES", help="The macro series of its risky rate.")
    ],
    maturity: Maturity = 5.0,
    bond: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Its bond's quotes: date, and price or bid and ask."),
    ] = None,
    bond_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The bond, if the file has several.")
    ] = None,
    bond_series: Annotated[
        str | None,
        typer.Option(metavar="SERIES", help="The macro series of its bond's price, instead."),
    ] = None,
    face_value: Annotated[
        float | None, typer.Option(help="The bond's price at par. Default: the file's, else 100.")
    ] = None,
    traded_share: Annotated[
        float | None,
        typer.Option(help="The share of the debt that is priced like the bond. Default: 1."),
    ] = None,
    date: Day = None,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Value an issuer with a copula between its stock, a risky rate and any traded bond."""
    from orchestration.reporting.firm_values import BondOptions
    from orchestration.reporting.firm_values import firm_value as value

    traded = BondOptions(bond, bond_id, bond_series, face_value, traded_share)
    day = parse_day("--date", date)
    _print(lambda: value(find_home(home), issuer, day, rates, maturity, traded), form)


@app.command()
def simon(
    years: Annotated[int, typer.Option(help="Of growth before Z is measured.")] = 45,
    entry_rate: Annotated[float, typer.Option(help="New firms per working hour.")] = 0.01,
    volatility: Annotated[float, typer.Option(help="Of each variable, per hour.")] = 0.006,
    seed: Annotated[int, typer.Option(help="Of the random draws.")] = 1,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Grow synthetic firms by the Simon model, and measure the tails of their changes in Z."""
    from orchestration.reporting.model_results import simon_tails

    _print(lambda: simon_tails(years, entry_rate, volatility, seed), form)


@app.command()
def wave(
    pd: Annotated[float, typer.Option(help="The PD at which to check.")] = 0.02,
    macro: Annotated[float, typer.Option(help="The macro factor there.")] = -1.0,
    market: Annotated[float, typer.Option(help="The market factor there.")] = -1.0,
    velocity: Annotated[float, typer.Option(help="Of the Lorentz transform.")] = 0.5,
    form: Form = Format.TABLE,
    home: Home = None,
) -> None:
    """Check the macro model's conditional PD against its wave equation."""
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
    # NaN is the one value that differs from itself.
    values = [[value if value == value else None for value in row.values()] for row in rows]
    printers[form](list(rows[0]), values)
