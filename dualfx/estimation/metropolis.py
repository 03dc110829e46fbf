"""Adaptive Metropolis with several chains.

Chains run in rounds. During the warm-up they meet after each round to tune one shared proposal; after it the
proposal is fixed, so the kept draws are an ordinary Markov chain.
"""

from dataclasses import asdict, replace

import numpy as np
import scipy.linalg
from scipy import special

from dualfx.arrays import Floats
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.draws import Draws, tally
from dualfx.estimation.mode import normal_approximation
from dualfx.estimation.moves import Proposal, first_sizes, tuned, walk
from dualfx.estimation.posterior import Crew, stream
from dualfx.parallel import progress_bar

_ROUND = 500
_WARMUP_ROUNDS = 32
_REFITS = {4: 2, 8: 4, 16: 8, 28: 14}  # after this round, from the draws since that one


def metropolis(
    crew: Crew, peaks: Floats, checkpoint: Checkpoint, *, chains: int, draws: int, warmup: int, seed: int
) -> Draws:
    """`draws` kept draws in each chain. A checkpoint of a shorter run is continued."""
    length = max(warmup // _WARMUP_ROUNDS, 4)
    skipped = length * _WARMUP_ROUNDS
    checkpoint.claim("chains", chains=chains, warmup=warmup)
    if "chains" not in checkpoint:
        proposal = Proposal(*normal_approximation(crew, peaks), first_sizes(len(crew.prior)))
        first = [_first_state(crew, proposal, stream(seed, "first", chain)) for chain in range(chains)]
        checkpoint.save("proposal", **asdict(proposal))
        checkpoint.save("chains", states=np.array(first)[:, None], outcomes=np.zeros((chains, 0), np.int8))
    proposal = Proposal(**checkpoint["proposal"])
    done = checkpoint["chains"]["outcomes"].shape[1]
    room = max(skipped + draws + _ROUND - done, 0)
    states = np.pad(checkpoint["chains"]["states"], [(0, 0), (0, room), (0, 0)])
    outcomes = np.pad(checkpoint["chains"]["outcomes"], [(0, 0), (0, room)])
    with progress_bar("Drawing", chains * (skipped + draws), chains * done) as advance:
        while done < skipped + draws:
            last, done = done, done + (length if done < skipped else _ROUND)
            items = [
                (states[c, last], proposal, done - last, stream(seed, "walk", c, last)) for c in range(chains)
            ]
            states[:, last + 1 : done + 1], outcomes[:, last:done] = zip(*crew.map(walk, items), strict=True)
            if done <= skipped:
                proposal = replace(proposal, sizes=tuned(proposal.sizes, outcomes[:, last:done]))
                if since := _REFITS.get(done // length):
                    proposal = _refitted(proposal, states[:, since * length : done + 1, :-2])
            checkpoint.hold("proposal", **asdict(proposal))
            checkpoint.hold("chains", states=states[:, : done + 1], outcomes=outcomes[:, :done])
            checkpoint.write(if_due=done < skipped + draws)
            advance(chains * (done - last))
    kept = states[:, 1 + skipped : 1 + skipped + draws]
    return Draws.of(crew.prior, kept, tally(outcomes[:, : skipped + draws]), _harmonic_means(kept))


def _first_state(crew: Crew, proposal: Proposal, random: np.random.Generator) -> Floats:
    """A start more scattered than the posterior, so that R-hat can show chains that do not meet."""
    factor = np.linalg.cholesky(proposal.covariance)
    for reach in [*np.geomspace(2, 0.01, 50), 0]:
        point = proposal.centre + reach * factor @ random.standard_normal(len(factor))
        height = crew.posterior.height_of_point(point)
        if height.total > -np.inf:
            break
    return np.append(point, height[:2])


def _refitted(proposal: Proposal, points: Floats) -> Proposal:
    """The points' mean and covariance, weighed against the old ones by how many independent draws they are worth."""
    pooled = points.reshape(-1, points.shape[-1])
    jumps = (np.diff(points, axis=1) ** 2).sum(axis=(0, 1))
    worth = float(np.mean(jumps / (4 * pooled.var(axis=0) + 1e-300)))
    weight = worth / (worth + 2 * len(jumps))
    return replace(
        proposal,
        centre=proposal.centre + worth / (worth + 5) * (pooled.mean(axis=0) - proposal.centre),
        covariance=(1 - weight) * proposal.covariance + weight * np.atleast_2d(np.cov(pooled.T)),
    )


def _harmonic_means(states: Floats) -> Floats:
    """Each chain's log marginal likelihood by the modified harmonic mean (Geweke 1999).

    Each half of a chain is weighed by a normal fitted to the other halves, which avoids the bias of using the
    same draws twice.
    """
    halves, dimension = np.array_split(states, 2, axis=1), states.shape[-1] - 2
    inside, terms = 0.9, []
    for own, other in (halves, halves[::-1]):
        points = other[..., :-2].reshape(-1, dimension)
        try:
            factor = np.linalg.cholesky(2 * np.pi * np.atleast_2d(np.cov(points.T)))
        except np.linalg.LinAlgError:  # the chains have hardly moved
            return np.full(len(states), np.nan)
        whitening = scipy.linalg.solve_triangular(factor, np.eye(dimension), lower=True)
        distances = 2 * np.pi * (((own[..., :-2] - points.mean(axis=0)) @ whitening.T) ** 2).sum(axis=-1)
        weights = -distances / 2 - np.log(np.diag(factor)).sum() - np.log(inside) - own[..., -2:].sum(axis=-1)
        terms.append(np.where(distances < special.chdtri(dimension, 1 - inside), weights, -np.inf))
    found = np.log(states.shape[1]) - special.logsumexp(np.hstack(terms), axis=1)
    return np.where(np.isfinite(found), found, np.nan)
