"""Rules that follow an index of abundance, with no assessment between."""

from collections.abc import Collection
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from pydantic import Field

from mse.findings import caution, serious, unused
from mse.ground import phrases
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.ground.settings import NonNegative, Positive, Share, either
from mse.model import ROUNDING, Model
from mse.population.proxy import grown_biomass
from mse.strategy import Observations, Strategy, choose_indices, still_collected

if TYPE_CHECKING:
    IndexChoice = str | dict[str, str]
else:
    IndexChoice = either(value=str, table=dict[str, str])


class FollowsIndex(Strategy):
    """A rule that sets each area's TAC from one index."""

    index: IndexChoice | None = None
    """The index, or a table of them by area. By default, the model's first that is still
    collected, or else its simulated survey."""
    absolute: ClassVar[bool] = False

    def prepared(self, model: Model, indices: list[str]) -> Self:
        default = "survey" if self.absolute else still_collected(model, indices)[0]
        chosen = choose_indices(self.index, model, indices, default)
        return super().prepared(model, indices).model_copy(update={"index": chosen})

    @property
    def indices_followed(self) -> Collection[str]:
        assert isinstance(self.index, dict)
        return [*self.index.values(), *super().indices_followed]

    def advise(self, seen: Observations) -> Floats:
        assert isinstance(self.index, dict)
        return np.array(
            [self.advise_area(seen, area, name) for area, name in enumerate(self.index.values())]
        )

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        """The advice [replicate] for the area at this position."""
        raise NotImplementedError

    def to_scale(self, seen: Observations, area: int, last: Floats, falling: Flags) -> Floats:
        """The amount that the rule multiplies: `last`, or the reopening TAC after a closure.

        A TAC that has only dwindled is not raised while the index is still `falling`.
        """
        tac, closed_below = (
            np.broadcast_to(each, (len(seen.last_tac), 1))[area, 0]
            for each in (seen.reopening.tac, seen.reopening.closed_below)
        )
        reopens = (last == 0) | ((last < closed_below) & ~falling)
        if reopens.any() and not seen.reopening.stated:
            seen.warnings.add(
                caution(
                    "closure", "after a closure the TAC starts again from ", tac,
                    ", a quarter of the mean past catch. Set limits.reopening_tac to choose it.",
                )
            )  # fmt: skip
        return np.where(reopens, tac, last)

    @property
    def index_in_words(self) -> str:
        """The index that it follows, for `in_words`."""
        assert isinstance(self.index, dict)
        names = list(self.index.values())
        return (
            f"the index {names[0]}"
            if len(names) == 1
            else f"each area's index ({', '.join(names)})"
        )


class UCay(FollowsIndex):
    """The U_CAY proxy: U x (the latest survey's biomass - half of that year's catch).

    The survey is taken as absolute, so `index` is by default the simulated `survey`.
    """

    u: Share = 0.2
    """The exploitation rate."""
    growth: Positive = 1.0
    """Next year's mean weight over this year's."""
    natural_mortality: NonNegative = 0.0
    """The M to allow for between the survey and the fishery."""
    recruitment: NonNegative = 0.0
    """The biomass to add for recruits."""
    absolute = True
    reads_only_followed = True
    reads_catch = True

    def check(self, years: list[int], model: Model) -> list[str]:
        assert isinstance(self.index, dict)
        if model.biomass_units and not set(self.index.values()) <= set(model.index_names):
            text = f"index is taken as a biomass, but the survey is in {model.biomass_units}."
            return [serious("strategy", f"{text} Name an index of absolute biomass.")]
        return [
            f"index {name} is taken as an absolute biomass, whatever its fitted catchability."
            for name in self.index.values()
            if name in model.index_names
        ]

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        (year,), (biomass,) = seen.recent(index, 1)
        catch = seen.catch[seen.years.index(year), area]
        return self.u * grown_biomass(
            biomass, catch, self.growth, self.natural_mortality, self.recruitment
        )

    def in_words(self, years: list[int], units: str) -> str:
        adjusted = (self.growth, self.natural_mortality, self.recruitment) != (1, 0, 0)
        return (
            f"the TAC is {phrases.percent(self.u)} of the biomass that {self.index_in_words} last "
            "measured, after taking off half of that year's catch"
            + " and allowing for growth, deaths and recruits"
            * adjusted
        )


