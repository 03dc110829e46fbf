"""A table's whole content as a key, so that the same data are read once and changed data never look the same."""

from collections.abc import Hashable
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from dualfx.filtering.observations import TableLike, as_frame


def fingerprint(table: "TableLike | None") -> Hashable:
    """Equal only for tables with the same cells, columns and dates. One of objects equals no other."""
    if table is None:
        return None
    if isinstance(table, xr.Dataset):  # which is slow to make a frame of
        return tuple(table.data_vars), *(
            (
                name,
                item.dims,
                _labels(item.to_index()) if isinstance(item, xr.IndexVariable) else _cells(item.values),
            )
            for name, item in table.variables.items()
        )
    frame = as_frame(table)
    return _labels(frame.columns), _labels(frame.index), _cells(frame.to_numpy())


def _cells(cells: "np.ndarray[Any, Any]") -> Hashable:
    return object() if cells.dtype.hasobject else (cells.dtype.str, cells.shape, cells.tobytes("F"))


def _labels(index: "pd.Index[Any]") -> Hashable:
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index.dtype, cast(Any, index).asi8.tobytes()
    if index.dtype.kind in "iuf":
        return _cells(index.to_numpy())
    labels = tuple(index.tolist())
    return labels if all(type(label) is str for label in labels) else object()
