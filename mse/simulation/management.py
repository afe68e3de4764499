"""Carrying out a strategy: what it is shown, when it decides, and what becomes of its advice."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.arrays import Flags, Floats, spread
from mse.estimate import Estimate
from mse.findings import CHOICE, note
from mse.fisheries import Amount, Fisheries
from mse.limits import Limits, Reopening
from mse.model import Dynamics, Outcome
from mse.simulation.observation import Logbook, Observer
from mse.strategy import Effort, Observations, Strategy

_LAPSED = note(
    CHOICE, "max_increase lapsed after a closure. Set limits.reopening_tac to bound the first TAC."
)


class AdviceFailed(Exception):
    """A strategy raised an error, or gave something that is not advice."""


@dataclass(frozen=True)
class Decision:
    """Arrays are [area, season, replicate]. With `f`, the TAC is not yet known."""

    advice: Floats
    tac: Floats
    flags: Mapping[str, Flags]
    """Those that are raised anywhere: `fallback`, `limited_up`, `limited_down`, `fit_failed` and
    `fit_on_bound`."""
    f: Floats | None = None


class Manager:
    """One strategy's decisions over a block of replicates. The strategy never sees the manager."""

    def __init__(
        self,
        strategy: Strategy,
        dynamics: Dynamics,
        observer: Observer,
        fisheries: Fisheries,
        last_catch: Floats,
    ) -> None:
        self.warnings: set[str] = set()
        self._strategy, self._dynamics, self._fisheries = strategy, dynamics, fisheries
        self._first, self._replicates = observer.future.start, last_catch.shape[-1]
        self._logbook = (
            Logbook(observer, strategy.needs_ages, strategy.indices_read, strategy.indices_followed)
            if strategy.feedback
            else None
        )
        self._records = observer.records
        self._reopening = Reopening.of(strategy.limits.reopening_tac, self._records.catch[..., 0])
        self._assess = strategy.estimator.start(observer) if strategy.estimator else None
        self._tacs: dict[int, Floats] = {self._first - 1: last_catch}
        self._states: dict[int, Any] = {}
        self._fished: list[Floats] = []
        self._last_advice = last_catch.sum(axis=1)
        self._memory: dict[str, Any] = {}
        self._standing: tuple[int, Decision] | None = None
        self._limits_apply: Flags | bool = True
        self._fit_flags: dict[str, Flags] = {}
        names = ["fallback", *["limited_up", "limited_down"] * strategy.limits.active]
        names += ["fit_failed", "fit_on_bound"] * bool(
            strategy.estimator and strategy.estimator.fits
        )
        self._lowered = dict.fromkeys(names, np.zeros(last_catch.shape, dtype=bool))

    def recorded(self, decision: Decision) -> dict[str, Any]:
        """What is stored of a decision."""
        return {"advice": decision.advice, "tac": decision.tac, **self._lowered, **decision.flags}

    def begin(self, year: int, state: Any) -> None:
        """Note the true state, which only an estimator may ask for."""
        self._year, self._states[year] = year, state
        self._states.pop(year - self._strategy.lag, None)

    def end(self, year: int, decision: Decision, outcome: Outcome) -> None:
        """Note what was decided and what happened."""
        self._tacs[year] = decision.tac
        self._fished.append(outcome.f)
        if self._logbook:
            self._logbook.record(year, outcome)

    def fix(self, catch: Amount) -> Decision:
        """A catch that is already decided."""
        tac = self._fisheries.divide(catch, self._replicates)
        self._last_advice = tac.sum(axis=1)
        if self._strategy.limits.on_change:  # The next TAC must be within reach of this one.
            self._standing = None
        return Decision(tac, tac, {})

    def decide(self, year: int) -> Decision:
        """The standing decision within a management interval, or else a new one."""
        strategy = self._strategy
        if self._standing and strategy.feedback and year < self._standing[0] + strategy.interval:
            return self._standing[1]
        try:
            seen = self._observe(year)
            advice = strategy.advise(seen)
            if advice is None:
                raise TypeError("it returned no advice")
            self._limits_apply = strategy.limits.applies(seen)
            areas, seasons, replicates = self._tacs[year - 1].shape
            if isinstance(advice, Effort):
                f = spread(spread(advice.f, areas, replicates)[:, None], areas, seasons, replicates)
                usable = np.isfinite(f) & (f >= 0)
                decision = Decision(f, f, {"fallback": ~usable}, np.where(usable, f, 0))
            else:
                decision = self._settle(self._fisheries.divide(advice, replicates))
        except Exception as error:
            raise AdviceFailed(f"in {year}, {type(error).__name__}: {error}") from error
        self._standing = year, decision
        return decision

    def convert(self, decision: Decision, taken: Floats) -> Decision:
        """The decision to fish at an F, as the TAC that it takes."""
        return replace(
            self._settle(np.where(decision.flags["fallback"], np.nan, taken)), f=decision.f
        )

    def _settle(self, advice: Floats) -> Decision:
        """Put the fallback in the place of unusable advice, and then apply the limits."""
        strategy, last, divide = self._strategy, self._tacs[self._year - 1], self._fisheries.divide
        flags = {
            name: np.broadcast_to(raised[:, None], last.shape)
            for name, raised in self._fit_flags.items()
        }
        if flags:
            advice = np.where(flags["fit_failed"], np.nan, advice)
        tac, earlier = advice, self._last_advice
        self._last_advice = advice.sum(axis=1)
        if not (advice.min() >= 0 and advice.max() < np.inf):
            flags["fallback"] = unusable = ~(np.isfinite(advice) & (advice >= 0))
            stated = strategy.fallback
            fallback = last if stated is None else divide(stated, self._replicates)
            tac = np.where(unusable, fallback, advice)
            self._last_advice = np.where(unusable.any(axis=1), earlier, self._last_advice)
        if strategy.limits.active:
            total = tac.sum(axis=1)
            allowed = self._limit(total, last.sum(axis=1))
            up, down = (
                np.broadcast_to(each[:, None], last.shape)
                for each in (allowed > total, allowed < total)
            )
            tac = np.where(up | down, divide(allowed, self._replicates), tac)
            flags |= {"limited_up": up, "limited_down": down}
        return Decision(advice, tac, flags)

    @cached_property
    def _limits(self) -> Limits:
        return self._strategy.limits.with_reopening(self._reopening)

    def _limit(self, wanted: Floats, last: Floats) -> Floats:
        limits, reopening = self._limits, self._reopening
        allowed = limits.apply(wanted, last, self._limits_apply)
        if limits.max_increase is not None and not reopening.stated:
            closed = last <= reopening.closed_below
            if (closed & (allowed > last * (1 + limits.max_increase))).any():
                self.warnings.add(_LAPSED)
        return allowed

    def _observe(self, year: int) -> Observations:
        last_tac, last_advice = self._tacs[year - 1].sum(axis=1), self._last_advice.copy()
        last_tac.flags.writeable = last_advice.flags.writeable = False
        seen = Observations(
            year, last_tac, last_advice, self._memory, self.warnings, reopening=self._reopening
        )
        if self._logbook is None:
            return seen
        years, catch, indices, ages = self._logbook.until(year - self._strategy.lag)
        seen = replace(
            seen,
            years=years,
            data_end=self._first - 1,
            catch=catch,
            indices=indices,
            catch_at_age=ages,
        )
        if self._assess is None:
            return seen
        estimate, failed, on_bound = self._assess(seen, self._truth(max(years.stop, self._first)))
        if failed is not None and on_bound is not None:
            self._fit_flags = {"fit_failed": failed, "fit_on_bound": on_bound}
        while estimate.year < year:  # Forecast through the years that the data do not reach.
            past = estimate.year - self._records.years.start
            estimate = estimate.after(
                self._tacs[estimate.year] if estimate.year in self._tacs else self._past_catch(past)
            )
        return replace(seen, assessed=estimate)

    def _past_catch(self, row: int) -> Floats:
        return self._fisheries.divide(self._records.catch[row, :, :1], self._replicates)

    def _truth(self, year: int) -> Callable[[], Estimate]:
        return lambda: self._dynamics.truth(
            self._states[year], year, self._fished[: year - self._first]
        )
