"""The entry point of the `tailwatch` command.

Each subcommand imports its heavy dependencies when it runs, so that the others start quickly.
"""

import sys
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from orchestration.cli import (
    calibrate,
    check,
    close,
    demo,
    diagnose,
    explain,
    export,
    fetch,
    import_files,
    model,
    report,
    run,
    sql,
    status,
    try_alerts,
    ui,
    validate,
    what_if,
)
from orchestration.output import terminal as output
from orchestration.output.failures import describe_failure
from warehouse.errors import UserError

app = typer.Typer(
    help="Compute daily probabilities of default (PDs), ratings, early warnings and IFRS 9 "
    "allowances from your own files. To see an example, run `tailwatch demo`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tailwatch {version('tailwatch')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Declare the options that come before a subcommand."""


for command in (
    demo.demo,
    run.run,
    diagnose.diagnose,
    status.status,
    ui.ui,
    try_alerts.try_alerts,
    report.report,
    explain.explain,
    what_if.what_if,
    close.close,
    export.export,
    sql.sql,
    check.check,
    fetch.fetch,
    validate.validate,
    calibrate.calibrate,
):
    app.command()(command)
app.command("import")(import_files.import_files)
app.add_typer(model.app, name="model")


def run_command(arguments: list[str] | None) -> None:
    """Run a command, and turn a failure into a message and an exit code."""
    try:
        app(arguments, prog_name="tailwatch")
    except SystemExit as stop:
        # Typer converts Ctrl-C into SystemExit, so check this exit for an interrupt.
        if stop.code and (message := describe_failure(stop)):
            _fail(message, 1)
        raise
    except BaseException as error:
        if message := describe_failure(error):
            _fail(message, 1)
        if isinstance(error, UserError):
            _fail(str(error), 2)
        raise


def _fail(message: str, code: int) -> NoReturn:
    output.say(f"Error: {message}")
    sys.exit(code)
