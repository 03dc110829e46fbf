"""R-hat and effective sample sizes of draws with axes (chain, draw).

They are the rank-normalised, split-chain ones of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). They
are computed here so that the warning about poor chains does not depend on ArviZ being installed.
"""

import numpy as np
from scipy import fft, special

from dualfx.arrays import Floats

HIGHEST_R_HAT = 1.05
LEAST_SAMPLE_SIZE = 100


def r_hat(draws: Floats) -> float:
    """The larger of those for the centre and for the spread; infinite for chains that do not move."""
    halves = _split(draws)
    ratios = [_variances(_normal_scores(x)) for x in (halves, np.abs(halves - np.median(halves)))]
    return max(float(np.sqrt(total / within)) if within > 1e-20 else np.inf for within, total in ratios)


def bulk_size(draws: Floats) -> float:
    return _sample_size(_normal_scores(_split(draws)))


def tail_size(draws: Floats) -> float:
    """The smaller of the sample sizes behind the 5% and 95% quantiles."""
    return min(_sample_size(_split(1.0 * (draws <= end))) for end in np.quantile(draws, [0.05, 0.95]))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    _, which, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[which].reshape(draws.shape)
    return np.asarray(special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4)))


def _variances(draws: Floats) -> tuple[float, float]:
    """Within chains, and in all."""
    within = float(draws.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / draws.shape[1]) + float(draws.mean(axis=1).var(ddof=1))


def _sample_size(draws: Floats) -> float:
    """By Geyer's initial monotone sequence of autocorrelations."""
    length, (within, total) = draws.shape[1], _variances(draws)
    if within < 1e-20:
        return 1.0
    power = np.abs(fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlations = 1 - (within - fft.irfft(power.mean(axis=0))[:length] / length) / total
    correlations[0] = 1
    pairs = correlations[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    count = int(np.argmax(np.append(pairs[:-1], -1) < 0))
    time = 2 * np.minimum.accumulate(pairs[:count]).sum() - 1 + max(correlations[2 * count], 0)
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
