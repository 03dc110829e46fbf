"""A solution reached from the anchor's is the plain one, whatever was solved before."""

import pickle

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import dualfx
from dualfx import Block, Eq, Input, Model, Parameter, Shock, Variable, log
from dualfx.assembly.core import core_of
from dualfx.filtering.likelihood import log_likelihood
from dualfx.solvers.perturbation import diagnosis, first_order
from dualfx.solvers.steady import steady_state
from tests.plain import (
    annual_case,
    filter_input_of,
    iran_case,
    nearby,
    new_keynesian,
    plain_likelihood,
    plain_numerical_model,
)


def outcome(numerical):
    """The responses to every shock, or the kind of error."""
    try:
        impulses = np.zeros((30, *numerical.shock_factor.shape))
        impulses[0] = numerical.shock_factor
        return numerical.first_order.simulate(impulses)
    except dualfx.SolveError as error:
        return type(error)


def assert_same_outcome(model):
    found, expected = outcome(model._numerical), outcome(plain_numerical_model(model))
    if isinstance(expected, type):
        assert found is expected
        return expected
    assert (
        np.abs((found - expected) / (1e-3 * np.abs(expected).max() + np.abs(expected).max(axis=0))).max()
        < 1e-8
    )
    return None


def forbid(monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail(f"{name} was called"))


@pytest.mark.parametrize("fx", ["dual", "unified", "managed", "float"])
@pytest.mark.parametrize("money", ["growth", "taylor", "fiscal"])
def test_every_regime_is_re_solved_without_qz(fx, money, monkeypatch):
    model = dualfx.iran(fx, money)
    model.solve()
    other = nearby(model, ["beta", "sigma", "xi", "kappa", "delta", "rho_oil"], np.random.default_rng(1), 0.1)
    with monkeypatch.context() as patch:
        forbid(patch, first_order, "_by_schur")
        other.solve()
    assert assert_same_outcome(other) is None
    assert other._numerical.steady.levels == pytest.approx(
        plain_numerical_model(other).steady.levels, rel=1e-10
    )


@pytest.mark.parametrize("distance", [0.3, 1e-2, 1e-3, 1e-4])
def test_the_edge_of_determinacy_is_where_the_taylor_principle_puts_it(distance):
    model = new_keynesian()
    assert assert_same_outcome(model.with_parameters(response=1 + distance)) is None
    assert assert_same_outcome(model.with_parameters(response=1 - distance)) is dualfx.IndeterminateError
    assert assert_same_outcome(model.with_parameters(rho=1 + distance)) is dualfx.ExplosiveError


def random_model(random, count):
    """Each variable has some lags and leads of the others, all of which two parameters scale."""
    names = {f"x{i}": Variable() for i in range(count)}
    shock, back, ahead = Shock(1.0), Parameter(0.3), Parameter(0.3)
    used = random.random((3, count)) < 0.7
    equations = {}
    for row, own in enumerate(names.values()):
        weights = (
            random.normal(size=(3, count)) * used * (random.random((3, count)) < 0.6) / count**0.5
        ).tolist()
        terms = [
            factor * weight * variable[shift]
            for shift, factor, line in zip((-1, 0, 1), (back, 0.3, ahead), weights, strict=True)
            for weight, variable in zip(line, names.values(), strict=True)
            if weight
        ]
        equations[f"equation{row}"] = Eq(own, sum(terms) + float(random.normal()) * shock)
    members = {**names, **equations, "e": shock, "back": back, "ahead": ahead}
    return Model([type("Random", (Block,), members)()])


def test_random_models_have_the_plain_outcome():
    random, seen = np.random.default_rng(0), set()
    for _ in range(25):
        model = random_model(random, int(random.integers(1, 7)))
        for back, ahead in (
            random.choice([0, 0.2, 1, 2, 4], (8, 2)) * random.uniform(0.8, 1.2, (8, 2))
        ).tolist():
            seen.add(assert_same_outcome(model.with_parameters(back=back, ahead=ahead)))
    assert seen >= {None, dualfx.IndeterminateError, dualfx.ExplosiveError}


class Switch(Block):
    x, y = Variable(), Variable()
    on, size, rho, lead = Parameter(1.0), Parameter(1.0), Parameter(0.5), Parameter(0.5)
    e = Shock(1.0)

    process = Eq(x, rho * x[-1] + e)
    price = Eq(on * y, on * (lead * y[+1] + size * x))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"on": 0}, dualfx.SolveError),
        (
            {"rho": 2.0, "lead": 2.0},
            dualfx.ExplosiveError,
        ),  # the right count of roots, on the wrong variables
        ({"rho": 1.0}, None),
        ({"lead": 1.0}, dualfx.IndeterminateError),
        ({"lead": -1.0}, dualfx.IndeterminateError),
        ({"size": 1e15}, None),
        ({"size": 1e-15, "on": 1e20}, None),
        ({"size": 0, "e": 1e9}, None),
    ],
)
def test_values_that_change_the_kind_of_model(values, expected):
    assert assert_same_outcome(Model([Switch()]).with_parameters(**values)) is expected


