"""Finds in `input_changes` the issuers for which a stored day must be recomputed."""

import datetime as dt

import duckdb
import numpy as np

from warehouse.registry.inputs import FUNDAMENTALS


class ChangedIssuers:
    """The log of input changes.

    With `filings_look_ahead`, a changed filing affects every day, however late it became known.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection, filings_look_ahead: bool) -> None:
        # A change to an additional share class also changes its main issuer.
        query = f"""
            WITH changes AS (
                SELECT change_number, issuer_id, delta,
                    if(? AND table_name = '{FUNDAMENTALS.name}', DATE '1900-01-01', since) AS since
                FROM input_changes
            )
            FROM changes UNION ALL
            SELECT change_number, share_class_of, delta, since
            FROM changes JOIN issuers USING (issuer_id) WHERE share_class_of <> issuer_id
            ORDER BY since
        """
        changes = connection.execute(query, [filings_look_ahead]).df()
        self._number = changes["change_number"].to_numpy()
        self._since = changes["since"].to_numpy("datetime64[D]")
        self._delta = changes["delta"].to_numpy(np.int64)
        self._issuer, self._ids = changes["issuer_id"].factorize()
        self._found: dict[tuple[int, int], frozenset[str]] = {}

    def since(self, last_change: int, day: dt.date) -> frozenset[str]:
        """Return the issuers whose input up to `day` differs from that at change `last_change`."""
        count = int(np.searchsorted(self._since, np.datetime64(day), "right"))
        if (last_change, count) not in self._found:
            rows = np.flatnonzero(self._number[:count] > last_change)
            # A change and its reversal have the same delta, so they cancel.
            net = np.zeros(len(self._ids), np.int64)
            np.bitwise_xor.at(net, self._issuer[rows], self._delta[rows])
            self._found[last_change, count] = frozenset(self._ids[net != 0])
        return self._found[last_change, count]
