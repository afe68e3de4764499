"""From numbers and F by year and age to a conditioned operating model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mse.findings import unused
from mse.ground.arrays import Flags, Floats, Integers, spread
from mse.ground.errors import InputError
from mse.inference.stock_recruit import CurveFit, fit_curve
from mse.model import Conditioned, IndexSeries
from mse.population.catch import mean_numbers, share_caught
from mse.population.recruitment import StockRecruit, recruits
from mse.sections import Projection
from operating_models import shared_findings
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.quantities import management_quantities
from operating_models.age_structured.step import Stock
from operating_models.age_structured.yearly_biology import YearlyBiology

MIN_RECRUITMENTS = 3
CURVES = "beverton_holt", "ricker", "segmented"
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


def recruitment_rows(settings: TabulatedStock, years: range, ages: range, left_out: int) -> range:
    """The positions of the years whose recruits inform the future."""
    needs_parents = settings.recruitment in CURVES
    first = max(ages[0] if needs_parents else 0, (settings.recruitment_from or 0) - years[0])
    return range(first, len(years) - left_out)


def check_frame(settings: TabulatedStock, years: range, ages: range, left_out: int = 0) -> None:
    """Refuse settings that do not fit the years and ages."""
    usable = len(recruitment_rows(settings, years, ages, left_out))
    if usable < MIN_RECRUITMENTS or len(years) <= ages[0]:
        mend = f"Give more years: at least {MIN_RECRUITMENTS} of them, and more than the first age."
        raise InputError("model.recruitment", f"only {usable} years of recruits can be used", mend)
    if settings.average_years > len(years):
        raise InputError(
            "model.average_years", "the data are shorter", f"Give {len(years)} or fewer."
        )
    if settings.fbar_ages and not ages[0] <= settings.fbar_ages[0] <= min(
        settings.fbar_ages[1], ages[-1]
    ):
        mend = f"Give [first, last], starting within ages {ages[0]}-{ages[-1]}."
        raise InputError("model.fbar_ages", f"{settings.fbar_ages} is not allowed", mend)


def check_future(
    settings: TabulatedStock, projection: Projection | None, has_discards: bool
) -> list[str]:
    """Findings on the settings that make the future stock."""
    found: list[str] = []
    if settings.recruitment not in CURVES:
        cause = f'model.recruitment is "{settings.recruitment}"'
        found.append(
            shared_findings.level_recruitment(cause, 'Try "segmented" or "beverton_holt".')
        )
    if projection and settings.recruitment == "resample":
        keys = ["recruitment_sd", "recruitment_autocorrelation"]
        found += unused("projection", projection, keys, "past recruits are resampled")
    if not has_discards:
        keys = ["tac_limits", "discard_weights"]
        keys += [] if getattr(settings, "ignore_discards", False) else ["landings_weights"]
        found += unused("model", settings, keys, "nothing is discarded", "note")
    if settings.landed_fraction is not None and getattr(settings, "catch_numbers", True):
        keys = ["landings_numbers", "discard_numbers"]
        found += unused("model", settings, keys, "landed_fraction takes its place")
    return found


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
    ) -> tuple[AgeEnsemble, CurveFit, list[int]]:
        """The stocks at the end, their stock-recruit fit, and the positions of the years in it.

        Samples share the best fit's selectivity, unless `own_selectivity`. The last `left_out`
        recruitments do not inform the future. `survivors` are next year's numbers, with NaN for
        any that are not known. Years after the first `real_years` are simulated ones.
        """
        settings, ssb = self.settings, self.series()["ssb"]
        real = real_years or len(self.years)
        patterns = self._patterns(real)
        patterns = patterns if own_selectivity else patterns[..., :1]
        selectivity = patterns.mean(axis=0)
        if real < len(self.years):  # The real years stand as their mean, as they do in the truth.
            selectivity = self._recent_selectivity(real, selectivity)
        future = self.biology.until(real).future(
            patterns, settings.fishing_season, settings.status, selectivity
        )
        fit, years = self.recruitment(ssb, left_out)
        stocks = AgeEnsemble(
            first_year=self.years.stop,
            stock=self._next_stock(ssb, fit, future.fecundity, survivors),
            biology=future,
            curve=fit.curve,
            max_f=settings.max_f,
            past_f=self.f,
            tac_limits=settings.counted_by_tac(self.biology.has_discards),
            first_recruits_vary=survivors is None or bool(np.isnan(survivors[0]).any()),
            resampled=fit.deviations if settings.recruitment == "resample" else None,
            median_recruitment=settings.recruitment == "geometric_mean",
        )
        return stocks, fit, years

    def conditioned(self, rates: Mapping[str, Rate], **options: Any) -> Conditioned:
        """The ensemble that `options` give, with its quantities and history.

        `rates` are those of the fleets that carry on.
        """
        settings, series = self.settings, self.series()
        stocks, fit, years = self.ensemble(**options)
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
            self.details(series["ssb"][:, 0], fit, years),
            taken=series[limits][:, None, None],
            catch_at_age=self.caught,
            indices=indices,
        )

    def quantities(
        self, stocks: AgeEnsemble, fit: CurveFit
    ) -> tuple[dict[str, Floats], dict[str, Flags]]:
        """Those of the stocks that follow this past, each [member], and their flags."""
        settings = self.settings
        quantities, flags = management_quantities(stocks, with_fmax=True)
        if not quantities["b0"].all():
            problem = "on this curve the stock cannot replace itself, even unfished"
            raise InputError("model.recruitment", problem, 'Choose another, such as "segmented".')
        logs = np.log(fit.deviations)
        quantities["recruitment_sd"] = logs.std(axis=0, ddof=1)
        quantities["fbar"] = (
            self.level(self.f[-1]) if settings.fbar_ages else self.f[-1].mean(axis=0)
        )
        flags[f"had a {settings.recruitment} curve on a bound, which the data do not define"] = (
            fit.on_bound
        )
        return quantities, flags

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
        """Selectivity in each of the last of the first so many years.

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

    def recruitment(self, ssb: Floats, left_out: int) -> tuple[CurveFit, list[int]]:
        """The fit, and the positions of its years. Cohorts of no fish are left out."""
        rows = recruitment_rows(self.settings, self.years, self.ages, left_out)
        used = [row for row in rows if self.numbers[row, 0].all()]
        if len(used) < MIN_RECRUITMENTS:
            raise InputError(
                "model.recruitment", "too few cohorts have any fish", "Check the data for zeros."
            )
        parents = ssb[np.maximum(np.array(used) - self.ages[0], 0)]
        return fit_curve(self.settings.recruitment, parents, self.numbers[used, 0]), used

    def _next_stock(
        self, ssb: Floats, fit: CurveFit, fecundity: Floats, survivors: Floats | None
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

    def details(self, ssb: Floats, fit: CurveFit, used: list[int]) -> xr.Dataset:
        """The first member's numbers, F and stock-recruit fit."""
        parents = np.append(np.full(self.ages[0], np.nan), ssb)[: len(ssb)]
        return details_at_age(
            self.years,
            self.ages,
            numbers=self.numbers[..., 0],
            f=self.f[..., 0],
            parents=parents,
            informs=np.isin(range(len(ssb)), used),
            curve=fit.curve,
            most_ssb=ssb.max(),
        )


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
