"""Model: a list of blocks with values. Every change returns a new one."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import networkx as nx
import pandas as pd

from dualfx.assembly.binding import bind
from dualfx.assembly.structure import Structure
from dualfx.assembly.system import Constant, System
from dualfx.assembly.wiring import block_graph, link
from dualfx.errors import ModelError, listing, require_known, warn
from dualfx.files import PathLike
from dualfx.filtering.timeline import FREQUENCIES
from dualfx.language import Block, Option
from dualfx.language.block import members, settable, title_of, with_settings, without_settings
from dualfx.language.declarations import finite_number
from dualfx.language.priors import Prior
from dualfx.models import estimating, paths
from dualfx.models.calibration import Calibration, load_calibration
from dualfx.models.solution import Solution
from dualfx.notation.latex import equations_as_latex
from dualfx.notation.printer import equations_as_text
from dualfx.solvers.problem import Problem


class _Assembly:
    """Blocks frozen at once, and linked and compiled when first needed. Models that differ in numbers share one."""

    def __init__(
        self, blocks: Iterable[Block], calibration: Calibration, overrides: Mapping[str, Any]
    ) -> None:
        self.parts = [bind(block, calibration.values, overrides) for block in blocks]
        self.constants = {
            constant.name: constant for part in self.parts for constant in part.system.constants
        }
        self.options = {name: value for part in self.parts for name, value in part.options.items()}

    @cached_property
    def system(self) -> System:
        return link(self.parts)

    @cached_property
    def problem(self) -> Problem:
        return Problem(Structure(self.system))

    @cached_property
    def pinned(self) -> dict[str, str]:
        targets = [target for part in self.parts for target in part.system.targets]
        gone = {target.replaces for target in targets}
        return {t.pins: t.label for t in targets if t.pins and not {t.name, t.label} & (gone - {t.replaces})}


class Model:
    """Blocks wired by name.

    Parameters
    ----------
    blocks
        In any order. Their wiring is checked on first use, so a model may be built up step by step.
    calibration
        A TOML file, or the name of a shipped one. It overrides the blocks' defaults, but not their keywords.
    frequency
        "annual", "quarterly" or "monthly". Data of another frequency are then refused.
    priors, observed, measurement_error
        Defaults for filtering and estimation.
    highlights
        The variables that commands and reports show unless told otherwise.
    notes
        What a reader of the model should know, such as the lines of a file that were skipped.
    """

    def __init__(
        self,
        blocks: Iterable[Block],
        *,
        name: str = "model",
        calibration: "PathLike | Calibration | None" = None,
        frequency: str | None = None,
        priors: Mapping[str, Prior] | None = None,
        observed: Iterable[str] = (),
        measurement_error: Mapping[str, float] | None = None,
        highlights: Iterable[str] = (),
        notes: Iterable[str] = (),
    ) -> None:
        if isinstance(blocks, Block | type):
            raise ModelError("A Model takes a list of blocks: Model([Demand(), Supply()]).")
        require_known([frequency] if frequency else [], FREQUENCIES, "frequency")
        self._name, self._frequency, self._notes = name, frequency, tuple(notes)
        self._priors, self._observed = dict(priors or {}), tuple(observed)
        self._measurement_error, self._highlights = dict(measurement_error or {}), tuple(highlights)
        self._blocks = tuple(map(_checked_block, blocks))
        self._calibration = Calibration() if calibration is None else load_calibration(calibration)
        self._overrides: dict[str, Any] = {}
        self._assembly = _Assembly(self._blocks, self._calibration, {})
        self._check_calibration(self._calibration)

    # Changes

    def with_parameters(self, /, **values: Any) -> "Model":
        """New values for parameters, targets, options, and (by a shock's name) standard deviations.

        Targets are met again, and parameters that are defined from these follow.
        """
        assembly, changes, reshapes = self._assembly, {}, False
        self._refuse_pinned(values)
        for name, value in values.items():
            constant = assembly.constants.get(name)
            changes[name] = value if name in assembly.options else _checked_value(name, value, constant, self)
            reshapes |= name in assembly.options or (constant is not None and constant.formula is not None)
        model = self._copy(_overrides={**self._overrides, **changes})
        return model._reassembled() if reshapes else model

    def with_calibration(self, calibration: PathLike) -> "Model":
        """With the values and priors of a TOML file, or of a shipped calibration, in place of those it names."""
        loaded = load_calibration(calibration, self._calibration.model)
        self._check_calibration(loaded)
        blocks = tuple(without_settings(block, set(loaded.values)) for block in self._blocks)
        overrides = {name: value for name, value in self._overrides.items() if name not in loaded.values}
        priors = {name: prior for name, prior in self._priors.items() if name not in loaded.priors}
        changed = self._copy(
            _blocks=blocks, _overrides=overrides, _priors=priors, _calibration=loaded.over(self._calibration)
        )
        return changed._reassembled()

    def add(self, *blocks: Block) -> "Model":
        """With more blocks."""
        return self._with_blocks(self._blocks, blocks)

    def remove(self, block: type[Block] | str) -> "Model":
        """Without a block, given by its class (or a base class) or by its title."""
        position = self._find(block)
        return self._with_blocks(self._blocks[:position] + self._blocks[position + 1 :], ())

    def replace(self, block: type[Block] | str, replacement: Block) -> "Model":
        """With another block in its place. Values that the new block does not state are kept."""
        position = self._find(block)
        return self._with_blocks(
            self._blocks[:position] + self._blocks[position + 1 :], [replacement], position
        )

    # Results

    def solve(self) -> Solution:
        """The steady state and the first-order solution, or an error that says why there is none."""
        _ = self._problem.first_order
        return Solution(self._problem, self._frequency, self._measurement_error, self._caution)

    path = paths.path
    estimate = estimating.estimate

    def equations(self) -> str:
        """The equations and targets as text, block by block."""
        return equations_as_text(self._assembly.system)

    def to_latex(self) -> str:
        """The equations and targets as LaTeX."""
        return equations_as_latex(self._assembly.system)

    def to_mod(self) -> str:
        """The text of a Dynare file that gives the same results."""
        from dualfx.notation.dynare import write_mod

        return write_mod(
            self._problem,
            name=self.name,
            priors=self.priors,
            observed=self.observed,
            measurement_error=self.measurement_error,
        )

    def calibration_table(self) -> pd.DataFrame:
        """Every value with its description, block and kind, and whether it is published, assumed, set or derived."""
        stated = {name for block in self._blocks for name in _stated(block, keywords_only=True)} | set(
            self._overrides
        )

        def status(name: str, constant: Constant | None = None) -> str:
            if constant and (constant.pinned_by or constant.formula is not None):
                return "calibrated" if constant.pinned_by else "derived"
            from_file = self._calibration.status[name] if name in self._calibration.values else "default"
            return "set" if name in stated else from_file

        rows = {
            c.name: (self._problem.constants[c.name], status(c.name, c), c.kind, c.block, c.description)
            for c in self._assembly.system.constants
        }
        for part in self._assembly.parts:
            numeric = {name: value for name, value in part.options.items() if isinstance(value, int | float)}
            rows |= {
                name: (value, status(name), "option", part.title, name) for name, value in numeric.items()
            }
        columns = ["value", "status", "kind", "block", "description"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="name"), columns)

    # What it is made of

    @property
    def graph(self) -> "nx.DiGraph[str]":
        """Blocks as nodes; an edge runs from the owner of some `names` to a block that uses them."""
        return block_graph(self._assembly.parts)

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks, carrying this model's values."""
        values = self.parameters
        return tuple(
            with_settings(block, {a: values[name] for a, name in settable(block).items() if name in values})
            for block in self._blocks
        )

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._assembly.system.visible)

    @property
    def shocks(self) -> tuple[str, ...]:
        return tuple(self._assembly.system.shock_index)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The values that were given. `solution.parameters` has the derived and calibrated ones too."""
        assembly = self._assembly
        given = {
            name: self._overrides.get(name, constant.value) for name, constant in assembly.constants.items()
        }
        given |= assembly.options
        return MappingProxyType(
            {k: v for k, v in given.items() if v is not None and k not in assembly.pinned}
        )

    @property
    def priors(self) -> Mapping[str, Prior]:
        shipped = {
            name: prior
            for name, prior in self._calibration.priors.items()
            if name in self._assembly.constants
        }
        return MappingProxyType(shipped | self._priors)

    @property
    def name(self) -> str:
        return self._name

    @property
    def frequency(self) -> str | None:
        return self._frequency

    @property
    def observed(self) -> tuple[str, ...]:
        return self._observed

    @property
    def measurement_error(self) -> Mapping[str, float]:
        return MappingProxyType(self._measurement_error)

    @property
    def highlights(self) -> tuple[str, ...]:
        variables = self.variables
        return tuple(name for name in self._highlights if name in variables) or variables[:9]

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def __repr__(self) -> str:
        return f"<Model {self._name}: {listing(map(title_of, self._blocks), 30)}>"

    def _repr_latex_(self) -> str | None:
        try:
            return self.to_latex()
        except ModelError:  # still being built up
            return None

    # Internals

    @cached_property
    def _problem(self) -> Problem:
        root = self._assembly.problem
        changes = {name: value for name, value in self._overrides.items() if name in self._assembly.constants}
        return root.with_values(changes) if changes else root

    @property
    def _caution(self) -> str | None:
        """Why moments and rankings of this model would mislead, if they would."""
        stated, constants = self._calibration.values, self._assembly.constants
        doubtful = [
            name
            for name in self._calibration.doubtful
            if name in constants and self._overrides.get(name, constants[name].value) == stated.get(name)
        ]
        if not doubtful:
            return None
        return (
            f"The published sizes of {listing(doubtful)} are not credible, so moments, simulations and rankings "
            "built on them mislead. Set your own with with_parameters, or use an estimated calibration."
        )

    def _copy(self, **changes: Any) -> "Model":
        model = copy.copy(self)
        vars(model).pop("_problem", None)
        vars(model).update(changes)
        return model

    def _reassembled(self) -> "Model":
        return self._copy(_assembly=_Assembly(self._blocks, self._calibration, self._overrides))

    def _check_calibration(self, calibration: Calibration) -> None:
        if stated := [*calibration.values, *calibration.priors]:
            spare = calibration.spare_names()
            known = [*self._assembly.constants, *self._assembly.options, *sorted(spare)]
            require_known(stated, known, f"parameter, shock or target (in {calibration.name})")
            self._refuse_pinned(set(calibration.values) - spare)

    def _refuse_pinned(self, names: Iterable[str]) -> None:
        for name in names:
            if name in self._assembly.pinned:
                raise ModelError(
                    f"'{name}' is calibrated to meet the target {self._assembly.pinned[name]}, so it cannot be set. "
                    "Set that target's value instead, or drop the target in a subclass by setting it to None."
                )

    def _find(self, wanted: type[Block] | str) -> int:
        if isinstance(wanted, Block):
            wanted = title_of(wanted)
        tests = [lambda block: title_of(block) == wanted]
        if isinstance(wanted, type):
            tests = [lambda block: isinstance(block, wanted), lambda block: type(block) is wanted]
        found = [[number for number, block in enumerate(self._blocks) if test(block)] for test in tests]
        name = getattr(wanted, "__name__", wanted)
        if not found[0]:
            require_known(
                [f"{name}"], (title_of(b) for b in self._blocks if title_of(b) != name), "block in the model"
            )
        for positions in found:
            if len(positions) == 1:
                return positions[0]
        titles = listing(title_of(self._blocks[position]) for position in found[0])
        raise ModelError(
            f"{name} could be any of {titles}. Give the block's own class, or its title as text."
        )

    def _with_blocks(
        self, kept: tuple[Block, ...], new: Iterable[Block], replaced: int | None = None
    ) -> "Model":
        new = tuple(map(_checked_block, new))
        inherited = [member for block in self._blocks for member in members(block).values()]
        restated = {name for block in new for name in _stated(block, inherited=inherited)}
        carried = {}
        if replaced is not None:
            old = self._blocks[replaced]
            carried = {settable(old)[attribute]: value for attribute, value in old._settings.items()}
            carried = {name: value for name, value in carried.items() if not hasattr(value, "node")}
        overrides = {
            name: value for name, value in (carried | self._overrides).items() if name not in restated
        }
        changed = self._copy(
            _blocks=kept + new, _overrides=overrides, _calibration=self._calibration.without(restated)
        )
        return changed._reassembled()


def _checked_block(block: object) -> Block:
    if isinstance(block, type) and issubclass(block, Block):
        raise ModelError(f"{block.__name__} is a class. Give a block made from it: {block.__name__}().")
    if not isinstance(block, Block):
        raise ModelError(f"A model is made of blocks; got {block!r}. Derive your class from dualfx.Block.")
    return block


def _checked_value(name: str, value: object, constant: Constant | None, model: Model) -> float:
    if constant is None:
        assembly = model._assembly
        if any(name in part.system.variable_index for part in assembly.parts):
            raise ModelError(
                f"'{name}' is a variable, not a parameter. Set the parameter or target that settles it."
            )
        known = [*assembly.constants, *assembly.options, *model._calibration.values]
        require_known([name], known, "parameter, shock or target")
        warn(f"'{name}' has no effect: no block of {model.name} uses it.")
    number = finite_number(name, value)
    if constant is not None and constant.kind == "shock" and number < 0:
        raise ModelError(f"A shock's name sets its standard deviation, so '{name}' must be zero or more.")
    return number


def _stated(block: Block, inherited: Iterable[object] = (), keywords_only: bool = False) -> set[str]:
    """The names that a block gives values to, by keyword or by a default other than the `inherited` ones."""
    known, declared = {id(member) for member in inherited}, members(block)

    def has_own_default(member: Any) -> bool:
        return (
            id(member) not in known
            and (member.default if isinstance(member, Option) else member.value) is not None
        )

    return {
        name
        for attribute, name in settable(block).items()
        if attribute in block._settings or (not keywords_only and has_own_default(declared[attribute]))
    }
