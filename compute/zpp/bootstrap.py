"""A bootstrap of the uncertainty in the ZPP that comes from estimating the model's parameters."""

import numpy as np

from compute.arrays import Columns, Floats
from compute.numerics.draws import student_draws
from compute.status import Status
from compute.zpp.first_hits import count_hits
from compute.zpp.garch import fit_garch
from compute.zpp.recursion import filter_history, simulate_differences

_STREAM = 1  # makes these draws independent of the simulated paths
_DENSITY_POINTS = 201


@np.errstate(all="ignore")
def bootstrap_pds(
    model: Columns, differences: Floats, replications: int, paths: int, seed: int
) -> Floats:
    """Refit the model to synthetic histories, and return the ZPP of each successful refit.

    `model` is the fit to the real `differences`. Each refit is run over those real differences to
    get its variance for the next day, because a synthetic history does not end in today's state.
    """
    n = differences.size
    variance, nu = filter_history(model, differences)[1][0], model["nu"]
    errors = student_draws((replications, n - 1), (seed, _STREAM), nu).T * np.sqrt((nu - 2.0) / nu)
    later = simulate_differences(model, differences[:1], variance, errors)
    histories = np.vstack([np.full(replications, differences[0]), later]).T.ravel()
    start = n * np.arange(replications)
    fits, status = fit_garch(histories, start, start + n, np.zeros(replications, np.int64), model)

    refits = {name: values[status == Status.OK] for name, values in fits.items()}
    refits["constant"] *= refits["unit"]
    refits["omega"] *= refits["unit"] ** 2
    refits["next_variance"] = filter_history(refits, differences)[1][-1]
    refits |= {name: np.repeat(model[name], refits["unit"].size) for name in ("price", "last")}
    return count_hits(refits, paths, seed) / paths


def bounded_density(pds: Floats, resolution: float) -> tuple[Floats, Floats]:
    """Return a grid of PDs and a Gaussian kernel density on it, reflected at 0 and 1.

    The bandwidth follows Silverman's rule, but is at least `resolution` and wide enough for the
    grid.
    """
    low, lower, upper, high = np.quantile(pds, [0.0, 0.25, 0.75, 1.0])
    spread = min(pds.std(), (upper - lower) / 1.34)
    bandwidth = max(0.9 * spread * pds.size**-0.2, resolution, (high - low) / 100.0)
    grid = np.linspace(
        max(low - 5.0 * bandwidth, 0.0), min(high + 5.0 * bandwidth, 1.0), _DENSITY_POINTS
    )
    z = (grid[:, None] - np.concatenate([pds, -pds, 2.0 - pds])) / bandwidth
    return grid, np.exp(-0.5 * z * z).sum(axis=1) / (pds.size * bandwidth * np.sqrt(2.0 * np.pi))
