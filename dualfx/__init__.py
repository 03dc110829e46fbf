"""DSGE models of oil exporters, composed from blocks."""

from pathlib import Path

import lazy_loader

# In a checkout, blocks/ and calibrations/ lie beside this folder; installing moves them inside it.
if not (Path(__file__).parent / "blocks").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

# The public names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
