"""ICES's rules for stocks in category 3: rfb, rb and chr."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field

from mse.findings import CHOICE, caution, note, unused
from mse.ground import phrases
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.ground.settings import NonNegative, Positive, Share, either
from mse.ground.years import chosen_years, spans
from mse.model import ROUNDING, Model
from mse.population import category_three as equations
from mse.strategy import Observations
from strategies.index_rules import FollowsIndex
from strategies.length_beliefs import ReadsLengths

if TYPE_CHECKING:
    ByArea = float | dict[str, float]
else:
    ByArea = either(value=Positive, table=dict[str, Positive])

_FAR = 10


def _as_text(years: object) -> str:
    """A list would make one strategy for each year in it."""
    if not isinstance(years, str):
        raise InputError("", "it is not text", 'Write years in quotes, as in "2016, 2019-2021".')
    return spans(chosen_years("", years))


class Safeguarded(FollowsIndex):
    """A rule that cuts its advice below a trigger of the index, and limits its change above it."""

    trigger: ByArea | None = None
    """The index below which b is under 1, or a table of them by area. By default, a multiple of
    the lowest value in the real data, fixed at the first decision."""
    trigger_multiplier: Positive = equations.TRIGGER_OVER_LOWEST
    """That multiple."""
    previous_advice: ByArea | None = None
    """A at the first decision. By default, any fixed catch of the year before, or else the mean of
    the last three catches. Later it is the last advice, after the limit on change, or any fixed
    catch since."""
    max_increase: NonNegative = equations.MAX_INCREASE
    """The greatest rise in the advice, as a share of A. It holds only where b is 1."""
    max_decrease: Share = equations.MAX_DECREASE
    """The greatest fall, likewise."""
    reopens = True
    _by_area: ClassVar[tuple[str, ...]] = ("trigger", "previous_advice")

    @property
    def years_read(self) -> int:
        """How many years of the index a decision rests on."""
        raise NotImplementedError

    def check(self, years: list[int], model: Model) -> list[str]:
        assert isinstance(self.index, dict)
        for key in self._by_area:
            stated, areas = getattr(self, key), set(self.index)
            named = set(stated) == areas if isinstance(stated, dict) else len(areas) == 1
            if stated is not None and not named:
                mend = f"Give a table with a value for each of: {', '.join(self.index)}."
                raise InputError(key, "it does not name each area once", mend)
        for name in self.index.values() if years else ():
            span = years[0] - self.lag + 1 - min(model.index_years.get(name, model.years))
            if span < self.years_read:
                problem = f"{name} spans {max(span, 0)} years at the first decision"
                raise InputError("index", problem, f"Name one that spans {self.years_read}.")
        idle = ["trigger_multiplier"] if self.trigger else []
        return list(unused("", self, idle, "trigger takes its place"))

    @property
    def reads_level(self) -> bool:
        """Whether a key is stated in the units of the index."""
        return any(getattr(self, key) for key in self._by_area if key != "previous_advice")

    def to_scale(self, seen: Observations, area: int, last: Floats, falling: Flags) -> Floats:
        """These rules shrink their advice by design, so by default only 0 is a closure."""
        return super().to_scale(seen, area, last, falling | (not seen.reopening.stated))

    def stated(self, key: str, area: int) -> float | None:
        """The value of a key for the area at this position."""
        assert isinstance(self.index, dict)
        value = getattr(self, key)
        return value[list(self.index)[area]] if isinstance(value, dict) else value

    def last_years(self, seen: Observations, index: str) -> Floats:
        """The index [year, replicate] in the years read, which end with its last value."""
        (year,), _ = seen.recent(index, 1)
        return seen.indices[index][: seen.years.index(year) + 1][-self.years_read :]

    def previous(self, seen: Observations, area: int) -> Floats:
        """A, [replicate]."""
        last = seen.last_advice[area]
        if seen.memory.setdefault("first decision", seen.year) < seen.year:
            return last
        if stated := self.stated("previous_advice", area):
            return np.full_like(last, stated)
        source = "the fixed catch of the year before"
        if seen.year == seen.data_end + 1:
            last = seen.catch[-equations.CATCH_YEARS :, area].mean(axis=0)
            source = "the mean of the last three catches"
        seen.warnings.add(note(CHOICE, "the first A is ", np.median(last), f": {source}."))
        return last

    def safeguard(self, seen: Observations, area: int, index: str, latest: Floats) -> Floats:
        """b, [replicate]."""
        trigger = _once(seen, f"trigger {area}", lambda: self._trigger(seen, area, index))
        return equations.safeguard(latest, trigger)

    def _trigger(self, seen: Observations, area: int, index: str) -> Floats:
        past = _real(seen, seen.indices[index])
        if stated := self.stated("trigger", area):
            return _checked(seen, "trigger", stated, past, f"values of {index}")
        lowest = np.fmin.reduce(np.where(past > 0, past, np.nan), axis=0)
        trigger = self.trigger_multiplier * lowest
        source = f"{self.trigger_multiplier:g} times the lowest past {index}"
        _say(seen, "trigger", trigger, source, f"{index} has no past value above 0")
        return trigger

    def limited(self, advice: Floats, previous: Floats, b: Floats) -> Floats:
        """The advice, after the limit on change."""
        return equations.stabilised(advice, previous, b, self.max_increase, self.max_decrease)

    def safeguards_in_words(self, multiplier: float | None) -> str:
        """What the three rules share, for `in_words`."""
        lowest = f"{self.trigger_multiplier:g} times its lowest past value"
        return (
            f", times {multiplier:g} as a precaution. It is cut further once the index is below "
            f"{phrases.plain(self.trigger) if self.trigger else lowest}. Above that, it rises by "
            f"at most {phrases.percent(self.max_increase)} and falls by at most "
            f"{phrases.percent(self.max_decrease)}"
        )


class Trending(Safeguarded):
    """A rule that scales its last advice by the trend of the index."""

    interval: int = Field(2, ge=1)
    """The years for which a TAC is held."""
    recent: int = Field(2, ge=1)
    """The number of years in the upper mean of r. They end with the index's last value."""
    earlier: int = Field(3, ge=1)
    """The number of years in the lower mean. A year with no value is left out of its mean."""

    @property
    def years_read(self) -> int:
        return self.recent + self.earlier

    def scaled(
        self, seen: Observations, area: int, index: str, f: Floats | float, m: float
    ) -> Floats:
        """A r f b m, after the limit on change."""
        values = self.last_years(seen, index)
        r, b = equations.trend(values, self.recent), self.safeguard(seen, area, index, values[-1])
        if np.isnan(r).any():
            seen.warnings.add(f"{index} has no value in the lower mean of r. Raise `earlier`.")
        previous = self.to_scale(seen, area, self.previous(seen, area), r < ROUNDING)
        return self.limited(equations.scaled_advice(previous, r, f, b, m), previous, b)


