"""What a block declares: the names it owns and the names it needs."""

import math
import numbers
from dataclasses import dataclass
from typing import Any, NoReturn

from dualfx.errors import ModelError
from dualfx.language.expression import Expr, Operand, node_of
from dualfx.language.ranges import Ends, Range
from dualfx.language.symbols import Reference


@dataclass(frozen=True)
class Display:
    """A variable's natural unit: how its deviations show in responses.

    Parameters
    ----------
    factor
        What the deviation is multiplied by: a number, or a formula of parameters and steady states.
    unit
        The unit in words.
    relative
        Whether the deviation is first divided by the size of the variable's own steady state.
    """

    factor: Operand
    unit: str
    relative: bool = False


PERCENT = Display(100, "% deviation from steady state", relative=True)


def finite_number(name: str, value: object) -> float:
    """`value` as a float, or an error that names what it was meant for."""
    if isinstance(value, float) and abs(value) < 1e308:  # the usual case, at a fifth of the cost
        return float(value)
    number: Any = value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value
    is_number = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (is_number and abs(number) < 1e308):
        raise ModelError(f"'{name}' must be a finite number; got {value!r}.")
    return float(number)


def _formula(value: "Operand | None") -> "Operand | None":
    return value if value is None or isinstance(value, Expr) else float(node_of(value))


class Declaration(Expr):
    """A name in a block. `name=` gives it another name in the model than the attribute has."""

    def __init__(self, description: str = "", *, name: str | None = None) -> None:
        if not isinstance(description, str):
            raise ModelError(f"The description of a {type(self).__name__} is text; got {description!r}.")
        self.description = description
        self.name = name
        self.attribute: str | None = None

    @property
    def node(self) -> Reference:
        return Reference(self)

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = self.attribute or attribute

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name or self.attribute!r})"


class Input(Declaration):
    """A variable, parameter, shock or account that another block owns.

    Parameters
    ----------
    description
        A remark for the reader.
    name
        Its name in the model, if not the attribute's.
    """


class Variable(Declaration):
    """An endogenous variable.

    Parameters
    ----------
    description
        Its name in tables and figures.
    unit
        The unit of its level.
    guess
        A rough steady state: a number, or a formula of parameters. Where the equations leave a level free
        (a unit root), the guess is kept.
    positive
        Whether it is always above zero. Solvers then keep it there, and responses show in percent.
    natural
        How responses show by default, if not as above or as the plain deviation.
    hidden
        Whether it is a helper that results leave out.
    latex
        Its symbol in LaTeX.
    name
        Its name in the model, if not the attribute's.
    """

    def __init__(
        self,
        description: str = "",
        unit: str = "",
        *,
        guess: "Operand | None" = None,
        positive: bool = False,
        natural: Display | None = None,
        hidden: bool = False,
        latex: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(description, name=name)
        self.unit, self.guess, self.positive = unit, _formula(guess), positive
        self.natural = natural or (PERCENT if positive and "%" not in unit else None)
        self.hidden, self.latex = hidden, latex


class Valued(Declaration):
    """A declaration that carries a number, which a calibration or `with_parameters` can set."""

    def __init__(
        self,
        value: "Operand | str | None" = None,
        description: str = "",
        *,
        latex: str | None = None,
        name: str | None = None,
    ) -> None:
        stated: Any = value
        if isinstance(value, str) and not description:
            stated, description = None, value
        super().__init__(description, name=name)
        self.value, self.latex = _formula(stated), latex


class Parameter(Valued):
    """A constant: `Parameter(0.99, "Discount factor")`.

    Parameters
    ----------
    value
        A number, or a formula of other parameters and of steady states, which it then follows. With the
        description alone, the value comes from a calibration or from a Target that pins it.
    description
        What it is, with its unit.
    guess, positive
        They help the search for a pinned parameter.
    valid
        (low, high), ends included, with None for no end. A value outside is an error.
    usual
        Likewise. A value outside draws a warning, which suggests what may have been meant.
    latex
        Its symbol in LaTeX.
    name
        Its name in the model, if not the attribute's.
    """

    def __init__(
        self,
        value: "Operand | str | None" = None,
        description: str = "",
        *,
        guess: float | None = None,
        positive: bool = False,
        valid: Ends | None = None,
        usual: Ends | None = None,
        latex: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(value, description, latex=latex, name=name)
        self.guess = None if guess is None else finite_number("guess", guess)
        self.positive, self.valid, self.usual = positive, Range.of("valid", valid), Range.of("usual", usual)


class Shock(Valued):
    """An innovation with mean zero: `Shock(0.5, "Demand shock")`.

    Parameters
    ----------
    value
        Its standard deviation: a number or a formula of parameters. With the description alone, it comes
        from a calibration.
    description
        Its name in tables and figures.
    latex
        Its symbol in LaTeX.
    name
        Its name in the model, if not the attribute's.
    """


class Correlation(Valued):
    """The correlation of two shocks: `Correlation(e_demand, e_supply, 0.3)`.

    Parameters
    ----------
    first, second
        The shocks, or Inputs that name them.
    value
        A number from -1 to 1, or a formula of parameters.
    description
        Its name in tables.
    name
        Its name in the model, if not the attribute's.
    """

    def __init__(
        self,
        first: Declaration,
        second: Declaration,
        value: "Operand | None" = None,
        description: str = "",
        *,
        name: str | None = None,
    ) -> None:
        super().__init__(value, description, name=name)
        self.shocks = first, second


class Option:
    """A setting that shapes a block's equations, such as a number of lags. Methods read it as `self.name`.

    Parameters
    ----------
    default
        Any value. A keyword, a calibration or `with_parameters` changes it.
    description
        What it sets.
    """

    def __init__(self, default: Any = None, description: str = "") -> None:
        self.default, self.description, self.attribute = default, description, ""

    def __set_name__(self, owner: type, attribute: str) -> None:
        self.attribute = attribute

    def __neg__(self) -> NoReturn:
        raise ModelError(
            "An Option has its value only in a method. Write the equation in an @equation method."
        )

    __pos__ = __index__ = __neg__

    def __get__(self, block: Any, owner: type | None = None) -> Any:
        return self if block is None else block._settings.get(self.attribute, self.default)


def whole_number(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    """`value` as an int within bounds, or an error that names what it was meant for."""
    if not isinstance(value, bool) and isinstance(value, numbers.Real):
        number = float(value)
        if number.is_integer() and least <= number <= most:
            return int(number)
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    raise ModelError(f"'{name}' must be a whole number {span}; got {value!r}.")
