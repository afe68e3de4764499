"""From numbers and F by year and age to a conditioned operating model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mse.ground.arrays import Flags, Floats, Integers, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.model import Conditioned, IndexSeries
from mse.population.biology import Biology
from mse.population.catch import mean_numbers, share_caught
from mse.population.equilibrium import per_recruit
from mse.population.recruitment import StockRecruit, recruits
from operating_models.age_structured.drawn_years import DrawnYears
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.past_recruits import PastRecruits, recruitment_rows
from operating_models.age_structured.quantities import management_quantities
from operating_models.age_structured.step import Stock
from operating_models.age_structured.yearly_biology import YearlyBiology

AGE_MARK = " at age "
STATUS = {"spawning": "spawning biomass", "exploitable": "mid-season exploitable biomass"}


def choose_years(settings: TabulatedStock, first: int, last: int) -> range:
    """The years to model, given those that the data cover."""
    for key in ("first_year", "last_year"):
        if not first <= (year := getattr(settings, key) or first) <= last:
            raise InputError(
                f"model.{key}", f"{year} is outside the data", f"Give a year in {first}-{last}."
            )
    return range(settings.first_year or first, (settings.last_year or last) + 1)


class Rate(NamedTuple):
    """A fleet's catch rates [year, age below the plus group], and its part of the year."""

    values: Floats
    timing: tuple[float, float]


