"""Age-structured stocks at the end of their data, and the chance in their projection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers, columns
from mse.ground.compiled import by_age, weigh
from mse.ground.streams import Streams
from mse.model import Outcome
from mse.population.biology import Biology
from mse.population.future_recruitment import LastResidual, recruitment
from mse.sections import Projection
from operating_models.age_structured.drawn_years import DrawnYears, YearByYear
from operating_models.age_structured.seasons import Seasons
from operating_models.age_structured.side_by_side import SideBySide
from operating_models.age_structured.step import (
    Rates,
    Stock,
)
from operating_models.age_structured.stocks import AgeEstimate, AgeStocks, Life
from operating_models.ensemble import Replicates


@dataclass(frozen=True)
class AgeEnsemble(AgeStocks[Life]):
    """Stocks with what makes their futures differ."""

    sd_replaces_resampling: bool = False
    """Whether a projection that states a log SD draws lognormal deviations after all."""
    selectivity_varies: bool = True
    """Whether it follows `projection.selectivity_sd`."""
    last_residual: LastResidual | None = None
    """Where future recruitment deviations carry on from, if they do."""
    most_sds: float | None = None
    """The number of SDs at which their logarithms are cut."""
    drawn_years: DrawnYears | None = None
    """With a `Biology`, past years that the future draws from. A forecast takes their mean."""
    process_sd: Floats | None = None
    """With a `Biology`, the log SD of the error in the numbers that reach each age, [age, 1]."""
    first_survivors_vary: Flags | bool = False
    """The ages [age, 1] whose numbers in the first year take that error too."""

    def start(self, members: Integers, projection: Projection, streams: Streams) -> "AgeDynamics":
        chosen, years = self.take(members), range(self.first_year, projection.last_year + 1)
        lognormal = self.sd_replaces_resampling and projection.recruitment_sd is not None
        past = None if self.resampled is None or lognormal else self.resampled[:, members]
        recruited = range(years.start, years.stop + 1)
        sd = None if self.recruitment_sd is None else columns(self.recruitment_sd, members)
        last = self.last_residual and self.last_residual.take(members)
        deviations = recruitment(
            projection, streams, recruited, past, self.median_recruitment, sd, last, self.most_sds
        )
        if not self.first_recruits_vary:
            deviations[years.start] = np.full(streams.size, projection.recruitment_in(years.start))
        for year in deviations.keys() & chosen.strengths.keys():
            deviations[year] = deviations[year] * chosen.strengths[year]
        expected = (
            np.ones((len(chosen._selectivity), 1)) if self.drawn_years else chosen._selectivity
        )
        selectivity = dict.fromkeys(years, by_age(expected))
        if projection.selectivity_sd and self.selectivity_varies:
            selectivity = streams.deviations(
                "selectivity", years, projection.selectivity_sd, (len(expected),)
            )
            for noise in selectivity.values():
                noise *= expected
        known = recruited if isinstance(chosen.biology, Biology) else years
        rates = {year: chosen.rates_in(year, projection.mortality_in(year)) for year in known}
        drawn, errors = None, {}
        if self.drawn_years and isinstance(chosen.biology, Biology):
            own: dict[int, Any] = dict(zip(years, chosen.earlier, strict=False))
            drawn = YearByYear(
                self.drawn_years.take(members), chosen.biology, projection, streams, own
            )
        if self.process_sd is not None:
            scores = streams.scores("survival", recruited, (len(expected),))
            errors = {year: np.exp(self.process_sd * x) for year, x in scores.items()}
            errors[years.start] = np.where(self.first_survivors_vary, errors[years.start], 1)
        return AgeDynamics(self, members, chosen, deviations, selectivity, rates, drawn, errors)


@dataclass(frozen=True)
class AgeDynamics(Replicates[AgeStocks]):
    """A block of replicates, with each year's recruitment deviations, selectivity and rates."""

    recruitment: Mapping[int, Floats]
    selectivity: Mapping[int, Floats]
    rates: Mapping[int, Rates | Seasons]
    drawn: YearByYear | None = None
    """Each year's own biology, if it has one. `selectivity` is then a factor on that year's."""
    survival_errors: Mapping[int, Floats] = field(default_factory=dict)
    """Factors on the numbers [age, replicate] at the start of each year."""

    @property
    def expected(self) -> Stock:
        """The first state, without that year's deviation in recruitment."""
        return self.stocks.stock

    @property
    def initial(self) -> Stock:
        stocks, year = self.stocks, self.stocks.first_year
        numbers = stocks.stock.numbers.copy()
        numbers[:: len(stocks._selectivity)] *= self.recruitment[year]
        if self.survival_errors:
            numbers *= self.survival_errors[year]
        state = stocks.stock._replace(numbers=numbers)
        if stocks.first_recruits_vary:
            self._recruit_again(state, year)
        return state

    @property
    def _parents_vary(self) -> bool:
        """Whether recruits are of age 0, and their parents are not yet known when `step` ends."""
        stocks = self.stocks
        changing = (
            self.drawn
            or self.survival_errors
            or (stocks.earlier and isinstance(stocks.biology, Biology))
        )
        return bool(changing) and not len(stocks.stock.past_ssb)

    def _recruit_again(self, state: Stock, year: int) -> None:
        if self._parents_vary:
            rates: Any = (
                self._rates_of(self.drawn.biology(year)) if self.drawn else self.rates[year]
            )
            parents = weigh(state.numbers, rates.fecundity)
            state.numbers[0] = self.stocks.curve.expected(parents) * self.recruitment[year]

    def _in_year(self, year: int) -> tuple[Any, Floats, Biology | None]:
        """A year's rates and selectivity, with its biology if that is drawn."""
        if self.drawn is None:
            return self.rates[year], self.selectivity[year], None
        biology, noise = self.drawn.biology(year), self.selectivity[year]
        selectivity = biology.selectivity if noise.ndim == 1 else biology.selectivity * noise
        return self._rates_of(biology), by_age(selectivity), biology

    def _rates_of(self, biology: Biology) -> Rates:
        return Rates.of(biology, self.stocks.max_f, self.stocks.tac_limits)

    def step(
        self, state: Stock, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Stock, Outcome]:
        rates, selectivity, biology = self._in_year(year)
        future = rates, selectivity, self.recruitment[year + 1]
        own: dict[str, Any] = {"biology": biology} if biology else {}  # A subclass may lack it.
        following, outcome = self.stocks.advance(
            state, *future, target[0], target_is_f, year, **own
        )
        if self.survival_errors:
            following.numbers[:] *= self.survival_errors[year + 1]
        self._recruit_again(following, year + 1)
        return following, outcome

    def side_by_side(self, copies: int) -> SideBySide | None:
        """So many copies of every replicate, each for an F of its own; None if that cannot be."""
        stocks, biology = self.stocks, self.stocks.biology
        if not isinstance(biology, Biology) or biology.status != "spawning" or self._parents_vary:
            return None
        if biology.f_before_spawning is not None and not len(stocks.stock.past_ssb):
            return None
        if type(self).step is not AgeDynamics.step or type(stocks).advance is not AgeStocks.advance:
            return None
        return SideBySide(
            self.initial, copies, stocks.curve, self._in_year, self.recruitment,
            self.survival_errors, stocks.tac_limits,
        )  # fmt: skip

    def truth(self, state: Stock, year: int, fished: Sequence[Floats]) -> "AgeEstimate":
        return AgeEstimate(state, year, tuple(fished), self.origin, self.members, self.stocks)
