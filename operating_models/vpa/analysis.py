"""A whole virtual population analysis: tuning, shrinkage and the bootstrap."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from mse.findings import LAST_F_ON_BOUND, NOT_CONVERGED
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from operating_models.age_structured.past import Past
from operating_models.age_structured.yearly_biology import YearlyBiology
from operating_models.vpa import adapt, closures, tuning
from operating_models.vpa.cohorts import Cohorts, Matrices
from operating_models.vpa.fleets import TuningFleet
from operating_models.vpa.keys import VpaKeys

# Shrinkage needs bootstrap variances. Fixed streams keep the best fit free of the scenario's seed.
_SHRINKAGE_STREAMS = Streams(seed=0, block=0, size=4000)
_MOST_ROUNDS = 300  # Of fitting, and then correcting the cohorts around a closure.


@dataclass(frozen=True)
class Fit:
    """Members of the analysis, with their faults."""

    stock: Matrices
    flags: dict[str, Flags] = field(default_factory=dict)

    def followed_by(self, others: "Fit") -> "Fit":
        """These members, then others that have the same kinds of flag."""
        stock = Matrices(
            *(np.concatenate(pair, axis=-1) for pair in zip(self.stock, others.stock, strict=True))
        )
        return Fit(
            stock, {words: np.append(own, others.flags[words]) for words, own in self.flags.items()}
        )


@dataclass(frozen=True)
class Analysis:
    """The data and the method. Without `given_f`, the last year's F is tuned to the fleets."""

    settings: VpaKeys
    years: range
    ages: range
    biology: YearlyBiology
    cohorts: Cohorts
    fleets: list[TuningFleet]
    given_f: Floats | None

    def until(self, years: int) -> Self:
        """The same analysis of the first so many years."""
        return replace(
            self,
            years=self.years[:years],
            biology=self.biology.until(years),
            cohorts=self.cohorts.until(years),
            fleets=[fleet.until(years) for fleet in self.fleets],
        )

    @property
    def weight_caught(self) -> Floats:
        """The weight of the catch, [year, age]."""
        return (self.cohorts.catch * self.biology.catch_weight)[..., 0]

    def past(self, stock: Matrices) -> Past:
        """The matrices with their labels and biology."""
        return Past(self.settings, self.years, self.ages, self.biology, *stock)

    def followed(self, stock: Matrices, fleet: TuningFleet) -> Floats:
        """The spawning biomass [year, batch], or that in mid-season at each year's selectivity."""
        past = self.past(stock)
        return past.series()["ssb"] if fleet.of_spawners else past.exploitable(stock.f)

    @cached_property
    def method(self) -> tuning.AdHoc | adapt.Adapt | None:
        """The tuning method, if there is one."""
        options = self.settings.tuning.resolved()
        if self.given_f is not None:
            return None
        if options.method != "adapt":
            later = [fleet.later for fleet in self.fleets if fleet.later]
            return tuning.AdHoc(self.cohorts, [*self.fleets, *later], options)
        return adapt.Adapt(
            self.cohorts,
            self.fleets,
            options,
            self.ages[:-1],
            self.followed,
        )

    def check(self) -> None:
        """Refuse data to which the method cannot be tuned."""
        if self.cohorts.closed[-1].any() and not isinstance(self.method, tuning.AdHoc):
            problem = f"there is no catch in {self.years[-1]} to work back from"
            mend = "Use ad hoc tuning, with a survey in that year; or set an earlier last_year."
            raise InputError("model.tuning", problem, mend)
        if self.method:
            self.method.check()
        if isinstance(self.method, tuning.AdHoc) and not self.method.tuned_ages().any():
            earlier = self.method.least_years
            problem = f"no fleet has data for {self.years[-1]} and {earlier} earlier years"
            mend = "Add the missing data, set an earlier last_year, or give terminal_f."
            raise InputError("model.fleets", problem, mend)

    @cached_property
    def terminal(self) -> tuning.Terminal:
        """The last year's F in the best fit."""
        if isinstance(self.method, tuning.AdHoc):
            return self.method.solve()
        cohorts, fleets = self.cohorts, self.fleets if self.method else []
        for _ in range(_MOST_ROUNDS):
            terminal = self._terminal_given(cohorts)
            if not cohorts.closed.any():
                return terminal
            factors, _ = closures.corrections(cohorts, cohorts.solve(terminal.f), fleets)
            if abs(np.log(factors)).max() < 1e-7:
                return terminal
            cohorts = replace(cohorts, anchors=cohorts.anchored * factors)
        return terminal._replace(converged=np.zeros(1, bool))

    def _terminal_given(self, cohorts: Cohorts) -> tuning.Terminal:
        """ADAPT's last F, or the one that is given, for these anchors."""
        if isinstance(self.method, adapt.Adapt):
            best = replace(self.method, cohorts=cohorts).best_fit()
            f, log_sd, converged = self.method.terminal_f(best.parameters), 0.0, best.converged
        else:
            assert self.given_f is not None
            f, log_sd, converged = self.given_f, self.settings.terminal_f_sd or 0, np.ones(1, bool)
        return tuning.Terminal(f, 0 * f, np.full_like(f, log_sd), converged, cohorts.anchors)

    @cached_property
    def settled(self) -> Cohorts:
        """The cohorts, with the best fit's anchors."""
        return replace(self.cohorts, anchors=self.terminal.anchors)

    @cached_property
    def unshrunk(self) -> Matrices:
        """The best fit, before any change to its recruits."""
        return self.settled.solve(self.terminal.f, self.terminal.uncaught)

    def best_fit(self) -> Fit:
        """The best fit, with its recruits shrunk."""
        return self._finish(self.unshrunk, self.terminal.converged, None)

    def bootstrap(self, streams: Streams) -> Fit:
        """The samples: Appendix II of Punt (1994) or, for ADAPT, Appendix III."""
        return self._finish(*self._resample(streams), streams)

    def _resample(self, streams: Streams) -> tuple[Matrices, Flags]:
        sd = self.cohorts.oldest_log_sd(self.unshrunk)
        noise = np.exp(sd * streams.normal("oldest F", 0, (len(self.years),)))
        if not self.cohorts.rule.geometric:
            noise *= np.exp(-(sd**2) / 2)
        if isinstance(self.method, adapt.Adapt):
            indices = self.method.usable().bootstrap(self.method.predict(self.unshrunk), streams)
            starts = np.repeat(np.log(self.terminal.f[self.method.estimated]), streams.size, axis=1)
            refits = replace(self.method, cohorts=self.settled).fit(
                indices, starts, np.arange(1, streams.size + 1), np.hstack([noise[:, :1], noise])
            )
            return self.settled.solve(
                self.method.terminal_f(refits.parameters), noise=noise
            ), refits.converged
        f, uncaught, log_sd, *_ = self.terminal
        errors = np.exp(np.nan_to_num(log_sd) * streams.normal("terminal F", 0, (len(f),)))
        tuned = np.broadcast_to(np.isfinite(log_sd), errors.shape)
        f = tuning.fill_untuned(
            np.minimum(f * errors, self.cohorts.max_f), tuned, self.unshrunk.f, self.cohorts
        )
        return self.settled.solve(f, uncaught / errors, noise), np.ones(streams.size, dtype=bool)

    @cached_property
    def _recruit_variances(self) -> Floats:
        """The bootstrap variance of each year's log recruits; infinite for a cohort of no fish."""
        recruits = self._resample(_SHRINKAGE_STREAMS)[0].numbers[:, 0]
        variances = np.log(np.where(recruits > 0, recruits, 1)).var(axis=1, ddof=1)
        return np.where(recruits.all(axis=1), variances, np.inf)

    def _finish(self, stock: Matrices, converged: Flags, streams: Streams | None) -> Fit:
        """Shrink the last recruitments, apply any multipliers, and flag the faults."""
        floor = adapt.MIN_F if isinstance(self.method, adapt.Adapt) else tuning.MIN_F
        last_f, caught = stock.f[-1, :-1], self.cohorts.catch[-1, :-1] > 0
        bounded = caught & ((last_f <= floor * 1.001) | (last_f >= self.cohorts.max_f * 0.999))
        recruits = self._shrunk(stock.numbers[:, 0], streams)
        for year, factor in self.settings.recruitment_multipliers.items():
            if year in self.years:
                row = self.years.index(year)
                recruits[row] = factor * recruits.get(row, stock.numbers[row, 0])
        stock, short = self.cohorts.replace_recruits(stock, recruits)
        flags = {
            NOT_CONVERGED: ~converged,
            f"{LAST_F_ON_BOUND} ({floor:g} or max_f)": bounded.sum(axis=0) > 0,
            "had a changed cohort too small to yield its catch": short,
        }
        return Fit(stock, flags)

    def _shrunk(self, recruits: Floats, streams: Streams | None) -> dict[int, Floats]:
        """Inverse-variance means of the last log recruits and the mean of the earlier ones."""
        first = len(self.years) - self.settings.shrink_years
        if first == len(self.years):
            return {}
        rows = [
            row
            for row in range(first)
            if recruits[row].all() and self.years[row] >= (self.settings.recruitment_from or 0)
        ]
        if len(rows) < 2:
            raise InputError(
                "model.shrink_years", "too few earlier recruitments are left", "Lower it."
            )
        variance = np.log(self.unshrunk.numbers[rows, 0, 0]).var(ddof=1)
        shrunk = {}
        for row in range(first, len(self.years)):
            towards = np.log(recruits[rows]).mean(axis=0)
            if streams:
                towards = towards + np.sqrt(variance) * streams.normal("shrinkage", self.years[row])
            own = variance / (variance + self._recruit_variances[row] + 1e-300)
            shrunk[row] = np.exp(
                own * np.log(np.maximum(recruits[row], 1e-300)) + (1 - own) * towards
            )
        return shrunk
