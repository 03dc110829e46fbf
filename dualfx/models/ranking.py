"""Regimes ranked by a loss, overall and shock by shock."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from dualfx.arrays import Floats
from dualfx.blocks.iran import CORE_FX_REGIMES, CORE_MONETARY_REGIMES
from dualfx.errors import ModelError
from dualfx.models.datasets import refuse_clash
from dualfx.models.loss import Loss, Weights, as_loss, volatilities
from dualfx.models.model import Model
from dualfx.models.shipped import iran
from dualfx.models.sweeps import sweep
from dualfx.parallel import ExecutorLike

TIE = 1e-9  # losses this close, relatively, share a rank


def iran_regimes(**settings: Any) -> dict[str, Model]:
    """The Iran model's 12 regimes, by names such as "dual/growth".

    Keywords are `calibration` and values as for `with_parameters`; each value goes to the regimes that use it.
    """
    source = {"calibration": settings.pop("calibration")} if "calibration" in settings else {}
    models = {
        f"{fx}/{money}": iran(fx, money, **source)
        for fx in CORE_FX_REGIMES
        for money in CORE_MONETARY_REGIMES
    }
    return with_own_parameters(models, settings)


def with_own_parameters(models: Mapping[str, Model], values: Mapping[str, Any]) -> dict[str, Model]:
    """Each model with those of the values that it uses. One that none uses is refused or warned of as ever."""
    used = {key: set(model._recipe.names) for key, model in models.items()}
    unused = set(values).difference(*used.values())
    return {
        key: model.with_parameters(**{n: value for n, value in values.items() if n in used[key] | unused})
        for key, model in models.items()
    }


def rank(models: Mapping[str, Model], loss: Loss | Weights, *, executor: ExecutorLike = 1) -> xr.Dataset:
    """`loss` and `rank` along `regime`; `loss_by_shock` and `rank_by_shock` along `regime` and `shock`.

    Rank 1 is best, and ties share a rank. The result also has the standard deviation of each variable in the loss.
    A regime without a finite loss has no rank, and `status` and `reason` say why. The overall ranking depends on
    the shocks' sizes; that for one shock does not, as long as all regimes give it the same size.
    """
    if not isinstance(models, Mapping):
        raise ModelError(
            'rank takes models by name, such as dualfx.iran_regimes() or {"a": first, "b": second}.'
        )
    scored = as_loss(loss)
    refuse_clash(scored.names, ["rank", "loss_by_shock", "rank_by_shock"])

    def measure(model: Model) -> xr.Dataset:
        std, words = volatilities(model, scored)
        parts = ("shock", scored._of(model, by_shock=True), scored._words())
        own = {name: ((), std[name], words[name]) for name in scored.names}
        return xr.Dataset({"loss_by_shock": parts, **own}, {"shock": np.array(model.shocks, dtype=str)})

    result = sweep(models, {}, measure, loss=scored, executor=executor)
    if "loss" not in result:
        raise ModelError(f"No regime can be ranked. In '{next(iter(models))}': {result['reason'].values[0]}")
    total, parts = result["loss"], result["loss_by_shock"]
    # A shock that does nothing leaves rounding, which must not order the regimes.
    parts = parts.copy(data=parts.where(~(abs(parts) < 1e-20 * total), 0.0).values)
    words = {"long_name": "Rank", "units": "1 is best"}
    result = result.assign(
        loss_by_shock=parts,
        rank=("regime", _ranks(total.values), words),
        rank_by_shock=(parts.dims, _ranks(parts.values), words),
    )
    return result[["loss", "rank", "loss_by_shock", "rank_by_shock", *scored.names, "status", "reason"]]


def _ranks(losses: Floats) -> Floats:
    """Ranks along the first axis."""
    better = losses[None] < losses[:, None] * (1 - TIE)
    return np.where(np.isnan(losses), np.nan, 1.0 + better.sum(axis=1))
