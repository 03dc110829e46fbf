"""DSGE models of oil exporters, composed from blocks."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dualfx.errors import (
    DataError,
    DualfxError,
    DualfxWarning,
    ExplosiveError,
    IndeterminateError,
    ModelError,
    SolveError,
    SteadyStateError,
)
from dualfx.version import __version__

# In a checkout, blocks/ and calibrations/ lie beside this folder; installing moves them inside it.
if not (Path(__file__).parent / "blocks").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from dualfx.formats.data import read_data
    from dualfx.formats.dynare import read_mod
    from dualfx.language import *
    from dualfx.models import *

# Searched in this order when a name is first used, so that `dualfx --help` and a plain solve load little.
_HOMES = {
    "dualfx.language": (
        "PERCENT Block Correlation Display Eq Expr Input Option Parameter Shock Target Variable "
        "equation exp log maximum minimum normal_cdf power_mean sqrt steady"
    ),
    "dualfx.language.priors": "Prior",
    "dualfx.models": "Comparison Model Solution compare iran mpmod",
    "dualfx.formats.data": "read_data",
    "dualfx.formats.dynare": "read_mod",
}
_LAZY = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = [
    "DataError",
    "DualfxError",
    "DualfxWarning",
    "ExplosiveError",
    "IndeterminateError",
    "ModelError",
    "SolveError",
    "SteadyStateError",
    "__version__",
    *_LAZY,
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'dualfx' has no attribute '{name}'")
    globals()[name] = getattr(importlib.import_module(_LAZY[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
