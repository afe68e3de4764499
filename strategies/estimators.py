"""Estimators that fit no model."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr

from mse.findings import unused
from mse.fisheries import Fisheries
from mse.ground import phrases
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.settings import Positive, Words, added
from mse.model import Model, Reference
from mse.sections import LogSd
from mse.strategy import (
    Assess,
    Assessment,
    Briefing,
    Estimator,
    Observations,
    Truth,
    choose_indices,
)
from strategies.index_rules import IndexChoice
from strategies.surveyed import REFERENCES, SurveyEstimate, Surveyor

__all__ = ["LatestSurvey", "Perfect", "Shortcut", "SurveyEstimate"]
_FAR = 20


def _assumed_recruits(value: Any) -> Any:
    if value == "geometric_mean" or (type(value) in (int, float) and 0 < value < np.inf):
        return value
    raise InputError("", f"{value!r} is not allowed", 'Give "geometric_mean", or a number above 0.')


if TYPE_CHECKING:
    AssumedRecruits = float | str
else:
    AssumedRecruits = Annotated[
        Any, PlainValidator(_assumed_recruits), Words('"geometric_mean" or a number')
    ]


class Perfect(Estimator):
    """The true stock and reference points, as of the end of the data that the lags allow."""

    reads_data = False
    reads_only_followed = True

    def start(self, observer: Briefing) -> Assess:
        return lambda seen, truth: Assessment(truth())

    def in_words(self) -> str:
        return "perfect knowledge, which no real assessment has"


class Shortcut(Estimator):
    """The true stock times an autocorrelated lognormal error, with the true reference points."""

    sd: LogSd = 0.2
    """The stationary log SD of the error, not that of its innovations."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """The correlation of the log error from one year to the next."""
    bias: Positive = 1.0
    """The mean of the error."""
    error_on: Literal["numbers", "f"] = added("numbers")
    """What the error multiplies: the numbers of fish; or, as in EqSim, the F that is advised."""
    recruitment: AssumedRecruits | None = None
    """The recruits that the forecast assumes after the data: a number, or the `geometric_mean` of
    the past ones. By default it knows the first year's, and takes the true curve for the rest."""
    recruitment_years: int | None = Field(None, ge=1)
    """The number of last years in that mean. By default, all."""
    reads_data = False
    reads_only_followed = True

    @property
    def needs_recruits(self) -> bool:
        return self.recruitment == "geometric_mean"

    def prepared(self, model: Model, indices: list[str]) -> Self:
        if self.recruitment is not None and not model.takes_assumed_recruits:
            problem = "this model cannot be forecast with assumed recruits"
            raise InputError("estimator.recruitment", problem, "Remove it.")
        return self

    def check(self, model: Model) -> list[str]:
        reason = 'recruitment is not "geometric_mean"'
        return list(
            unused("estimator", self, ["recruitment_years"] * (not self.needs_recruits), reason)
        )

    def start(self, observer: Briefing) -> Assess:
        errors = observer.streams.deviations(
            "assessment", observer.future, self.sd, (), self.autocorrelation
        )

        def assess(seen: Observations, truth: Truth) -> Assessment:
            error, on_f = self.bias * errors[seen.year], self.error_on == "f"
            stock = replace(truth(), f_error=error) if on_f else truth().scaled(error)
            if self.recruitment is None:
                return Assessment(stock)
            usual = self._geometric_mean(observer, truth)
            if self.needs_recruits:
                return Assessment(stock.with_recruits(usual))
            if not _FAR**-1 < float(self.recruitment) / np.median(usual) < _FAR:
                text = f"estimator.recruitment is over {_FAR} times above or below the past's"
                seen.warnings.add(f"{text} geometric mean. Are the units the same?")
            return Assessment(stock.with_recruits(np.full_like(usual, self.recruitment)))

        return assess

    def _geometric_mean(self, observer: Briefing, truth: Truth) -> Floats:
        """That of the true recruits so far, without any year that had none, [replicate]."""
        assert observer.records.recruits is not None
        past = observer.records.recruits[:, observer.members]
        recruits = np.vstack([past, *truth.recruits])[-(self.recruitment_years or 0) :]
        any_fish = recruits > 0
        logs = np.log(np.where(any_fish, recruits, 1)).sum(axis=0)
        return np.exp(logs / np.maximum(any_fish.sum(axis=0), 1)) * any_fish.any(axis=0)

    def in_words(self) -> str:
        side = "high" if self.bias > 1 else "low"
        bias = f", and is {phrases.percent(abs(self.bias - 1))} too {side} on average"
        words = f"a mock assessment that errs by about {phrases.percent(self.sd)}"
        return words + bias * (self.bias != 1)


class LatestSurvey(Estimator):
    """The latest value of an index over its estimated catchability, with the estimated
    reference points.
    """

    index: IndexChoice | None = None
    """The index, or a table of them by area. By default, the simulated survey."""
    reads_only_followed = True
    foresees_spawners = False
    _fisheries: Fisheries = PrivateAttr()

    @property
    def indices_followed(self) -> Collection[str]:
        assert isinstance(self.index, dict)
        return list(self.index.values())

    def lacks(self, reference: Reference, model: Model) -> str:
        return "" if reference in REFERENCES else "the survey estimator knows only F_MSY and F0.1"

    def prepared(self, model: Model, indices: list[str]) -> Self:
        ready = self.model_copy(
            update={"index": choose_indices(self.index, model, indices, "survey")}
        )
        ready._fisheries = model.fisheries
        return ready

    def start(self, observer: Briefing) -> Assess:
        surveyor = Surveyor(observer, list(self.indices_followed), self._fisheries)
        return lambda seen, _truth: Assessment(surveyor.estimate(seen))

    def in_words(self) -> str:
        return f"the latest value of {phrases.joined(self.indices_followed)}"
