"""Strategies decided in advance: a schedule of TACs, or of fishing mortalities."""

from typing import TYPE_CHECKING, Any

from mse.findings import caution, unused
from mse.ground import phrases
from mse.ground.arrays import Floats
from mse.ground.errors import InputError, within
from mse.ground.settings import Amount, Amounts, NonNegative, by_year, held, never_held
from mse.model import Model
from mse.readers import plausibility
from mse.strategy import Effort, Observations, Strategy

if TYPE_CHECKING:
    Schedule = float | dict[int, float]
else:
    Schedule = by_year(NonNegative)


class FixedTac(Strategy):
    """A constant TAC, or a trajectory of TACs."""

    scheduled = True
    reads_only_followed = True
    tac: Amounts
    """One TAC for all years, or a table by year in which each value holds until the next. With
    several areas or fleets, a TAC may be a table by those, and each of them a table by season."""

    def check(self, years: list[int], model: Model) -> list[str]:
        warnings = _check_schedule("tac", self.tac, years)
        with within("tac"):
            totals = [model.fisheries.divide(_in_force(self.tac, year), 1).sum() for year in years]
        if model.fisheries.fleets and all(
            isinstance(_in_force(self.tac, year), dict) for year in years
        ):
            warnings += unused("", self, ["allocation"], "every TAC is given by fleet")
        return [*warnings, *plausibility.in_tac("tac", totals, model.greatest_catch)]

    def advise(self, seen: Observations) -> Amount:
        return _in_force(self.tac, seen.year)

    def in_words(self, years: list[int], units: str) -> str:
        said = phrases.schedule({x: phrases.amount(_in_force(self.tac, x), units) for x in years})
        return said if units else f"a TAC of {said}"


class ConstantF(Strategy):
    """A fishing mortality applied exactly; or, with an estimator, the TAC that it implies."""

    scheduled = True
    reads_only_followed = True
    f: Schedule
    """One F for all years, or a table by year in which each value holds until the next."""

    @property
    def uses_estimate(self) -> bool:
        return True

    def check(self, years: list[int], model: Model) -> list[str]:
        doubts = self.estimator.check_stated_f(model) if self.estimator else []
        return [*_check_schedule("f", self.f, years), *doubts]

    def advise(self, seen: Observations) -> Effort | Floats:
        f = _in_force(self.f, seen.year)
        return seen.estimate.seasonal_catch_at(f) if self.estimator else Effort(f)

    def in_words(self, years: list[int], units: str) -> str:
        by_year = {year: phrases.figure(_in_force(self.f, year)) for year in years}
        return f"a fishing mortality (F) of {phrases.schedule(by_year)}"


def _by_year(schedule: Any) -> bool:
    return isinstance(schedule, dict) and any(isinstance(key, int) for key in schedule)


def _in_force(schedule: Any, year: int) -> Any:
    return held(schedule, year) if _by_year(schedule) else schedule


def _check_schedule(key: str, schedule: Any, years: list[int]) -> list[str]:
    if not _by_year(schedule) or not years:
        return []
    if min(schedule) > years[0]:
        mend = f"Add {years[0]} here, or to projection.fixed_catch."
        raise InputError(key, f"there is no value for {years[0]}", mend)
    unused = ", ".join(str(year) for year in never_held(schedule, years))
    reason = "outside the projection, or under a fixed catch"
    return [caution("unused", f"{key} for {unused} is never used ({reason}).")] if unused else []
