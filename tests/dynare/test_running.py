"""Running whole files. The numbers are closed forms, or those of Dynare 5.3."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io

import dualfx
from dualfx.dynare.running.runner import run_mod
from dualfx.dynare.running.simulated import baxter_king_cycle, hp_trend, one_sided_hp_trend
from dualfx.errors import DualfxError, DualfxWarning, ExplosiveError, ModelError

pytestmark = pytest.mark.filterwarnings("error::dualfx.errors.DualfxWarning")

AR = "var x; varexo e; parameters rho;\nrho = 0.5;\nmodel(linear); x = rho*x(-1) + e; end;\nshocks; var e = 1; end;\n"
LEVEL = "var x; varexo e; parameters rho level;\nmodel; log(x) = (1 - rho)*log(level) + rho*log(x(-1)) + e; end;\n"
SERIES = [0.3, 1.1, 0.9, -0.2, 0.4, -0.8, -1.3, -0.6, 0.1, 0.7, 1.2, 0.5]
CSV = "x\n" + "\n".join(map(str, SERIES))
NEW_TARGET = """var infl gap rate; varexo e; parameters target;
target = 2;
model;
infl = 0.5*infl(-1) + 0.5*infl(+1) + 0.2*gap;
gap = gap(+1) - (rate - infl(+1) - 1) + e;
rate = steady_state(rate) + 1.5*(infl - steady_state(infl));
end;
steady_state_model; infl = target; gap = 0; rate = target + 1; end;
steady;
target = 4;
endval; infl = 4; end;
steady;
perfect_foresight_setup(periods=100); perfect_foresight_solver;
"""
FLOOR = """var gap rate; varexo demand;
model;
gap = 0.5*gap(-1) - rate + demand;
[name='rule', relax='floor'] rate = gap;
[name='rule', bind='floor'] rate = -0.1;
end;
occbin_constraints; name 'floor'; bind rate < -0.1; relax gap > -0.1; end;
steady;
shocks(surprise); var demand; periods 1; values -1; end;
occbin_setup(simul_periods=20); occbin_solver;
"""


@pytest.fixture
def run(tmp_path):
    """Run text as m.mod, beside some files."""

    def run(text, files=None, **options):
        for name, content in {"m.mod": text, **(files or {})}.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        return run_mod(tmp_path / "m.mod", **options)

    return run


def statistic(result, name, variable="x"):
    return float(result[variable].sel(statistic=name))


def ar_likelihood(rho, series, presample=0):
    """Of an AR(1) with unit shocks, from its stationary distribution."""
    errors = np.append(series[0], np.array(series[1:]) - rho * np.array(series[:-1]))
    variances = np.append(1 / (1 - rho**2), np.ones(len(series) - 1))
    return -0.5 * (np.log(2 * np.pi * variances) + errors**2 / variances)[presample:].sum()


# stoch_simul


def test_the_default_order_is_two(run):
    model = "var x price; varexo e; model; x = 0.9*x(-1) + e; price = exp(x(+1)); end;"
    found = run(f"{model} initval; price = 1; end; shocks; var e; stderr 0.3; end; stoch_simul(irf=0);")
    assert statistic(found["moments"], "mean", "price") == pytest.approx(1.236842105)
    assert "APPROXIMATED THEORETICAL MOMENTS" in str(found) and "1.2368" in str(found)
    assert "irf" not in found and found.skipped == ()


def test_a_filter_stays_in_force(run):
    found = run(f"{AR}rho = 0.95; stoch_simul(hp_filter=1600); stoch_simul(irf=2);")
    assert [statistic(each, "std") for each in found.all("moments")] == pytest.approx([1.303439997] * 2)
    assert [each.sizes["period"] for each in found.all("irf")] == [40, 2]


@pytest.mark.parametrize(
    "call", ["stoch_simul(noprint);", "[info, oo_] = stoch_simul(M_, options_, oo_, {'x'});"]
)
def test_a_loop_over_parameters(run, call):
    loop = f"for j = 1:2\nset_param_value('rho', tried(j));\n{call}\nvariances(j) = oo_.var;\nend\n"
    found = run(f"{AR}tried = [0.6 0.8];\n{loop}fprintf('%.3f and ', variances)")
    assert found.variables["variances"].ravel() == pytest.approx([1.5625, 2.777777778])
    assert len(found.all("moments")) == 2 and "1.562 and 2.778 and" in str(found)


def test_a_loop_goes_on_past_a_model_without_a_solution(run):
    loop = "for r = [2 0.5]\nset_param_value('rho', r);\nstoch_simul(noprint);\nfailed(2*r) = info(1);\nend"
    with pytest.warns(DualfxWarning, match="line 7: stoch_simul gives no results"):
        found = run(AR + loop)
    assert found.variables["failed"].ravel().tolist() == [0, 0, 0, 1] and len(found.all("irf")) == 1
    with pytest.raises(ExplosiveError, match=r"m\.mod, line 5: stoch_simul fails"):
        run(f"{AR}rho = 2; stoch_simul;")


def test_simulated_moments_are_near_the_true_ones_and_follow_the_seed(run):
    text = f"{AR}stoch_simul(periods=20000, irf=0);"
    first, again, other = (run(text, seed=seed)["moments"] for seed in (1, 1, 2))
    assert statistic(first, "variance") == pytest.approx(4 / 3, rel=0.04)
    assert statistic(first, "autocorrelation_2") == pytest.approx(0.25, abs=0.03)
    assert first.equals(again) and not first.equals(other)


def test_sample_filters():
    from statsmodels.tsa.filters import bk_filter, hp_filter

    y = np.random.default_rng(0).standard_normal((60, 1)).cumsum(axis=0)
    assert hp_trend(y, 100)[:, 0] == pytest.approx(hp_filter.hpfilter(y[:, 0], 100)[1])
    assert one_sided_hp_trend(y, 100)[[9, 59], 0] == pytest.approx(
        [hp_trend(y[:n], 100)[-1, 0] for n in (10, 60)]
    )
    assert baxter_king_cycle(y, 6, 32) == pytest.approx(bk_filter.bkfilter(y, 6, 32, 12))


def test_simult_(run):
    found = run(f"{AR}stoch_simul(order=1);\ny = simult_(M_, options_, 2, oo_.dr, [1; 0], 1);")
    assert found.variables["y"].ravel() == pytest.approx([2, 2, 1])


def test_a_variable_that_stands_still_has_no_covariance(run):
    model = "var x z; varexo e; model; x = 0.5*x(-1) + e; z*exp(x) = 0.3*exp(x); end; initval; z = 1; end;"
    found = run(f"{model} shocks; var e = 0.01; end; stoch_simul;\ncovariance = oo_.var;")
    assert found.variables["covariance"] == pytest.approx(np.diag([0.04 / 3, 0]))


# Side files

STEADY_FILE = "function [ys, params, check] = m_steadystate(ys, exo, M_, options_)\n{}\nend"


@pytest.mark.parametrize(
    ("lines", "files"),
    [
        ("load_params_and_steady_state('v.txt');", {"v.txt": "rho 0.7\nlevel 3\nx 3\ne 0"}),
        ("load v;\nset_param_value('rho', persistence);\nlevel = 3; initval; x = 1; end;", {}),
        ("values\nrho = r; level = 3; initval; x = 1; end;", {"values.m": "r = 0.7;"}),
        (
            "rho = 0.7; level = 3;",
            {"m_steadystate.m": STEADY_FILE.format("params = M_.params; check = 0; ys = params(2);")},
        ),
        (
            "rho = 0.7; level = 3; steady_state_model; x = level; end;",
            {"m_steadystate.m": STEADY_FILE.format("error('The block wins.');")},
        ),
    ],
)
def test_side_files(run, tmp_path, lines, files):
    scipy.io.savemat(tmp_path / "v.mat", {"persistence": 0.7})
    found = run(
        f"{LEVEL}{lines}\nresid; steady; check; shocks; var e = 1; end; stoch_simul(order=1, irf=3);", files
    )
    assert float(found["steady_state"].x) == pytest.approx(3)
    assert found["irf"].x.values.ravel() == pytest.approx([3, 2.1, 1.47])
    assert found["eigenvalues"].modulus.values == pytest.approx([0.7])


# Paths


def test_dated_shocks(run):
    model = "var x; varexo e; model; x = 0.5*x(-1) + 0.2*x(+1) + e; end; steady;"
    found = run(f"{model} shocks; var e; periods 2:3; values 1; end; simul(periods=60);")
    assert found["path"].x.values[:5] == pytest.approx(
        [0, 0.3112932612, 1.556466306, 2.004098378, 1.129326124]
    )


def test_a_planner_whose_multipliers_are_reset_opens_with_inflation(run):
    beta, kappa, weight, wanted = 0.99, 0.1, 0.25, 0.2
    model = f"var x pi; model(linear); pi = {kappa}*x + {beta}*pi(+1); end;"
    model += (
        f"planner_objective pi^2 + {weight}*(x - {wanted})^2; ramsey_model(planner_discount={beta}); steady;"
    )
    text = model + "perfect_foresight_setup(periods=200);\n{}\nperfect_foresight_solver;"
    assert run(text.format(""))["path"].pi.values == pytest.approx(0, abs=1e-10)
    # Woodford (2003, chapter 7): inflation decays at the stable root.
    root = np.roots([beta, -(1 + beta + kappa**2 / weight), 1]).min()
    expected = (1 - root) * weight / kappa * wanted * root ** np.arange(5)
    assert run(text.format("oo_.endo_simul(:, 1) = 0;"))["path"].pi.values[1:6] == pytest.approx(expected)


def test_an_edit_of_the_start_says_that_it_leaves_longer_lags_alone(run):
    text = "var x; varexo e; model; x = 0.5*x(-1) + 0.2*x(-2) + e; end; perfect_foresight_setup(periods=9);\n"
    with pytest.warns(dualfx.DualfxWarning, match="only the last lag of x.*histval"):
        path = run(text + "oo_.endo_simul(:, 1) = 1;\nperfect_foresight_solver;")["path"]
    assert path.x.values[1:3] == pytest.approx([0.5, 0.45])


def test_a_new_target(run):
    expected, found = [3.138123252, 3.628584235, 3.839942694, 3.931025165], run(NEW_TARGET)
    assert found["path"].infl.values[:5] == pytest.approx([2, *expected])


def test_a_new_target_through_the_model(read):
    expected, model = [3.138123252, 3.628584235, 3.839942694, 3.931025165], read(NEW_TARGET)
    assert model.path(4).infl.values == pytest.approx(expected)
    changed = model.with_parameters(target=2).path(4, changes={"target": 4})
    assert changed.infl.values == pytest.approx(expected)


def test_a_floor(run, read):
    for path in (run(FLOOR)["occbin_piecewise"], read(FLOOR).path(3, shocks={"demand": [-1]})):
        assert path.gap.values[:3] == pytest.approx([-0.9, -0.35, -0.0875])
        assert path.rate.values[:3] == pytest.approx([-0.1, -0.1, -0.0875])


@pytest.mark.parametrize(
    ("option", "rates"), [("(lmmcp)", [-0.1, -0.1, -0.0875]), ("", [-0.5, -0.125, -0.03125])]
)
def test_mcp_counts_with_its_solver(run, option, rates):
    model = (
        "var gap rate; varexo e; model; gap = 0.5*gap(-1) - rate + e; [mcp='rate > -0.1'] rate = gap; end;"
    )
    rest = "shocks; var e; periods 1; values -1; end; perfect_foresight_setup(periods=30);"
    rest += f"perfect_foresight_solver{option};"
    assert run(model + rest)["path"].rate.values[1:4] == pytest.approx(rates)


def test_news_that_comes_later(run):
    model = "var x; varexo e; model; x = 0.5*x(+1) + e; end; steady;"
    commands = "{0}_setup(periods=9); {0}_solver;".format("perfect_foresight_with_expectation_errors")
    found = run(f"{model} shocks(learnt_in=2); var e; periods 3; values 1; end; {commands}")
    assert found["path"].x.values[1:5] == pytest.approx([0, 0.5, 1, 0])


@pytest.mark.parametrize(
    ("lines", "levels"),
    [
        ("histval; x(0) = 8; end;", [8, 4, 2, 1]),
        ("histval_file(datafile='p.csv', first_obs=2);", [8, 4, 2, 1]),
        ("initval_file(datafile='p.csv');", [4, 3, 1.5, 2.75]),
    ],
)
def test_a_stated_past(run, lines, levels):
    found = run(f"{AR}{lines} simul(periods=3);", {"p.csv": "x,e\n4,0\n8,1\n0,0\n0,2"})
    assert found["path"].x.values == pytest.approx(levels)


def test_the_extended_path_of_a_linear_model_is_its_simulation(run):
    model = "var x p; varexo e; model; x = 0.5*x(-1) + e; p = 0.9*p(+1) + x; end; shocks; var e = 1; end;"
    path = run(f"{model} extended_path(periods=6, solver_periods=60);")["path"]
    assert path.x.values[1:] == pytest.approx(0.5 * path.x.values[:-1] + path.e.values[1:])
    assert path.p.values == pytest.approx(path.x.values / 0.55) and path.e.std() > 0.1


# Policy

PHILLIPS = """var infl gap; varexo u; model(linear); infl = 0.99*infl(+1) + 0.5*gap + u; end;
shocks; var u = 1; end; planner_objective infl^2 + gap^2;"""


def test_discretion_and_its_loss(run):
    found = run(f"{PHILLIPS} discretionary_policy(instruments=(gap), planner_discount=0.99, irf=2);")
    assert found["irf"].infl.values.ravel() == pytest.approx([0.8, 0], abs=1e-9)
    assert float(found["planner_objective"].unconditional) == pytest.approx((0.8**2 + 0.4**2) / 0.01)


def test_an_optimal_simple_rule_and_its_bound(run):
    model = (
        "var infl gap; varexo u; parameters lean; lean = 2; model; infl = 0.5*gap + u; gap = -lean*infl; end;"
    )
    text = f"{model} shocks; var u = 1; end; optim_weights; infl 1; gap 1; end; osr_params lean; {{}} osr(irf=1);"
    free, bound = run(text.format("")), run(text.format("osr_params_bounds; lean, 1, 3; end;"))
    assert free["osr"].sel(rule="optimal").to_array().values == pytest.approx([0.5, 0.8], abs=1e-5)
    assert free.model.parameters["lean"] == pytest.approx(0.5, abs=1e-5)
    assert bound["irf"].infl.item() == pytest.approx(1 / 1.5)


# Data

LIKELIHOOD = f"{AR}estimated_params; rho, 0.5, -0.99, 0.99; end; varobs x;\n"


@pytest.mark.parametrize("file", ["s.m", "s.mat", "s.xlsx", "s.csv", "s", "computed"])
def test_maximum_likelihood_from_each_kind_of_file(run, tmp_path, file):
    scipy.io.savemat(tmp_path / "s.mat", {"x": np.array(SERIES)[:, None]})
    pd.DataFrame({"x": SERIES}).to_excel(tmp_path / "s.xlsx", index=False)
    files = {
        "s.csv": CSV,
        "s.m": f"x = {SERIES}';",
        "computed.m": f"z = {SERIES};\nfor t = 1:12\nx(t) = z(t);\nend",
    }
    found = run(f"{LIKELIHOOD}estimation(datafile='{file}', mode_compute=4, mh_replic=0);", files)
    assert statistic(found["estimates"], "mode", "rho") == pytest.approx(0.49096, abs=2e-5)
    assert found["estimates"].log_posterior == pytest.approx(ar_likelihood(0.49096, SERIES))
    assert found.model.parameters["rho"] == pytest.approx(0.49096, abs=2e-5)


def test_the_sample_and_the_mode_file(run, tmp_path):
    scipy.io.savemat(
        tmp_path / "best.mat", {"xparam1": 0.2, "parameter_names": np.array(["rho"], object), "hh": 4.0}
    )
    options = "datafile=s, first_obs=3, nobs=8, presample=2, prefilter=1, mode_file=best, mode_compute=0"
    found = run(f"{LIKELIHOOD}estimation({options}, forecast=2); shock_decomposition;", {"s.csv": CSV})
    mean = np.mean(SERIES[2:10])
    assert found["estimates"].log_posterior == pytest.approx(ar_likelihood(0.2, SERIES[2:10] - mean, 2))
    assert statistic(found["estimates"], "std", "rho") == pytest.approx(0.5)
    assert found["smoothed"].x.values == pytest.approx(SERIES[2:10])
    assert found["forecast"].x.values[1] == pytest.approx(mean + (0.7 - mean) * np.array([0.2, 0.04]))
    assert found["shock_decomposition"].x.sum("source").values == pytest.approx(SERIES[2:10] - mean)


def test_a_decomposition_leaves_the_smoothed_shocks_for_later_lines(run):
    command = "shock_decomposition(parameter_set=calibration, datafile=s);"
    found = run(f"{AR}varobs x; {command}\nnews = oo_.SmoothedShocks.e;\n", {"s.csv": CSV})
    surprises = np.array(SERIES[1:]) - found.model.parameters["rho"] * np.array(SERIES[:-1])
    assert np.ravel(found.variables["news"])[1:] == pytest.approx(surprises)


@pytest.mark.slow
def test_sampling_can_be_shortened(run):
    text = f"{AR}estimated_params; rho, beta_pdf, 0.5, 0.2; end; varobs x;\n"
    text += (
        "estimation(datafile=s, mh_replic=1000000, mh_nblocks=1, bayesian_irf, irf=2, forecast=1, smoother, "
    )
    with pytest.warns(DualfxWarning) as caught:
        found = run(text + "moments_varendo, filtered_vars, sub_draws=20);", {"s.csv": CSV}, draws=3000)
    assert "3,000 draws in place of the file's 1,000,000" in str(caught[0].message)
    grid = np.linspace(0.001, 0.999, 999)
    weights = np.exp([ar_likelihood(rho, SERIES) for rho in grid]) * (grid * (1 - grid)) ** 1.625
    mean = statistic(found["estimates"], "mean", "rho")
    assert (
        mean == pytest.approx(grid @ weights / weights.sum(), abs=0.03)
        and found["posterior"].sizes["draw"] == 1500
    )
    assert found["posterior_irf"].x.values[1].ravel() == pytest.approx([1, mean], abs=0.1)
    assert found["filtered"].x.values == pytest.approx(mean * np.array(SERIES))  # to one past the sample
    assert {"posterior_moments", "posterior_smoothed", "forecast"} <= set(found)


@pytest.mark.parametrize(
    "handover", ["smoother2histval;", "smoother2histval(outfile=h); histval_file(datafile=h);"]
)
def test_a_forecast_from_the_smoother(run, handover):
    found = run(f"{AR}varobs x; calib_smoother(datafile=s); {handover} forecast(periods=2);", {"s.csv": CSV})
    half = 1.6448536 * np.sqrt([1, 1.25])
    assert found["forecast"].x.values == pytest.approx(np.array([0.25, 0.125]) + np.outer([-1, 0, 1], half))


def test_a_forecast_with_a_known_shock(run):
    model = "var x; varexo e; varexo_det g; model(linear); x = 0.5*x(+1) + e + g; end;"
    found = run(f"{model} shocks; var e = 1; var g; periods 3; values 1; end; forecast(periods=4);")
    assert found["forecast"].x.values[1] == pytest.approx([0.25, 0.5, 1, 0])


def test_a_conditional_forecast(run):
    model = "var x z; varexo e u; model(linear); x = 0.5*x(-1) + e + u; z = e; end; shocks; var e = 9; var u = 4; end;"
    paths = "conditional_forecast_paths; var x; periods 1:2; values 1; end;"
    found = run(
        f"{model} {paths} conditional_forecast(parameter_set=calibration, controlled_varexo=(e), periods=3);"
    )
    held, width = found["conditional_forecast"], 2 * 1.2815516
    assert held.x.values == pytest.approx(np.array([[1, 1, 0.5 - width], [1, 1, 0.5], [1, 1, 0.5 + width]]))
    assert held.z.values[2] == pytest.approx([1 + width, 0.5 + width, 0])
    assert found["controlled_shocks"].e.values == pytest.approx([1, 0.5, 0])


# What is not done as asked


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("stoch_simul(simul_replic=5);", "line 5: stoch_simul was carried out without .* simul_replic"),
        ("identification;", "line 5: dualfx does not carry out identification"),
        ("options_.unheard_of = 1;\nsteady;", "line 5: .* has no effect"),
        ("tune(2);\nsteady;", "line 5: dualfx does not know 'tune'"),
        ("stoch_simul(periods=50);", "line 5: nothing is simulated"),
        (
            "estimated_params; rho; end; varobs x; estimation(datafile=s, endogenous_prior);",
            "endogenous_prior",
        ),
    ],
)
def test_a_difference_is_a_warning_and_is_listed(run, lines, message):
    with pytest.warns(DualfxWarning, match=message) as caught:
        found = run(AR + lines, {"s.csv": CSV})
    assert (
        str(caught[0].message) in found.skipped
        and str(caught[0].message) in str(found).partition("SKIPPED")[2]
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("load absent\nsteady;", "line 5: There is no file 'absent'"),
        ("steady;\nM_.maximum_lag = 2;\nsteady;", "line 6: .* could change the model"),
        ("stoch_simul z;", "line 5: 'z' is not a declared variable"),
        ("stoch_simul(irf=-1);", "line 5: The option irf is -1"),
        ("stoch_simul(periods=1e9);", "line 5: This simulation has over"),
        ("stoch_simul(order=1, loglinear);", "line 5: loglinear needs positive"),
        ("varobs x; calib_smoother(datafile=s, nobs=99);", "line 5: The data have 12 rows"),
        ("varobs x; calib_smoother(datafile=absent);", "line 5: There is no file 'absent'"),
        ("perfect_foresight_solver;", "line 5: This needs perfect_foresight_setup"),
    ],
)
def test_refused(run, lines, message):
    with pytest.raises(ModelError, match=message):
        run(AR + lines, {"s.csv": CSV})


def test_lines_after_the_last_command_stop_nothing_and_none_is_executed(run, tmp_path):
    marker = tmp_path / "marker"
    found = run(f"{AR}steady;\nsystem('touch {marker}');\nload absent\nplot(1);\nfigure;")
    assert len(found.skipped) == 4 and "line(s) 8, 9: these only draw" in str(found) and not marker.exists()


@pytest.mark.parametrize(
    "block", ["filter_initial_state; x(0) = 1; end;", "deterministic_trends; x (1); end;", ""]
)
def test_the_model_alone_warns_of_what_changes_the_likelihood(read, block):
    model = read(f"{LIKELIHOOD}{block} estimation(datafile=s{', endogenous_prior' * (not block)});")
    with pytest.warns(
        DualfxWarning, match=f"{block.partition(';')[0] or 'endogenous_prior'} are not applied"
    ):
        model.solve().log_likelihood({"x": dict(enumerate(SERIES))})


def test_a_measurement_error_follows_its_parameter(read):
    model = read(f"{AR}parameters sig; sig = 0.1; varobs x; shocks; var x; stderr sig; end;")
    assert model.with_parameters(sig=0.4).measurement_error == {"x": 0.4}


def test_the_fourth_parameter_of_a_prior_bounds_only_bounded_shapes(read):
    rows = "rho, normal_pdf, 0.5, 1, 0.4, 0.6; stderr e, gamma_pdf, 1, 0.2, 0.5, 1.1;"
    priors = read(f"{AR}estimated_params; {rows} end;").priors
    assert (priors["rho"].support, priors["e"].support) == (None, (0.5, None))


def test_a_run_is_a_mapping_that_pickles(run):
    found = pickle.loads(pickle.dumps(run(f"{AR}steady; steady; stoch_simul(irf=2);")))
    assert list(found)[:2] == ["steady_state", "steady_state_2"] and found.get("path") is None
    assert found["irf"].attrs["line"] == "m.mod, line 5"
    with pytest.raises(DualfxError, match="Did you mean 'irf'"):
        found["irfs"]


def test_a_file_that_dualfx_wrote_runs(run):
    model = dualfx.mpmod()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DualfxWarning)
        found = run(model.to_mod())
    assert found["irf"].inflation.values == pytest.approx(
        model.solve().irf(units="level").inflation.values, abs=1e-8
    )


# The command


def test_the_command_prints_and_saves(command, tmp_path):
    text = AR.replace("0.5", "@{persistence}") + "steady; stoch_simul(irf=3);\ntwice = 2*oo_.var;\nplot(x_e);"
    (tmp_path / "m.mod").write_text(text, encoding="utf-8")
    printed = command("run", "m.mod", "--out", "new/results", "-D", "persistence=0.6")
    folder = tmp_path / "new" / "results"
    assert "THEORETICAL MOMENTS" in printed and printed.rstrip().endswith("these only draw, write or tidy")
    assert pd.read_csv(folder / "irf.csv").x.tolist() == pytest.approx([1, 0.6, 0.36])
    assert pd.read_csv(folder / "matlab_variables.csv").value.tolist() == pytest.approx([3.125])
    assert (folder / "irf_e.png").stat().st_size > 5000 and "1.5625" in (folder / "output.txt").read_text(
        "utf-8"
    )


def test_the_command_keeps_what_came_before_a_failure(command, tmp_path):
    (tmp_path / "m.mod").write_text(f"{AR}steady; rho = 2;\nstoch_simul;", encoding="utf-8")
    assert "line 6: stoch_simul fails" in command("run", "m.mod", "--out", "out", "--format", "nc", status=1)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["output.txt", "steady_state.nc"]