class Rb(Trending):
    """ICES's rb rule: the last advice x the index's trend r x a safeguard b x m."""

    multiplier: NonNegative = equations.HALF
    """m."""
    reads_only_followed = True

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        return self.scaled(seen, area, index, 1.0, self.multiplier)

    def in_words(self, years: list[int], units: str) -> str:
        words = f"ICES's rb rule: the advice follows the trend of {self.index_in_words}"
        return words + self.safeguards_in_words(self.multiplier)


class Rfb(ReadsLengths, Trending):
    """ICES's rfb rule: the last advice x the index's trend r x a length ratio f x a safeguard b
    x m.
    """

    interval: int = Field(2, ge=1)
    """The years for which a TAC is held."""
    multiplier: NonNegative | None = None
    """m. By default, 0.95 where k is under 0.2, and else 0.9."""
    reads_only_followed = True

    def prepared(self, model: Model, indices: list[str]) -> Self:
        ready = super().prepared(model, indices)
        if ready.multiplier is not None:
            return ready
        assert ready.k
        multiplier = equations.rfb_multiplier(ready.k)
        ready._findings += (note(CHOICE, f"multiplier is {multiplier:g}: ICES's, at that k."),)
        return ready.model_copy(update={"multiplier": multiplier})

    def check(self, years: list[int], model: Model) -> list[str]:
        return [*super().check(years, model), *self.check_lengths("rfb")]

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        assert self.multiplier is not None
        ratios = self.length_ratios(seen)
        age = np.isfinite(ratios[::-1]).argmax(axis=0)
        f = ratios[-1 - age, np.arange(len(age))]
        if np.isnan(f).any():
            seen.warnings.add("there is no advice until some year has a mean length.")
        if age.any():
            text = "where the last year has no mean length, f is that of the last year with one."
            seen.warnings.add(note("strategy", text))
        return self.scaled(seen, area, index, f, self.multiplier)

    def in_words(self, years: list[int], units: str) -> str:
        words = f"ICES's rfb rule: the advice follows the trend of {self.index_in_words}"
        return (
            f"{words} and the mean length of the catch{self.safeguards_in_words(self.multiplier)}"
        )


