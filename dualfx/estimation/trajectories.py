"""One transition of the No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws (Betancourt 2017).

Positions z are whitened by a normal approximation of the posterior, whose motion is an exact rotation. Only the
rest of the force, f = grad log density + z, is integrated in steps (Shahbaba, Lan, Johnson and Neal 2014):

    p += f e / 2;      (z, p) = (z cos e + p sin e, p cos e - z sin e);      p += f e / 2.

Where the model has no solution f is zero and a point has no weight, so a trajectory crosses that region and comes
back. The map stays reversible and keeps volume, so the draws are still exact. A step that errs
much, as beside such an edge, is taken again in 2, 4, ... parts (Bou-Rabee, Carpenter, Kleppe and Liu 2025, WALNUTS).

It is written here because no light library does that. mici ends a trajectory at such a point and counts it against
the step size, nutpie keeps its chains' state to itself, which checkpoints and executors need, and BlackJAX and
NumPyro need JAX.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dualfx.arrays import Floats
from dualfx.estimation.jumps import Jumps
from dualfx.estimation.posterior import LogDensity, Outcome, Posterior

MOST_DOUBLINGS = 9
MOST_HALVINGS = 4
STEP_ERROR = 3.0  # in energy; a point that much lower has a twentieth of the weight
DIVERGENCE = 1000  # an error in energy, as in Stan
# Of each transition, under ArviZ's names.
STATISTICS = {
    "diverging": bool, "acceptance_rate": float, "energy": float, "step_size": float, "n_steps": int, "tree_depth": int,
}  # fmt: skip


@dataclass(frozen=True)
class Tuning:
    """A mean and covariance of points, and the step e."""

    centre: Floats
    covariance: Floats
    step: float


class _State(NamedTuple):
    z: Floats
    p: Floats
    force: Floats
    density: LogDensity
    gradient: Floats  # in the point
    log_share: float  # of the point that belongs to the trajectory's peak

    @property
    def outside(self) -> bool:
        return self.density.total == -math.inf

    @property
    def energy(self) -> float:
        return float(self.p @ self.p) / 2 - self.density.total - self.log_share


class _Tree(NamedTuple):
    """A stretch of a trajectory, from where it began to where it ended."""

    near: _State
    far: _State
    momentum: Floats  # summed over it
    log_weight: float
    chosen: _State


class _Frame:
    """The tuning, carried to one peak. Its density is the posterior times the probability of belonging there."""

    def __init__(self, posterior: Posterior, tuning: Tuning, jumps: Jumps | None, peak: int) -> None:
        self._posterior, self._jumps, self._peak = posterior, jumps, peak
        self._centre, self._factor = tuning.centre, np.linalg.cholesky(tuning.covariance)
        if jumps:
            self._centre, matrix = jumps.carried(tuning.centre, 0, peak)
            self._factor = matrix @ self._factor

    def point(self, z: Floats) -> Floats:
        return self._centre + self._factor @ z

    def entered(self, point: Floats) -> _State:
        return self.evaluated(np.linalg.solve(self._factor, point - self._centre), 0 * point)

    def evaluated(self, z: Floats, p: Floats) -> _State:
        density, gradient = self._posterior.differentiable_at_point(point := self.point(z))
        if density.total == -math.inf:
            return _State(z, p, 0 * z, density, 0 * z, 0.0)
        slope = gradient()
        share, pull = (
            (part[self._peak] for part in self._jumps.belonging(point)) if self._jumps else (0.0, 0.0)
        )
        return _State(z, p, (slope + pull) @ self._factor + z, density, slope, float(share))


def transitions(
    posterior: Posterior,
    point: Floats,
    tuning: Tuning,
    count: int,
    random: np.random.Generator,
    jumps: Jumps | None = None,
) -> tuple[Floats, ...]:
    """For each of `count` transitions: the state, its gradient, the STATISTICS, and a tally by Outcome.

    A state is a point followed by its log likelihood and its log prior. With `jumps`, each transition first tries one,
    and then draws the peak whose frame its trajectory runs in.
    """
    frames = [_Frame(posterior, tuning, jumps, peak) for peak in range(len(jumps.centres) if jumps else 1)]
    frame, state, rows = frames[0], frames[0].entered(point), []
    for _ in range(count):
        if jumps:
            jumped = jumps.tried(posterior, point, state.density.total, random)
            point = jumped[0] if jumped else point
            last, frame = frame, frames[jumps.drawn_peak(point, random)]
            state = frame.entered(point) if jumped or frame is not last else state
        # A step that varies a little keeps trajectories from falling into a rhythm.
        start, step = (
            state._replace(p=random.standard_normal(len(point))),
            tuning.step * random.uniform(0.8, 1.2),
        )
        trajectory = _Trajectory(frame.evaluated, start, random)
        with np.errstate(all="ignore"):
            state, depth = trajectory.draw(step)
        trajectory.counts[Outcome.DECLINED if state is start else Outcome.ACCEPTED] += 1
        rate = np.mean(trajectory.rates) if trajectory.rates else np.nan
        statistics = trajectory.diverged, rate, state.energy, step, trajectory.steps, depth
        point = frame.point(state.z)
        rows.append((np.append(point, state.density[:2]), state.gradient, statistics, trajectory.counts))
    return tuple(np.array(column, dtype=float) for column in zip(*rows, strict=True))


class _Trajectory:
    def __init__(
        self, evaluated: Callable[[Floats, Floats], _State], start: _State, random: np.random.Generator
    ) -> None:
        self._evaluated, self._start, self._random = evaluated, start, random
        self.counts, self.steps, self.diverged = np.zeros(len(Outcome)), 0, False
        self.rates: list[float] = []  # of acceptance, up to the first point with no solution
        self._left_region = False

    def draw(self, step: float) -> tuple[_State, int]:
        """Double the trajectory, forward or backward, until it turns. Returns the draw and the number of doublings."""
        start = self._start
        whole, depth = _Tree(start, start, start.p, 0.0, start), 0
        while depth < MOST_DOUBLINGS:
            if self._random.random() < 0.5:
                whole, step = whole._replace(near=whole.far, far=whole.near), -step
            added = self._grown(whole.far, step, depth)
            if added is None:
                break
            # The new half is favoured, which moves draws further and leaves their distribution as it is.
            jump = added.log_weight - whole.log_weight > -self._random.standard_exponential()
            turned, depth = _turns(whole, added), depth + 1
            whole = _joined(whole, added, jump)
            if turned:
                break
        return whole.chosen, depth

    def _grown(self, origin: _State, step: float, depth: int) -> _Tree | None:
        """The next 2 ** depth points; None if they diverge or turn."""
        if not depth:
            return self._leaf(origin, step)
        first = self._grown(origin, step, depth - 1)
        second = first and self._grown(first.far, step, depth - 1)
        if not first or not second or _turns(first, second):
            return None
        share = second.log_weight - np.logaddexp(first.log_weight, second.log_weight)
        return _joined(first, second, share > -self._random.standard_exponential())

    def _leaf(self, origin: _State, step: float) -> _Tree | None:
        """The next point; None if it diverges, or if the way back would be split otherwise and so not retrace it."""
        for halvings in range(MOST_HALVINGS + 1):
            if _accurate(origin, state := self._moved(origin, step, 2**halvings)):
                break
        log_weight = self._start.energy - state.energy
        held = len(state.p) - float(state.p @ state.p) / 2 if state.outside else log_weight
        self.diverged = not held > -DIVERGENCE
        if state.density.failure:
            self.counts[state.density.failure] += 1
        self._left_region |= state.outside and not self.diverged
        if not self._left_region:
            self.rates.append(0.0 if self.diverged or halvings else math.exp(min(log_weight, 0)))
        if self.diverged or any(
            _accurate(state, self._moved(state, -step, 2**fewer)) for fewer in range(halvings)
        ):
            return None
        return _Tree(state, state, state.p, log_weight, state)

    def _moved(self, state: _State, step: float, parts: int) -> _State:
        e, self.steps = step / parts, self.steps + parts
        cos, sin = math.cos(e), math.sin(e)
        for _ in range(parts):
            p = state.p + e / 2 * state.force
            state = self._evaluated(cos * state.z + sin * p, cos * p - sin * state.z)
            state = state._replace(p=state.p + e / 2 * state.force)
        return state


def _accurate(one: _State, other: _State) -> bool:
    """Whether a step keeps the energy; where the model has no solution, that of the normal approximation."""
    if one.outside or other.outside:
        return bool(
            abs(one.z @ one.z + one.p @ one.p - other.z @ other.z - other.p @ other.p) / 2 < STEP_ERROR
        )
    return abs(one.energy - other.energy) < STEP_ERROR


def _joined(first: _Tree, second: _Tree, choose_second: bool) -> _Tree:
    log_weight = float(np.logaddexp(first.log_weight, second.log_weight))
    chosen = second.chosen if choose_second else first.chosen
    return _Tree(first.near, second.far, first.momentum + second.momentum, log_weight, chosen)


def _turns(first: _Tree, second: _Tree) -> bool:
    """Whether the two together turn back on themselves, or either does with one point of the other."""
    stretches = (
        (first.near, second.far, first.momentum + second.momentum),
        (first.near, second.near, first.momentum + second.near.p),
        (first.far, second.far, first.far.p + second.momentum),
    )
    return not all(one.p @ momentum > 0 and other.p @ momentum > 0 for one, other, momentum in stretches)
