"""A file's perfect-foresight experiment: its tables of given values, and its solution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dualfx.arrays import Floats
from dualfx.dynare.foresight import Complementarity, Horizon
from dualfx.dynare.reading.scenario import StatedEvents
from dualfx.dynare.reading.session import Session
from dualfx.dynare.reading.syntax import Place
from dualfx.dynare.reading.workspace import Assignment
from dualfx.errors import listing, warn
from dualfx.solvers.numerical_model import NumericalModel


@dataclass(frozen=True)
class Experiment:
    """`table` is laid out as for a Horizon, with the shocks in levels. `rest` is the terminal row."""

    numerical: NumericalModel
    table: Floats
    rest: Floats
    lags: int
    periods: int
    bounds: Sequence[Complementarity] = ()

    @property
    def names(self) -> list[str]:
        return [*self.numerical.system.variable_index, *self.numerical.system.shock_index]

    @property
    def simulated(self) -> Floats:
        return self.table[self.lags : self.lags + self.periods]

    def solved(self) -> "Experiment":
        numerical, count = self.numerical, len(self.numerical.system.variables)
        # The equations add each shock's steady value to it.
        offsets = np.append(np.zeros(count), self.rest[count:])
        numerical.compiled.require_values(numerical.values, numerical.compiled.residuals)
        horizon = Horizon(
            numerical.compiled, numerical.values, self.rest[:count], self.lags, self.periods, self.bounds
        )
        return replace(self, table=horizon.solve(self.table - offsets) + offsets)


def row_of(numerical: NumericalModel, levels: Mapping[str, Assignment]) -> Floats:
    """A hidden variable that no search has found stays at its guess."""
    compiled, system = numerical.compiled, numerical.system
    guesses = compiled.guesses(np.zeros(len(compiled.slots)), numerical.values)
    known = dict(zip(system.variable_index, guesses.tolist(), strict=True))
    return np.array(
        [levels[name].number() if name in levels else known[name] for name in (*known, *system.shock_index)]
    )


def set_up(session: Session, scenario: StatedEvents, numerical: NumericalModel, periods: int) -> Experiment:
    """As in Dynare, endval or else initval fills the horizon, and histval starts what it leaves out at zero."""
    shifts = numerical.compiled.shift
    lags, leads = max(1, -int(shifts.min(initial=0))), max(1, int(shifts.max(initial=0)))
    rest = row_of(numerical, session.workspace.current)
    experiment = Experiment(numerical, np.tile(rest, (lags + periods + leads, 1)), rest, lags, periods)
    table, column = experiment.table, {name: index for index, name in enumerate(experiment.names)}
    if scenario.history is not None:
        table[:lags] = 0.0
        for (name, period), value in scenario.history.items():
            if period > -lags:
                table[lags - 1 + period, column[name]] = value.number()
    elif scenario.initial is not None:
        table[:lags] = row_of(numerical, scenario.initial)
    for dated in scenario.foreseen:
        if dated.first == 0:
            replace(dated, first=1, last=dated.last + 1).apply(
                table[lags - 1 : lags + periods, column[dated.name]]
            )
        elif dated.learnt == 1:
            dated.apply(experiment.simulated[:, column[dated.name]])
    return experiment


def _shown(session: Session, experiment: Experiment) -> dict[str, tuple[slice, list[int]]]:
    """The parts of the table that Dynare keeps in oo_: one row on each side on which the model has a shift.

    A planner's multipliers follow the declared variables, so that `oo_.endo_simul(:, 1) = 0` resets them too.
    """
    before, after = (int(session.timing[f"maximum_{side}"]) for side in ("lag", "lead"))
    rows = slice(experiment.lags - before, experiment.lags + experiment.periods + after)
    multipliers = [n for n in experiment.names if n.startswith("multiplier_") and n not in session.symbols]
    names = {
        "endo_simul": [*session.symbols.of_kind("variable"), *multipliers],
        "exo_simul": list(session.symbols.of_kind("shock")),
    }
    return {key: (rows, [*map(experiment.names.index, shown)]) for key, shown in names.items()}


def publish(session: Session, experiment: Experiment) -> None:
    for key, (rows, columns) in _shown(session, experiment).items():
        part = experiment.table[rows, columns]
        session.results[key] = part.T if key == "endo_simul" else part


def as_edited(
    session: Session, experiment: Experiment, numerical: NumericalModel, place: Place
) -> Experiment:
    """With what MATLAB lines have since put in oo_.endo_simul and oo_.exo_simul, and the parameters of now."""
    table = experiment.table.copy()
    for key, (rows, columns) in _shown(session, experiment).items():
        stored = np.asarray(session.results.get(key))
        part = stored.T if key == "endo_simul" else stored
        if part.shape != table[rows, columns].shape:
            raise place.error(
                f"dualfx cannot follow what the file has put in oo_.{key}. Use a shocks block instead."
            )
        table[rows, columns] = part
    edited = {experiment.names[i] for i in np.flatnonzero((table != experiment.table)[experiment.lags - 1])}
    slots = numerical.compiled.slots
    if longer := sorted(
        {name for name, shift in slots if name in edited and isinstance(shift, int) and shift < -1}
    ):
        warn(
            f"{place}: the edit of oo_ sets only the last lag of {listing(longer)}, while in Dynare it may set the "
            "auxiliary variables of the earlier lags too. Give all the lags in a histval block."
        )
    return replace(
        experiment, numerical=numerical, table=table, rest=row_of(numerical, session.workspace.current)
    )


def with_expectation_errors(
    experiment: Experiment,
    scenario: StatedEvents,
    resting: Callable[[Mapping[str, float]], tuple[NumericalModel, Mapping[str, Assignment]]],
    *,
    constant_length: bool,
) -> Experiment:
    """Solve anew at each period with news. `resting` gives the model and its steady state at given shocks' levels."""
    lags, periods, names = experiment.lags, experiment.periods, experiment.names
    count = len(experiment.numerical.system.variables)
    news = sorted(
        {1, *(dated.learnt for dated in (*scenario.foreseen, *scenario.terminal) if dated.learnt <= periods)}
    )
    length = periods + (news[-1] - 1) * constant_length
    table = np.vstack([experiment.table, np.tile(experiment.rest, (length - periods, 1))])
    final = {name: experiment.rest[[column]] for column, name in enumerate(names) if column >= count}
    for learnt in news:
        for dated in (dated for dated in scenario.terminal if dated.learnt == learnt):
            dated.apply(final[dated.name])
            table[lags + learnt - 1 :, names.index(dated.name)] = final[dated.name]
        for dated in (dated for dated in scenario.foreseen if dated.learnt == learnt > 1):
            if dated.first < learnt:
                raise dated.values.place.error(
                    f"Period {dated.first} is over when this is learnt of. Move it."
                )
            dated.apply(table[lags : lags + length, names.index(dated.name)])
        numerical, levels = resting({name: value.item() for name, value in final.items()})
        rest, left = row_of(numerical, levels), periods if constant_length else periods - learnt + 1
        table[lags + learnt - 1 + left :, :count] = rest[:count]
        part = table[learnt - 1 :]
        part[:] = Experiment(numerical, part, rest, lags, left, experiment.bounds).solved().table
    return replace(experiment, numerical=numerical, table=table, rest=rest, periods=length)
