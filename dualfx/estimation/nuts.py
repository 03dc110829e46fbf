"""The No-U-Turn sampler with several chains; trajectories.py has its transition.

Chains run in rounds. During the warm-up they meet after each round to tune one shared step size and normal
approximation; after it these are fixed, so the kept draws are an ordinary Markov chain.
"""

from dataclasses import asdict, replace

import numpy as np
import scipy.linalg

from dualfx.arrays import Floats
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.draws import Draws, harmonic_means
from dualfx.estimation.jumps import first_approximation, held_jumps, in_first_peak
from dualfx.estimation.mode import scattered_state
from dualfx.estimation.posterior import Outcome, PosteriorWorkers, stream
from dualfx.estimation.trajectories import STATISTICS, Tuning, transitions
from dualfx.parallel import progress_bar

_ROUND = 25
WARMUP_ROUNDS = 20
_REFITS = {3: 1, 6: 2, 10: 3, 15: 4}  # after this round, from the draws since that one
_LONGEST_STEP = (
    0.7  # radians; a normal posterior would allow any step, and its trajectories would close on themselves
)


def no_u_turn(
    workers: PosteriorWorkers,
    peaks: Floats,
    checkpoint: Checkpoint,
    *,
    chains: int,
    draws: int,
    warmup: int,
    seed: int,
    target_accept: float,
) -> Draws:
    """`draws` kept draws in each chain. A checkpoint of a shorter run is continued."""
    count, meetings = len(workers.prior), np.linspace(0, warmup, WARMUP_ROUNDS + 1).astype(int).tolist()
    checkpoint.claim("trajectories", chains=chains, warmup=warmup, target_accept=target_accept)
    if "trajectories" not in checkpoint:
        centre, covariance, _ = first_approximation(workers, peaks, checkpoint)
        first = [
            scattered_state(workers.posterior, centre, covariance, stream(seed, "first", chain))
            for chain in range(chains)
        ]
        checkpoint.hold("tuning", **asdict(Tuning(centre, covariance, 0.2)))
        widths = {
            "states": count + 2,
            "gradients": count,
            "statistics": len(STATISTICS),
            "counts": len(Outcome),
        }
        empty = {key: np.zeros((chains, 0, width)) for key, width in widths.items()}
        checkpoint.save("trajectories", first=np.array(first), **empty)
    tuning, held = Tuning(**checkpoint["tuning"]), dict(checkpoint["trajectories"])
    jumps = held_jumps(checkpoint)
    starts, done = held.pop("first"), held["states"].shape[1]
    latest = held["states"][:, -1] if done else starts
    checkpoint.confirm(workers.posterior.density_of_point(latest[0, :-2]).likelihood, latest[0, -2])
    records = {
        key: np.pad(held[key], [(0, 0), (0, max(warmup + draws + _ROUND - done, 0)), (0, 0)])
        for key in ("states", "gradients", "statistics", "counts")
    }
    with progress_bar("Drawing", chains * (warmup + draws), chains * done) as advance:
        while done < warmup + draws:
            last, done = done, next((end for end in meetings if end > done), done + _ROUND)
            items = [
                (latest[c, :-2], tuning, done - last, stream(seed, "nuts", c, last), jumps)
                for c in range(chains)
            ]
            found = workers.map(transitions, items, lambda _, size=done - last: advance(size))  # type: ignore[misc]
            for record, parts in zip(records.values(), zip(*found, strict=True), strict=True):
                record[:, last:done] = parts
            latest = records["states"][:, done - 1]
            if done <= warmup:
                number = meetings.index(done)
                tuning = _with_tuned_step(tuning, records["statistics"][:, last:done], target_accept, number)
                if since := _REFITS.get(number):
                    points, gradients = (
                        records[key][:, meetings[since] : done, :count].reshape(-1, count)
                        for key in ("states", "gradients")
                    )
                    if (own := in_first_peak(jumps, points)).sum() > 1:  # other peaks take its shape
                        tuning = _refitted(tuning, points[own], gradients[own])
            checkpoint.hold("tuning", **asdict(tuning))
            checkpoint.hold("trajectories", first=starts, **{key: r[:, :done] for key, r in records.items()})
            checkpoint.write(if_due=done < warmup + draws)
    kept, statistics = (records[key][:, warmup : warmup + draws] for key in ("states", "statistics"))
    counts = records["counts"][:, : warmup + draws].sum(axis=(0, 1)).astype(np.intp)
    named: dict[str, Floats] = {
        name: statistics[..., i].astype(kind) for i, (name, kind) in enumerate(STATISTICS.items())
    }
    return replace(Draws.of(workers.prior, kept, counts, harmonic_means(kept, jumps)), statistics=named)


def _with_tuned_step(tuning: Tuning, statistics: Floats, target: float, number: int) -> Tuning:
    """The error in energy, and with it the share declined, grows with the square of the step."""
    rates = statistics[..., list(STATISTICS).index("acceptance_rate")]
    if not (rates := rates[~np.isnan(rates)]).size:  # every first step left the region where the model solves
        return replace(tuning, step=tuning.step / 2)
    gain = 0.8 / max(number - max(_REFITS), 1)  # the last rounds are averaged
    factor = np.clip((1 - target) / max(1 - rates.mean(), 1e-9), 0.1, 4) ** (gain / 2)
    return replace(tuning, step=min(tuning.step * factor, _LONGEST_STEP))


def _refitted(tuning: Tuning, points: Floats, gradients: Floats) -> Tuning:
    """The normal that fits both the points and their gradients, weighed against the old one.

    With A and B their covariances, the new covariance S solves `S B S = A`. That minimises the Fisher divergence
    (Seyboldt, Carlson and Carpenter's choice in nutpie), and needs far fewer draws than A alone.
    """
    count = len(tuning.centre)
    factor = np.linalg.cholesky(tuning.covariance)
    x = scipy.linalg.solve_triangular(factor, (points - tuning.centre).T, lower=True).T
    g = gradients @ factor
    # Beside an edge a gradient can be huge, and one such would set the scale for all.
    lengths = np.linalg.norm(g, axis=1, keepdims=True)
    g = g * np.minimum(1, 4 * np.median(lengths) / np.maximum(lengths, 1e-300))
    weight = len(x) / (len(x) + count / 2 + 5)
    a, b = (weight * np.atleast_2d(np.cov(rows.T)) + (1 - weight) * np.eye(count) for rows in (x, g))
    root = np.linalg.cholesky(b)
    sizes, directions = np.linalg.eigh(root.T @ a @ root)
    fitted = factor @ np.linalg.solve(root.T, directions * sizes**0.25)
    return Tuning(tuning.centre + weight * factor @ x.mean(axis=0), fitted @ fitted.T, tuning.step)
