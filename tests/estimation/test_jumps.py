"""Posteriors with peaks that no chain could walk between."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from dualfx import DualfxWarning, Parameter, Prior
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.jumps import Jumps
from dualfx.estimation.metropolis import metropolis
from dualfx.estimation.mode import Fit
from dualfx.estimation.moves import Proposal, walk
from dualfx.estimation.nuts import no_u_turn
from dualfx.estimation.posterior import LogDensity, Posterior, PosteriorWorkers
from dualfx.estimation.prior import JointPrior
from dualfx.estimation.trajectories import Tuning, transitions
from tests.models import small

PRIOR = JointPrior({f"b{i}": Prior("normal", 0, 1) for i in range(3)}, {})


class Mixture(Posterior):
    """Normal peaks of known shares, whose density is in all e^2. The prior only gives the coordinates."""

    shares = np.array([0.6, 0.3, 0.1])
    centres = np.array([[0, 0, 0], [2, -1, 0], [-1, 2, 2]])
    covariances = np.array([np.eye(3) + 1, np.diag([0.01, 3, 0.2]), 2 * np.eye(3) - 0.6]) / 100

    def differentiable(self, values):
        offsets = values - self.centres
        slopes = -np.linalg.solve(self.covariances, offsets[..., None])[..., 0]
        volumes = np.linalg.slogdet(2 * np.pi * self.covariances)[1]
        logs = np.log(self.shares) + ((offsets * slopes).sum(axis=1) - volumes) / 2
        total = np.logaddexp.reduce(logs)
        return LogDensity(total + 2, 0.0), lambda: np.exp(logs - total) @ slopes


@pytest.mark.parametrize("method", ["metropolis", "nuts"])
def test_each_peak_gets_its_share_and_its_shape(method):
    arguments = PosteriorWorkers(Mixture(PRIOR, None), 1), 1.0 * Mixture.centres[::-1], Checkpoint(None, {})
    if method == "nuts":
        draws = no_u_turn(*arguments, chains=2, draws=1000, warmup=100, seed=0, target_accept=0.8)
    else:
        draws = metropolis(*arguments, chains=2, draws=10_000, warmup=300, seed=0)
    nearest = np.linalg.norm(draws.pooled[:, None] - Mixture.centres, axis=2).argmin(axis=1)
    assert np.bincount(nearest) / len(nearest) == pytest.approx(Mixture.shares, abs=0.03)
    for peak, covariance in enumerate(Mixture.covariances):
        assert draws.pooled[nearest == peak].std(axis=0) == pytest.approx(np.diag(covariance) ** 0.5, rel=0.2)
    assert draws.log_marginal_likelihood == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("method", ["metropolis", "nuts"])
def test_poor_and_overlapping_approximations_leave_the_draws_exact(method):
    class Standard(Posterior):
        def differentiable_at_point(self, point):
            return LogDensity(-(point @ point) / 2, 0.0), lambda: -point

    fits = [Fit(np.array([c]), np.array([[v]]), m) for c, v, m in ((-1, 0.3, 0), (0.5, 2, -2), (2, 0.1, 1))]
    posterior, jumps, random = Standard(PRIOR, None), Jumps.among(fits), np.random.default_rng(0)
    assert len(jumps.centres) == 3
    tuning, proposal = Tuning(*fits[0][:2], 0.5), Proposal(*fits[0][:2], np.array([0.1, 0.1]))
    # Independent exact draws must stay so, which no autocorrelation can blur.
    starts = random.standard_normal((2000, 1))
    if method == "nuts":
        ends = [transitions(posterior, x, tuning, 2, random, jumps)[0][-1, 0] for x in starts]
    else:
        states = np.hstack([starts, -(starts**2) / 2, 0 * starts])
        ends = [walk(posterior, state, proposal, 41, random, jumps=jumps)[0][-1, 0] for state in states]
    assert stats.kstest(ends, "norm").pvalue > 0.01
    assert np.corrcoef(starts[:, 0], ends)[0, 1] < 0.9


def test_the_gradient_of_belonging():
    jumps = Jumps.among([Fit(c, v, 0.0) for c, v in zip(Mixture.centres, Mixture.covariances, strict=True)])
    point, steps = np.array([0.8, 0.1, 0.4]), 1e-6 * np.eye(3)
    differences = [(jumps.belonging(point + h)[0] - jumps.belonging(point - h)[0]) / 2e-6 for h in steps]
    assert jumps.belonging(point)[1] == pytest.approx(np.transpose(differences), abs=1e-6)


@pytest.mark.parametrize(("method", "draws"), [("metropolis", 1000), ("nuts", 200)])
def test_a_sign_that_the_data_cannot_tell_is_weighed_by_the_prior(method, draws, tmp_path):
    model = small("x", "e", lambda x, e, a: [(x, a * a + 0.1 * e)], a=Parameter(-2.0))
    data, priors = pd.DataFrame({"x": [4.0] * 5}), {"a": Prior("normal", 0.5, 2)}
    options = {"method": method, "warmup": 128, "chains": 2, "executor": 1}
    with pytest.warns(DualfxWarning, match="another peak|not yet reliable"):
        result = model.estimate(data, priors, draws=draws, **options)
        model.estimate(data, priors, draws=draws // 4, checkpoint=tmp_path / "run", **options)
        resumed = model.estimate(data, priors, draws=draws, checkpoint=tmp_path / "run", **options)
    grid = np.linspace(-3, 3, 60_001)
    heights = 5 * stats.norm(4, 0.1).logpdf(grid**2) + stats.norm(0.5, 2).logpdf(grid)
    assert float((result.posterior.a > 0).mean()) == pytest.approx(special.expit(0.5), abs=0.07)
    marginal = special.logsumexp(heights) + np.log(grid[1] - grid[0])
    assert result.log_marginal_likelihood["harmonic_mean"] == pytest.approx(marginal, abs=0.15)
    assert resumed.posterior.equals(result.posterior)
