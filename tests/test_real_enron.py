"""The Enron case of docs/models/killing.md, through the pipeline."""

import numpy as np
import pytest

from tests.product import Product

pytestmark = pytest.mark.slow
KILLING = ["pd_extended_black_cox", "pd_killing"]
MODELS = ["pd_merton", "pd_black_cox", "pd_qgaussian", *KILLING]


@pytest.fixture(scope="module")
def daily_pds(real_data, scheduler, tmp_path_factory):
    def with_settings(settings):
        product = Product(tmp_path_factory.mktemp("enron") / "home", scheduler)
        product.configure(settings)
        product.data = real_data / "enron"
        product.run(None, "2000-08-01", "2001-11-30", select="killing")
        return product.query("FROM issuer_pd ORDER BY date").set_index("date")[MODELS]

    return with_settings


@pytest.fixture(scope="module")
def standard(daily_pds):
    return daily_pds("")


@pytest.fixture(scope="module")
def short(daily_pds):
    return daily_pds("[qgaussian]\nwindow = 60\n")


def test_black_cox_has_its_reference_values_with_the_standard_window(standard):
    found = standard.loc[["2001-08-31", "2001-10-31"], "pd_black_cox"]
    assert list(found) == pytest.approx([0.14, 0.53], abs=0.005)


def test_only_the_short_window_reaches_back_to_august_2000(standard, short):
    assert str(standard.first_valid_index().date()) == "2001-03-29"
    assert (str(short.index[0].date()), len(short.dropna())) == ("2000-08-01", 333)


def test_the_killing_models_give_no_warning_before_the_statements_for_2000(short):
    before = short.loc[:"2001-03-30"]
    assert before[KILLING].max().max() < 0.0003
    assert before["pd_black_cox"].max() < 0.01


def test_the_statements_for_2000_raise_every_pd_overnight(standard):
    rise = standard.loc["2001-04-02"] / standard.loc["2001-03-30"]
    assert rise.drop("pd_qgaussian").min() > 70
    assert rise["pd_qgaussian"] > 7


def test_the_killing_models_follow_black_cox_at_a_far_lower_level(standard):
    rows = standard.dropna()
    for model in KILLING:
        assert np.log(rows[model]).corr(np.log(rows["pd_black_cox"])) > 0.98
        assert (rows[model] < rows["pd_black_cox"] / 8).all()
    assert list(rows.loc["2001-08-31", KILLING]) == pytest.approx([0.0094, 0.0079], abs=5e-5)
    assert list(rows.loc["2001-11-30", KILLING]) == pytest.approx([0.113, 0.094], abs=5e-4)
    assert rows.at["2001-11-30", "pd_black_cox"] > 0.98


def test_the_short_window_forgets_the_warning_in_the_summer_of_2001(standard, short):
    assert (short.loc["2001-07-31"] < short.loc["2001-05-31"] / 10).all()
    assert (standard.loc["2001-07-31"] > standard.loc["2001-05-31"]).all()
