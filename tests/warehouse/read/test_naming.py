import pytest

from warehouse.errors import UserError
from warehouse.read.naming import find_issuer


def test_a_name_that_two_issuers_share_asks_for_an_id(database):
    database.execute("INSERT INTO prices (issuer_id, close) VALUES ('A', 1), ('B', 1)")
    database.execute("INSERT INTO issuers (issuer_id, name) VALUES ('A', 'Café'), ('B', 'Cafe')")
    assert find_issuer(database, "CAFÉ", None)[0] == "A"
    with pytest.raises(UserError, match="Give one of their ids: 'A' or 'B'"):
        find_issuer(database, "cafe.", None)
