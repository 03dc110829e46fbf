"""The option --add, which puts shipped optional blocks into a model."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from dualfx.cli import words
from dualfx.cli.loading import load_models
from dualfx.errors import require_known

if TYPE_CHECKING:
    from dualfx.models.model import Model

BLOCKS = {
    "fund": ("iran", "OilFund"),
    "sanctions": ("iran", "Sanctions"),
    "reserve-floor": ("iran", "ReserveFloor"),
    "no-purchases": ("iran", "NoPurchases"),
    "lower-bound": ("mpmod", "LowerBound"),
}
Additions = Annotated[
    list[str] | None, typer.Option("--add", metavar="BLOCK", help=f"One of {', '.join(BLOCKS)}; repeatable.")
]


def load_with(
    names: Sequence[str], blocks: list[str] | None, calibration: str | None, settings: list[str] | None
) -> dict[str, Model]:
    """As `load_models`, with the blocks added before the settings apply."""
    from dualfx.models.ranking import with_own_parameters

    wanted = list(dict.fromkeys(words.names(blocks) or ()))
    require_known(wanted, BLOCKS, "block to add")
    homes = [BLOCKS[name] for name in wanted]
    added = [getattr(importlib.import_module(f"dualfx.blocks.{family}"), kind)() for family, kind in homes]
    models = load_models(names, calibration)
    models = {label: model.add(*added) if added else model for label, model in models.items()}
    return with_own_parameters(models, words.values(settings))
