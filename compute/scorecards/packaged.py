"""Reads and writes the JSON files that hold the built-in scorecards."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from compute.scorecards.scorecard import Scorecard

FILE_NAME = "scorecard.json"


@dataclass(frozen=True)
class PackagedScorecard:
    """A fitted scorecard, with a description of its data and any further fitted numbers."""

    scorecard: Scorecard
    fitted_on: str
    facts: dict[str, Any]

    def as_json(self) -> str:
        """Return the contents of the scorecard's file."""
        return json.dumps(asdict(self), indent=1) + "\n"


@cache
def packaged_scorecard(package: str, file_name: str = FILE_NAME) -> PackagedScorecard:
    """Read a package's scorecard."""
    stored = json.loads((files(package) / file_name).read_text(encoding="utf-8"))
    return PackagedScorecard(Scorecard(**stored["scorecard"]), stored["fitted_on"], stored["facts"])
