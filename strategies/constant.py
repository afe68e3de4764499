"""Strategies decided in advance: a schedule of TACs, or of fishing mortalities."""

from typing import TYPE_CHECKING

from mse.errors import InputError
from mse.model import Model
from mse.settings import NonNegative, by_year, held
from mse.strategy import Effort, Observations, Strategy

if TYPE_CHECKING:
    Schedule = float | dict[int, float]
else:
    Schedule = by_year(NonNegative)


class FixedTac(Strategy):
    """A constant TAC, or a trajectory of TACs."""

    tac: Schedule
    """One TAC for all years, or a table by year in which each value holds until the next."""

    def check(self, years: list[int], model: Model) -> list[str]:
        return _check_schedule("tac", self.tac, years)

    def advise(self, seen: Observations) -> float:
        return _in_force(self.tac, seen.year)


class ConstantF(Strategy):
    """A fishing mortality applied exactly, whatever catch it takes."""

    f: Schedule
    """One F for all years, or a table by year in which each value holds until the next."""

    def check(self, years: list[int], model: Model) -> list[str]:
        return _check_schedule("f", self.f, years)

    def advise(self, seen: Observations) -> Effort:
        return Effort(_in_force(self.f, seen.year))


def _in_force(schedule: Schedule, year: int) -> float:
    return held(schedule, year) if isinstance(schedule, dict) else schedule


def _check_schedule(key: str, schedule: Schedule, years: list[int]) -> list[str]:
    if not isinstance(schedule, dict) or not years:
        return []
    if min(schedule) > years[0]:
        mend = f"Add {years[0]} here, or to projection.fixed_catch."
        raise InputError(key, f"there is no value for {years[0]}", mend)
    used = {held({start: start for start in schedule}, year) for year in years}
    unused = ", ".join(str(year) for year in sorted(schedule.keys() - used))
    reason = "outside the projection, or under a fixed catch"
    return [f"{key} for {unused} is never used ({reason})."] if unused else []