class Chr(ReadsLengths, Safeguarded):
    """ICES's chr rule: the latest index x a target harvest rate x a safeguard b x m."""

    multiplier: NonNegative = equations.HALF
    """m."""
    recent: int = Field(1, ge=1)
    """The number of years of which I is the mean. They end with the index's last value."""
    harvest_rate: ByArea | None = None
    """The target catch over the index, or a table of them by area. By default, its mean over
    `harvest_years`, fixed at the first decision."""
    harvest_years: Annotated[str, BeforeValidator(_as_text)] | None = None
    """Those years, as text: "2016, 2019" or "2003-2023". By default, the years of the real data in
    which f is above 1; only then are lengths needed."""
    reads_only_followed = True
    _by_area: ClassVar[tuple[str, ...]] = ("trigger", "previous_advice", "harvest_rate")

    @property
    def years_read(self) -> int:
        return self.recent

    @property
    def years_chosen(self) -> list[int]:
        """Any `harvest_years`."""
        return chosen_years("harvest_years", self.harvest_years) if self.harvest_years else []

    @property
    def why_no_lengths(self) -> str:
        if self.harvest_rate:
            return "harvest_rate is given"
        return "harvest_years is given" if self.harvest_years else ""

    @property
    def without_lengths(self) -> str:
        return "Give harvest_years or harvest_rate."

    def check(self, years: list[int], model: Model) -> list[str]:
        found = [*super().check(years, model), *self.check_lengths("chr")]
        if self.harvest_rate:
            return [*found, *unused("", self, ["harvest_years"], "harvest_rate takes its place")]
        assert isinstance(self.index, dict)
        for name in self.index.values() if years else ():
            known = set(model.index_years.get(name, model.years)).intersection(model.years)
            known = {year for year in known if year <= years[0] - self.lag}
            if absent := set(self.years_chosen) - known:
                problem = f"the first decision has no catch and {name} for {spans(absent)}"
                raise InputError("harvest_years", problem, "List only years that have both.")
        return found

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        latest = equations.known_mean(self.last_years(seen, index))
        rate = _once(seen, f"harvest rate {area}", lambda: self._harvest_rate(seen, area, index))
        b = self.safeguard(seen, area, index, latest)
        # Below the trigger A plays no part, so nothing is reopened there.
        last = np.where(b < 1, np.nan, self.previous(seen, area))
        previous = self.to_scale(seen, area, last, np.zeros(1, bool))
        advice = equations.harvested_advice(latest, rate, b, self.multiplier)
        limited = self.limited(advice, previous, b)
        # A fishery that reopens may rise from the reopening TAC, but is not lifted to it.
        return np.where(
            previous > last,
            np.minimum(limited, np.maximum(advice, self.limited(advice, last, b))),
            limited,
        )

    def _harvest_rate(self, seen: Observations, area: int, index: str) -> Floats:
        rates = _real(seen, equations.harvest_rates(seen.catch[:, area], seen.indices[index]))
        if stated := self.stated("harvest_rate", area):
            return _checked(seen, "harvest_rate", stated, rates, f"catch over {index}")
        chosen: Flags = np.isin(seen.years, self.years_chosen)[: len(rates), None]
        source = f"the mean catch over {index} in harvest_years"
        if not self.harvest_years:
            chosen = _real(seen, self.length_ratios(seen)) > 1
            source = f"the mean catch over {index} in the past years in which f is above 1"
        rate = equations.target_harvest_rate(rates, chosen)
        _say(seen, "harvest_rate", rate, source, f"no past year with {index} has f above 1")
        return rate

    def in_words(self, years: list[int], units: str) -> str:
        rate = (
            f" of {phrases.plain(self.harvest_rate)}" if self.harvest_rate else " from past years"
        )
        words = f"ICES's chr rule: the advice is {self.index_in_words} times a harvest rate{rate}"
        return words + self.safeguards_in_words(self.multiplier)


def _once(seen: Observations, name: str, work_out: Callable[[], Floats]) -> Floats:
    """A value that is fixed at the first decision."""
    if name not in seen.memory:
        seen.memory[name] = work_out()
    return seen.memory[name]


def _real(seen: Observations, values: Floats) -> Floats:
    """The rows of values [year, replicate] that are of the real data."""
    return values[: seen.data_end + 1 - seen.years.start]


def _say(seen: Observations, key: str, values: Floats, source: str, why_none: str) -> None:
    """Note the median of a value [replicate] that was chosen, and warn of any that is missing."""
    known = values[np.isfinite(values)]
    if len(known):
        median = float(np.median(known))
        seen.warnings.add(note(CHOICE, f"the {key} is about ", median, f": {source}."))
    if len(known) < len(values):
        seen.warnings.add(
            caution(
                "strategy", f"{why_none} in ", 100 * (1 - len(known) / len(values)),
                f"% of the replicates, so they have no {key} and get no advice. State it.",
            )
        )  # fmt: skip


def _checked(seen: Observations, key: str, stated: float, past: Floats, what: str) -> Floats:
    """A stated value, with a warning if it is far from all the past ones."""
    known = past[past > 0]
    if len(known) and not known.min() / _FAR < stated < known.max() * _FAR:
        seen.warnings.add(f"{key} is far from the past {what}, so it may be in other units.")
    return np.array([stated])
