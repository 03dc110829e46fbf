"""The likelihood of data under a model."""

from dualfx.filtering.evidence import Evidence
from dualfx.filtering.kalman import Filter
from dualfx.filtering.kernel import quick_log_likelihood
from dualfx.filtering.state_space import StateSpace
from dualfx.solvers.problem import Problem
from dualfx.solvers.threads import one_blas_thread


@one_blas_thread
def log_likelihood(problem: Problem, evidence: Evidence) -> float:
    """The exact Gaussian log likelihood: stationary start, and diffuse in the unit roots."""
    space = StateSpace(problem)
    quick = quick_log_likelihood(space, evidence)
    return Filter(space, evidence, smoothing=False).log_likelihood if quick is None else quick
