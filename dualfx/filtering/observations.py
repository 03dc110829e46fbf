"""Tables of data, judgments and conditions as one list of observations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dualfx.arrays import Floats, Indices, Mask
from dualfx.errors import DataError, require_known
from dualfx.filtering.timeline import Timeline

TableLike: TypeAlias = "pd.DataFrame | pd.Series[Any] | xr.Dataset | xr.DataArray | Mapping[str, Any]"
STD = "_std"


@dataclass(frozen=True)
class Observations:
    """Observation i says that `series[i]` was `value[i]` at `date[i]`, with an error of standard deviation `noise[i]`.

    Series are positions among the model's variables and shocks; dates are ordinals. Both are in order.
    """

    date: Indices
    series: Indices
    value: Floats
    noise: Floats

    def __len__(self) -> int:
        return len(self.date)

    def select(self, chosen: Mask | Indices) -> "Observations":
        return Observations(self.date[chosen], self.series[chosen], self.value[chosen], self.noise[chosen])

    def joined(self, other: "Observations") -> "Observations":
        both = Observations(
            *(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self))
        )
        return both.select(np.lexsort((both.series, both.date)))


def as_frame(table: TableLike) -> pd.DataFrame:
    """Any table as a DataFrame with a row per date."""
    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name=table.name or "unnamed")
    if isinstance(table, xr.Dataset):
        dimensions = {dimension for variable in table.data_vars.values() for dimension in variable.dims}
        if len(dimensions) != 1:
            raise DataError(
                f"Data run along one dimension, time; these have {sorted(map(str, dimensions))}. Use .sel."
            )
        return table.reset_coords(drop=True).drop_dims(set(table.dims) - dimensions).to_dataframe()
    if isinstance(table, pd.Series):
        return table.to_frame()
    if isinstance(table, Mapping):
        try:
            return pd.DataFrame(dict(table))
        except (TypeError, ValueError) as error:
            raise DataError(f"A table given as a dict maps names to {{date: value}}. ({error})") from error
    if not isinstance(table, pd.DataFrame):
        raise DataError(
            f"Data are a DataFrame or Dataset with columns named after model variables; got {type(table).__name__}. "
            "Open a file with dualfx.read_data(path)."
        )
    return table


def missing_columns(table: TableLike, names: Iterable[str]) -> list[str]:
    columns = set(table.data_vars if isinstance(table, xr.Dataset) else as_frame(table).columns.tolist())
    return [name for name in names if name not in columns]


def as_dated_frame(table: TableLike) -> pd.DataFrame:
    """A table that goes with the data, so its values cannot be left to count from zero."""
    for name, values in table.items() if isinstance(table, dict) else ():
        if isinstance(values, list | tuple | np.ndarray):
            raise DataError(f"Give the values of '{name}' their dates, as in {{'{name}': {{2025: 1.5}}}}.")
    return as_frame(table)


def numbers_of(frame: pd.DataFrame) -> Floats:
    """A frame's cells as floats, with NaN for missing ones."""
    if frame.columns.has_duplicates:
        raise DataError(
            f"The column '{frame.columns[frame.columns.duplicated()][0]}' appears twice. Keep one."
        )
    for name, kind in frame.dtypes.items():
        if kind.kind in "Mmc":
            raise DataError(f"Column '{name}' holds {kind}, not real numbers. Drop it, or make it the index.")
    try:
        cells = frame.to_numpy(dtype=float, na_value=np.nan)
        wrong = np.isinf(cells)
    except (TypeError, ValueError):
        cells = frame.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        wrong = ~np.isfinite(cells) & frame.notna().to_numpy()
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise DataError(
            f"Column '{frame.columns[column]}' holds '{frame.iat[row, column]!s}' at {frame.index[row]}, which is not "
            "a finite number. Correct it, or leave it empty (NaN)."
        )
    return cells


def read_table(
    frame: pd.DataFrame, names: Sequence[str], timeline: Timeline, measurement_error: Mapping[str, float]
) -> Observations:
    """The filled cells. A column `<name>_std` gives the uncertainty of `<name>`, date by date."""
    position = {name: index for index, name in enumerate(names)}
    columns = {name: index for index, name in enumerate(frame.columns)}
    errors = {f"{name}{STD}" for name in columns if name in position} - set(position)
    series = [name for name in columns if name not in errors]
    for name in series:
        if name not in position and str(name).lower() in ("year", "date", "time", "quarter", "period"):
            raise DataError(
                f"The dates are in the column '{name}'. Make them the index: data.set_index('{name}')."
            )
    require_known(series, names, "model variable or shock to go with the column", DataError)
    series.sort(key=position.__getitem__)
    dates = timeline.ordinals(frame.index)
    order = np.argsort(dates)
    cells = numbers_of(frame)[order]
    values = cells[:, [columns[name] for name in series]]
    noise = np.tile([float(measurement_error.get(name, 0)) for name in series], (len(values), 1))
    for column, name in enumerate(series):
        if f"{name}{STD}" in errors and f"{name}{STD}" in columns:
            stated = cells[:, columns[f"{name}{STD}"]]
            wrong = (stated < 0) | (~np.isnan(stated) & np.isnan(values[:, column]) & (stated > 0))
            if wrong.any():
                raise DataError(
                    f"'{name}{STD}' at {timeline.name(dates[order][wrong][0])} must be zero or more, "
                    f"and go with a value of '{name}' at that date."
                )
            noise[:, column] = np.where(np.isnan(stated), noise[:, column], stated)
    rows, filled = np.nonzero(~np.isnan(values))
    indices = np.array([position[name] for name in series], dtype=np.intp)
    return Observations(dates[order][rows], indices[filled], values[rows, filled], noise[rows, filled])
