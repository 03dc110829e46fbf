import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import dualfx
from dualfx import DataError, Model, ModelError, Variable, exp, log
from dualfx.blocks.annual import annual_average, annual_growth
from tests.estimation.models import Autoregression
from tests.models import block

QUARTERS = pd.period_range("2000Q1", periods=12, freq="Q")


def test_annual_averages_beside_late_quarterly_data_have_their_exact_likelihood():
    model = Model([Autoregression(), annual_average("x")], frequency="quarterly")
    quarterly = pd.DataFrame({"x": [0.4, 1.9]}, QUARTERS[9:11])
    data = dualfx.mixed_frequency(quarterly, {"x_annual": {2000: 1.3, 2001: 0.6, 2002: 1.1}})
    weights = np.vstack([np.kron(np.eye(3), np.full(4, 0.25)), np.eye(12)[9:11]])
    covariance = weights @ linalg.toeplitz(0.6 ** np.arange(12)) @ weights.T * 0.25 / (1 - 0.36)
    exact = stats.multivariate_normal(np.ones(5), covariance).logpdf([1.3, 0.6, 1.1, 0.4, 1.9])
    assert model.solve().log_likelihood(data) == pytest.approx(exact, abs=1e-9)
    assert float(model.solve().filter(data).x[-8:-4].mean()) == pytest.approx(0.6)


def test_every_form_of_annual_growth_is_the_growth_of_the_annual_mean():
    def equations(logged, change, level, gross, e):
        return [
            (logged, 0.9 * logged[-1] + e),
            (change, logged - logged[-1]),
            (level, 5 * exp(logged / 100)),
            (log(gross), change / 100),
        ]

    positive = {"level": Variable(guess=5, positive=True), "gross": Variable(guess=1, positive=True)}
    forms = {"logged": "log", "change": "change", "level": "level", "gross": "gross_rate"}
    model = Model(
        [block("logged change", "e", equations, **positive), *map(annual_growth, forms, forms.values())]
    )
    path = model.solve().simulate(24)
    expected = np.diff(path.logged.values.reshape(6, 4).mean(axis=1))
    for name in forms:
        np.testing.assert_allclose(path[f"{name}_annual_growth"][7::4], expected, atol=1e-10)
    with pytest.raises(ModelError, match="Choose from: level, log, change, gross_rate"):
        model.add(annual_growth("gross", "gross", name="other"))


def test_a_year_may_start_in_any_quarter():
    data = dualfx.mixed_frequency(None, {"a": {2000: 1.0, 2001: 2.0}}, first_quarter=2)
    assert data.a.dropna().rename(str).to_dict() == {"2001Q1": 1, "2002Q1": 2} and len(data) == 5


@pytest.mark.parametrize(
    ("quarterly", "annual", "words"),
    [
        (pd.DataFrame({"x": 1.0}, QUARTERS), {"x": {2000: 1.0}}, "'x' is in both tables"),
        (pd.DataFrame({"x": [1.0, 2.0]}), {"a": {2000: 1.0}}, "need dates such as 2020Q1"),
        (None, pd.DataFrame({"a": 1.0}, QUARTERS), "quarterly"),
    ],
)
def test_tables_that_cannot_be_lined_up_are_refused(quarterly, annual, words):
    with pytest.raises(DataError, match=words):
        dualfx.mixed_frequency(quarterly, annual)
