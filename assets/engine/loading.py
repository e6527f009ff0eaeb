"""Loads the input folder into a draft of the warehouse."""

from collections.abc import Callable, Collection
from pathlib import Path

import duckdb

from assets.engine.catalog import installed_tables
from assets.engine.home import OpenHome
from assets.engine.progress import Progress
from assets.engine.staleness import StalenessTracker, staleness_needs_screen
from assets.issuers.data_quality import refresh_data_quality
from warehouse.errors import UserError
from warehouse.home import is_demo
from warehouse.inputs import Loaded, load_calendar_days, load_table
from warehouse.inputs.files import find_files
from warehouse.inputs.loading import Refuse, stop
from warehouse.inputs.positions import name_migrated_positions
from warehouse.read.feed import is_without_prices
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS, Relation
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, PRICES
from warehouse.store.schema import declare_tables
from warehouse.write.results import clear_results

NO_INPUT_FOLDER = "No input folder is set. Run `tailwatch run --data DIR` once."


def load_input(
    draft: duckdb.DuckDBPyConnection,
    home: OpenHome,
    names: Collection[str],
    say: Callable[[str], None],
    accounts_only: bool = False,
) -> dict[str, Loaded]:
    """Load the input tables among `names`. A second call on the same draft changes nothing.

    If the input folder differs from the last run's, every table is loaded, so that two folders
    never mix. With `accounts_only`, a new home can be loaded without prices, and later runs on
    that home do not need them either.
    """
    if home.data is None:
        raise UserError(NO_INPUT_FOLDER)
    previous = Reader(draft).last_data_folder()
    moved = previous != str(home.data)
    if previous and moved:
        _switch_folder(draft, previous, home.data, say)
    declare_tables(draft, installed_tables())
    load_calendar_days(draft, home.calendar)
    name_migrated_positions(draft)
    # An issuer's exchange decides which of its closes are used, so prices reload with issuers.
    names = {*names, PRICES.name} if ISSUERS.name in names else names
    is_new = previous is None and accounts_only and bool(find_files(home.data, FUNDAMENTALS))
    needs_prices = not (is_new or is_without_prices(draft))
    return {
        table.name: load_with_progress(draft, home, home.data, table, needs_prices=needs_prices)
        for table in INPUTS
        if moved or table.name in names
    }


def staleness_of_loaded_input(draft: duckdb.DuckDBPyConnection, home: OpenHome) -> StalenessTracker:
    """Return a staleness tracker for freshly loaded input, screening it first if necessary."""
    if staleness_needs_screen(home.parameters):
        refresh_data_quality(draft, home.calendar, home.parameters)
    return StalenessTracker(draft, home)


def loaded_and_screened(
    draft: duckdb.DuckDBPyConnection, home: OpenHome, say: Callable[[str], None]
) -> StalenessTracker:
    """Load and screen all input tables, and return a staleness tracker for the result."""
    load_input(draft, home, [table.name for table in INPUTS], say)
    refresh_data_quality(draft, home.calendar, home.parameters)
    return StalenessTracker(draft, home)


def load_with_progress(
    draft: duckdb.DuckDBPyConnection,
    home: OpenHome,
    folder: Path,
    table: Relation,
    refuse: Refuse = stop,
    needs_prices: bool = True,
) -> Loaded:
    """Call `load_table`, and show a progress bar if it is slow."""
    with Progress(table.name, shown_after=2.0) as progress:

        def watch(size: int, total: int) -> None:
            # Storing the rows takes about as long again as parsing them.
            progress.expect(2 * total)
            progress.advance(size)

        return load_table(
            draft, folder, table, home.calendar, home.file_rules, refuse, watch, needs_prices
        )


def _switch_folder(
    draft: duckdb.DuckDBPyConnection, previous: str, folder: Path, say: Callable[[str], None]
) -> None:
    if is_demo(previous) and not is_demo(folder):
        say("Dropping the demo's synthetic results, so that they cannot mix with yours.")
        clear_results(draft)
    elif is_demo(folder) and not is_demo(previous):
        raise UserError(
            f"This home has results from {previous}, and the synthetic data in {folder} would mix "
            "with them. Give the demo a home of its own: tailwatch demo --home DIR"
        )
    elif not is_demo(previous):
        say(
            f"This home holds results computed from {previous}. They remain until you run those "
            "days again."
        )
