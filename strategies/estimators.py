"""Estimators that fit no model."""

from pydantic import Field

from mse.sections import LogSd
from mse.settings import Positive
from mse.simulation.observation import Observer
from mse.strategy import Assess, Estimator


class Perfect(Estimator):
    """The true stock and reference points, as of the end of the data that the lags allow."""

    def start(self, observer: Observer) -> Assess:
        return lambda seen, truth: truth()


class Shortcut(Estimator):
    """The true stock times an autocorrelated lognormal error, with the true reference points."""

    sd: LogSd = 0.2
    """The stationary log SD of the error, not that of its innovations."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """The correlation of the log error from one year to the next."""
    bias: Positive = 1.0
    """The mean of the error."""

    def start(self, observer: Observer) -> Assess:
        errors = observer.streams.deviations(
            "assessment", observer.future, self.sd, (), self.autocorrelation
        )
        return lambda seen, truth: truth().scaled(self.bias * errors[seen.year])
