"""Adaptive Metropolis with several chains.

Chains run in rounds. During the warm-up they meet after each round to tune one shared proposal; after it the
proposal is fixed, so the kept draws are an ordinary Markov chain.
"""

from dataclasses import asdict, replace

import numpy as np

from dualfx.arrays import Floats
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.draws import Draws, harmonic_means, tally
from dualfx.estimation.jumps import first_approximation, held_jumps
from dualfx.estimation.mode import scattered_state
from dualfx.estimation.moves import Proposal, first_sizes, tuned, walk
from dualfx.estimation.posterior import PosteriorWorkers, stream
from dualfx.parallel import progress_bar

_ROUND = 500
_WARMUP_ROUNDS = 32
_REFITS = {4: 2, 8: 4, 16: 8, 28: 14}  # after this round, from the draws since that one


def metropolis(
    workers: PosteriorWorkers,
    peaks: Floats,
    checkpoint: Checkpoint,
    *,
    chains: int,
    draws: int,
    warmup: int,
    seed: int,
) -> Draws:
    """`draws` kept draws in each chain. A checkpoint of a shorter run is continued."""
    length = max(warmup // _WARMUP_ROUNDS, 4)
    skipped = length * _WARMUP_ROUNDS
    checkpoint.claim("chains", chains=chains, warmup=warmup)
    if "chains" not in checkpoint:
        proposal = Proposal(
            *first_approximation(workers, peaks, checkpoint)[:2], first_sizes(len(workers.prior))
        )
        first = [
            scattered_state(
                workers.posterior, proposal.centre, proposal.covariance, stream(seed, "first", chain)
            )
            for chain in range(chains)
        ]
        checkpoint.hold("proposal", **asdict(proposal))
        checkpoint.save("chains", states=np.array(first)[:, None], outcomes=np.zeros((chains, 0), np.int8))
    proposal, jumps = Proposal(**checkpoint["proposal"]), held_jumps(checkpoint)
    latest = checkpoint["chains"]["states"][0, -1]
    checkpoint.confirm(workers.posterior.density_of_point(latest[:-2]).likelihood, latest[-2])
    done = checkpoint["chains"]["outcomes"].shape[1]
    room = max(skipped + draws + _ROUND - done, 0)
    states = np.pad(checkpoint["chains"]["states"], [(0, 0), (0, room), (0, 0)])
    outcomes = np.pad(checkpoint["chains"]["outcomes"], [(0, 0), (0, room)])
    with progress_bar("Drawing", chains * (skipped + draws), chains * done) as advance:
        while done < skipped + draws:
            last, done = done, done + (length if done < skipped else _ROUND)
            leaps = jumps if last >= skipped else None  # the proposal is tuned to one peak
            items = [
                (states[c, last], proposal, done - last, stream(seed, "walk", c, last), 1.0, leaps)
                for c in range(chains)
            ]
            states[:, last + 1 : done + 1], outcomes[:, last:done] = zip(
                *workers.map(walk, items), strict=True
            )
            if done <= skipped:
                proposal = replace(proposal, sizes=tuned(proposal.sizes, outcomes[:, last:done]))
                if since := _REFITS.get(done // length):
                    proposal = _refitted(proposal, states[:, since * length : done + 1, :-2])
            checkpoint.hold("proposal", **asdict(proposal))
            checkpoint.hold("chains", states=states[:, : done + 1], outcomes=outcomes[:, :done])
            checkpoint.write(if_due=done < skipped + draws)
            advance(chains * (done - last))
    kept = states[:, 1 + skipped : 1 + skipped + draws]
    return Draws.of(workers.prior, kept, tally(outcomes[:, : skipped + draws]), harmonic_means(kept, jumps))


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
