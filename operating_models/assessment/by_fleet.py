"""An assessment's results by fleet, by sex, or by both."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mse.findings import CHOICE, listed, note
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, Lengths
from mse.sections import Projection, Uncertainty
from operating_models.age_structured.checks import check_future
from operating_models.age_structured.fleets import (
    FleetHistory,
    WithFleets,
)
from operating_models.age_structured.lengths import lengths_of_sexes
from operating_models.age_structured.past import STATUS
from operating_models.age_structured.sources import Sources
from operating_models.assessment.divided import Divided
from operating_models.assessment.keys import AssessmentKeys
from operating_models.assessment.model import GivenAssessment

_OF_ONE_FLEET = "biology_years", "selectivity_years", "drawn_by_year", "process_sd"


@dataclass(frozen=True)
class AssessmentByFleet(WithFleets):
    """Each sex is a morph, and the year is one season."""

    settings: AssessmentKeys
    parts: list[list[GivenAssessment]]
    """[sex][fleet], each with that fleet's F alone."""
    sexes: list[str]
    fleets: tuple[str, ...]
    methods: tuple[str, ...] = ("none",)

    keys_for_lengths = ("growth",)

    @classmethod
    def read(cls, settings: AssessmentKeys, sources: Sources) -> "AssessmentByFleet":
        for key in (x for x in _OF_ONE_FLEET if getattr(settings, x)):
            mend = "Remove it; or give the stock as a whole, without the columns fleet and sex."
            raise InputError(f"model.{key}", "it cannot be used with fleets or sexes", mend)
        sexes, fleets = (list(sources.parts[name]) or [""] for name in ("sex", "fleet"))
        parts = [[_part(settings, sources, sex, fleet) for fleet in fleets] for sex in sexes]
        frames = [[_frame(each) for each in own] for own in parts]
        for (s, sex), (k, fleet) in itertools.product(enumerate(sexes), enumerate(fleets)):
            if frames[s][k] != frames[0][0]:
                theirs = f"{_named(sexes[0], fleets[0])} has {frames[0][0]}"
                problem = f"{_named(sex, fleet)} has {frames[s][k]}, but {theirs}"
                raise InputError("model.f", problem, "Give each the same, with 0 for no F.")
            if not np.allclose(
                parts[s][k].past.biology.fecundity, parts[s][0].past.biology.fecundity
            ):
                problem = "the fleets' catch weights differ, so cannot stand in for it"
                raise InputError("model.weights", problem, "Give the weights in the stock.")
        if not np.all(sum(own[0].past.series()["ssb"] for own in parts)):
            raise InputError("model.maturity", "no fish spawn", "Let some age above 0 be mature.")
        # A name that is a number would be taken for a year in a table of TACs.
        names = tuple(f"fleet_{x}" if x.isdigit() else x or "fleet" for x in fleets)
        return cls(settings, parts, sexes, names, parts[0][0].methods)

    @cached_property
    def _given(self) -> Divided:
        sampled = self.parts[0][0].samples > 1
        return self._divided(Uncertainty(method="given" if sampled else "none"), 0)

    def _divided(self, uncertainty: Uncertainty, seed: int) -> Divided:
        members = [[x.ensemble_past(uncertainty, seed) for x in own] for own in self.parts]
        pasts = [[past for past, _ in own] for own in members]
        return Divided(self.settings, self.fleets, pasts, [own[0][1] for own in members])

    @property
    def history(self) -> FleetHistory:
        return self._given.history

    @property
    def recent_years(self) -> int:
        return self.settings.average_years

    @property
    def ages(self) -> range:
        return self.parts[0][0].ages

    @property
    def status(self) -> str:
        return STATUS[self.settings.status]

    def varies_by_itself(self) -> bool:
        return self.parts[0][0].varies_by_itself()

    @property
    def f_means(self) -> str:
        return self.settings.f_means

    @property
    def resamples(self) -> bool:
        return self.settings.is_mixture

    def lengths(self) -> Lengths | None:
        return lengths_of_sexes(self._given.by_sex)

    def slips(self) -> Iterator[str]:
        return iter(dict.fromkeys(text for own in self.parts for x in own for text in x.slips()))

    def summary(self) -> list[str]:
        sexes = [f"sexes: {', '.join(self.sexes)}"] if len(self.sexes) > 1 else []
        return [*self.parts[0][0].summary(), f"fleets: {', '.join(self.fleets)}", *sexes]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        found: list[str] = [*self.parts[0][0].check_data(uncertainty, projection)]
        found += check_future(self.settings, projection, self.history.has_discards)
        if len(self.sexes) > 1:
            pairs = zip(self.sexes, self.parts, strict=True)
            mature = [sex for sex, own in pairs if own[0].past.biology.fecundity.any()]
            text = f"The spawning biomass is that of the sexes with any maturity: {listed(mature)}."
            found.append(note(CHOICE, text))
        return [*found, *self.history.choices(self.recent_years)]

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        sampled = uncertainty.method == "given"
        return replace(self._divided(uncertainty, seed).conditioned(), bayesian=sampled)


def _frame(part: GivenAssessment) -> str:
    samples = f" in {part.samples} samples" * (part.samples > 1)
    return f"ages {part.ages[0]}-{part.ages[-1]} of {part.years[0]}-{part.years[-1]}{samples}"


def _named(sex: str, fleet: str) -> str:
    return ", ".join(f"{kind} {name}" for kind, name in (("sex", sex), ("fleet", fleet)) if name)


def _part(settings: AssessmentKeys, sources: Sources, sex: str, fleet: str) -> GivenAssessment:
    """Its findings join those of `sources`, and any error names it."""
    part = {"sex": sex, "fleet": fleet}
    try:
        return GivenAssessment.of(settings, replace(sources, part=part))
    except InputError as error:
        if not error.place.startswith("line"):
            error.problem += f" ({_named(sex, fleet)})"
        raise
