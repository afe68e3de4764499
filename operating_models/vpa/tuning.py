"""Ad hoc tuning: the family of methods in Table 5.2.1 of the 1985 ICES methods report.

Each fleet's catchability at age, q = catch rate / mean numbers, is analysed over the earlier
years and predicted for the last. The last year's F is then scaled until its q is the predicted one.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, spread
from mse.ground.errors import InputError
from operating_models.vpa import closures
from operating_models.vpa.cohorts import Cohorts, Matrices
from operating_models.vpa.fleets import TuningFleet
from operating_models.vpa.keys import Tuning

MIN_F = 1e-6
_PATTERN_YEARS = 3


class Analysis(NamedTuple):
    """One fleet's catchability. Arrays are [age, batch]; NaN where the fleet gives no estimate."""

    name: str
    factor: Floats
    """Predicted q over the last year's q: the factor by which that year's F should change."""
    variance: Floats
    """The variance of the log of the factor or, on the linear scale, of the factor."""
    catch: Floats
    sigma: Floats
    """The residual SD; on the linear scale, as a share of the mean."""
    residuals: Floats
    """[year, age, batch]"""


class Terminal(NamedTuple):
    """The last year at the ages below the plus group, [age, batch]."""

    f: Floats
    uncaught: Floats
    """Numbers, at the ages that have an index but no catch."""
    log_sd: Floats
    """The error in F, or NaN at an age that no fleet tunes."""
    converged: Flags
    anchors: Floats | None = None
    """As in `Cohorts`."""


