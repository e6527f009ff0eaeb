"""The declaration of a model that gives each listed issuer a PD or a score on each day."""

import hashlib
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from compute.accounting import FIELDS
from compute.arguments import ArgumentError, whole
from compute.arrays import DAYS_PER_YEAR

INPUTS = (
    "returns",
    "market_returns",
    "close",
    "market_cap",
    "size",
    "close_usd",
    *FIELDS,
    "quarterly_net_income",
    "is_financial",
    "risk_free",
    "headline_pd",
)
"""The names that a model's parameters may have."""

Formula = Callable[..., Mapping[str, ArrayLike]]

_NAME = re.compile(r"[a-z][a-z0-9_]{0,59}")
_KEYS = ("date", "issuer_id", "status")


class ModelError(Exception):
    """A declared model failed, or returned results that cannot be stored."""


@dataclass(frozen=True, eq=False)
class IssuerModel:
    """A function that `issuer_model` has declared as a model. Calling it calls the function."""

    function: Formula
    title: str
    results: Mapping[str, str]
    window: int
    min_returns: int

    def __call__(self, *arguments: object, **inputs: object) -> Mapping[str, ArrayLike]:
        return self.function(*arguments, **inputs)

    @property
    def name(self) -> str:
        """The function's name, which is also the name of the model's table and asset."""
        return self.function.__name__

    @property
    def description(self) -> str:
        """The first paragraph of the function's docstring, or else the title."""
        paragraph = (inspect.getdoc(self.function) or self.title).partition("\n\n")[0]
        return " ".join(paragraph.split())

    @cached_property
    def inputs(self) -> dict[str, bool]:
        """The names of the function's inputs, each mapped to whether it is required."""
        parameters = inspect.signature(self.function).parameters
        return {name: each.default is each.empty for name, each in parameters.items()}

    @cached_property
    def source_digest(self) -> str:
        """A digest of the file that defines the function."""
        source = Path(inspect.getfile(inspect.unwrap(self.function))).read_bytes()
        return hashlib.sha256(source).hexdigest()[:8]


def issuer_model(
    *,
    title: str,
    results: Mapping[str, str],
    window: int = DAYS_PER_YEAR,
    min_returns: int | None = None,
) -> Callable[[Formula], IssuerModel]:
    """Return a decorator that declares a function as a daily model of each listed issuer.

    The model's table and asset are named after the function. The function's parameter names select
    its inputs, and each input is an array with a row for each issuer and day. The function must
    return a dict with an array for each of `results`.

    - `title`: the model's name as it is shown to users.
    - `results`: the name and description of each result column. It must include either `pd`, a
      one-year PD, or `score`, which is higher for a riskier issuer, but not both.
    - `window`: the number of daily returns, or columns, in the input `returns`.
    - `min_returns`: how many of those returns a row needs. Unless you set it, a row needs them all.
    """
    length = whole("window", window, 2, 10_000)
    fewest = whole("min_returns", length if min_returns is None else min_returns, 1, length)

    def declare(function: Formula) -> IssuerModel:
        model = IssuerModel(function, title, dict(results), length, fewest)
        for name in (model.name, *results):
            if not _NAME.fullmatch(name) or name in _KEYS:
                raise ArgumentError(
                    f"{name!r} cannot name a model or a result. Use lower-case letters, digits "
                    f"and underscores, and none of {', '.join(_KEYS)}"
                )
        if not all(isinstance(text, str) and text for text in (title, *results.values())):
            raise ArgumentError(
                f"the title of {model.name} and the description of each result must be text"
            )
        if ("pd" in results) == ("score" in results):
            raise ArgumentError(
                f"the results of {model.name} must have either 'pd' or 'score', but not both"
            )
        if unknown := sorted(set(model.inputs) - set(INPUTS)):
            raise ArgumentError(
                f"{model.name} takes {unknown[0]!r}, which is not an input. "
                f"Choose from {', '.join(INPUTS)}"
            )
        return model

    return declare
