"""Value types that several sections of the settings share."""

import re
from typing import Annotated

from pydantic import AfterValidator

PLAIN_TEXT = r"^[ -~]*$"


def _web_address(url: str) -> str:
    if url and not re.fullmatch(r"https?://[^/\s]+\S*", url):
        raise ValueError("must be an address that starts with https:// or http://")
    return url


WebAddress = Annotated[str, AfterValidator(_web_address)]