def test_results_have_the_same_bits_in_any_order_and_after_travel():
    model, data = iran_case()
    draws = [{"beta": beta, "xi": xi} for beta, xi in ((0.98, 0.4), (0.99, 0.7), (0.97, 0.2))]

    def run(numerical, filter_input, draws, **how):
        return [log_likelihood(numerical.with_values(draw, **how), filter_input) for draw in draws]

    sent = pickle.dumps((model._numerical, filter_input_of(model, data)))
    first = [model.with_parameters(**draw).solve().log_likelihood(data) for draw in draws]
    assert run(*pickle.loads(sent), draws[::-1], thorough=False) == first[::-1]
    assert [iran_case()[0].with_parameters(**draws[2]).solve().log_likelihood(data)] == first[2:]


def test_the_callers_blas_threads_change_no_bit_and_are_given_back():
    data, found = iran_case()[1], set()
    for count in (1, 2):
        with threadpool_limits(count, "blas"):
            before = threadpool_info()
            found.add(dualfx.iran(beta=0.98).solve().log_likelihood(data))
            with pytest.raises(dualfx.IndeterminateError):
                new_keynesian().with_parameters(response=0.8).solve()
            assert threadpool_info() == before
    assert len(found) == 1


def test_a_rejected_draw_is_explained_only_when_asked(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(dualfx.IndeterminateError) as caught:
        forbid(patch, diagnosis, "_heaviest")
        new_keynesian().with_parameters(response=0.8).solve()
    assert "inflation" in str(caught.value)
    assert pickle.loads(pickle.dumps(caught.value)).args == (str(caught.value),)


class Fold(Block):
    x = Variable(guess=3.0)
    drift, rho = Parameter(2.0), Parameter(0.5)
    e = Shock(0.1)

    law = Eq(x, rho * x[-1] + log(drift) + e)


def test_a_sampler_gives_up_on_a_steady_state_without_the_long_search(monkeypatch):
    numerical = Model([Fold()])._numerical
    with pytest.raises(dualfx.SteadyStateError, match="law"):
        _ = numerical.with_values({"drift": -1.0}).steady
    forbid(monkeypatch, steady_state, "_beyond_the_branch")
    with pytest.raises(dualfx.SteadyStateError):
        _ = numerical.with_values({"drift": -1.0}, thorough=False).steady


@pytest.mark.parametrize("rho", [0.99, 0.9999, 1 - 1e-7])
def test_a_sampler_finds_a_steady_state_far_from_the_anchor(rho):
    steady = Model([Fold()])._numerical.with_values({"rho": rho}, thorough=False).steady
    assert steady.levels == pytest.approx([np.log(2) / (1 - rho)], rel=1e-8)


def test_a_sampler_finds_drift_where_the_anchor_had_none():
    steady = Model([Fold(drift=1.0, rho=1.0)])._numerical.with_values({"drift": 2.0}, thorough=False).steady
    assert steady.growth == pytest.approx([np.log(2)])


class Reports(Block):
    """Variables that feed nothing back: they read lags, a lead, a shock and each other."""

    gap, inflation, rate, e_cost = Input(), Input(), Input(), Input()
    past, surprise, index = Variable(), Variable(), Variable()
    weight = Parameter(2.0)

    of_lags = Eq(weight * past, weight * gap[-6] + weight * rate[-3])
    of_a_lead = Eq(surprise, inflation[+1] - 3 * past[-2] + past + e_cost)
    of_reports = Eq(2 * index, surprise[-4] - surprise + weight * past)


@pytest.mark.parametrize("seed", range(5))
def test_reports_on_the_core_follow_from_it_without_qz(seed, monkeypatch):
    model = new_keynesian().add(Reports())
    model.solve()
    assert len(core_of(model._numerical.compiled.companion).states) == 2
    other = nearby(model, ["rho", "slope", "weight"], np.random.default_rng(seed), 0.3)
    with monkeypatch.context() as patch:
        forbid(patch, first_order, "_by_schur")
        other.solve()
    assert assert_same_outcome(other) is None


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"weight": 0}, dualfx.SolveError),
        ({"weight": 1e12}, None),
        ({"rho": 1}, None),
        ({"rho": 1.01}, dualfx.ExplosiveError),
        ({"response": 0.99}, dualfx.IndeterminateError),
    ],
)
def test_a_core_with_reports_has_the_plain_outcome(values, expected):
    assert assert_same_outcome(new_keynesian().add(Reports()).with_parameters(**values)) is expected


@pytest.mark.parametrize("make", [dualfx.iran, dualfx.oil_exporter])
def test_the_oil_models_with_annual_series_are_re_solved_without_qz(make, monkeypatch):
    model, data, options = annual_case(make())
    other = nearby(model, ["beta", "xi", "kappa", "rho_oil"], np.random.default_rng(2), 0.05)
    with monkeypatch.context() as patch:
        forbid(patch, first_order, "_by_schur")
        found = other.solve().log_likelihood(data, **options)
    assert assert_same_outcome(other) is None
    assert found == pytest.approx(plain_likelihood(other, data, **options), abs=1e-8)
