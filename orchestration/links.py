"""Addresses within the report, for its own links and for the links in alerts."""

from urllib.parse import quote

from warehouse.write.outbox import Alert

# A chat would take these for markup, or for the end of a sentence.
_ALSO_ENCODED = {ord(sign): f"%{ord(sign):02X}" for sign in "._~"}


def _encoded(text: str) -> str:
    return quote(text, safe="").translate(_ALSO_ENCODED)


def issuer_fragment(issuer_id: str) -> str:
    """Return the end of the address that opens an issuer's memo."""
    return f"#issuer={_encoded(issuer_id)}"


def sector_fragment(sector: str) -> str:
    """Return the end of the address that lists a sector's members."""
    return f"#sector={_encoded(sector)}"


def with_link(alert: Alert, address: str) -> Alert:
    """Add the field `link` to an alert on an issuer or a sector, if the report has an address."""
    if not (address and (alert["issuer_id"] or alert["sector"])):
        return alert
    issuer = alert["issuer_id"]
    fragment = issuer_fragment(issuer) if issuer else sector_fragment(alert["sector"])
    return alert | {"link": address.replace("{date}", alert["date"]) + fragment}
