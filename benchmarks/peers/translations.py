"""Our models in the languages of gEconpy and irispie.

Neither calibrates to targets as dualfx does, so calibrated parameters and steady-state references become numbers.
"""

import re
from pathlib import Path

from dualfx import Model
from dualfx.language.symbols import Timing, references
from dualfx.notation.printer import Printer


class _PeerPrinter(Printer):
    def __init__(self, model: Model) -> None:
        super().__init__(model._numerical.system)
        system, numerical = self.system, model._numerical
        self.levels = dict(zip(system.variable_index, numerical.steady.levels.tolist(), strict=True))
        self.constants = numerical.constants
        self.given: dict[str, float] = {}  # the parameters that have been printed

    def name(self, name: str, timing: int | Timing) -> str:
        if name in self.levels or name in self.system.shock_index:
            if isinstance(timing, Timing):
                return self.bracket(repr(self.levels.get(name, 0.0)))
            return self.dated(name, timing)
        formula = self.system.constants[self.system.constant_index[name]].formula
        if formula is not None and not any(used.target in self.levels for used in references(formula)):
            return self.bracket(self(formula))
        self.given[name] = self.constants[name]
        return name

    def dated(self, name: str, shift: int) -> str:
        return f"{name}[{shift:+d}]" if shift else name


class _GcnPrinter(_PeerPrinter):
    def dated(self, name: str, shift: int) -> str:
        return f"E[][{name}[{shift}]]" if shift > 0 else f"{name}[{shift or ''}]"


def for_geconpy(model: Model) -> dict:
    """gEconpy is given the steady state: in closed form if the model has one, and else frozen as numbers."""
    printer = _GcnPrinter(model)
    system, closed = printer.system, model._numerical.steady.guessed
    steady = [
        f"{v.name}[ss] = {printer(v.guess) if closed and v.guess is not None else printer.levels[v.name]};"
        for v in system.variables
    ]
    sections = {
        "identities": [f"{printer.equation(row)};" for row in system.equations],
        "shocks": [f"{name}[];" for name in system.shock_index],
        "calibration": [f"{name} = {value!r};" for name, value in printer.given.items()],
    }

    def braced(title: str, lines: list[str]) -> str:
        return "\n".join([title, "{", *lines, "};"])

    blocks = [
        braced("block STEADY_STATE", [braced("identities", steady)]),
        braced("block MODEL", [braced(title, lines) for title, lines in sections.items()]),
    ]
    return {"source": "\n".join(blocks), "parameters": printer.given}


def for_mod_readers(model: Model, path: Path) -> dict:
    """puremacro and dsgelab read a Dynare file themselves."""
    return {"mod": path.read_text(encoding="utf-8", errors="replace"), "shocks": list(model.shocks)}


def without_labels(text: str) -> str:
    """A Dynare file without long names and TeX names, some of which puremacro and dsgelab misread."""
    return re.sub(r"\(long_name=(?:'[^']*'|[^')])*\)|\$[^$\n]*\$", "", text)


def for_irispie(model: Model) -> dict:
    """irispie is given the steady state as numbers."""
    printer = _PeerPrinter(model)
    sections = {
        "transition-equations": [f"{printer.equation(row)};" for row in printer.system.equations],
        "transition-variables": printer.levels,
        "unanticipated-shocks": printer.system.shock_index,
        "parameters": printer.given,
    }
    source = "\n".join("\n".join([f"!{title}", *lines]) for title, lines in sections.items())
    return {"source": source, "parameters": printer.given, "levels": printer.levels}
