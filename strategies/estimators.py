"""Estimators that fit no model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field

from mse.arrays import Floats
from mse.estimate import Estimate
from mse.model import Model, Outcome, Reference
from mse.sections import LogSd
from mse.settings import Positive
from mse.simulation.observation import Observer
from mse.strategy import Assess, Assessment, Estimator, Observations, choose_indices
from strategies.index_rules import IndexChoice


class Perfect(Estimator):
    """The true stock and reference points, as of the end of the data that the lags allow."""

    def start(self, observer: Observer) -> Assess:
        return lambda seen, truth: Assessment(truth())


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
        return lambda seen, truth: Assessment(truth().scaled(self.bias * errors[seen.year]))


@dataclass(frozen=True)
class SurveyEstimate(Estimate):
    """A biomass [area, replicate] that is taken to stay as it is, and fixed reference points
    [area, 1].
    """

    known: Mapping[str, Floats]

    @property
    def past_f(self) -> Floats:
        return (self.known["f_current"] * np.ones_like(self.state))[None]

    @property
    def b0(self) -> Floats:
        return self.known["b0"]

    @property
    def bmsy(self) -> Floats:
        return self.known["bmsy"]

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        """Catch is in proportion to F x biomass, as it is at MSY."""
        unit = self.state * self.known["msy"] / (self.known["fmsy"] * self.known["bmsy"]) + 1e-300
        f = target[:, 0] if target_is_f else target.sum(axis=1) / unit
        return self.state, Outcome({"biomass": self.state}, (f * unit)[:, None], f)

    def reference_f(self, reference: Reference) -> Floats:
        name = {Reference("msy"): "fmsy", Reference("slope", 0.1): "f01"}.get(reference, "")
        if name not in self.known:
            raise ValueError(f"the survey estimator does not know {reference} in this model")
        return self.known[name] * np.ones_like(self.state)


class LatestSurvey(Estimator):
    """The latest value of an index over its estimated catchability, with the estimated
    reference points.
    """

    index: IndexChoice | None = None
    """The index, or a table of them by area. By default, the simulated survey."""

    def prepared(self, model: Model, indices: list[str]) -> Self:
        return self.model_copy(
            update={"index": choose_indices(self.index, model, indices, "survey")}
        )

    def start(self, observer: Observer) -> Assess:
        assert isinstance(self.index, dict)
        records, names = observer.records, list(self.index.values())
        stocks = records.main_stocks
        known = {name: values[stocks, None] for name, values in records.known.items()}
        # The fitted index for each unit of the biomass that status is measured in.
        scales = [
            np.mean(
                records.indices[name].fitted()[0]
                * records.indices[name].followed[-1]
                / records.current[k]
            )
            for name, k in zip(names, stocks, strict=True)
        ]

        def assess(seen: Observations, _truth: object) -> Assessment:
            biomass = np.array(
                [
                    seen.recent(name, 1)[1][0] / scale
                    for name, scale in zip(names, scales, strict=True)
                ]
            )
            return Assessment(SurveyEstimate(biomass, seen.years.stop, (), known))

        return assess
