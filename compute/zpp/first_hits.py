"""Counts the paths that touch zero within a year, for many models of one issuer.

The counts equal those of the `paths` module, because the draws and the arithmetic are the same. In
this module each lane is a model, and all lanes follow the same path. Refits of one issuer hit zero
on mostly the same paths, so a path can usually stop for all lanes at once. For a distressed issuer,
that happens long before the end of the year.
"""

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Columns, Floats, Ints
from compute.numerics.jit import NATIVE_LANES, entry_kernel, inline_kernel
from compute.numerics.lanes import Singles, aligned, any_below, if_below, of_width, store
from compute.zpp.paths import (
    LANES,
    draw_table,
    next_day,
    packed_models,
    radius_of,
    radius_series,
    simulate_paths,
)

_DAYS_PER_CHECK = 10
"""The days between checks of whether any lane is still above zero. It must divide the year."""
_PILOT_PATHS = 64
_WORTH_STOPPING = 0.75
"""If paths survive for more than this fraction of the year, `simulate_paths` is faster."""
_MODELS = NATIVE_LANES
"""The number of models in a group. They are simulated in parallel lanes."""
_YEAR = DAYS_PER_YEAR * LANES
# The offset of each vector in a group of models. _SERIES is the first of five vectors.
_BARRIER, _LAST, _VARIANCE, _CONSTANT, _AR, _BETA, _OMEGA, _UP, _DOWN, _HITS, _CHECKS, _SERIES = (
    range(0, 12 * _MODELS, _MODELS)
)
_GROUP = _SERIES + 5 * _MODELS
_load, _spread = of_width(_MODELS)


@inline_kernel
def _set_lane(model: Floats, lanes: Singles) -> None:
    spread = model[9] - 2.0
    lanes[_BARRIER], lanes[_LAST], lanes[_VARIANCE] = -model[0], model[1], spread * model[2]
    lanes[_CONSTANT], lanes[_AR], lanes[_BETA] = model[3], model[4], model[8]
    lanes[_OMEGA], lanes[_UP] = spread * model[5], spread * model[6]
    lanes[_DOWN] = spread * (model[6] + model[7])
    for i, coefficient in enumerate(radius_series(model[9])):
        lanes[_SERIES + i * _MODELS] = coefficient


@inline_kernel
def _simulate_path(draws: Singles, lane: int, group: Singles, radii: Singles) -> None:
    """Simulate one path of a block, and add to each model's counts of hits and checks survived."""
    zero, one, barrier = _spread(0.0), _spread(1.0), _load(group, _BARRIER)
    terms = (
        *(_load(group, _CONSTANT), _load(group, _AR), _load(group, _BETA)),
        *(_load(group, _OMEGA), _load(group, _UP), _load(group, _DOWN), zero),
    )
    series = (
        *(
            _load(group, _SERIES),
            _load(group, _SERIES + _MODELS),
            _load(group, _SERIES + 2 * _MODELS),
        ),
        *(_load(group, _SERIES + 3 * _MODELS), _load(group, _SERIES + 4 * _MODELS)),
    )
    difference, variance, looks = (
        _load(group, _LAST),
        _load(group, _VARIANCE),
        _load(group, _CHECKS),
    )
    change = lowest = zero
    for first in range(lane, _YEAR, _DAYS_PER_CHECK * LANES):
        for day in range(_DAYS_PER_CHECK):
            x = _spread(draws[np.uint64(_YEAR + first + day * LANES)])
            store(radii, day * _MODELS, radius_of(x, series, one + one))
        for day in range(_DAYS_PER_CHECK):
            c, radius = _spread(draws[np.uint64(first + day * LANES)]), _load(radii, day * _MODELS)
            difference, variance = next_day(terms, c, radius, difference, variance)
            change += difference
            lowest = if_below(change, lowest, change, lowest)
        if not any_below(barrier, lowest):
            break
        looks += if_below(barrier, lowest, one, zero)
    store(group, _CHECKS, looks)
    store(group, _HITS, _load(group, _HITS) + if_below(barrier, lowest, zero, one))


@entry_kernel
def _count(table: Singles, models: Floats, paths: int, groups: Singles, radii: Singles) -> None:
    for i in range(groups.shape[0] * _MODELS):
        # Spare lanes repeat the last model.
        _set_lane(models[min(i, models.shape[0] - 1)], groups[i // _MODELS, i % _MODELS :])
    for path in range(paths):
        for group in groups:
            _simulate_path(table[path // LANES], path % LANES, group, radii)


def _run(table: Singles, models: Floats, paths: int, total: int) -> Floats:
    """Return each model's count of hits or of checks survived. `total` is that count's offset."""
    groups = aligned(-(-len(models) // _MODELS) * _GROUP).reshape(-1, _GROUP)
    _count(table, models, paths, groups, aligned(_DAYS_PER_CHECK * _MODELS))
    return groups[:, total : total + _MODELS].ravel()[: len(models)].astype(float)


def count_hits(models: Columns, paths: int, seed: int) -> Ints:
    """Return the same `hits` as `simulate_paths` does for its last horizon."""
    table, packed = draw_table(paths, seed), packed_models(models)
    pilot = min(paths, _PILOT_PATHS)
    days_survived = _DAYS_PER_CHECK * _run(table, packed, pilot, _CHECKS) / pilot
    if days_survived.sum() >= _WORTH_STOPPING * DAYS_PER_YEAR * len(packed):
        return simulate_paths(models, paths, seed).hits[:, -1]
    # Models with similar survival times are grouped, so that few lanes wait for the others.
    order = np.argsort(days_survived)
    hits = np.empty(order.size, np.int64)
    hits[order] = _run(table, packed[order], paths, _HITS)
    return hits
