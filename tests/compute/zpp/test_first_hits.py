import numpy as np
import pytest

from compute.zpp.first_hits import count_hits
from compute.zpp.paths import simulate_paths
from tests.compute.zpp.test_paths import MODEL
from tests.twins import simulate_hits, table_shocks


def refits(count, seed):
    """Models of which most fail early in the year."""
    rng = np.random.default_rng(seed)
    models = {name: np.full(count, value) for name, value in MODEL.items()}
    return models | {
        "price": np.exp(rng.uniform(-1, 3.5, count)),
        "nu": rng.uniform(2.05, 12, count),
        "beta": rng.uniform(0.5, 0.92, count),
        "constant": rng.normal(0, 0.05, count),
    }


@pytest.mark.parametrize(("count", "paths"), [(1, 100), (16, 1000), (17, 33), (70, 1001)])
def test_stopping_a_path_early_changes_no_count(count, paths):
    models = refits(count, seed=count)
    whole_year = simulate_paths(models, paths, 1).hits[:, -1]
    np.testing.assert_array_equal(count_hits(models, paths, 1), whole_year)


def test_the_counts_are_those_of_a_double_precision_twin():
    models = refits(5, seed=2)
    for i, found in enumerate(count_hits(models, 2000, 1)):
        model = {name: values[i] for name, values in models.items()}
        expected = simulate_hits(model, table_shocks(model["nu"], 2000, 1))[-1]
        assert found / 2000 == pytest.approx(expected, abs=1.5 / 2000)


def test_no_model_gives_no_count():
    assert count_hits(refits(0, seed=0), 100, 1).size == 0
