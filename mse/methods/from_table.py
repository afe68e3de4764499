"""A user's table as the arguments of a desk method."""

import inspect
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from mse.ground.errors import InputError
from mse.methods import series_tables
from mse.methods.by_year import ByYear, ByYearAndLength
from mse.readers.age_tables import age_table
from mse.readers.tables import Table


def arguments_from_all(
    tables: Iterable[Table], function: Callable[..., Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments in several tables. Those of a method that takes series by year keep their own
    table's years.
    """
    series, at_length = (_taking(function, kind) for kind in (ByYear, ByYearAndLength))
    arguments: dict[str, Any] = {}
    units: dict[float, str] = {}
    for table in tables:
        if not (series or at_length):
            arguments |= arguments_from(table, function, given)
            continue
        if at_length and (series_tables.has_lengths(table) or not series):
            found = {at_length[0]: series_tables.at_length(table)}
        else:
            found = series_tables.by_year(table, series, units)
        for name in found.keys() & {*arguments, *given}:
            problem = "another table or an option gives it too"
            raise InputError(name, problem, "Give it in one place.", file=table.file)
        arguments |= found
    return arguments


def _taking(function: Callable[..., Any], kind: Any) -> list[str]:
    """The arguments of one type."""
    parameters = inspect.signature(function).parameters
    return [name for name, each in parameters.items() if each.annotation in (kind, kind | None)]


def arguments_from(
    table: Table, function: Callable[..., Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Columns are matched to arguments by name, in the singular or the plural.

    An argument that is a `DataArray` takes the whole table, by year and age. `indices`
    takes, by name, every column that no other argument has.
    """
    arguments: dict[str, Any] = {}
    used = {"year", "age"}
    wanted = {
        name: each.annotation
        for name, each in inspect.signature(function).parameters.items()
        if name not in given
    }
    for name, annotation in wanted.items():
        column = next((each for each in (name, name.removesuffix("s")) if each in table), None)
        if annotation is xr.DataArray:
            cells = age_table(table, [name])
            if cells.years and cells.ages:
                return {
                    name: xr.DataArray(
                        cells.values[..., 0], {"year": list(cells.years), "age": list(cells.ages)}
                    )
                }
        elif column:
            used.add(column)
            if annotation == Sequence[str]:
                arguments[name] = table.cells(column)
            elif column in ("year", "age") and name != "age":
                arguments[name] = table.whole_numbers(column)
            else:
                arguments[name] = table.numbers(column, gaps=True)
    others = [column for column in table.header if column and column not in used]
    for name in wanted.keys() & {"indices"}:
        arguments[name], others = {x: table.numbers(x, gaps=True) for x in others}, []
    if others:
        logging.getLogger("mse").warning("These columns are not used: %s.", ", ".join(others))
    return arguments
