"""Estimators that fit no model."""

from collections.abc import Collection
from typing import Self

from pydantic import Field, PrivateAttr

from mse.fisheries import Fisheries
from mse.ground.settings import Positive
from mse.model import Model, Reference
from mse.sections import LogSd
from mse.strategy import Assess, Assessment, Briefing, Estimator, choose_indices
from strategies.index_rules import IndexChoice
from strategies.surveyed import REFERENCES, SurveyEstimate, Surveyor

__all__ = ["LatestSurvey", "Perfect", "Shortcut", "SurveyEstimate"]


class Perfect(Estimator):
    """The true stock and reference points, as of the end of the data that the lags allow."""

    reads_data = False
    reads_only_followed = True

    def start(self, observer: Briefing) -> Assess:
        return lambda seen, truth: Assessment(truth())


class Shortcut(Estimator):
    """The true stock times an autocorrelated lognormal error, with the true reference points."""

    sd: LogSd = 0.2
    """The stationary log SD of the error, not that of its innovations."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """The correlation of the log error from one year to the next."""
    bias: Positive = 1.0
    """The mean of the error."""
    reads_data = False
    reads_only_followed = True

    def start(self, observer: Briefing) -> Assess:
        errors = observer.streams.deviations(
            "assessment", observer.future, self.sd, (), self.autocorrelation
        )
        return lambda seen, truth: Assessment(truth().scaled(self.bias * errors[seen.year]))


class LatestSurvey(Estimator):
    """The latest value of an index over its estimated catchability, with the estimated
    reference points.
    """

    index: IndexChoice | None = None
    """The index, or a table of them by area. By default, the simulated survey."""
    reads_only_followed = True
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
