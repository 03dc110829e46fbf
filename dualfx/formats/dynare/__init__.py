"""Reading Dynare model files."""

from dualfx.formats.dynare.reader import read_mod

__all__ = ["read_mod"]
