"""Selectivity and maturity curves, by age or by length.

Any number that places or shapes a curve may be a table by year. It then changes in a straight
line between the years given, and is level before the first and after the last.
"""

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, within
from mse.ground.settings import Positive, Settings, Share, Year, by_type, by_year, either
from mse.population.growth import Growth

if TYPE_CHECKING:
    Position = float | dict[int, float]
    Width = Position
    Values = list[float] | dict[int, list[float]]
else:
    Position, Width = by_year(float), by_year(Positive)
    Values = either(list=list[Share], table=dict[Year, list[Share]])


def _in_year(setting: Position, year: int) -> float:
    if not isinstance(setting, dict):
        return setting
    years = sorted(setting)
    return float(np.interp(year, years, [setting[each] for each in years]))


def _lengths(ages: Floats, growth: Growth | None) -> Floats:
    if growth is None:
        raise InputError("", "it is set by length", "Give the model's `growth`, or set it by age.")
    return growth.length(ages)


def _past(
    age: Position | None, length: Position | None, ages: Floats, growth: Growth | None, year: int
) -> Floats:
    """How far each age lies beyond a position given as an age or as a length."""
    if age is not None:
        return ages - _in_year(age, year)
    assert length is not None
    return _lengths(ages, growth) - _in_year(length, year)


class Logistic(Settings):
    """1 / (1 + exp(-(x - x50) / width)), where x is age or length."""

    type: Literal["logistic"]
    a50: Position | None = None
    """The age at 50%."""
    l50: Position | None = None
    """The length at 50%."""
    width: Width
    """The scale: in years with `a50`, in units of length with `l50`. 95% is 2.944 widths on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("a50", "l50")
        return self

    def curve(self, ages: Floats, growth: Growth | None, year: int) -> Floats:
        return expit(_past(self.a50, self.l50, ages, growth, year) / _in_year(self.width, year))

    def moved_to(self, length: float, growth: Growth) -> Self:
        """The same shape, with its 50% point at a length."""
        position = {"l50": length} if self.a50 is None else {"a50": growth.age(length)}
        return self.model_copy(update=position)


class KnifeEdge(Settings):
    """0 below an age or length, and 1 from there on."""

    type: Literal["knife_edge"]
    age: Position | None = None
    """The first age included."""
    length: Position | None = None
    """The least length included."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("age", "length")
        return self

    def curve(self, ages: Floats, growth: Growth | None, year: int) -> Floats:
        return (_past(self.age, self.length, ages, growth, year) >= 0).astype(float)

    def moved_to(self, length: float, growth: Growth) -> Self:
        """The same shape, with its edge at a length."""
        return self.model_copy(update={"age": None, "length": length})


class Dome(Settings):
    """A double normal: exp(-((x - peak) / sd)^2 / 2), with its own sd on each side."""

    type: Literal["dome"]
    age: Position | None = None
    """The age at the peak."""
    length: Position | None = None
    """The length at the peak."""
    left: Width
    """The SD below the peak."""
    right: Width
    """The SD above the peak."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("age", "length")
        return self

    def curve(self, ages: Floats, growth: Growth | None, year: int) -> Floats:
        past = _past(self.age, self.length, ages, growth, year)
        sd = np.where(past < 0, _in_year(self.left, year), _in_year(self.right, year))
        return np.exp(-((past / sd) ** 2) / 2)


class Tabulated(Settings):
    """Values given for every age, or at chosen lengths with straight lines between."""

    type: Literal["table"]
    values: Values
    """One value for each age, or for each of `lengths`; or such lists by year."""
    lengths: list[float] | None = Field(None, min_length=2)
    """The lengths to which `values` belong, in rising order."""

    def curve(self, ages: Floats, growth: Growth | None, year: int) -> Floats:
        rows = self.values if isinstance(self.values, dict) else {year: self.values}
        wanted, each = (len(self.lengths), "length") if self.lengths else (len(ages), "age")
        if not rows or any(len(row) != wanted for row in rows.values()):
            raise InputError("values", "the count is wrong", f"Give {wanted}: one for each {each}.")
        values = [_in_year({y: row[i] for y, row in rows.items()}, year) for i in range(wanted)]
        if self.lengths is None:
            return np.array(values)
        if np.any(np.diff(self.lengths) <= 0):
            raise InputError("lengths", "they do not rise", "Put them in rising order.")
        return np.interp(_lengths(ages, growth), self.lengths, values)


if TYPE_CHECKING:
    Ogive = Logistic | KnifeEdge | Dome | Tabulated
else:
    Ogive = by_type(Logistic, KnifeEdge, Dome, Tabulated)


def tabulate(ogive: Ogive, ages: Floats, growth: Growth | None, years: range, key: str) -> Floats:
    """An ogive's values, [year, age], at start-of-year lengths. `key` names it in errors."""
    with within(key):
        values = np.array([ogive.curve(ages, growth, year) for year in years])
    if values.max(axis=1).min() < 0.01:
        mend = (
            f"Move it within ages {ages[0]:g}-{ages[-1]:g}; check whether it is by age or length."
        )
        raise InputError(key, "it is near zero at every age", mend)
    return values