@dataclass(frozen=True)
class Past:
    """Start-of-year `numbers` and `f`, each [year, age, member], with the biology behind them."""

    settings: TabulatedStock
    years: range
    ages: range
    biology: YearlyBiology
    numbers: Floats
    f: Floats
    resampling: Streams | None = None
    """For a mixture of stock-recruit curves, the source of each sample's bootstrap."""

    def level(self, f: Floats) -> Floats:
        """One F from F at age, [..., age, member]: the mean over `fbar_ages`, or the highest."""
        if self.settings.fbar_ages is None:
            return f.max(axis=-2)
        return f[..., self.averaged, :].mean(axis=-2)

    @property
    def averaged(self) -> Integers | None:
        """The positions of `fbar_ages`. An age within the plus group takes its F."""
        if self.settings.fbar_ages is None:
            return None
        first, last = self.settings.fbar_ages
        return np.arange(first, last + 1).clip(max=self.ages[-1]) - self.ages[0]

    @property
    def caught(self) -> Floats:
        """Numbers caught, [year, age, member]."""
        season, mortality = self.settings.fishing_season, self.biology.natural_mortality
        return (
            self.numbers
            * np.exp((season - 1) * mortality)
            * share_caught(self.f, season * mortality)
        )

    @property
    def mid_season(self) -> Floats:
        """Numbers in the middle of the season, [year, age, member]."""
        season, mortality = self.settings.fishing_season, self.biology.natural_mortality
        return self.numbers * np.exp((season / 2 - 1) * mortality - self.f / 2)

    def carried_forward(self) -> Floats:
        """The last year's survivors, one age older and with no recruits, [age, member]."""
        alive = self.numbers[-1] * np.exp(-self.f[-1] - self.biology.natural_mortality[-1])
        return np.vstack([np.zeros_like(alive[:1]), alive[:-2], alive[-2] + alive[-1]])

    def series(self) -> dict[str, Floats]:
        """Spawning biomass, F, recruits and catches, each [year, member]."""
        biology, caught = self.biology, self.caught
        spawners = self.numbers * np.exp(-biology.f_before_spawning * self.f)
        series = {
            "ssb": (spawners * biology.fecundity).sum(axis=1),
            "f": self.level(self.f),
            "recruits": self.numbers[:, 0],
            "catch": (caught * biology.catch_weight).sum(axis=1),
        }
        if biology.has_discards:
            series["landings"] = (caught * biology.landed_weight).sum(axis=1)
            series["discards"] = series["catch"] - series["landings"]
        return series

    def exploitable(self, selectivity: Floats) -> Floats:
        """Mid-season biomass [year, member], under a selectivity that is scaled to peak at 1."""
        scaled = selectivity / np.maximum(selectivity.max(axis=-2, keepdims=True), 1e-300)
        return (self.mid_season * self.biology.catch_weight * scaled).sum(axis=1)

    def ensemble(
        self,
        *,
        own_selectivity: bool,
        left_out: int = 0,
        survivors: Floats | None = None,
        real_years: int | None = None,
        first: Callable[[Biology], Biology] | None = None,
    ) -> tuple[AgeEnsemble, PastRecruits, list[int]]:
        """The stocks at the end, their stock-recruit fit, and the positions of the years in it.

        Samples share the best fit's selectivity, unless `own_selectivity`. The last `left_out`
        recruitments do not inform the future. `survivors` are next year's numbers, with NaN for
        any that are not known. Years after the first `real_years` are simulated ones.
        `first` makes the first projected year's own biology from the future's.
        """
        settings, ssb = self.settings, self.series()["ssb"]
        real = real_years or len(self.years)
        patterns = self._patterns(real)
        patterns = patterns if own_selectivity else patterns[..., :1]
        selectivity = patterns.mean(axis=0)
        if real < len(self.years):  # The real years stand as their mean, as they do in the truth.
            selectivity = self._recent_selectivity(real, selectivity)
        windows = self._windows
        future = self.biology.until(real).future(
            patterns, settings.fishing_season, settings.status, selectivity, windows
        )
        fit = self.recruitment(ssb, per_recruit(future, np.zeros(1)).ssb, left_out)
        earlier = (first(future),) if first else ()
        fecundity = (*earlier, future)[0].fecundity
        stock = self._next_stock(ssb, fit, fecundity, survivors)
        given = None if survivors is None or np.isnan(survivors[0]).any() else survivors[0]
        next_ssb = (stock.numbers * fecundity).sum(axis=0)
        stocks = AgeEnsemble(
            first_year=self.years.stop,
            stock=stock,
            biology=future,
            max_f=settings.max_f,
            past_f=self.f,
            tac_limits=settings.counted_by_tac(self.biology.has_discards),
            earlier=earlier,
            drawn_years=self._drawn_years(patterns, selectivity),
            **self.future_recruits(fit, ssb, given, next_ssb),
        )
        return stocks, fit, fit.used

    def _rows(self, window: list[int]) -> slice:
        return slice(window[0] - self.years[0], window[1] + 1 - self.years[0])

    @property
    def _windows(self) -> tuple[slice, slice] | None:
        """The positions of the years of the future's biology and selectivity, if any are stated."""
        own, fished = self.settings.biology_years, self.settings.selectivity_years
        if not (own or fished):
            return None
        recent = slice(-self.settings.average_years, None)
        return self._rows(own) if own else recent, self._rows(fished) if fished else recent

    def _drawn_years(self, patterns: Floats, selectivity: Floats) -> DrawnYears | None:
        drawn = self.settings.drawn_by_year
        if not drawn:
            return None
        own, fished = self._windows or (slice(-len(patterns), None),) * 2
        years, share = self.biology.within(own), self.biology.landed_fraction[fished]
        mean = years.mean(patterns, self.biology.within(fished))
        if "selectivity" in drawn:  # A year without fishing has no share of its own.
            share = np.where(self.f[fished, :, :1] > 0, share, mean.landed_fraction)
        else:
            patterns, share = selectivity[None], mean.landed_fraction
        biology = years.weighed_throughout(mean) if "biology" in drawn else mean
        return DrawnYears.of(biology, patterns, share)

    def conditioned(self, rates: Mapping[str, Rate], **options: Any) -> Conditioned:
        """The ensemble that `options` give, with its quantities and history.

        `rates` are those of the fleets that carry on.
        """
        settings, series = self.settings, self.series()
        stocks, fit, _ = self.ensemble(**options)
        indices, weights = self._indices(rates)
        fleets = {name: each.part_of or name for name, each in indices.items()}
        timing = {name: rates[fleet].timing for name, fleet in fleets.items() if rates}
        stocks = replace(stocks, index_weights=weights, index_timing=timing)
        future, limits = stocks.biology, stocks.tac_limits
        quantities, flags = self.quantities(stocks, fit)
        spawning = settings.status == "spawning"
        series["biomass"] = series["ssb"] if spawning else self.exploitable(future.selectivity)
        return Conditioned(
            stocks,
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in series.items()},
            flags,
            self.details(series["ssb"][:, 0], fit),
            fit.shares(),
            taken=series[limits][:, None, None],
            catch_at_age=self.caught,
            indices=indices,
            warnings=fit.findings(self.years, series["ssb"][:, 0]),
        )

    def quantities(
        self, stocks: AgeEnsemble, fit: PastRecruits
    ) -> tuple[dict[str, Floats], dict[str, Flags]]:
        """Those of the stocks that follow this past, each [member], and their flags."""
        settings = self.settings
        quantities, flags = management_quantities(stocks, with_fmax=True)
        if not quantities["b0"].all():
            problem = "on this curve the stock cannot replace itself, even unfished"
            raise InputError("model.recruitment", problem, 'Choose another, such as "segmented".')
        quantities |= fit.quantities()
        quantities["fbar"] = (
            self.level(self.f[-1]) if settings.fbar_ages else self.f[-1].mean(axis=0)
        )
        return quantities, flags | fit.flags()

    def _indices(
        self, rates: Mapping[str, Rate]
    ) -> tuple[dict[str, IndexSeries], dict[str, Floats]]:
        """Each fleet as an index at each age and as one of biomass, with the weights of the ages.

        Without any fleet, a survey at each age is simulated.
        """
        single, mortality = np.eye(len(self.ages)), self.biology.natural_mortality
        indices, weights = {}, {}
        for fleet in rates or ["survey"]:
            rate, numbers = None, self.mid_season
            if rates:
                rate, timing = rates[fleet]
                season = self.settings.fishing_season
                numbers = mean_numbers(self.numbers, self.f, mortality, season, timing)
            used = (
                range(len(self.ages) - 1)
                if rate is None
                else np.flatnonzero(np.isfinite(rate).sum(axis=0) > 2)
            )
            for age in used:
                name = f"{fleet}{AGE_MARK}{self.ages[age]}"
                indices[name] = IndexSeries(
                    numbers[:, age],
                    None if rate is None else rate[:, age],
                    age=int(age),
                    part_of=fleet,
                )
                weights[name] = single[age]
            if rate is not None and len(used):
                mass = self.biology.catch_weight[:, used, 0].mean(axis=0)
                scales = [
                    indices[f"{fleet}{AGE_MARK}{self.ages[age]}"].fitted()[0][0] for age in used
                ]
                weights[fleet] = (mass * scales) @ single[used]
                indices[fleet] = IndexSeries(
                    np.einsum("a,yam->ym", weights[fleet], numbers), rate[:, used] @ mass
                )
        return indices, weights

    def _patterns(self, years: int) -> Floats:
        """Selectivity in `selectivity_years`, or else in the last of the first so many years.

        A year without fishing takes the others' mean. If all are without, the years are counted
        back from the last that was fished.
        """
        count, level = min(self.settings.average_years, years), self.level(self.f[:years])
        if not (level > 0).any(axis=0).all():
            mend = "Name ages that are fished."
            raise InputError("model.fbar_ages", "no year shows any selectivity", mend)
        since_fished = (level[::-1] > 0).argmax(axis=0)
        end = years - np.where(since_fished < count, 0, since_fished)
        rows = np.maximum(end + np.arange(-count, 0)[:, None], 0)[:, None]
        recent = np.take_along_axis(self.f, rows, axis=0)
        if window := self.settings.selectivity_years:
            recent = self.f[self._rows(window)]
            if not (self.level(recent) > 0).any(axis=0).all():
                mend = "Give years with a catch."
                raise InputError("model.selectivity_years", "none of them was fished", mend)
        level = self.level(recent)[:, None]
        fished = level > 0
        patterns = np.where(fished, recent / np.where(fished, level, 1), 0)
        return np.where(fished, patterns, patterns.sum(axis=0) / fished.sum(axis=0))

    def _recent_selectivity(self, real_years: int, earlier: Floats) -> Floats:
        """The mean of the last years, with `earlier` for a real year or one without fishing."""
        count = self.settings.average_years
        recent = self.f[real_years:][-count:]
        level = self.level(recent)[:, None]
        patterns = np.where(level > 0, recent / np.where(level > 0, level, 1), earlier)
        return (patterns.sum(axis=0) + (count - len(recent)) * earlier) / count

    def recruitment(self, ssb: Floats, unfished: Floats, left_out: int = 0) -> PastRecruits:
        """The fit to the recruits. `unfished` is the future's spawning biomass per recruit."""
        rows = recruitment_rows(self.settings, self.years, self.ages, left_out)
        history = ssb, self.numbers[:, 0]
        return PastRecruits.of(
            self.settings, rows, self.ages[0], *history, unfished, self.resampling
        )

    def future_recruits(
        self, fit: PastRecruits, ssb: Floats, given: Floats | None, next_ssb: Floats
    ) -> dict[str, Any]:
        """The fields of an `AgeEnsemble` that make its recruits.

        Next year's may be `given`, and `next_ssb` is that year's spawning biomass.
        """
        row, parents = len(ssb) - (given is None), np.vstack([ssb, next_ssb])
        last = self.numbers[-1, 0] if given is None else given * np.ones_like(next_ssb)
        future = fit.future(self.years[0] + row, last, parents[max(row - self.ages[0], 0)])
        return future | {"first_recruits_vary": given is None}

    def _next_stock(
        self, ssb: Floats, fit: PastRecruits, fecundity: Floats, survivors: Floats | None
    ) -> Stock:
        past_ssb = spread(ssb[len(ssb) - self.ages[0] :], self.ages[0], ssb.shape[1])
        numbers = self.carried_forward()
        if survivors is not None:
            numbers[1:] = np.where(np.isnan(survivors[1:]), numbers[1:], survivors[1:])
        if survivors is None or np.isnan(survivors[0]).any():
            parents = past_ssb[0] if self.ages[0] else (numbers * fecundity).sum(axis=0)
            numbers[0] = recruits(fit.curve, parents)
        else:
            numbers[0] = survivors[0]
        return Stock(numbers, past_ssb)

    def details(self, ssb: Floats, fit: PastRecruits) -> xr.Dataset:
        """The first member's numbers, F and stock-recruit fit, with the range of a mixture's."""
        parents = np.append(np.full(self.ages[0], np.nan), ssb)[: len(ssb)]
        details = details_at_age(
            self.years,
            self.ages,
            numbers=self.numbers[..., 0],
            f=self.f[..., 0],
            parents=parents,
            informs=np.isin(range(len(ssb)), fit.used),
            curve=fit.curve,
            most_ssb=ssb.max(),
        )
        if self.settings.is_mixture and (size := len(fit.sd)) > 1:
            curves = [fit.curve.expected(np.full(size, x))[1:] for x in details["spawners"].values]
            for name, share in (("least", 0.05), ("most", 0.95)):
                details[f"{name}_expected_recruits"] = "spawners", np.quantile(curves, share, 1)
        return details


def details_at_age(
    years: range,
    ages: range,
    *,
    numbers: Floats,
    f: Floats,
    parents: Floats,
    informs: Flags,
    curve: StockRecruit,
    most_ssb: float,
) -> xr.Dataset:
    """What the figures of a stock by age draw. The curve is that of the first member."""
    grid = np.linspace(0, 1.05 * most_ssb, 100)
    return xr.Dataset(
        {
            "numbers_at_age": (("year", "age"), numbers),
            "f_at_age": (("year", "age"), f),
            "parent_ssb": ("year", parents),
            "informs_recruitment": ("year", informs),
            "expected_recruits": ("spawners", curve.take(np.zeros(100, int)).expected(grid)),
        },
        coords={"year": list(years), "age": list(ages), "spawners": grid},
    )


def with_details(conditioned: Conditioned, *details: xr.Dataset) -> Conditioned:
    """Add to what is stored."""
    return replace(
        conditioned,
        details=xr.merge([conditioned.details, *details], join="exact", compat="no_conflicts"),
    )
