"""Strategies that set the TAC to the catch at a target fishing mortality."""

from typing import Literal

from pydantic import Field

from mse.arrays import Floats
from mse.errors import InputError
from mse.model import Model, Reference
from mse.settings import NonNegative
from mse.strategy import Observations, Strategy


class FromEstimate(Strategy):
    """A strategy that needs an estimate of the stock."""

    needs_estimate = True
    multiplier: NonNegative = 1.0
    """A factor on the target F."""


class AtReference(FromEstimate):
    """The catch at a reference F."""

    @property
    def reference(self) -> Reference:
        raise NotImplementedError

    def advise(self, seen: Observations) -> Floats:
        return seen.estimate.seasonal_catch_at(self.multiplier * seen.reference_f(self.reference))


class F01(AtReference):
    """The catch at F0.1, at any other F0.n, or at Fmax."""

    slope: float = Field(0.1, ge=0, lt=1)
    """The slope of yield per recruit, as a share of that at F = 0. It is 0 for Fmax."""

    @property
    def reference(self) -> Reference:
        return Reference("slope", self.slope)


class FMsy(AtReference):
    """The catch at F_MSY."""

    @property
    def reference(self) -> Reference:
        return Reference("msy")


class FSpr(AtReference):
    """The catch at the F that leaves a share of the unfished spawning biomass per recruit."""

    percent: float = Field(40.0, ge=1, lt=100)
    """The percentage left."""

    @property
    def reference(self) -> Reference:
        return Reference("spr", self.percent / 100)

    def check(self, years: list[int], model: Model) -> list[str]:
        if not model.ages:
            raise InputError("type", "this model has no spawners per recruit", "Use f_msy or f01.")
        return []


class FStatusQuo(FromEstimate):
    """The catch at the mean F at age of recent years."""

    years: int = Field(1, ge=1)
    """The number of years in the mean, w."""
    until: Literal["last_data_year", "last_year_fished"] = "last_data_year"
    """Where those years end: with the data, or with the year before the TAC's."""

    def check(self, years: list[int], model: Model) -> list[str]:
        if self.years > len(model.years):
            raise InputError("years", "the data are shorter", f"Give {len(model.years)} or fewer.")
        return []

    def advise(self, seen: Observations) -> Floats:
        projected = self.until == "last_year_fished"
        return seen.estimate.status_quo_catch(self.years, projected, self.multiplier)
