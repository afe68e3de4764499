"""Reading an assessment's results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mse.findings import CHOICE, START, Finding, caution, note, unused
from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Lengths
from mse.population.biology import Biology
from mse.readers import plausibility
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models.age_structured import from_r
from operating_models.age_structured.checks import check_chance, check_frame, check_future
from operating_models.age_structured.lengths import tabulated_lengths
from operating_models.age_structured.model import Tabulated
from operating_models.age_structured.past import Past, choose_years
from operating_models.age_structured.sources import Column, Sources, complete
from operating_models.age_structured.yearly_biology import BiologyReader, YearlyBiology
from operating_models.assessment import sam
from operating_models.assessment.keys import AssessmentKeys
from operating_models.assessment.next_year import first_biology, read_next_biology, read_next_year


@dataclass(frozen=True)
class GivenAssessment(Tabulated):
    """The results as given. The last axis of each array is the samples, or has length 1."""

    settings: AssessmentKeys
    past: Past
    survivors: Floats | None
    samples: int
    sources: Sources
    methods: tuple[str, ...] = ("none",)
    process_sd: Floats | None = None
    """[age, 1]"""
    next_biology: YearlyBiology | None = None
    """That of the year of the `survivors`, if it is known."""

    assesses = False

    @classmethod
    def read(cls, settings: AssessmentKeys, files: DataFiles) -> "GivenAssessment":
        return cls.of(settings, Sources.of(settings, files))

    @classmethod
    def of(cls, settings: AssessmentKeys, sources: Sources) -> "GivenAssessment":
        """The whole stock or, where the sources are divided, one sex with one fleet's F."""
        given, f_table = sources.read("numbers"), sources.read("f")
        if not (given.years and given.ages and len(given.ages) > 1):
            mend = "Give numbers by year, for two or more ages."
            raise InputError("numbers", "it is not by year and age", mend, file=given.file)
        # The model ends with the last year in which both F and the weights of the catch are known.
        keys = [key for key in ("catch_weights", "landings_weights") if key in sources][:1]
        filed = [key for key in keys if isinstance(sources.given[key], str | Column)]
        ends = [f_table, *map(sources.read, filed)]
        last = min(each.last_year or given.years[-1] for each in [given, *ends])
        years = choose_years(settings, given.years[0], last)
        ages = range(given.ages[0], given.ages[-1] + 1)
        check_frame(settings, years, ages)
        numbers, f = complete("numbers", given, years, ages), complete("f", f_table, years, ages)
        biology = BiologyReader(sources, years, ages, [ages], f * numbers, not sources.part).read()
        cut_short = settings.last_year is not None
        past = Past(settings, years, ages, biology, numbers, f)
        survivors, findings = read_next_year(given, past, cut_short)
        sources.warnings += findings
        next_biology = None if survivors is None else read_next_biology(sources, past)
        if next_biology:
            text = f"{years.stop} starts from the file's numbers, and keeps its own biology."
            sources.warnings.append(note(CHOICE, text))
        elif not cut_short:
            sources.warnings += sources.unused_years(years[-1])
        if not cut_short and (f_table.last_year or 0) > years[-1]:
            text = f"F after {years[-1]} is not used, as the numbers or the catch weights end then."
            sources.warnings.append(caution("unused", text))
        samples = len(sources.samples) or 1
        sources.warnings += sam.check(sources, past)
        offered = {
            "given": samples > 1,
            "covariance": samples == 1 and sam.last_state(sources, past) is not None,
            "bootstrap": samples == 1 and settings.is_mixture,
            "none": True,
        }
        methods = tuple(name for name, possible in offered.items() if possible)
        process_sd = sam.process_sd(settings.process_sd, sources, ages)
        return cls(settings, past, survivors, samples, sources, methods, process_sd, next_biology)

    @property
    def years(self) -> range:
        return self.past.years

    @property
    def yearly_biology(self) -> YearlyBiology:
        return self.past.biology

    @property
    def ages(self) -> range:
        return self.past.ages

    @property
    def greatest_catch(self) -> float:
        return float(self.past.series()["catch"].max())

    def lengths(self) -> Lengths | None:
        return tabulated_lengths(self.settings, self.ages, self.past.caught)

    def slips(self) -> Iterator[str]:
        return plausibility.in_weights(self.past.biology.catch_weight, self.past.biology.weights)

    def summary(self) -> list[str]:
        years, ages = self.years, self.past.ages
        start = "the last year's survivors"
        if self.survivors is not None:
            start = "given in part" if np.isnan(self.survivors).any() else "given"
        return [
            f"results: {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}+, samples: {self.samples}",
            f"numbers at the start of {years.stop}: {start}",
            *self.sources.summary(),
        ]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        return [
            *self.check_data(uncertainty, projection),
            *check_future(self.settings, projection, self.past.biology.has_discards),
        ]

    def check_data(
        self, uncertainty: Uncertainty, projection: Projection | None = None
    ) -> list[Finding]:
        """What was found in reading the tables, and what the samples leave out."""
        found = [Finding.of(text, "data") for text in self.sources.warnings]
        if self.samples > 1 and uncertainty.method == "none":
            text = (
                f"Only the mean of the {self.samples} samples is used: uncertainty.method is none."
            )
            found.append(note("unused", text))
        if uncertainty.method == "bootstrap":
            text = (
                "The samples differ only in their stock-recruit curves. The stock's present size "
                "is taken as known exactly, so the risk in the first years will be too low."
            )
            found.append(caution(START, text))
            found += unused("uncertainty", uncertainty, ["selectivity_sd"], "the past is given")
        frame = self.settings, self.years, self.ages
        return [*found, *check_chance(*frame, uncertainty, self.samples, projection)]

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        past, survivors = self.ensemble_past(uncertainty, seed)
        alike = uncertainty.method == "bootstrap"
        first = self.next_biology and partial(self._first_biology, uncertainty.method == "given")
        conditioned = past.conditioned(
            {}, own_selectivity=not alike, survivors=survivors, first=first
        )
        unknown = survivors is None or np.isnan(survivors).any(axis=-1, keepdims=True)
        stocks = replace(  # type: ignore[type-var]
            conditioned.ensemble, process_sd=self.process_sd, first_survivors_vary=unknown
        )
        found = list(conditioned.warnings)
        found += sam.check_spread(self.sources, past) if uncertainty.method == "covariance" else []
        given = uncertainty.method == "given"
        return replace(conditioned, ensemble=stocks, bayesian=given, warnings=found)

    def _first_biology(self, sampled: bool, usual: Biology) -> Biology:
        own, stock = self.next_biology, self.sources.r_stock("numbers")
        assert own and stock
        arrays = {name: _members(values, sampled) for name, values in own.arrays().items()}
        weights = (
            from_r.table(stock, "catch_weights", "") if "catch_weights" in stock.tables else None
        )
        weighed = weights is not None and (weights.on([self.years.stop], self.ages) > 0).all()
        return first_biology(replace(own, **arrays), usual, bool(weighed))

    def without_method(self, method: str) -> str:
        if method == "bootstrap" and self.samples == 1:
            return 'To bootstrap one curve, put it in a list, as in recruitment = ["ricker"].'
        return ""

    def ensemble_past(self, uncertainty: Uncertainty, seed: int) -> tuple[Past, Floats | None]:
        """As `members`, with the samples that the method of uncertainty makes."""
        past, survivors = self.members(uncertainty.method == "given")
        streams = Streams(seed, 0, uncertainty.samples)
        if uncertainty.method in ("bootstrap", "covariance"):
            shape = *past.numbers.shape[:2], 1 + uncertainty.samples
            past = replace(past, numbers=spread(past.numbers, *shape), f=spread(past.f, *shape))
            survivors = None if survivors is None else spread(survivors, *shape[1:])
        if uncertainty.method == "covariance":
            past, survivors = sam.with_last_year_drawn(self.sources, past, survivors, streams)
        return replace(past, resampling=streams), survivors

    def members(self, sampled: bool) -> tuple[Past, Floats | None]:
        """The past and next year's numbers. Member 0 is the mean of the samples, cell by cell."""
        members = partial(_members, sampled=sampled)
        past, size = self.past, 1 + self.samples * sampled
        shape = *past.numbers.shape[:2], size
        biology = {name: members(values) for name, values in past.biology.arrays().items()}
        past = replace(
            past,
            biology=replace(past.biology, **biology),
            numbers=spread(members(past.numbers), *shape),
            f=spread(members(past.f), *shape),
        )
        return past, None if self.survivors is None else members(self.survivors)


def _members(values: Floats, sampled: bool) -> Floats:
    """The mean of the samples [..., sample], and then any that are `sampled`."""
    mean = values.mean(axis=-1, keepdims=True)
    return np.concatenate([mean, values], axis=-1) if sampled and values.shape[-1] > 1 else mean
