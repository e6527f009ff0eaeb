"""Reads the ratings that a portfolio file states for its borrowers."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from compute.arrays import Floats
from compute.ratings.scale import NOTCHES, MasterScale

_MOODYS = ("AAA", *(a + b for a in ("AA", "A", "BAA", "BA", "B", "CAA") for b in "123"))
_NUMBERS = {name: i for names in (NOTCHES, _MOODYS) for i, name in enumerate(names, 1)}
_NUMBERS |= dict.fromkeys(("CC", "C", "CA"), len(NOTCHES))
_DEFAULTS = ("D", "SD", "RD", "DEFAULT")


def stated_ratings(texts: np.ndarray, user_grades: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Return the master scale's PD and the notch number for each rating, or NaN where unknown.

    A rating is either one of the user's grades, or on the scale of S&P, Fitch or Moody's. A rating
    that marks a borrower in default has a PD of 1.
    """
    scale, user_pds = MasterScale.of(user_grades), {k.upper(): pd for k, pd in user_grades.items()}
    has_user_names = not set(user_grades) <= set(NOTCHES)

    def read(text: str) -> tuple[float, float]:
        name = re.sub(r"\.0$", "", text.strip().upper().replace("\u2212", "-"))
        if has_user_names and name in user_pds:
            return user_pds[name], np.nan
        if name in _NUMBERS:
            return scale.pds[_NUMBERS[name] - 1], _NUMBERS[name]
        return 1.0 if name in _DEFAULTS else np.nan, np.nan

    which, distinct = pd.factorize(texts)
    found = np.array([read(text) for text in distinct]).reshape(-1, 2)[which]
    return found[:, 0], found[:, 1]
