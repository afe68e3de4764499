"""Reading and checking the data of a VPA, and making an operating model of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mse.findings import caution
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Lengths
from mse.readers import plausibility
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models.age_structured.checks import check_chance, check_frame, check_future
from operating_models.age_structured.lengths import tabulated_lengths
from operating_models.age_structured.model import Tabulated
from operating_models.age_structured.past import Rate, with_details
from operating_models.age_structured.sources import Sources, complete, refuse_cells
from operating_models.age_structured.yearly_biology import BiologyReader, YearlyBiology
from operating_models.vpa.analysis import Analysis
from operating_models.vpa.back_calculation import OldestAge
from operating_models.vpa.catches import choose_ages, read_catch
from operating_models.vpa.checks import agrees_with_stated, check_data, stated_ratio
from operating_models.vpa.cohorts import Cohorts
from operating_models.vpa.diagnostics import residuals, retrospective, tracking
from operating_models.vpa.fleets import read_fleets
from operating_models.vpa.keys import VpaKeys


@dataclass(frozen=True)
class Vpa(Tabulated):
    """The model with its data."""

    settings: VpaKeys
    analysis: Analysis
    sources: Sources

    methods = ("none", "bootstrap")

    @classmethod
    def read(cls, settings: VpaKeys, files: DataFiles) -> "Vpa":
        sources = Sources.of(settings, files)
        years, in_file, by_age = read_catch(settings, sources, lambda own: cls.read(own, files))
        kept = in_file[-by_age.shape[1] :]
        ages = choose_ages(settings, kept, by_age)
        check_frame(settings, years, ages, settings.shrink_years)
        biology = BiologyReader(sources, years, kept, [ages, kept, in_file], by_age).read()
        if settings.ignore_discards:
            by_age = by_age * biology.landed_fraction
            biology = replace(biology, landed_fraction=np.ones_like(biology.landed_fraction))
        biology = biology.grouped(by_age, len(ages))
        catch = np.add.reduceat(by_age, np.arange(len(ages)), axis=1)
        fleets = read_fleets(settings, sources, years, ages, catch, biology.catch_weight)
        tuned = bool(fleets) and settings.terminal_f is None
        cohorts = Cohorts(
            catch,
            np.ascontiguousarray(biology.natural_mortality[..., 0]),
            float(settings.fishing_season),
            oldest_rule(settings, ages, tuned),
            _given_oldest(settings, sources, years, ages),
            float(settings.max_f),
        )
        given_f = None if tuned else _given_terminal(settings, sources, years, ages, catch)
        if len(sources.samples) > 1:
            raise InputError("model.data", "a VPA takes no samples", "Remove the `sample` column.")
        for year in settings.recruitment_multipliers.keys() - years:
            mend = f"Give a year of recruitment in {years[0]}-{years[-1]}."
            raise InputError("model.recruitment_multipliers", f"{year} is outside the data", mend)
        sources.warnings += [] if settings.last_year else sources.unused_years(years[-1])
        analysis = Analysis(settings, years, ages, biology, cohorts, fleets, given_f)
        analysis.check()
        return cls(settings, analysis, sources)

    @property
    def years(self) -> range:
        return self.analysis.years

    @property
    def catch_weight(self) -> Floats:
        """The weight of the catch, [year]."""
        return self.analysis.weight_caught.sum(axis=1)

    @property
    def yearly_biology(self) -> YearlyBiology:
        return self.analysis.biology

    @property
    def ages(self) -> range:
        return self.analysis.ages

    @property
    def has_discards(self) -> bool:
        return self.analysis.biology.has_discards

    @property
    def _rates(self) -> dict[str, Rate]:
        """The catch rates at age of the fleets that were still at work in the last year."""
        return {
            fleet.name: Rate(fleet.rates[..., 0], fleet.timing)
            for fleet in self.analysis.fleets
            if (fleet.observed[-1].any() or fleet.later) and (fleet.observed.sum(axis=0) > 2).any()
        }

    @property
    def index_timing(self) -> dict[str, tuple[float, float]]:
        """The part of the year that each of those covers."""
        return {name: rate.timing for name, rate in self._rates.items()}

    @property
    def index_years(self) -> dict[str, list[int]]:
        """A fleet with values in the year after the last catch has that year too."""
        later = {fleet.name: [self.years.stop] for fleet in self.analysis.fleets if fleet.later}
        years = np.array(self.years)
        return {
            name: [*years[np.isfinite(rate.values).any(axis=1)], *later.get(name, ())]
            for name, rate in self._rates.items()
        }

    @property
    def greatest_catch(self) -> float:
        return float(self.catch_weight.max())

    def lengths(self) -> Lengths | None:
        return tabulated_lengths(self.settings, self.ages, self.analysis.cohorts.catch)

    def slips(self) -> Iterator[str]:
        yield from plausibility.in_series("catch", self.years, self.catch_weight)
        biology, ratio = self.yearly_biology, stated_ratio(self.analysis, self.sources)
        # Millions of fish times grams are tonnes, as a stated total catch can confirm.
        confirmed = agrees_with_stated(ratio)
        yield from plausibility.in_weights(biology.catch_weight, biology.weights, confirmed)

    def summary(self) -> list[str]:
        analysis, years, ages = self.analysis, self.years, self.analysis.ages
        lines = [
            f"catch at age: {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+, "
            f"weighing {self.catch_weight[-1]:.5g} in the last year",
            f"tuning: {analysis.settings.tuning.method if analysis.method else 'none'}",
        ]
        for fleet in analysis.fleets if analysis.method else ():
            seen = fleet.observed.any(axis=1) | (
                fleet.biomass is not None and np.isfinite(fleet.biomass[:, 0])
            )
            span = np.array(years)[seen]
            lines.append(
                f"fleet {fleet.name}: " + (f"{span[0]}-{span[-1]}" if span.size else "no data")
            )
        return lines + self.sources.summary()

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        analysis, settings = self.analysis, self.analysis.settings
        needs_error = uncertainty.method == "bootstrap" or settings.shrink_years
        if analysis.method is None and needs_error and settings.terminal_f_sd is None:
            problem = "an untuned VPA has no error of its own to bootstrap or shrink by"
            raise InputError("model.terminal_f_sd", problem, "Give the log SD of terminal_f.")
        return [
            *check_data(analysis, self.sources, uncertainty),
            *check_future(settings, projection, self.has_discards),
            *check_chance(settings, self.years, self.ages, uncertainty, 1, projection),
        ]

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        analysis = self.analysis
        fit = best = analysis.best_fit()
        if uncertainty.method == "bootstrap":
            fit = best.followed_by(analysis.bootstrap(Streams(seed, 0, uncertainty.samples)))
        past = replace(analysis.past(fit.stock), resampling=Streams(seed, 0, uncertainty.samples))
        conditioned = past.conditioned(
            self._rates, own_selectivity=False, left_out=analysis.settings.shrink_years
        )
        (sigmas, misfit), (rho, peels) = residuals(analysis), retrospective(analysis, best)
        findings: list[str] = list(tracking(analysis))
        if analysis.method and self.settings.retrospective and not rho:
            text = "No shorter fit could be made, so the retrospective pattern is not known."
            findings.append(caution("retrospective", text))
        flags = {**fit.flags, **conditioned.flags}
        diagnostics = {**sigmas, **rho, **conditioned.diagnostics}
        findings += conditioned.warnings
        conditioned = replace(conditioned, flags=flags, diagnostics=diagnostics, warnings=findings)
        return with_details(conditioned, misfit, peels)


def oldest_rule(settings: VpaKeys, ages: range, tuned: bool) -> OldestAge:
    """The rule for F at the oldest age, checked against the ages."""
    iccat, geometric = settings.plus_group_method == "iccat", settings.oldest_rule == "geometric"
    if settings.oldest_ages > (most := len(ages) - (1 if iccat else 2)):
        raise InputError(
            "model.oldest_ages", "there are not so many younger ages", f"Give {most} or fewer."
        )
    if not geometric and settings.oldest_ages * settings.oldest_slope <= -1:
        raise InputError(
            "model.oldest_slope", "it makes F negative", "Keep it above -1 / oldest_ages."
        )
    return OldestAge(
        settings.oldest_ages, float(settings.oldest_slope), geometric, iccat, tuned and not iccat
    )


def _given_oldest(settings: VpaKeys, sources: Sources, years: range, ages: range) -> Floats:
    """F at the age below the plus group in each year, or NaN where the rule is to set it."""
    iccat = settings.plus_group_method == "iccat"
    if iccat and settings.oldest_f is not None:
        mend = 'Set plus_group_method = "lowestoft", or remove it.'
        raise InputError("model.oldest_f", "the iccat method solves for this F", mend)
    if iccat or "oldest_f" not in sources:
        return np.full(len(years), np.nan)
    table = sources.table("oldest_f", years, [ages])
    return np.append(
        complete("oldest_f", table, years[:-1], ages[-2:-1]), table.on(years[-1:], ages[-2:-1])
    )


def _given_terminal(
    settings: VpaKeys, sources: Sources, years: range, ages: range, catch: Floats
) -> Floats:
    if "terminal_f" not in sources:
        mend = "Give `fleets` or a `tuning_file`; or, for an untuned VPA, `terminal_f`."
        raise InputError("model.fleets", "there is nothing to tune to", mend)
    table, last = sources.table("terminal_f", years, [ages[:-1], ages]), years[-1:]
    f = complete("terminal_f", table, last, ages[:-1])
    bad = ((f == 0) & (catch[-1:, :-1] > 0)) | (f > settings.max_f)
    refuse_cells(
        "terminal_f",
        table,
        bad,
        last,
        ages,
        "is zero or above max_f",
        "Give the F that took the catch.",
    )
    return f[0]
