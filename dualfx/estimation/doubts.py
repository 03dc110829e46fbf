"""Reasons not to trust an estimate as it stands, in words."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from dualfx.arrays import Floats
from dualfx.errors import listing
from dualfx.estimation.diagnostics import HIGHEST_R_HAT, LEAST_SAMPLE_SIZE
from dualfx.estimation.draws import Draws
from dualfx.estimation.search import Peaks

MOST_DIVERGENT = 0.002  # of the draws; the summary counts fewer too


def about_the_mode(table: pd.DataFrame, peaks: Peaks, spread: Floats, misfit: Sequence[str]) -> Iterator[str]:
    if len(peaks.values) > 1:
        first, second = peaks.values[:2]
        index = (np.abs(first - second) / spread).argmax()
        yield (
            f"The posterior has another peak, {-np.diff(peaks.log_posteriors)[0]:.3g} lower in log posterior, "
            f"where {table.index[index]} is {second[index]:.3g} and not {first[index]:.3g}. Standard errors "
            "and the Laplace approximation describe only the highest, and a mean of draws may lie in the valley. "
            "Look at the posterior's figure, and choose a side with bounds on that prior if only one makes sense."
        )
    elif peaks.confirmations == 1 < len(peaks.ends):
        yield (
            f"Only one of {len(peaks.ends)} searches found the mode; the next ended {-np.diff(peaks.ends)[0]:.3g} "
            "lower in log posterior, so a higher peak may exist. Raise `starts`, and compare the samplers."
        )
    if len(edge := table.index[table.mode_se.isna()]):
        yield (
            f"The mode has no standard error for {listing(edge)}, and so no Laplace marginal likelihood: it lies "
            "at a bound or where the model stops solving, or the posterior is flat there. Rely on draws instead."
        )
    if misfit:
        more = f"; and so do {len(misfit) - 3} more series" if len(misfit) > 3 else ""
        yield (
            f"The model does not fit these data, even at the mode: {'; '.join(misfit[:3])}{more}. Check the data's "
            "units and the steady state, estimate more of the shocks' sizes, or allow for an exceptional date with "
            "shock_scale. result.model().solve().diagnostics(data) has the details."
        )


def about_the_draws(table: pd.DataFrame, draws: Draws) -> Iterator[str]:
    sizes = table[["ess_bulk", "ess_tail"]].min(axis=1)
    if not (mixed := (table.r_hat <= HIGHEST_R_HAT) & (sizes >= LEAST_SAMPLE_SIZE)).all():
        yield (
            f"The draws are not yet reliable for {listing(table.index[~mixed])}: R-hat reaches "
            f"{table.r_hat.max():.3f} (at most {HIGHEST_R_HAT} is wanted) and the effective sample "
            f"size falls to {sizes.min():.0f} (at least {LEAST_SAMPLE_SIZE}). Raise `draws`."
        )
    if draws.divergences > MOST_DIVERGENT * len(draws.pooled):
        yield (
            f"{draws.divergences:,} of {len(draws.pooled):,} trajectories diverged, so the draws may miss a narrow "
            "part of the posterior. Raise `target_accept`, to 0.95 for one, or tighten the loosest priors."
        )
