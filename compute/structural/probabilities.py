"""Default probabilities in closed form, from Katz, "qGaussian model of default"."""

import numpy as np
from scipy.special import betainc, log_ndtr, ndtr

from compute.arrays import Floats


def qgaussian_pd(q: Floats, distance: Floats) -> Floats:
    """Return the first-passage PD under a qGaussian (eq. 11b): I_z((3 - q) / (2q - 2), 1/2).

    I is the regularized incomplete beta function, and z = 1 / (1 + (q - 1) distance^2 / 2). A firm
    at or below its default point has a PD of 1.
    """
    z = 1.0 / (1.0 + 0.5 * (q - 1.0) * np.maximum(distance, 0.0) ** 2)
    return np.asarray(betainc((3.0 - q) / (2.0 * q - 2.0), 0.5, z))


def merton_pd(distance: Floats, drift: Floats | float = 0.0) -> Floats:
    """Return the Gaussian probability of ending below the default point (eq. 3; 6a without drift).

    Both arguments are in standard deviations over the horizon t: `distance` is x0 / (sd sqrt t),
    and `drift` is m sqrt t / sd.
    """
    return np.asarray(ndtr(-(distance + drift)))


def black_cox_pd(distance: Floats, drift: Floats | float = 0.0) -> Floats:
    """Return the Gaussian probability of touching the default point (eq. 5; 6b without drift)."""
    distance = np.maximum(distance, 0.0)
    rebounded = np.exp(log_ndtr(drift - distance) - 2.0 * drift * distance)
    total = np.minimum(merton_pd(distance, drift) + rebounded, 1.0)
    return np.where(distance == 0.0, 1.0, total)
