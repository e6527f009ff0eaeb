"""The groups of issuers that get a warning: sectors, exchanges and the whole market."""

import pandas as pd

from warehouse.registry.inputs import MARKET, NO_SECTOR


def groups_of(issuers: pd.DataFrame, home: str) -> pd.DataFrame:
    """The names of the three groups of each issuer. `home` is the name of the home's calendar."""
    return pd.DataFrame(
        {
            "sector": issuers["sector"].astype(object).fillna(NO_SECTOR),
            "market": MARKET,
            "exchange": f"{MARKET} " + issuers["exchange"].astype(object).replace("", home),
        }
    )
