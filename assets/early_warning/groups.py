"""The groups of issuers that get a warning: sectors, exchanges and the whole market."""

import pandas as pd

from warehouse.registry.inputs import MARKET, NO_SECTOR


def groups_of(issuers: pd.DataFrame, home: str) -> pd.DataFrame:
    """Return each issuer's sector, market and exchange groups. `home` names the home's calendar."""
    return pd.DataFrame(
        {
            "sector": issuers["sector"].astype(object).fillna(NO_SECTOR),
            "market": MARKET,
            "exchange": f"{MARKET} " + issuers["exchange"].astype(object).replace("", home),
        }
    )
