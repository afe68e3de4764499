"""Reading an assessment's results."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mse.findings import Finding, caution, note
from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Lengths
from mse.readers import plausibility
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models.age_structured.lengths import tabulated_lengths
from operating_models.age_structured.model import Tabulated
from operating_models.age_structured.past import (
    Past,
    check_frame,
    check_future,
    choose_years,
)
from operating_models.age_structured.sources import Column, Sources, complete
from operating_models.age_structured.yearly_biology import BiologyReader, YearlyBiology
from operating_models.assessment.keys import AssessmentKeys
from operating_models.assessment.next_year import read_next_year


@dataclass(frozen=True)
class GivenAssessment(Tabulated):
    """The results as given. The last axis of each array is the samples, or has length 1."""

    settings: AssessmentKeys
    past: Past
    survivors: Floats | None
    samples: int
    sources: Sources
    methods: tuple[str, ...] = ("none",)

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
        sources.warnings += [] if cut_short else sources.unused_years(years[-1])
        if not cut_short and (f_table.last_year or 0) > years[-1]:
            text = f"F after {years[-1]} is not used, as the numbers or the catch weights end then."
            sources.warnings.append(caution("unused", text))
        samples = len(sources.samples) or 1
        methods = ("given", "none") if samples > 1 else ("none",)
        return cls(settings, past, survivors, samples, sources, methods)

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
        return tabulated_lengths(self.settings, self.ages, self.past.caught, self.past.biology)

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
            *self.check_data(uncertainty),
            *check_future(self.settings, projection, self.past.biology.has_discards),
        ]

    def check_data(self, uncertainty: Uncertainty) -> list[Finding]:
        """What was found in reading the tables, and any samples that go unused."""
        found = [Finding.of(text, "data") for text in self.sources.warnings]
        if self.samples > 1 and uncertainty.method == "none":
            text = (
                f"Only the mean of the {self.samples} samples is used: uncertainty.method is none."
            )
            found.append(note("unused", text))
        return found

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        sampled = uncertainty.method == "given"
        past, survivors = self.members(sampled)
        return replace(
            past.conditioned({}, own_selectivity=True, survivors=survivors), bayesian=sampled
        )

    def members(self, sampled: bool) -> tuple[Past, Floats | None]:
        """The past and next year's numbers. Member 0 is the mean of the samples, cell by cell."""

        def members(values: Floats) -> Floats:
            mean = values.mean(axis=-1, keepdims=True)
            return (
                np.concatenate([mean, values], axis=-1)
                if sampled and values.shape[-1] > 1
                else mean
            )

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
