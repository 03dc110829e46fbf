"""Model, Solution and the shipped models."""

from dualfx.models.comparison import Comparison, compare
from dualfx.models.model import Model
from dualfx.models.shipped import iran, mpmod
from dualfx.models.solution import Solution

__all__ = ["Comparison", "Model", "Solution", "compare", "iran", "mpmod"]
