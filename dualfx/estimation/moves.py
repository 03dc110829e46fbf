"""The Metropolis-Hastings moves that both samplers make.

One move in four is a random walk. The others are autoregressive steps that leave a Student t approximation of
the posterior unchanged (t-preconditioned Crank-Nicolson): they act like a random walk where that approximation
is poor, and grow into independent draws where it is good.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from dualfx.arrays import Floats, Indices
from dualfx.estimation.jumps import Jumps
from dualfx.estimation.posterior import Outcome, Posterior

_FREEDOM = 6  # of the Student t
_CYCLE = 4
_STEPS_PER_JUMP = 10
_WANTED_ACCEPTANCE = 0.28


@dataclass(frozen=True)
class Proposal:
    """A mean and covariance of points, and the `sizes` of the random walk's and the autoregression's steps."""

    centre: Floats
    covariance: Floats
    sizes: Floats


def first_sizes(dimension: int) -> Floats:
    return np.array([2 / math.sqrt(dimension), min(3 / math.sqrt(dimension), 1.0)])


def tuned(sizes: Floats, outcomes: Indices) -> Floats:
    """Step sizes moved toward the wanted acceptance. `outcomes` has a row for each walk."""
    accepted, walking = outcomes == Outcome.ACCEPTED, np.arange(outcomes.shape[1]) % _CYCLE == 0
    rates = np.array([accepted[:, walking].mean(), accepted[:, ~walking].mean()])
    gain = 2 * min(1, math.sqrt(outcomes.size / 200))  # a rate from few steps is mostly noise
    return np.asarray(np.minimum(sizes * np.exp(gain * (rates - _WANTED_ACCEPTANCE)), [np.inf, 1.0]))


def walk(
    posterior: Posterior,
    state: Floats,
    proposal: Proposal,
    steps: int,
    random: np.random.Generator,
    temperature: float = 1.0,
    jumps: Jumps | None = None,
) -> tuple[Floats, Indices]:
    """The state after each step, and each step's Outcome, under prior x likelihood ** temperature.

    A state is a point followed by its log likelihood and its log prior. `jumps` need a temperature of 1.
    """
    factor, dimension = np.linalg.cholesky(proposal.covariance), len(proposal.centre)
    stride, pull = proposal.sizes
    exponent = (dimension + _FREEDOM) / 2
    here = scipy.linalg.solve_triangular(factor, state[:-2] - proposal.centre, lower=True)
    states, outcomes = np.empty((steps, len(state))), np.empty(steps, dtype=np.intp)
    for step in range(steps):
        due = step % _STEPS_PER_JUMP == 0
        if jumps and due and (jumped := jumps.tried(posterior, state[:-2], state[-2:].sum(), random)):
            state = np.append(jumped[0], jumped[1][:2])
            here = scipy.linalg.solve_triangular(factor, jumped[0] - proposal.centre, lower=True)
        noise, correction = random.standard_normal(dimension), 0.0
        if step % _CYCLE == 0:
            there = here + stride * noise
        else:
            distance = _FREEDOM + here @ here
            spread = math.sqrt(distance / (2 * random.standard_gamma(exponent)))
            there = math.sqrt(1 - pull**2) * here + pull * spread * noise
            correction = exponent * math.log((_FREEDOM + there @ there) / distance)
        point = proposal.centre + factor @ there
        density = posterior.density_of_point(point)
        gain = temperature * (density.likelihood - state[-2]) + density.prior - state[-1] + correction
        if gain > -random.standard_exponential():
            here, state, outcomes[step] = there, np.append(point, density[:2]), Outcome.ACCEPTED
        else:
            outcomes[step] = density.failure or Outcome.DECLINED
        states[step] = state
    return states, outcomes
