"""The steps from past catches and advice to A and the discard rate, on a worksheet."""

from functools import cached_property

import pandas as pd

from mse.ground.errors import InputError
from mse.ground.years import spans
from mse.methods.worksheet import Worksheet
from mse.population import category_three as equations

_MOST_APART, _FAR = 0.01, 20
_ADVISED = "advice_landings", "advice_discards"


class CatchHistory:
    """Where some discards survive, the rules work in the catch that dies."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet, self.survival = sheet, 0.0
        self.discard_rate = self._discard_rate()
        if sheet.has("discard_survival"):
            meaning = "Share of the discards that survive"
            self.survival = sheet.show_argument("discard_survival", meaning, most=1)
            if self.discard_rate is None:
                mend = "Give discard_rate, or the discards by year."
                raise InputError("discard_survival", "there is no discard rate", mend)
        self.dead_share = equations.dead_share(self.discard_rate or 0.0, self.survival)

    @cached_property
    def total(self) -> pd.Series:
        """The catch by year: as given, or else the landings and the discards."""
        sheet = self._sheet
        both = sheet.has("landings") and sheet.has("discards")
        summed = (sheet.series("landings") + sheet.series("discards")).dropna() if both else None
        if summed is not None and not sheet.has("catch"):
            return summed
        if sheet.has("landings") and sheet.has("discard_rate") and not sheet.has("catch"):
            return sheet.series("landings") / (1 - sheet.number("discard_rate", below=1))
        catch = sheet.series("catch")
        if summed is not None:
            apart = (catch - summed).dropna().abs()
            if len(years := apart.index[apart > _MOST_APART * catch[apart.index]]):
                sheet.warn(f"The catch is not the landings plus the discards in {spans(years)}.")
        return catch

    @cached_property
    def dead(self) -> pd.Series:
        """The catch that died, by year."""
        sheet = self._sheet
        if not (self.survival and sheet.has("discards")):
            return self.total * self.dead_share
        discards = sheet.series("discards")
        landings = sheet.series("landings") if sheet.has("landings") else self.total - discards
        return (landings + (1 - self.survival) * discards).dropna()

    @cached_property
    def _advice(self) -> pd.Series:
        """By year: as given, or else the landings and the discards that were advised."""
        sheet, advice = self._sheet, self._sheet.series("advice")
        landed, discarded = (sheet.peek(name) for name in _ADVISED)
        last = max(advice.index, default=0)
        if max((landed + discarded).dropna().index, default=0) > last:
            advice = advice.combine_first(sum(map(sheet.series, _ADVISED))).dropna()
        if (year := max([*landed.index, *discarded.index], default=0)) > max(
            advice.index, default=0
        ):
            sheet.warn(f"The advice for {year} is not used: it needs both landings and discards.")
        return advice

    def _discard_rate(self) -> float | None:
        sheet, meaning = self._sheet, "Share of the catch that is discarded"
        if sheet.has("discard_rate"):
            return sheet.show_argument("discard_rate", meaning, below=1)
        if not sheet.has("discards"):
            return None
        rates = (sheet.series("discards") / self.total[self.total > 0]).dropna()
        if sheet.has("discard_years"):
            years, lead = sheet.years("discard_years", rates.index, "discard rate"), "mean"
        elif rates.empty:
            sheet.warn("No year has both discards and a catch, so the advice is not divided.")
            return None
        else:
            years, lead = rates.index[-equations.CATCH_YEARS :], "default: mean"
        for year in rates[years].index[rates[years] >= 1][:1]:
            mend = "Give a catch that counts the discards too."
            raise InputError("discards", f"in {year} they are not below the catch", mend)
        return sheet.show("discard_rate", rates[years].mean(), meaning, f"{lead} of {spans(years)}")

    def previous_advice(self, index_ends: int) -> float:
        """A: as given; or the last advice; or else the mean of the last catches."""
        sheet = self._sheet
        if sheet.has("previous_advice"):
            value, basis = sheet.number("previous_advice", above=0) * self.dead_share, "given"
        elif sheet.has("catch_years") or self._advice.empty:
            value, basis = self._mean_catch(index_ends)
        else:
            value, basis = self._last_advice(index_ends)
        if not value:
            mend = "Give the catch from which the fishery is to start again."
            raise InputError("previous_advice", f"it comes to 0 ({basis})", mend)
        catches = sheet.peek("catch")
        usual = catches[catches > 0].iloc[-equations.CATCH_YEARS :].mean()
        if value > _FAR * usual or value < usual / _FAR:
            sheet.warn(f"A is {value:g}, but recent catches are near {usual:g}. Check the units.")
        meaning = "A: previous advice" + ", as dead catch" * bool(self.survival)
        return sheet.show("previous_advice", value, meaning, basis)

    def _last_advice(self, index_ends: int) -> tuple[float, str]:
        sheet, advice = self._sheet, self._advice
        year = advice.index[-1]
        if year < index_ends:
            sheet.warn(
                f"The last advice is for {year}, though the index runs to {index_ends}. Give later "
                "advice, previous_advice or catch_years."
            )
        if self.survival:
            dying = (1 - self.survival) * sheet.series("advice_discards")
            if year in (dead := (sheet.series("advice_landings") + dying).dropna()):
                return dead[year], f"default: the landings and dead discards advised for {year}"
        return advice[year] * self.dead_share, f"default: the advice for {year}"

    def _mean_catch(self, index_ends: int) -> tuple[float, str]:
        sheet, catch = self._sheet, self.dead
        if sheet.has("catch_years"):
            years = sheet.years("catch_years", catch.index, "catch")
            return catch[years].mean(), f"mean catch of {spans(years)}"
        last = catch.iloc[-equations.CATCH_YEARS :]
        if len(last) < equations.CATCH_YEARS:
            problem = "there is no advice, and there are not three years of catch"
            mend = "Give it, or a table with the columns 'year' and 'advice' or 'catch'."
            mend += " Landings need discards, or discard_rate." * sheet.has("landings")
            raise InputError("previous_advice", problem, mend)
        if last.index[0] <= max(index_ends - 1, last.index[-1]) - len(last):
            sheet.warn(f"The last three catches are those of {spans(last.index)}.")
        return last.mean(), f"default: mean catch of {spans(last.index)}"
