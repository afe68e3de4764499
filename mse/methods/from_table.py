"""A user's table as the arguments of a desk method."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from mse.io.age_tables import age_table
from mse.io.tables import Table


def arguments_from(
    table: Table, function: Callable[..., Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Columns are matched to arguments by name, in the singular or the plural.

    An argument that is a `DataArray` takes the whole table, by year and age. One that is a
    `Mapping` takes, by name, every column that no other argument has.
    """
    arguments: dict[str, Any] = {}
    used = {"year", "age"}
    parameters = inspect.signature(function).parameters
    for name, parameter in parameters.items():
        column = next((each for each in (name, name.removesuffix("s")) if each in table), None)
        if name in given:
            continue
        if parameter.annotation is xr.DataArray:
            cells = age_table(table, [name])
            if cells.years and cells.ages:
                return {
                    name: xr.DataArray(
                        cells.values[..., 0], {"year": list(cells.years), "age": list(cells.ages)}
                    )
                }
        elif column:
            arguments[name] = table.numbers(column, gaps=True)
            used.add(column)
    for name, parameter in parameters.items():
        if name not in given and str(parameter.annotation).startswith("collections.abc.Mapping"):
            others = [column for column in table.header if column and column not in used]
            numeric = "ArrayLike" in str(parameter.annotation) or "float" in str(
                parameter.annotation
            )
            arguments[name] = {
                x: table.numbers(x, gaps=True) if numeric else np.array(table.cells(x))
                for x in others
            }
    return arguments
