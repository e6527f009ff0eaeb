"""The CDF and quantiles of a stable distribution, computed by integrating its density."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import numbers, positive, series
from compute.arrays import Floats, plain
from compute.levy.density import stable_density
from compute.levy.fit import fit_stable
from compute.status import require_ok

_STEP = 0.002
_U = _STEP * np.arange(-1600, 1601)
# The grid, as asinh of the standardized value. It reaches 1e10 and is finest at the centre.
_SAMPLED = 2.0 * np.sinh(_U)
_V = _SAMPLED[::2]


# The cache is large because every shard uses the distributions of all its days.
@lru_cache(maxsize=2048)
def _standard_cdf(alpha: float, beta: float) -> Floats:
    """Tabulate the standard CDF by Simpson's rule, using the power law beyond each end."""
    slope = stable_density(np.sinh(_SAMPLED), alpha, beta) * np.cosh(_SAMPLED)
    by_u = slope * 2.0 * np.cosh(_U)
    cells = _STEP / 3.0 * (by_u[:-2:2] + 4.0 * by_u[1::2] + by_u[2::2])
    mass = np.cumsum(np.concatenate([slope[:1] / alpha, cells]))
    return np.asarray(mass / (mass[-1] + slope[-1] / alpha))


@dataclass(frozen=True)
class StableLaw:
    """A stable distribution in Nolan's S0 form, which is the form that the warehouse stores."""

    alpha: float
    beta: float
    scale: float = 1.0
    location: float = 0.0

    def __post_init__(self) -> None:
        numbers("alpha", self.alpha, 0.5, 2.0)
        numbers("beta", self.beta, -1.0, 1.0)
        positive("scale", self.scale)
        numbers("location", self.location)

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability of a value below x."""
        v = np.arcsinh((np.asarray(x, float) - self.location) / self.scale)
        return plain(np.interp(v, _V, _standard_cdf(self.alpha, self.beta), 0.0, 1.0))

    def quantile(self, share: ArrayLike) -> Floats:
        """Return the quantile at the probability level `share`."""
        v = np.interp(numbers("share", share, 0.0, 1.0), _standard_cdf(self.alpha, self.beta), _V)
        return plain(self.location + self.scale * np.sinh(v))


def fit_stable_law(values: ArrayLike) -> StableLaw:
    """Fit a stable distribution to 20 or more values by maximum likelihood."""
    sample = numbers("values", values)
    series(20, values=sample)
    fit, status = fit_stable(np.sort(sample))
    require_ok(status, "the sample")
    return StableLaw(*(float(fit[name]) for name in ("alpha", "beta", "scale", "location")))