@dataclass(frozen=True)
class AdHoc:
    """A method, with the data to tune to."""

    cohorts: Cohorts
    fleets: list[TuningFleet]
    settings: Tuning

    @property
    def year_weights(self) -> Floats:
        """The weight of each year in the analysis, [year, 1, 1]. The last has none."""
        ago = np.arange(len(self.cohorts.catch))[::-1, None, None]
        taper = np.maximum(1 - (ago / (self.settings.taper_years or np.inf)) ** 3, 0) ** 3
        return taper * (ago > 0)

    @property
    def least_years(self) -> int:
        """The earlier years that a fleet needs at an age."""
        return 3 if self.settings.catchability == "constant" else 4

    def tuned_ages(self) -> Flags:
        """The ages at which some fleet has the last year and enough earlier ones."""
        seen = [fleet.observed for fleet in self.fleets]
        seen = [np.any(seen, axis=0)] if self.settings.pooled else seen
        counted = self.year_weights[..., 0] > 0
        enough = [s[-1] & ((s & counted).sum(axis=0) >= self.least_years) for s in seen]
        return np.any(enough, axis=0) & self.cohorts.tunable

    def check(self) -> None:
        """Refuse to pool fleets whose fishing powers cannot be compared."""
        if self.settings.pooled:
            for age, seen in enumerate(
                np.transpose([fleet.observed for fleet in self.fleets], (2, 0, 1))
            ):
                present = seen[seen.any(axis=1)]
                if len(present) and not present.all(axis=0).any():
                    problem = f"the fleets share no year at the model's age number {age + 1}"
                    raise InputError(
                        "model.tuning.pooled", problem, "Leave a fleet out, with use = false."
                    )

    def solve(
        self, start: Floats | None = None, tolerance: float = 1e-8, iterations: int = 2000
    ) -> Terminal:
        """Iterate to the last year's F. Each member stops when it has converged."""
        batch = max(self.cohorts.catch.shape[2], *(fleet.numbers.shape[2] for fleet in self.fleets))
        shape = self.cohorts.catch.shape[1] - 1, batch
        f = spread(self.cohorts.mortality[-1, :-1, None] if start is None else start, *shape)
        # Where there is an index but no catch, start from the cohort's size a year earlier.
        uncaught = spread(self.cohorts.catch.max(axis=(0, 1)) * 10, *shape)
        log_sd, active = np.full(shape, np.nan), np.arange(batch)
        anchors = spread(self.cohorts.anchored, len(self.cohorts.catch), batch)
        # An age that swings to and fro, as at a high F or under a late survey, takes shorter steps.
        stride, last_step = np.full(shape, 0.8), np.zeros(shape)
        for _ in range(iterations):
            cohorts = replace(self.cohorts.take(active), anchors=anchors[:, active])
            some = AdHoc(cohorts, [each.take(active) for each in self.fleets], self.settings)
            stock = cohorts.solve(f[:, active], uncaught[:, active])
            factor, log_sd[:, active] = some.combine(some.analyse(stock))
            no_catch = cohorts.catch[-1, :-1] == 0
            tuned = np.isfinite(factor) & (self.cohorts.tunable[:, None] | cohorts.closed[-1])
            logs = np.log(np.clip(np.where(tuned, factor, 1), 0.2, 5))
            swings = logs * last_step[:, active] < -0.9 * last_step[:, active] ** 2
            stride[:, active] = np.maximum(stride[:, active] * np.where(swings, 0.7, 1), 0.1)
            step, last_step[:, active] = np.exp(stride[:, active] * logs), logs
            new_f: Floats = np.clip(f[:, active] * step, MIN_F, self.cohorts.max_f)
            new_f = fill_untuned(new_f, tuned, stock.f, self.cohorts)
            change = abs(np.log(np.where(no_catch, step, new_f / f[:, active]))).max(axis=0)
            others: Floats | float = 0.0  # The factor on the ages with no catch and no index.
            if cohorts.closed.any():
                older, untuned = closures.corrections(cohorts, stock, some.fleets, ~tuned)
                anchors[:, active] *= older
                others = untuned * cohorts.closed[-1]
                change = np.maximum(change, abs(np.log([*older, *untuned])).max(axis=0))
            f[:, active] = new_f
            uncaught[:, active] *= np.where(tuned, 1 / step, others)
            active = active[change > tolerance]
            if not active.size:
                break
        return Terminal(f, uncaught, log_sd, ~np.isin(np.arange(batch), active), anchors)

    def analyse(self, stock: Matrices) -> list[Analysis]:
        """Regress each fleet's catchability, or that of all fleets pooled."""
        present = [
            self.cohorts.mean_numbers(stock, fleet.timing, fleet.year_on)[:, :-1]
            for fleet in self.fleets
        ]
        if not self.settings.pooled:
            return [
                self._regress(fleet.name, fleet.numbers, fleet.effort, numbers)
                for fleet, numbers in zip(self.fleets, present, strict=True)
            ]
        # Efforts are made comparable by each fleet's mean catchability in the years all share.
        seen = np.array([fleet.observed for fleet in self.fleets])[..., None]
        shared = (seen | ~seen.any(axis=1, keepdims=True)).all(axis=0)
        catch = effort = exposure = np.zeros_like(present[0])
        for fleet, numbers, observed in zip(self.fleets, present, seen, strict=True):
            q = fleet.rates / np.where(numbers > 0, numbers, np.inf)
            power = np.where(shared & observed, q, 0).sum(axis=0)
            standard = np.where(
                observed, fleet.effort * power / np.maximum(shared.sum(axis=0), 1), 0
            )
            catch, effort = catch + np.where(observed, fleet.numbers, 0), effort + standard
            exposure = exposure + standard * numbers
        effort = np.where(effort > 0, effort, np.nan)
        return [self._regress("pooled", catch, effort, exposure / effort)]

    @np.errstate(divide="ignore", invalid="ignore")
    def _regress(self, name: str, catch: Floats, effort: Floats, numbers: Floats) -> Analysis:
        logs = self.settings.scale == "log"
        q = catch / effort / numbers
        usable = np.isfinite(q) & (q > 0)
        y = np.where(usable, np.log(q) if logs else q, 0)
        weights = usable * self.year_weights
        total = weights.sum(axis=0)
        mean = (weights * y).sum(axis=0) / total
        # `leverage` holds each year's share in the prediction for the last.
        fitted, leverage = mean, weights / total
        freedom = total - (weights * leverage).sum(axis=0)
        if self.settings.catchability != "constant":
            size = numbers if self.settings.catchability == "stock_size" else effort
            x = np.log(size) if logs else size
            x = np.arange(len(q))[:, None, None] if self.settings.catchability == "time" else x
            x = np.where(usable, x, 0)
            scale = (weights * x * x).sum(axis=0)
            x = x - (weights * x).sum(axis=0) / total
            spread_of_x = (weights * x * x).sum(axis=0)
            # A variable that does not vary, such as a survey's effort, explains nothing.
            pull = np.where(spread_of_x > 1e-12 * scale, weights * x / spread_of_x, 0)
            fitted, leverage = mean + x * (pull * y).sum(axis=0), leverage + pull * x[-1]
            freedom = freedom - (weights * pull * x).sum(axis=0)
        fitted = np.broadcast_to(fitted, y.shape)
        variance = (weights * (y - fitted) ** 2).sum(axis=0) / freedom
        enough = (weights > 0).sum(axis=0) >= self.least_years
        factor = np.exp(fitted[-1] - y[-1]) if logs else fitted[-1] / y[-1]
        unit = 1.0 if logs else mean
        return Analysis(
            name,
            np.where(enough & usable[-1] & (factor > 0), factor, np.nan),
            variance * (1 + (leverage**2).sum(axis=0)) / (1.0 if logs else y[-1] ** 2) + 1e-20,
            np.broadcast_to(catch[-1], factor.shape),
            np.where(enough, np.sqrt(variance) / unit, np.nan),
            np.where(usable & enough, (y - fitted) / unit, np.nan),
        )

    @np.errstate(divide="ignore", invalid="ignore")
    def combine(self, analyses: list[Analysis]) -> tuple[Floats, Floats]:
        """The fleets' joint factor on F [age, batch], and its log SD."""
        factor = np.array([each.factor for each in analyses])
        known = np.isfinite(factor)
        factor = np.where(known, factor, 1)
        variance = np.where(known, [each.variance for each in analyses], 1)
        by_catch, logs = self.settings.combine == "catch", self.settings.scale == "log"
        weights = np.where(
            known, [each.catch for each in analyses] if by_catch else 1 / variance, 0
        )
        weights = weights / weights.sum(axis=0)
        if logs and not by_catch:
            joint = np.exp((weights * np.log(factor)).sum(axis=0))
        else:
            joint = (weights * factor).sum(axis=0)
        joint_variance = (weights**2 * variance).sum(axis=0)
        return joint, np.sqrt(joint_variance if logs else np.log1p(joint_variance / joint**2))


def fill_untuned(f: Floats, tuned: Flags, past_f: Floats, cohorts: Cohorts) -> Floats:
    """Set the last year's F [age, batch] at the ages that no fleet tunes.

    Above the oldest tuned age it is the mean of the ages below, as for the oldest age. Elsewhere
    it keeps the ratio to the tuned ages that it had in the three years before.
    """
    if tuned.all():
        return f
    recent = past_f[-1 - _PATTERN_YEARS : -1, :-1].sum(axis=0)
    level = (f * tuned).sum(axis=0) / np.maximum((recent * tuned).sum(axis=0), 1e-300)
    f = np.where(tuned | ~tuned.any(axis=0), f, recent * level)
    older = (np.cumsum(tuned[::-1], axis=0)[::-1] == 0) & tuned.any(axis=0)
    for age in np.flatnonzero(older.any(axis=1)):
        f[age] = np.where(older[age], f[max(age - cohorts.rule.ages, 0) : age].mean(axis=0), f[age])
    return np.clip(f, MIN_F, cohorts.max_f)
