"""Expressions in Dynare's syntax."""

from collections.abc import Callable
from typing import NamedTuple

import sympy

from dualfx.errors import ModelError
from dualfx.language import symbols
from dualfx.language.symbols import Node, Reference, fold

SUM, PRODUCT, POWER, ATOM = range(4)

# Closer to zero than this, a power mean is nearer to its limit than rounding lets its formula be.
GEOMETRIC_MEAN_WITHIN = 1e-8

_CALLS = {
    **{
        getattr(sympy, name): name
        for name in ("log", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "erf")
    },
    symbols.Absolute: "abs",
    symbols.Sign: "sign",
    symbols.Maximum: "max",
    symbols.Minimum: "min",
}
# Dynare 5 has no hyperbolic functions and no erfc.
_TEMPLATES = {
    symbols.Less: "({} < {})",
    symbols.LessEqual: "({} <= {})",
    symbols.Equal: "({} == {})",
    sympy.erfc: "(2*normcdf(-sqrt(2)*({0})))",
    sympy.sinh: "((exp({0}) - exp(-({0})))/2)",
    sympy.cosh: "((exp({0}) + exp(-({0})))/2)",
    sympy.tanh: "(1 - 2/(exp(2*({0})) + 1))",
}


class Text(NamedTuple):
    """Written text, and how tightly its loosest operator binds."""

    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def write(root: Node, leaf: Callable[[Reference], str], value_of: Callable[[Node], float]) -> str:
    """`leaf` writes references, and `value_of` gives a branch's value in the steady state."""
    written: dict[int, Text] = {}

    def combine(node: Node, parts: list[Text]) -> Text:
        if isinstance(node, Reference):
            return Text(leaf(node))
        if not parts:
            return Text(number(node), SUM if node < 0 else ATOM)
        if node.func is sympy.Add:
            terms = (part.text if _is_negated(arg) else part.within(PRODUCT) for arg, part in pairs(node))
            rest = "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in list(terms)[1:])
            return Text(parts[0].text + rest, SUM)
        if node.func is sympy.Mul:
            return product(node)
        if node.func is sympy.Pow:
            if parts[1].text == "0.5":
                return Text(f"sqrt({parts[0].text})")
            if _is_reciprocal(node):
                return Text(f"1/{parts[0].within(POWER)}", PRODUCT)
            return Text(f"{parts[0].within(ATOM)}^{parts[1].within(ATOM)}", POWER)
        if node.func is symbols.PowerMean:
            weight, first, second, power = (part.within(ATOM) for part in parts)
            if abs(value_of(node.args[3])) < GEOMETRIC_MEAN_WITHIN:
                return Text(f"{first}^{weight}*{second}^(1 - {weight})", PRODUCT)
            return Text(f"({weight}*{first}^{power} + (1 - {weight})*{second}^{power})^(1/{power})", POWER)
        if node.func in _CALLS:
            return Text(f"{_CALLS[node.func]}({', '.join(part.text for part in parts)})")
        if node.func in _TEMPLATES:
            return Text(_TEMPLATES[node.func].format(*(part.text for part in parts)))
        raise ModelError(f"Dynare has no function {node.func.__name__}. Write it out in the equation.")

    def pairs(node: Node) -> list[tuple[Node, Text]]:
        return [(argument, written[id(argument)]) for argument in node.args]

    def product(node: Node) -> Text:
        (head, start), *rest = pairs(node)
        text = start.text if _is_negated(head) else start.within(PRODUCT)
        for position, (factor, part) in enumerate(rest):
            if _is_reciprocal(factor):
                text += f"/{written[id(factor.args[0])].within(POWER)}"
            elif position == 0 and text == "-1":
                text = f"-{part.within(PRODUCT)}"
            else:
                text += f"*{part.within(POWER)}"
        return Text(text, SUM if text[0] == "-" else PRODUCT)

    return str(fold(root, combine, written).text)


def _is_reciprocal(node: Node) -> bool:
    return node.func is sympy.Pow and node.args[1] is sympy.S.NegativeOne


def _is_negated(node: Node) -> bool:
    """Whether the node is written as a minus sign and one term."""
    while node.func is sympy.Mul:
        node = node.args[0]
    return bool(node.is_Number and node < 0)
