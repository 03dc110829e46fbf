"""One estimation, from the first solvable values to the draws."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from dualfx.arrays import Floats, Indices
from dualfx.errors import DualfxError, ModelError
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.draws import Draws
from dualfx.estimation.identification import unidentified
from dualfx.estimation.metropolis import metropolis
from dualfx.estimation.mode import Mode, describe
from dualfx.estimation.posterior import Crew, Posterior, stream
from dualfx.estimation.search import SAME_PEAK, Peaks, ascend, search
from dualfx.estimation.smc import sequential_monte_carlo
from dualfx.filtering.likelihood import log_likelihood
from dualfx.parallel import ExecutorLike

METHODS = ("mode", "metropolis", "smc")
_TRIES = 200


@dataclass(frozen=True)
class Settings:
    method: str
    draws: int
    warmup: int
    chains: int
    starts: int
    seed: int


class Run:
    """Each stage is computed once and kept in the checkpoint. Making a Run finds the mode."""

    def __init__(
        self,
        posterior: Posterior,
        first: Sequence[Floats],
        settings: Settings,
        checkpoint: Checkpoint,
        executor: ExecutorLike,
    ) -> None:
        self._settings, self._checkpoint = settings, checkpoint
        start = _solvable(posterior, first, settings.seed)
        posterior = posterior.anchored(start)
        if "peaks" not in checkpoint:
            checkpoint.save(
                "peaks", **asdict(search(Crew(posterior, executor), start, settings.starts, settings.seed))
            )
        self.peaks = Peaks(**checkpoint["peaks"])
        self._crew = Crew(posterior.anchored(self.peaks.values[0]), executor)
        if "mode" not in checkpoint:
            checkpoint.save("mode", **asdict(describe(self._crew, self.peaks.values[0])))
        self.mode = Mode(**checkpoint["mode"])

    def unidentified(self) -> Indices:
        """At the mode: a group number for each value that the data cannot tell apart, and 0 for the rest."""
        if "identification" not in self._checkpoint:
            groups = unidentified(self._crew, self.mode.values, self._settings.seed)
            self._checkpoint.save("identification", groups=groups)
        return np.asarray(self._checkpoint["identification"]["groups"])

    def sample(self) -> Draws | None:
        """The draws. If one of them is above the mode, the mode moves to the peak that it lies on."""
        crew, settings = self._crew, self._settings
        if settings.method == "mode":
            return None
        sizes = {"chains": settings.chains, "draws": settings.draws, "seed": settings.seed}
        if settings.method == "smc":
            draws = sequential_monte_carlo(crew, self._checkpoint, **sizes)
        else:
            draws = metropolis(crew, self.peaks.values, self._checkpoint, warmup=settings.warmup, **sizes)
        if draws.log_posterior.max() > self.peaks.ends[0] + SAME_PEAK:
            higher = ascend(crew.posterior, crew.prior.point(draws.pooled[draws.log_posterior.argmax()]))
            found = Peaks.among(
                crew.posterior, [higher, *zip(self.peaks.values, self.peaks.heights, strict=True)]
            )
            self.peaks = replace(found, ends=np.append(higher[1], self.peaks.ends))
            self.mode = describe(crew, higher[0])
        return draws


def _solvable(posterior: Posterior, first: Sequence[Floats], seed: int) -> Floats:
    """The first values with a likelihood, among those given and then draws from the prior."""
    candidates = [*first, *posterior.prior.sample(stream(seed, "solvable"), _TRIES)]
    for values in candidates:
        if posterior.height(values).total > -np.inf and not _on_knife_edge(posterior, values, candidates[-1]):
            return values
    kind, reason = ModelError, "The likelihood is not finite."
    try:
        log_likelihood(*posterior.at(candidates[0]))
    except DualfxError as error:
        kind, reason = type(error), str(error)  # type: ignore[assignment]
    raise kind(
        f"The data have no likelihood at the starting values, nor at {_TRIES} draws from the prior. "
        f"At the starting values: {reason}"
    )


def _on_knife_edge(posterior: Posterior, values: Floats, other: Floats) -> bool:
    """Whether these very values add a unit root, as rho = 1 does. Their diffuse likelihood is on another scale."""
    roots = posterior.unit_roots(values)
    try:
        return roots > 0 and roots > posterior.unit_roots(0.99 * values + 0.01 * other)
    except DualfxError:
        return True
