"""Compare each kernel with other implementations, on the same windows and on one thread."""

from functools import partial
from pathlib import Path

import levy
import numpy as np
import scivol
from merton.calibration.vassalou_xing import vassalou_xing
from scipy import stats

from benchmarks import peers
from benchmarks.samples import batched, price_windows, ratio_changes
from benchmarks.timing import batch, each
from compute.levy import fit_stable, stable_density
from compute.structural import fit_implied
from compute.structural.student_t import NU_BOUNDS, fit_student_t
from compute.windows import Windows
from compute.zpp.garch import fit_garch
from compute.zpp.paths import simulate_paths
from tests.twins import arch_garch, scipy_stable, simulate_hits, table_shocks

_RATE = 0.03


def measure(_scratch: Path) -> None:
    """Print speeds and accuracies."""
    for part in (_student_t, _garch, _paths, _implied_assets, _stable):
        part()


def _report(work: str, ours: float, **others: float) -> None:
    ratios = "; ".join(f"{name} {1e3 * t:.3g} ms, {t / ours:,.0f}x" for name, t in others.items())
    print(f"{work}: {1e3 * ours:.3g} ms. {ratios}", flush=True)


def _student_t() -> None:
    samples = [np.diff(np.log(closes)) for closes, _ in price_windows(500, 250)]
    (fits, _), ours = batch(partial(fit_student_t, *batched(samples)), len(samples))
    theirs, scipy_seconds = each(stats.t.fit, samples)
    _report("Student-t fit", ours, scipy=scipy_seconds)
    gains = []
    for sample, fit, other in zip(samples, fits, theirs, strict=True):
        bounded = np.clip(other[0], *NU_BOUNDS)
        other = other if bounded == other[0] else stats.t.fit(sample, f0=bounded)
        gains.append(stats.t.logpdf(sample, *fit[:3]).sum() - stats.t.logpdf(sample, *other).sum())
    print(f"  log-likelihood less scipy's, {len(gains)} windows: at least {np.min(gains):.1e}")


def _garch() -> None:
    samples = [np.diff(closes) for closes, _ in price_windows(2000, 1000)]
    (fits, _), ours = batch(partial(fit_garch, *batched(samples)), len(samples))
    theirs, arch_seconds = each(lambda sample: peers.arch_fit(sample).loglikelihood, samples)
    model = scivol.ARMA(1, 0) + scivol.GJRGARCH(1, 1) + scivol.StudentT()
    _, scivol_seconds = each(lambda sample: model.fit(sample / sample.std()), samples[:200])
    _report("AR-GJR-t fit", ours, arch=arch_seconds, scivol=scivol_seconds)
    gain = fits["log_likelihood"] - theirs
    print(
        f"  of {gain.size} windows, {np.mean(gain >= -0.05):.2%} are no more than 0.05 below arch; "
        f"{np.mean(gain > 0.05):.1%} are more than 0.05 above; {np.isnan(gain).sum()} have no fit"
    )


