"""The posterior density of a model's values, given data."""

import copy
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.program import counting_solves
from dualfx.errors import DualfxError, ExplosiveError, IndeterminateError, SteadyStateError
from dualfx.estimation.bfgs import Function
from dualfx.estimation.prior import JointPrior
from dualfx.filtering.state_space import StateSpace
from dualfx.gradients.function import LogLikelihood
from dualfx.parallel import ExecutorLike, Workers
from dualfx.solvers.threads import one_blas_thread

Result = TypeVar("Result")
Coordinates: TypeAlias = Literal["values", "points"]


class Outcome(IntEnum):
    """What became of a proposed draw. From NO_STEADY_STATE on, the model gave it no likelihood."""

    ACCEPTED = 0
    DECLINED = 1
    NO_STEADY_STATE = 2
    INDETERMINATE = 3
    EXPLOSIVE = 4
    OTHER_FAILURE = 5


_FAILURES = {
    SteadyStateError: Outcome.NO_STEADY_STATE,
    IndeterminateError: Outcome.INDETERMINATE,
    ExplosiveError: Outcome.EXPLOSIVE,
}


class LogDensity(NamedTuple):
    """The two parts of a log posterior, and why the likelihood is minus infinity if it is."""

    likelihood: float
    prior: float
    failure: Outcome | None = None

    @property
    def total(self) -> float:
        return self.likelihood + self.prior


Differentiable: TypeAlias = tuple[LogDensity, Callable[[], Floats]]


@dataclass(frozen=True)
class Posterior:
    """A density of the values themselves, as the mode's and Dynare's are, or of the prior's unbounded points."""

    prior: JointPrior
    likelihood: LogLikelihood

    def differentiable(self, values: Floats) -> Differentiable:
        """The log density, and a call that gives its gradient if it is finite."""
        prior, failure = self.prior.log_density(values), None
        if prior > -math.inf:
            try:
                with np.errstate(all="ignore"):
                    likelihood, gradient = self.likelihood.differentiable(values)
                if math.isfinite(likelihood):
                    return LogDensity(
                        likelihood, prior
                    ), lambda: _known(gradient()) + self.prior.score(values)
                failure = Outcome.OTHER_FAILURE
            except (DualfxError, np.linalg.LinAlgError) as error:
                kinds = (outcome for kind, outcome in _FAILURES.items() if isinstance(error, kind))
                failure = next(kinds, Outcome.OTHER_FAILURE)
        return LogDensity(-math.inf, prior, failure), lambda: np.zeros(len(values))

    def differentiable_at_point(self, point: Floats, *, jacobian: bool = True) -> Differentiable:
        """With `jacobian`, of the density of points, which is what the samplers draw from."""
        prior, values = self.prior, self.prior.values(point)
        (density, gradient), slopes = self.differentiable(values), prior.slopes(values)
        if jacobian and density.prior > -math.inf:
            density = density._replace(prior=density.prior + float(np.log(np.abs(slopes)).sum()))
        return density, lambda: gradient() * slopes + jacobian * prior.jacobian_score(values)

    def density(self, values: Floats) -> LogDensity:
        return self.differentiable(values)[0]

    def density_of_point(self, point: Floats) -> LogDensity:
        return self.differentiable_at_point(point)[0]

    def objective(self, coordinates: Coordinates, *, jacobian: bool = False) -> Function:
        """The log density as a function to maximise."""

        def function(at: Floats) -> tuple[float, Callable[[], Floats]]:
            in_values = coordinates == "values"
            found = (
                self.differentiable(at) if in_values else self.differentiable_at_point(at, jacobian=jacobian)
            )
            return found[0].total, found[1]

        return function

    def unit_roots(self, values: Floats) -> int:
        return int(StateSpace(self.likelihood.at(values)[0]).diffuse.shape[1])

    def anchored(self, values: Floats) -> "Posterior":
        """The same posterior, with steady states sought only from the one at these values."""
        near = self.likelihood.at(values)[0]
        _ = near.steady
        anchored = copy.copy(near)
        anchored.anchor = near
        return replace(self, likelihood=replace(self.likelihood, numerical=anchored, thorough=False))


class PosteriorWorkers:
    """Workers that each hold the posterior. `map(task, items)` gives `task(posterior, *item)` for each item."""

    def __init__(self, posterior: Posterior, executor: ExecutorLike) -> None:
        self.posterior, self.prior = posterior, posterior.prior
        self._workers: Workers[Any, Any] = Workers(partial(_perform, posterior), executor)

    def map(
        self,
        task: Callable[..., Result],
        items: Iterable[tuple[Any, ...]],
        advance: Callable[[float], None] | None = None,
    ) -> list[Result]:
        return self._workers.map([(task, item) for item in items], advance and (lambda _: advance(1)))

    def densities(self, points: Floats) -> list[LogDensity]:
        """Of many points, in batches."""
        batches = [(points[first : first + 50],) for first in range(0, len(points), 50)]
        return [density for batch in self.map(_densities, batches) for density in batch]


def _known(gradient: Floats) -> Floats:
    return np.where(np.isfinite(gradient), gradient, 0.0)


@counting_solves(True)
@one_blas_thread
def _perform(posterior: Posterior, job: tuple[Callable[..., Result], tuple[Any, ...]]) -> Result:
    return job[0](posterior, *job[1])


def _densities(posterior: Posterior, points: Floats) -> list[LogDensity]:
    return [posterior.density_of_point(point) for point in points]


def stream(seed: int, purpose: str, *place: int) -> np.random.Generator:
    """Random numbers that belong to a place in the work, and so not to whichever worker does it."""
    key = (int.from_bytes(purpose.encode()[:4]), *place)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
