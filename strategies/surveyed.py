"""A stock as the `survey` estimator sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mse.estimate import Estimate
from mse.fisheries import Fisheries
from mse.ground.arrays import Floats
from mse.ground.streams import Streams
from mse.model import NAMED_REFERENCES, Outcome, Reference
from mse.sections import Projection
from mse.strategy import Briefing, Observations

REFERENCES = {reference: name for name, reference in NAMED_REFERENCES.items()}
_PASSES = 3  # A survey in mid-year feels the catch, whose share of the stock the survey gives.
_LEAST = 1e-100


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
        name = REFERENCES.get(reference, "")
        if name not in self.known:
            raise ValueError(f"the survey estimator does not know {reference} in this model")
        return self.known[name] * np.ones_like(self.state)


@dataclass(frozen=True)
class ScaledFit(SurveyEstimate):
    """The same, with the catch at an F from the best fit, times `ratio` [area, replicate]."""

    fit: Estimate
    ratio: Floats

    @property
    def past_f(self) -> Floats:
        return self.fit.past_f

    @property
    def data_end(self) -> int:
        return self.fit.data_end

    @property
    def has_fleets(self) -> bool:
        return self.fit.has_fleets

    @property
    def biomass(self) -> Floats:
        return self.state

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        ratio = self.ratio[:, None]
        _, outcome = self.fit.advance(target if target_is_f else target / ratio, target_is_f)
        return self.state, Outcome({"biomass": self.state}, outcome.taken * ratio, outcome.f)

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        return self.ratio * self.fit.catch_at_mean_f(years, multiplier)

    def _next(self, state: Any, outcome: Outcome) -> Self:
        fit = self.fit.after(outcome.taken / self.ratio[:, None])
        return replace(super()._next(state, outcome), fit=fit)

    def scaled(self, factor: Floats) -> Self:
        return replace(super().scaled(factor), ratio=self.ratio * factor)


class Surveyor:
    """Follows one index in each area, over a block of replicates.

    An index gives the stock's size, but not what an F would catch from it. For that the best fit
    is carried forward, with expected recruitment, and fished as hard as the reported catch over
    the surveyed stock implies.
    """

    def __init__(self, observer: Briefing, names: list[str], fisheries: Fisheries) -> None:
        self._records = records = observer.records
        self._names, self._fisheries, self._size = names, fisheries, len(observer.members)
        self._series, stocks = [records.indices[name] for name in names], records.main_stocks
        self._known = {name: values[stocks, None] for name, values in records.known.items()}
        # What each index follows, for each unit of the biomass that status is measured in.
        units = [
            x.followed[-1] / records.current[k] for x, k in zip(self._series, stocks, strict=True)
        ]
        self._scales = np.array(
            [[np.mean(x.fitted()[0] * unit)] for x, unit in zip(self._series, units, strict=True)]
        )
        self._units = np.array(units)[:, records.best, None]
        self._fit = self._best_fit(observer.future)

    def _best_fit(self, future: range) -> Estimate | None:
        """The stock at the end of the data; None in a model that cannot give it, or its indices."""
        assert self._records.ensemble
        dynamics = self._records.ensemble.start(
            np.full(self._size, self._records.best),
            Projection(last_year=future[-1], recruitment_sd=0),
            Streams(0, 0, self._size),
        )
        if not hasattr(dynamics, "truth"):
            return None
        fit = dynamics.truth(getattr(dynamics, "expected", dynamics.initial), future.start, [])
        if fit is not None and any(series.stock is None for series in self._series):
            _, outcome = fit.advance(self._fisheries.divide(0.0, self._size), False)
            return fit if outcome.followed else None
        return fit

    def estimate(self, seen: Observations) -> Estimate:
        """The stock at the end of the data so far."""
        if self._fit is None:
            latest = np.array([seen.recent(name, 1)[1][0] for name in self._names])
            return SurveyEstimate(latest / self._scales, seen.years.stop, (), self._known)
        if self._fit.year == seen.data_end + 1:
            self._start(seen)
        while self._fit.year < seen.years.stop:
            self._fit = self._through_year(self._fit, seen)
        fit = self._fit
        return ScaledFit(self._biomass, fit.year, fit.fished, self._known, fit, self._ratio)

    def _start(self, seen: Observations) -> None:
        """Compare each index's last value in the real data's years with the best fit's."""
        records, ratios, biomasses = self._records, [], []
        assert records.best_biomass is not None
        for area, (name, series) in enumerate(zip(self._names, self._series, strict=True)):
            (year,), (value,) = seen.recent(name, 1, seen.data_end)
            row = records.years.index(year)
            expected = series.followed[row, records.best] / self._units[area] * self._scales[area]
            ratios.append(np.maximum(value / np.maximum(expected, _LEAST), _LEAST))
            biomasses.append(ratios[-1] * records.best_biomass[records.main_stocks[area], row])
        self._ratio, self._biomass = np.array(ratios), np.array(biomasses)

    def _through_year(self, fit: Estimate, seen: Observations) -> Estimate:
        """Take a year's reported catch, and compare any new value of each index."""
        row = seen.years.index(fit.year)
        surveyed = np.array([seen.indices[name][row] for name in self._names]) / self._scales
        new = np.isfinite(surveyed)
        for _ in range(_PASSES if new.any() else 0):
            _, outcome = fit.advance(self._catch(seen, row), False)
            followed = [
                series.measure(name, outcome)
                for name, series in zip(self._names, self._series, strict=True)
            ]
            ratio = np.maximum(surveyed / np.maximum(followed / self._units, _LEAST), _LEAST)
            biomass = ratio * fit.by_area(outcome.variables["biomass"])
            self._ratio = np.where(new, ratio, self._ratio)
            self._biomass = np.where(new, biomass, self._biomass)
        return fit.after(self._catch(seen, row))

    def _catch(self, seen: Observations, row: int) -> Floats:
        reported = seen.catch_by_fleet.get(seen.years[row], seen.catch[row])
        return self._fisheries.divide(reported / self._ratio, self._size)