def _paths() -> None:
    closes = [window for window, _ in price_windows(256, 1000)]
    models, _ = fit_garch(*batched([np.diff(window) for window in closes]))
    models["price"] = np.array([window[-1] for window in closes]) / models["unit"]
    models["last"] = np.array([window[-1] - window[-2] for window in closes]) / models["unit"]
    _, ours = batch(partial(simulate_paths, models, 5000, 1), len(closes))

    rng = np.random.default_rng(0)
    single = [{name: values[i] for name, values in models.items()} for i in range(40)]
    names = ("constant", "ar", "omega", "alpha", "gamma", "beta", "nu")
    fixed = [
        (arch_garch(np.diff(window)).fix([model[name] for name in names]), model["price"])
        for window, model in zip(closes, single, strict=False)
    ]
    _, arch_seconds = each(lambda pair: peers.arch_zpp(*pair), fixed)
    _, numpy_seconds = each(lambda model: peers.numpy_zpp(model, 5000, rng), single)
    _report("5,000 paths", ours, arch=arch_seconds, numpy=numpy_seconds)

    def at_bound(model: dict[str, float]) -> dict[str, float]:
        return model | {"beta": 1 - model["alpha"] - model["gamma"] / 2}

    extremes = [at_bound(model) | {"nu": 2.05, "price": 3.0} for model in single[:10]]
    cases = [*single, *map(at_bound, single[:10]), *extremes]
    columns = {name: np.array([case[name] for case in cases]) for name in models}
    found = simulate_paths(columns, 5000, 1).hits[:, -1] / 5000
    same = np.array([simulate_hits(case, table_shocks(case["nu"], 5000, 1))[-1] for case in cases])
    own = np.array([peers.numpy_zpp(case, 20_000, rng) for case in cases])
    share = (own * 20_000 + found * 5000 + 0.5) / 25_001
    errors = abs(found - own) / np.sqrt(share * (1 - share) * (1 / 5000 + 1 / 20_000))
    print(
        f"  {len(cases)} models, 20 at persistence 1 and 10 of those at nu = 2.05: at most "
        f"{abs(found - same).max() * 5000:.0f} paths from float64 on the same draws, and "
        f"{errors.max():.1f} standard errors from it on others"
    )


def _implied_assets() -> None:
    cases = price_windows(500, 250)
    close, start, stop, status = batched([closes[1:] for closes, _ in cases])
    debts = np.array([debt for _, debt in cases])
    returns = {
        "close": close,
        "previous_close": np.concatenate([closes[:-1] for closes, _ in cases]),
        "market_cap": close,
        "default_point": np.repeat(debts, 250),
        "rate": np.full(close.size, _RATE),
    }
    windows = Windows(
        returns, {name: values[stop - 1] for name, values in returns.items()}, start, stop, status
    )
    fits, ours = batch(partial(fit_implied, windows), len(cases))
    _, numpy_seconds = each(lambda case: peers.numpy_implied_volatility(*case, _RATE, 1e-6), cases)
    _, merton_seconds = each(
        lambda case: vassalou_xing(equity=case[0], debt=case[1], rf=_RATE, T=1.0), cases[:30]
    )
    _report(
        "Implied assets, with the fit and PDs", ours, numpy=numpy_seconds, merton=merton_seconds
    )
    exact, _ = each(lambda case: peers.numpy_implied_volatility(*case, _RATE, 1e-11), cases)
    error = abs(fits["asset_volatility"] * np.sqrt(249 / 250) / exact - 1)
    print(f"  relative error of the volatility, {error.size} windows: at most {error.max():.1e}")


def _stable() -> None:
    for size in (500, 15_000):
        samples = [ratio_changes(size, seed) for seed in range(10)]
        fits, ours = each(lambda sample: fit_stable(np.sort(sample))[0], samples)
        theirs, seconds = each(lambda sample: levy.fit(sample).params, samples)
        _report(f"Stable fit of {size:,}", ours, levy_stable=seconds)
        gap = max(abs(fit["alpha"] - other.alpha) for fit, other in zip(fits, theirs, strict=True))
        print(f"  alpha differs by at most {gap:.4f}")
    side = np.r_[np.linspace(0.137, 9, 14), 15, 40, 100, 300]
    x, worst, count = np.r_[-side, side], 0.0, 0
    for alpha in (0.5, 0.6, 0.8, 0.95, 0.99, 1.01, 1.05, 1.2, 1.5, 1.8, 1.95, 2.0):
        for beta in (0.0, 0.3, -0.7, 1.0):
            expected = scipy_stable().pdf(x, alpha, beta)
            kept = expected > 1e-6
            errors = abs(stable_density(x[kept], alpha, beta) / expected[kept] - 1)
            worst, count = max(worst, errors.max()), count + errors.size
    print(f"  density against scipy at {count} points where it exceeds 1e-6: within {worst:.1e}")
