"""A calculation that shows its working: each figure, where it came from, and what went unused."""

import inspect
import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.ground.errors import InputError
from mse.ground.years import chosen_years, spans
from mse.methods.arguments import Method, checked
from mse.methods.by_year import yearly


class Worksheet:
    """The arguments of one call, and the figures worked out from them."""

    def __init__(self, method: Method, arguments: Mapping[str, Any]) -> None:
        defaults = {key: x.default for key, x in inspect.signature(method).parameters.items()}
        self._arguments = arguments
        self._given = [key for key, x in arguments.items() if not _same(x, defaults[key])]
        self._read: set[str] = set()
        self._figures: dict[str, xr.DataArray] = {}
        self._warnings: list[str] = []

    def has(self, name: str) -> bool:
        """Whether an argument is given, and is not its default."""
        return name in self._given

    def peek(self, name: str) -> pd.Series:
        """An argument's values by year, for a check that does not count as a use."""
        return yearly(name, self._arguments[name] if self.has(name) else {})

    def read(self, name: str) -> Any:
        """An argument as it is. It then counts as used."""
        self._read.add(name)
        return self._arguments[name]

    def number(self, name: str, **bounds: Any) -> float:
        """An argument that is one number."""
        return float(checked(shape=(), **bounds, **{name: self.read(name)}))

    def count(self, name: str) -> int:
        """An argument that is a whole number from 1 up."""
        return int(self.number(name, least=1, whole=True))

    def series(self, name: str) -> pd.Series:
        """An argument's values by year; none if it is not given."""
        self._read.add(name)
        return self.peek(name)

    def years(self, name: str, known: pd.Index, what: str) -> list[int]:
        """The years that an argument names, which must all be among the `known` ones."""
        years = chosen_years(name, self.read(name))
        if len(years) == 2 and years[1] > years[0] + 1:
            self.warn(f"{name} is just two years. For all between, write {years[0]}-{years[1]}.")
        if absent := set(years) - set(known):
            mend = f"Choose among {spans(known)}." if len(known) else "Give the data."
            raise InputError(name, f"there is no {what} for {spans(absent)}", mend)
        return years

    def show(self, name: str, value: Any, meaning: str, basis: str = "") -> float:
        """Enter a figure, and return it."""
        attributes = {"long_name": meaning, "basis": basis}
        self._figures[name] = xr.DataArray(float(value), attrs=attributes)
        return float(value)

    def show_argument(self, name: str, meaning: str, **bounds: Any) -> float:
        """Enter an argument that is one number, as given or by default."""
        basis = "given" if self.has(name) else "default"
        return self.show(name, self.number(name, **bounds), meaning, basis)

    def show_by_year(self, name: str, values: pd.Series, meaning: str) -> None:
        """Enter a figure for each year."""
        years = {"year": values.index.to_numpy()}
        self._figures[name] = xr.DataArray(values.to_numpy(), years, attrs={"long_name": meaning})

    def warn(self, text: str) -> None:
        """Say something that the reader should know, at once and with the result."""
        if text and text not in self._warnings:
            self._warnings.append(text)
            logging.getLogger("mse").warning("%s", text)

    def result(self) -> xr.Dataset:
        """The figures. Each single one has a `basis`, and the whole has its `warnings`."""
        if idle := [name for name in self._given if name not in self._read]:
            self.warn(f"These are not needed here, and have no effect: {', '.join(idle)}.")
        figures = dict(
            zip(self._figures, xr.align(*self._figures.values(), join="outer"), strict=True)
        )
        return xr.Dataset(figures, attrs={"warnings": self._warnings})


def _same(value: Any, default: Any) -> bool:
    return value is None if default is None else np.isscalar(value) and bool(value == default)
