"""Tests whether returns are qGaussian or Gaussian, and whether their size is autocorrelated."""

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtrit

from compute.arguments import numbers, series, whole
from compute.arrays import Floats
from compute.diagnostics.findings import Diagnosis, Verdict
from compute.diagnostics.student_cdf import student_cdf
from compute.numerics.draws import student_draws, uniforms
from compute.status import Status, require_ok
from compute.structural.student_t import fit_student_t

_LAWS = ("qgaussian", "gaussian")
_TESTS = ("kolmogorov_smirnov", "anderson_darling", "cramer_von_mises", "chi_square")
RETURN_TESTS = tuple(product(_LAWS, _TESTS))

_STREAM = 3
_LAGS = 100


def diagnose_returns(returns: ArrayLike, *, replications: int = 200, seed: int = 1) -> Diagnosis:
    """Test whether at least 30 returns follow a qGaussian or a Gaussian distribution.

    Each of "qgaussian" and "gaussian" gets four tests: `kolmogorov_smirnov`, `anderson_darling`,
    `cramer_von_mises` and `chi_square`. The curves are the Q-Q plots `qq_qgaussian` and
    `qq_gaussian`, and the `autocorrelation` of the absolute returns.

    The distributions are fitted to these same returns, so the p-values are bootstrapped.
    `replications` samples are drawn from each fitted distribution and are fitted in turn, and a
    p-value is the fraction of them that fit at least as badly as the real returns.
    """
    values = numbers("returns", returns)
    series(30, returns=values)
    n, ordered = values.size, np.sort(values)
    fits, status = fit_student_t(values, np.array([0]), np.array([n]), np.array([0]))
    require_ok(status[0], "the series of returns")
    nu, location, scale, mean, deviation = fits[0]
    shape = whole("replications", replications, 19, 10_000), n
    student = _statistics(
        _student_shares(np.vstack([values, student_draws(shape, (seed, _STREAM), nu)]))
    )
    normal = np.hstack([_statistics(_normal_shares(values[None])), _normal_statistics(shape, seed)])
    tests = {
        (law, name): Verdict(float(found[0]), float(np.mean(found >= found[0])))
        for law, statistics in zip(_LAWS, (student, tuple(normal)), strict=True)
        for name, found in zip(_TESTS, statistics, strict=True)
    }
    positions = (np.arange(n) + 0.5) / n
    curves = {
        "qq_qgaussian": (location + scale * stdtrit(nu, positions), ordered),
        "qq_gaussian": (mean + deviation * ndtri(positions), ordered),
        "autocorrelation": _autocorrelation(np.abs(values)),
    }
    return Diagnosis(tests, curves)


def _student_shares(samples: Floats) -> Floats:
    """Return each row's sorted values under its fitted CDF. Rows whose fit fails are left out."""
    start = samples.shape[1] * np.arange(len(samples))
    fits, status = fit_student_t(samples.ravel(), start, start + samples.shape[1], 0 * start)
    ok = status == Status.OK
    nu, location, scale = fits[ok, :3].T[..., None]
    return student_cdf((np.sort(samples[ok]) - location) / scale, nu[:, 0])


@lru_cache(maxsize=8)
def _normal_statistics(shape: tuple[int, int], seed: int) -> tuple[Floats, ...]:
    """Return the statistics of simulated Gaussian samples, which hold for any mean and variance."""
    return _statistics(_normal_shares(ndtri(uniforms((*shape, 2), (seed, _STREAM))[..., 0])))


def _normal_shares(samples: Floats) -> Floats:
    centred = np.sort(samples) - samples.mean(axis=1, keepdims=True)
    return np.asarray(ndtr(centred / samples.std(axis=1, ddof=1, keepdims=True)))


def _statistics(shares: Floats) -> tuple[Floats, ...]:
    """Return the statistics of `_TESTS` by row. The chi-square has 2 n^0.4 equally likely bins."""
    n = shares.shape[1]
    middles, u = (np.arange(n) + 0.5) / n, np.clip(shares, 1e-16, 1.0 - 1e-16)
    classes = int(np.ceil(2.0 * n**0.4))
    cells = (u * classes).astype(int) + classes * np.arange(len(u))[:, None]
    counts = np.bincount(cells.ravel(), minlength=classes * len(u)).reshape(-1, classes)
    return (
        np.abs(shares - middles).max(axis=1) + 0.5 / n,
        -n - 2.0 * np.sum(middles * (np.log(u) + np.log1p(-u[:, ::-1])), axis=1),
        np.sum((shares - middles) ** 2, axis=1) + 1.0 / (12.0 * n),
        np.sum(counts**2, axis=1) * classes / n - n,
    )


@np.errstate(all="ignore")
def _autocorrelation(sizes: Floats) -> tuple[Floats, Floats]:
    """Return the lags and the autocorrelation at each, by eq. 16 of the qGaussian paper."""
    centred, lags = sizes - sizes.mean(), np.arange(1, min(_LAGS, sizes.size // 2) + 1)
    products = np.array([np.sum(centred[lag:] * centred[:-lag]) for lag in lags])
    return lags.astype(float), products / np.sum(centred * centred)
