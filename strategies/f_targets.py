"""Strategies that set the TAC to the catch at a target fishing mortality."""

from typing import Literal

from pydantic import Field

from mse.findings import unused
from mse.ground import phrases
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.settings import NonNegative, Year
from mse.model import Model, Reference
from mse.strategy import Observations, Strategy


class FromEstimate(Strategy):
    """A strategy that needs an estimate of the stock."""

    needs_estimate = True
    multiplier: NonNegative = 1.0
    """A factor on the target F."""

    def catch_at(self, f: str) -> str:
        """In words, the catch at its multiple of this F."""
        share = f"{phrases.percent(self.multiplier)} of " * (self.multiplier != 1)
        return f"the TAC is the catch at {share}{f}"


class AtReference(FromEstimate):
    """The catch at a reference F."""

    @property
    def reference(self) -> Reference:
        raise NotImplementedError

    @property
    def reference_used(self) -> Reference:
        return self.reference

    def advise(self, seen: Observations) -> Floats:
        return seen.estimate.seasonal_catch_at(self.multiplier * seen.reference_f(self.reference))


class F01(AtReference):
    """The catch at F0.1, at any other F0.n, or at Fmax."""

    reads_only_followed = True

    slope: float = Field(0.1, ge=0, lt=1)
    """The slope of yield per recruit, as a share of that at F = 0. It is 0 for Fmax."""

    @property
    def reference(self) -> Reference:
        return Reference("slope", self.slope)

    def in_words(self, years: list[int], units: str) -> str:
        kind = "a cautious fishing mortality" if self.slope else "the fishing mortality"
        aim = "for" if self.slope else "with the highest"
        return self.catch_at(f"{self.reference}, {kind} {aim} yield per recruit")


class FMsy(AtReference):
    """The catch at F_MSY."""

    reads_only_followed = True

    @property
    def reference(self) -> Reference:
        return Reference("msy")

    def in_words(self, years: list[int], units: str) -> str:
        return self.catch_at("Fmsy, the fishing mortality with the highest long-run yield")


class FSpr(AtReference):
    """The catch at the F that leaves a share of the unfished spawning biomass per recruit."""

    reads_only_followed = True

    percent: float = Field(40.0, ge=1, lt=100)
    """The percentage left."""

    @property
    def reference(self) -> Reference:
        return Reference("spr", self.percent / 100)

    def in_words(self, years: list[int], units: str) -> str:
        left = f"{self.percent:g}% of the unfished spawning biomass per recruit"
        return self.catch_at(f"the fishing mortality that leaves {left}")


class FStatusQuo(FromEstimate):
    """The catch at the mean F at age of recent years."""

    reads_only_followed = True

    years: int = Field(1, ge=1)
    """The number of years in the mean, w."""
    until: Literal["last_data_year", "last_year_fished"] = "last_data_year"
    """Where those years end: with the real data, under every estimator; or with the year before
    the TAC's."""
    last_year: Year | None = None
    """A fixed year in which they end, in place of `until`."""

    def check(self, years: list[int], model: Model) -> list[str]:
        if self.years > len(model.years):
            raise InputError("years", "the data are shorter", f"Give {len(model.years)} or fewer.")
        if self.last_year is None:
            return []
        allowed = range(model.years[self.years - 1], years[0] if years else 10_000)
        if self.last_year not in allowed:
            mend = f"Give a year from {allowed[0]} that comes before the rule's first TAC."
            raise InputError("last_year", f"{self.last_year} is not allowed", mend)
        return list(unused("", self, ["until"], "last_year takes its place"))

    def advise(self, seen: Observations) -> Floats:
        estimate, projected = seen.estimate, self.until == "last_year_fished"
        last = self.last_year
        years = None if last is None else range(last + 1 - self.years, last + 1)
        if getattr(estimate, "has_fleets", False):
            f = estimate.mean_f(years or estimate.status_quo_years(self.years, projected))
            tac = estimate.seasonal_catch_at(self.multiplier * f)
        elif years:
            tac = estimate.catch_at_mean_f(years, self.multiplier)
        else:
            tac = estimate.status_quo_catch(self.years, projected, self.multiplier)
        if self.multiplier and not tac.any():
            seen.warnings.add(
                "the status quo is a closure, so the TAC is 0. To return to an earlier F, name "
                "its year as last_year"
            )
        return tac

    def in_words(self, years: list[int], units: str) -> str:
        ends = "the last year of the data" if self.until == "last_data_year" else "the year before"
        span = f"the {self.years} years to " * (self.years > 1)
        return self.catch_at(f"the fishing mortality of {span}{self.last_year or ends}")
