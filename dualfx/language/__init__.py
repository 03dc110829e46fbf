"""The block language: everything that a file of blocks imports."""

from dualfx.errors import ModelError
from dualfx.language.block import Block
from dualfx.language.declarations import (
    PERCENT,
    Correlation,
    Display,
    Input,
    Option,
    Parameter,
    Shock,
    Variable,
    whole_number,
)
from dualfx.language.equations import Eq, Target, equation
from dualfx.language.expression import Expr
from dualfx.language.functions import exp, log, maximum, minimum, normal_cdf, power_mean, sqrt, steady

__all__ = [
    "PERCENT",
    "Block",
    "Correlation",
    "Display",
    "Eq",
    "Expr",
    "Input",
    "ModelError",
    "Option",
    "Parameter",
    "Shock",
    "Target",
    "Variable",
    "equation",
    "exp",
    "log",
    "maximum",
    "minimum",
    "normal_cdf",
    "power_mean",
    "sqrt",
    "steady",
    "whole_number",
]
