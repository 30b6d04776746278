"""The tables of Polars, Arrow and xarray as pandas' own. None of those libraries is imported here."""

from typing import Any

import pandas as pd

from pybasic._arrays.zarrs import is_time


def as_pandas(data: Any) -> Any:
    """The DataFrame or Series that `data` stands for; anything else comes back as it is."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    if "polars" in libraries:
        return _from_polars(data.collect() if hasattr(data, "collect") else data)
    if "xarray" in libraries and hasattr(data, "coords"):
        return _from_xarray(data)
    if "pyarrow" in libraries and hasattr(data, "to_pandas"):
        return data.to_pandas()
    return data


def _from_polars(data: Any) -> Any:
    """Column by column, since Polars' own conversion needs pyarrow."""
    if hasattr(data, "get_columns"):
        return pd.DataFrame({column.name: _from_polars(column) for column in data.get_columns()})
    if not hasattr(data, "to_numpy"):
        return data
    column = pd.Series(data.to_numpy(), name=data.name or None)
    zone = getattr(data.dtype, "time_zone", None)
    return column.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else column


def _from_xarray(data: Any) -> Any:
    """Positions run along the first dimension, or along the only one that has dates or is named time."""
    dims, is_dataset = list(data.dims), hasattr(data, "data_vars")
    if is_dataset and len(data.data_vars) == 1 and len(dims) == 2:
        return _from_xarray(next(iter(data.data_vars.values())))
    if not 1 <= len(dims) <= (1 if is_dataset else 2):
        raise ValueError(
            f"the xarray data has the dimensions {tuple(dims)}; "
            "select from it until one variable has (positions, sequences) or (positions,)"
        )
    ranks = [(data[dim].dtype.kind == "M", is_time(dim), data[dim].dtype.kind == "m") for dim in dims]
    if ranks[-1] > ranks[0]:
        data, dims = data.transpose(), dims[::-1]
    table = data.reset_coords(drop=True).to_pandas()
    along = {name: cells.to_numpy() for name, cells in data.coords.items() if cells.dims == (dims[0],)}
    if not along:
        return table.reset_index(drop=True)
    if list(along) == dims[:1]:
        return table
    return table.set_axis(pd.MultiIndex.from_arrays(list(along.values()), names=list(along)))
