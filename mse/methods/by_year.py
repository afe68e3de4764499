"""Arguments that carry their own years, so that they are joined by year and never by position."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from mse.ground.errors import InputError
from mse.methods.arguments import checked

ByYear: TypeAlias = Mapping[int, float] | xr.DataArray | pd.Series | pd.DataFrame
"""Values labelled by year, or a table with `year` and a column of the argument's name."""
ByYearAndLength: TypeAlias = Mapping[str, Sequence[float]] | pd.DataFrame
"""A table with the columns `year`, `length` and `numbers`."""
Years: TypeAlias = int | str | Iterable[int | str]
"""A year, a span such as "2003-2023", or a list of those."""

LENGTH_COLUMNS = "year", "length", "numbers"
_FIRST_YEAR = 1000  # Anything less is a position, as in a Series with no index of its own.


def whole_years(name: str, given: Any) -> Any:
    """Insist that these are calendar years."""
    years = checked(whole=True, most=9999, **{f"{name}.year": given}).astype(int)
    for year in years[years < _FIRST_YEAR][:1]:
        mend = "Label the values by their years, such as 2021."
        raise InputError(name, f"{year} is not a year", mend)
    return years


def yearly(name: str, given: Any) -> pd.Series:
    """An argument's known values, in the order of their years."""
    years, values = _labelled(name, given)
    years = whole_years(name, years)
    series = pd.Series(checked(gaps=True, shape=years.shape, **{name: values}), years)
    for year in series.index[series.index.duplicated()][:1]:
        raise InputError(name, f"{year} is given twice", "Give each year one value.")
    return series.dropna().sort_index()


def _plain(name: str, given: Any) -> Any:
    """A table with its headings in lower case. A word is most likely the name of a file."""
    if isinstance(given, str):
        mend = f"Give a table by itself, as in `mse method NAME {given}`, with a column '{name}'."
        raise InputError(name, f"'{given}' is not a series", mend)
    if isinstance(given, pd.DataFrame):
        return given.rename(columns=lambda heading: str(heading).strip().lower())
    return given


def _labelled(name: str, given: Any) -> tuple[Any, Any]:
    given = _plain(name, given)
    if isinstance(given, pd.DataFrame):
        columns = [x for x in (name, name.removesuffix("s")) if x in given]
        if not columns:
            raise InputError(name, f"the table has no column '{name}'", "Add it, or rename one.")
        given = (given.set_index("year") if "year" in given else given)[columns[0]]
    if isinstance(given, xr.DataArray) and given.dims == ("year",):
        given = given.to_series()
    if isinstance(given, pd.Series):
        if isinstance(given.index, pd.DatetimeIndex):
            given = given.set_axis(given.index.year)
        return given.index, given.to_numpy(object, na_value=float("nan"))
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    mend = f"Give a table with the columns 'year' and '{name}', or {{year: value}}."
    raise InputError(name, "its values have no years", mend)


def numbers_at_length(name: str, given: Any) -> pd.DataFrame:
    """Numbers [length, year], summed over the rows of each. A year with no fish is left out."""
    if isinstance(given, xr.DataArray):
        given = given.to_series().dropna()
    if isinstance(given, pd.Series):
        given = given.rename("numbers").reset_index()
    given = _plain("length", given)
    if not isinstance(given, Mapping | pd.DataFrame) or any(x not in given for x in LENGTH_COLUMNS):
        mend = "Give a table with the columns year, length and numbers."
        raise InputError(name, "it is not a table of numbers at length", mend)
    years = whole_years(name, given["year"])
    length, numbers = (
        checked(shape=years.shape, **{f"{name}.{column}": given[column]})
        for column in LENGTH_COLUMNS[1:]
    )
    if not numbers.any():
        raise InputError(name, "it has no fish", "Give the numbers caught at each length.")
    rows = pd.DataFrame({"year": years, "length": length, "numbers": numbers})
    return rows.groupby(["length", "year"])["numbers"].sum().unstack(fill_value=0.0)
