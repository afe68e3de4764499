"""Rerunning a VPA on a batch of simulated data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.ground.arrays import Flags, Floats, spread
from mse.ground.errors import InputError, suggest
from mse.model import Model
from operating_models.age_structured.checks import check_frame
from operating_models.age_structured.ensemble import AgeEstimate
from operating_models.age_structured.past import AGE_MARK, Past
from operating_models.age_structured.yearly_biology import YearlyBiology
from operating_models.vpa.back_calculation import OldestAge
from operating_models.vpa.cohorts import Cohorts
from operating_models.vpa.fleets import TuningFleet
from operating_models.vpa.keys import VpaKeys
from operating_models.vpa.model import oldest_rule
from operating_models.vpa.tuning import MIN_F, AdHoc, Terminal

_KEYS = (
    "tuning", "natural_mortality", "plus_group_method", "oldest_rule", "oldest_ages",
    "oldest_slope", "fbar_ages", "status", "average_years", "recruitment", "recruitment_from",
    "breakpoint", "biology_years", "selectivity_years",
)  # fmt: skip
_ASSUMED = "natural_mortality", "weights", "maturity", "m_before_spawning", "f_before_spawning"
_NEGLIGIBLE = 1e-4  # A year's catch below this share of the greatest counts as a closure.


@dataclass(frozen=True)
class Rerun:
    """The method, and the biology that the assessor believes. Recruits are not shrunk."""

    settings: VpaKeys
    ages: range
    biology: YearlyBiology
    rule: OldestAge
    timing: Mapping[str, tuple[float, float]]
    """The part of the year that each fleet covers. By default, the middle of the season."""

    @staticmethod
    def check(truth: Model, keys: Mapping[str, Any]) -> None:
        """Refuse an operating model without catch at age, and keys that cannot apply."""
        if not hasattr(truth, "yearly_biology"):
            mend = "Use another estimator; or a vpa or assessment model, of one fleet and sex."
            raise InputError("type", "this operating model has no past catch at age", mend)
        for key in keys.keys() - _KEYS:
            raise InputError(f"model.{key}", "it cannot be set in the loop", suggest(key, _KEYS))

    @classmethod
    def of(cls, truth: Any, assumed: Any, settings: VpaKeys, own_mortality: bool) -> "Rerun":
        """For the catches of the model `truth`, with the life history of the model `assumed`."""
        ages = truth.ages
        rows, columns = (
            np.clip(np.array(own) - theirs[0], 0, len(theirs) - 1)
            for own, theirs in ((truth.years, assumed.years), (ages, assumed.ages))
        )
        believed = assumed.yearly_biology.arrays()
        biology = replace(
            truth.yearly_biology, **{name: believed[name][rows][:, columns] for name in _ASSUMED}
        )
        if settings.tuning.method == "adapt":
            raise InputError(
                "model.tuning", "ADAPT cannot be rerun in the loop", "Name an ad hoc method here."
            )
        biology = replace(
            biology,
            **{name: x.mean(axis=-1, keepdims=True) for name, x in biology.arrays().items()},
        )
        if own_mortality:
            given = np.array(settings.natural_mortality, ndmin=1)
            if (
                given.dtype.kind not in "if"
                or given.shape not in ((1,), (len(ages),))
                or given.min() < 0.001
            ):
                raise InputError(
                    "model.natural_mortality",
                    "it is not allowed here",
                    f"Give one M, or {len(ages)} by age.",
                )
            biology = replace(
                biology, natural_mortality=spread(given[:, None], *biology.weights.shape)
            )
        check_frame(settings, truth.years, ages)
        timing = getattr(truth, "index_timing", {}) | getattr(assumed, "index_timing", {})
        return cls(settings, ages, biology, oldest_rule(settings, ages, tuned=True), timing)

    def run(
        self,
        years: range,
        catch: Floats,
        surveys: Mapping[str, tuple[int, Floats]],
        start: Floats | None,
    ) -> tuple[AgeEstimate, Terminal, Flags]:
        """Tune to surveys of one age each, [year, batch]. Also says which fits are on a bound.

        The analysis ends with the last year that has a survey.
        """
        surveyed = np.any([np.isfinite(values[:, 0]) for _, values in surveys.values()], axis=0)
        count = len(years) - int(surveyed[::-1].argmax())
        years, catch = years[:count], catch[:count]
        surveys = {name: (age, values[:count]) for name, (age, values) in surveys.items()}
        settings, (_, ages, batch) = self.settings, catch.shape
        biology, middle = (
            self.biology.over(len(years), settings.average_years),
            1 - settings.fishing_season / 2,
        )
        # A sample with no fish of some age would lose a whole cohort, so it counts as very few.
        total = catch.sum(axis=1, keepdims=True)
        catch = np.maximum(catch, 1e-5 * total) * (total > _NEGLIGIBLE * total.max(axis=0))
        mortality = np.ascontiguousarray(biology.natural_mortality[..., 0])
        cohorts = Cohorts(
            catch,
            mortality,
            float(settings.fishing_season),
            self.rule,
            np.full(len(years), np.nan),
            float(settings.max_f),
        )
        tables: dict[str, Floats] = {}
        for name, (age, values) in surveys.items():
            fleet = name.rpartition(AGE_MARK)[0]
            tables.setdefault(fleet, np.full((len(years), ages - 1, batch), np.nan))[:, age] = (
                values
            )
        fleets = [
            TuningFleet(
                name, table, np.ones((len(years), 1, 1)), self.timing.get(name, (middle,) * 2)
            )
            for name, table in tables.items()
        ]
        method = AdHoc(cohorts, fleets, settings.tuning.resolved())
        if not method.tuned_ages().any():
            raise ValueError(f"no survey at age has data for {years[-1]} and enough earlier years")
        terminal = method.solve(start, tolerance=1e-4, iterations=300)
        stock = replace(cohorts, anchors=terminal.anchors).solve(terminal.f, terminal.uncaught)
        past = Past(settings, years, self.ages, biology, *stock)
        real_years = min(len(years), len(self.biology.weights))
        stocks = past.ensemble(own_selectivity=True, real_years=real_years)[0]
        bounded = ((terminal.f <= MIN_F) | (terminal.f >= settings.max_f)).any(axis=0)
        bounded &= ~cohorts.closed[-1]
        return (AgeEstimate.at_start(stocks, stocks.stock, years.stop), terminal, bounded)