class TwoOverThree(FollowsIndex):
    """The last advice times the mean of the last 2 index values over the mean of the 3 before."""

    recent: int = Field(2, ge=1)
    """The number of values in the upper mean."""
    earlier: int = Field(3, ge=1)
    """The number of values in the lower mean."""
    least: Share = 0.8
    """The least ratio."""
    most: float = Field(1.2, ge=1)
    """The greatest ratio."""
    buffer: float = Field(1.0, gt=0, le=1)
    """A precautionary factor, such as 0.8, applied after those bounds."""
    buffer_every: int | None = Field(None, ge=1)
    """Apply the buffer at every so many decisions. By default, at the first only."""
    reopens = True
    reads_only_followed = True

    def check(self, years: list[int], model: Model) -> list[str]:
        return list(unused("", self, ["buffer_every"], "buffer is 1")) if self.buffer == 1 else []

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        _, values = seen.recent(index, self.recent + self.earlier)
        ratio = values[self.earlier :].mean(axis=0) / (values[: self.earlier].mean(axis=0) + 1e-300)
        decision = seen.memory.setdefault(str(seen.year), len(seen.memory))
        buffered = decision % self.buffer_every == 0 if self.buffer_every else decision == 0
        return (
            self.to_scale(seen, area, seen.last_advice[area], ratio < ROUNDING)
            * np.clip(ratio, self.least, self.most)
            * (self.buffer if buffered else 1)
        )

    def shape(self) -> tuple[str, Floats, str, Floats]:
        ratio = np.linspace(0.5, 1.5, 101)
        return (
            "Recent / earlier index",
            ratio,
            "Advice / last advice",
            np.clip(ratio, self.least, self.most),
        )

    def in_words(self, years: list[int], units: str) -> str:
        words = (
            f"the advice follows {self.index_in_words}: its last "
            f"{phrases.count(self.recent, 'value')} against the {self.earlier} before. It rises by "
            f"at most {phrases.percent(self.most - 1)} and falls by at most "
            f"{phrases.percent(1 - self.least)}"
        )
        later = {None: "once", 1: "at each decision"}
        when = later.get(self.buffer_every, f"every {self.buffer_every} decisions")
        cut = f". It is also cut by {phrases.percent(1 - self.buffer)} as a precaution, {when}"
        return words + cut * (self.buffer < 1)


class IndexSlope(FollowsIndex):
    """The last TAC x (1 + gain x s), where s is the recent slope of the log index per year."""

    years: int = Field(5, ge=2)
    """The number of values in the regression."""
    gain: NonNegative = 0.4
    """How strongly the TAC follows the slope."""
    reopens = True
    reads_only_followed = True

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        years, values = seen.recent(index, self.years)
        x = (years - years.mean())[:, None]
        slope = (x * np.log(np.maximum(values, 1e-300))).sum(axis=0) / (x * x).sum()
        last = self.to_scale(seen, area, seen.last_tac[area], slope < ROUNDING - 1)
        return last * np.maximum(1 + self.gain * slope, 0)

    def shape(self) -> tuple[str, Floats, str, Floats]:
        slope = np.linspace(-0.3, 0.3, 61)
        return (
            "Slope of the log index",
            slope,
            "TAC / last TAC",
            np.maximum(1 + self.gain * slope, 0),
        )

    def in_words(self, years: list[int], units: str) -> str:
        return (
            f"the TAC follows the trend in the last {self.years} values of {self.index_in_words}: "
            f"a trend of 10% a year moves it by about {phrases.percent(0.1 * self.gain)}"
        )


class IndexTarget(FollowsIndex):
    """A TAC that rises with the recent index, to the past catch when the index is at its target."""

    years: int = Field(5, ge=1)
    """The number of values in the recent mean."""
    reference_years: int = Field(10, ge=1)
    """The number of last historical values whose mean is the reference level."""
    threshold: Positive = 0.8
    """Below this multiple of the reference level, the TAC falls as the square of the index."""
    target: Positive = 1.5
    """The target, as a multiple of the reference level."""
    catch_years: int = Field(5, ge=1)
    """The number of last historical catches whose mean is the TAC at the target."""
    multiplier: NonNegative = 1.0
    """A factor on that TAC."""
    reopens = True
    reads_only_followed = True

    def check(self, years: list[int], model: Model) -> list[str]:
        if self.target <= self.threshold:
            raise InputError("target", "it is not above the threshold", "Raise it.")
        return []

    def _share(self, level: Floats) -> Floats:
        above = 1 + (level - self.threshold) / (self.target - self.threshold)
        return (
            0.5
            * self.multiplier
            * np.where(level > self.threshold, above, (level / self.threshold) ** 2)
        )

    def advise_area(self, seen: Observations, area: int, index: str) -> Floats:
        past = seen.data_end + 1 - seen.years.start
        count = max(min(self.reference_years, np.isfinite(seen.indices[index][:past, 0]).sum()), 1)
        if count < self.reference_years:
            seen.warnings.add(f"the reference level is the mean of only {count} values of {index}")
        reference = seen.recent(index, count, seen.data_end)[1].mean(axis=0)
        usual = seen.catch[:past, area][-self.catch_years :].mean(axis=0)
        negligible = np.broadcast_to(seen.reopening.negligible, (len(seen.last_tac), 1))[area]
        usual = np.where(usual < negligible, 0, usual)  # Only a closure gives way to reopening_tac.
        level = seen.recent(index, self.years)[1].mean(axis=0) / reference
        return self.to_scale(seen, area, usual, np.ones(1, bool)) * self._share(level)

    def shape(self) -> tuple[str, Floats, str, Floats]:
        level = np.linspace(0, 1.3 * self.target, 101)
        return "Index / reference level", level, "TAC / past catch", self._share(level)

    def in_words(self, years: list[int], units: str) -> str:
        return (
            f"the TAC rises and falls with {self.index_in_words}, averaged over its last "
            f"{phrases.count(self.years, 'value')}. It is {phrases.percent(self.multiplier)} of "
            f"the old catch when the index is at {phrases.percent(self.target)} of its old level, "
            f"half as much at {phrases.percent(self.threshold)}, and falls steeply below that. "
            f"Both are fixed, as means over the end of the real data: "
            f"{phrases.count(self.catch_years, 'year')} of catch, and up to "
            f"{phrases.count(self.reference_years, 'value')} of the index"
        )
