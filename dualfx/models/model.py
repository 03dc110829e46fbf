"""Model: a list of blocks with values. Every change returns a new one."""

import copy
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import networkx as nx
import pandas as pd

from dualfx.assembly.wiring import block_graph
from dualfx.errors import ModelError, listing, require_known, warn
from dualfx.files import PathLike
from dualfx.filtering.timeline import FREQUENCIES
from dualfx.language import Block
from dualfx.language.block import title_of
from dualfx.language.priors import Prior
from dualfx.models import estimating, paths
from dualfx.models.calibration import Calibration, load_calibration
from dualfx.models.recipe import Recipe
from dualfx.models.solution import Solution
from dualfx.notation.latex import equations_as_latex
from dualfx.notation.printer import equations_as_text
from dualfx.solvers.problem import Problem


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

    _ignored_options: tuple[
        str, ...
    ] = ()  # of a Dynare file's estimation command, which change its likelihood
    _recalibrated: tuple[str, ...] = ()  # the parameters that its steady_state_model sets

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
        self._recipe = Recipe.of(
            blocks, Calibration() if calibration is None else load_calibration(calibration)
        )

    # Changes

    def with_parameters(self, /, **values: Any) -> "Model":
        """New values for parameters, targets, options, and (by a shock's name) standard deviations.

        Targets are met again, and parameters that are defined from these follow.
        """
        return self._copy(_recipe=self._recipe.with_values(values))

    def with_calibration(self, calibration: PathLike) -> "Model":
        """With the values and priors of a TOML file, or of a shipped calibration, in place of those it names."""
        loaded = load_calibration(calibration, self._recipe.calibration.model)
        if (
            loaded.model
            and not self._recipe.calibration.model
            and 2 * len(set(loaded.values) & set(self._recipe.names)) < len(loaded.values)
        ):
            warn(
                f"The calibration {loaded.name} is for the model '{loaded.model}'. Most of it has no use here."
            )
        priors = {name: prior for name, prior in self._priors.items() if name not in loaded.priors}
        return self._copy(_recipe=self._recipe.with_calibration(loaded), _priors=priors)

    def add(self, *blocks: Block) -> "Model":
        """With more blocks."""
        return self._copy(_recipe=self._recipe.with_blocks(blocks))

    def remove(self, block: type[Block] | str) -> "Model":
        """Without a block, given by its class (or a base class) or by its title."""
        return self._copy(_recipe=self._recipe.with_blocks([], self._recipe.find(block)))

    def replace(self, block: type[Block] | str, replacement: Block) -> "Model":
        """With another block in its place. Values that the new block does not state are kept."""
        return self._copy(_recipe=self._recipe.with_blocks([replacement], self._recipe.find(block)))

    # Results

    def solve(self) -> Solution:
        """The steady state and the first-order solution, or an error that says why there is none."""
        _ = self._problem.first_order
        if cornered := self._problem.at_corners():
            warn(
                f"The steady state lies exactly at a corner of {listing(cornered)}, so first-order results follow "
                "only one side: that of the second argument. model.path respects both."
            )
        return Solution(self._problem, self._frequency, self._measurement_error, self._recipe.caution)

    path = paths.path
    estimate = estimating.estimate

    def equations(self) -> str:
        """The equations and targets as text, block by block."""
        return equations_as_text(self._recipe.assembly.system)

    def to_latex(self) -> str:
        """The equations and targets as LaTeX."""
        return equations_as_latex(self._recipe.assembly.system)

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
        recipe, solved = self._recipe, self._problem.constants
        rows: dict[str, tuple[object, ...]] = {
            c.name: (solved[c.name], recipe.status(c.name), c.kind, c.block, c.description)
            for c in self._problem.system.constants
        }
        for part in recipe.assembly.parts:
            numeric = {name: value for name, value in part.options.items() if isinstance(value, int | float)}
            rows |= {
                name: (value, recipe.status(name), "option", part.title, name)
                for name, value in numeric.items()
            }
        columns = ["value", "status", "kind", "block", "description"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="name"), columns)

    # What it is made of

    @property
    def graph(self) -> "nx.DiGraph[str]":
        """Blocks as nodes; an edge runs from the owner of some `names` to a block that uses them."""
        return block_graph(self._recipe.assembly.parts)

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks, carrying this model's values."""
        return self._recipe.filled_blocks

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self._recipe.assembly.system.visible)

    @property
    def shocks(self) -> tuple[str, ...]:
        return tuple(self._recipe.assembly.system.shock_index)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The values that were given. `solution.parameters` has the derived and calibrated ones too."""
        return MappingProxyType(self._recipe.values)

    @property
    def priors(self) -> Mapping[str, Prior]:
        stated = self._recipe.calibration.priors
        shipped = {name: prior for name, prior in stated.items() if name in self._recipe.constants}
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
        return f"<Model {self._name}: {listing(map(title_of, self._recipe.blocks), 30)}>"

    def _repr_latex_(self) -> str | None:
        try:
            return self.to_latex()
        except ModelError:  # still being built up
            return None

    # Internals

    @property
    def _problem(self) -> Problem:
        return self._recipe.problem

    def _copy(self, **changes: Any) -> "Model":
        model = copy.copy(self)
        vars(model).update(changes)
        return model
