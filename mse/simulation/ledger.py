"""What the stages of the yearly loop hand to one another, and what is carried from year to year."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from mse.fisheries import Fisheries
from mse.ground.arrays import Flags, Floats
from mse.ground.settings import Amount
from mse.limits import Limits, Reopening
from mse.outcome import Outcome
from mse.strategy import Records, Strategy

Fish = Callable[[Floats, bool], tuple[Any, Outcome]]
"""This year in the true stocks, at a catch or an F: it gives the next state and the outcome."""


@dataclass(frozen=True)
class Plan:
    """What every strategy has in common."""

    years: range
    fisheries: Fisheries
    fixed_catch: Mapping[int, Amount]
    keep_numbers: bool = False
    horizons: Collection[int] = ()
    """The years for which the spawners that the catch leaves are wanted."""
    recorded: range | None = None
    """The years that are kept, if not all."""
    variables: Collection[str] | None = None
    """The only variables of the outcomes that are kept, if not all and the decisions too."""


@dataclass(frozen=True)
class Procedure:
    """A strategy, at work on one block of one model's replicates."""

    strategy: Strategy
    fisheries: Fisheries
    records: Records
    warnings: set[str] = field(default_factory=set)
    memory: dict[str, Any] = field(default_factory=dict)
    """The rule's own."""

    @cached_property
    def reopening(self) -> Reopening:
        """What counts as a closure in this stock."""
        return Reopening.of(self.strategy.limits.reopening_tac, self.records.catch[..., 0])

    @cached_property
    def limits(self) -> Limits:
        """The strategy's limits, for this stock."""
        return self.strategy.limits.with_reopening(self.reopening)


def over_seasons(amounts: Floats) -> Floats:
    """Sum amounts [area, season, replicate]. NumPy is slow to find that there is only one."""
    return amounts[:, 0] if amounts.shape[1] == 1 else amounts.sum(axis=1)


class Advice(NamedTuple):
    """What a rule asked for."""

    year: int
    amount: Floats
    """Catches, or each area's F repeated in its seasons, [area, season, replicate]."""
    is_f: bool
    fit_flags: Mapping[str, Flags]
    """Those of the estimate behind it, [area, replicate]."""
    limits_apply: Flags | bool
    """Where the limits on change apply to it, [area, replicate]."""


class YearAtF(NamedTuple):
    """The year at an advised F. It is what happens, unless the catch is then changed."""

    f: Floats
    state: Any
    outcome: Outcome


class Decision(NamedTuple):
    """A year's TAC. Arrays are [area, season, replicate]."""

    tac: Floats
    advised: Floats
    """The advice as a catch, before any fallback and limits."""
    usable_advice: Floats
    """The last advice so far that was usable, [area, replicate]."""
    flags: Mapping[str, Flags]
    """Those that may be raised: `fallback`, `limited_up`, `limited_down`, `fit_failed` and
    `fit_on_bound`."""
    advice: Advice | None = None
    """None for a catch that the scenario fixes."""
    at_f: YearAtF | None = None

    @classmethod
    def fixed(cls, catch: Floats) -> "Decision":
        """A catch that no strategy has a say in."""
        return cls(catch, catch, catch.sum(axis=1), {})


class Ledger:
    """What has been decided and done under one strategy. The strategy never sees it."""

    def __init__(self, strategy: Strategy, year: int, state: Any, last_catch: Floats) -> None:
        """Start at the first projected year, in which the stocks are in `state`."""
        self._strategy = strategy
        self._newest: Decision | None = None
        self._due = year
        self.last = Decision.fixed(last_catch)
        self.tacs = {year - 1: last_catch}
        self.states = {year: state}
        """The true ones, as far back as the lag reaches. No rule is shown them."""
        self.fished: list[Floats] = []
        """For an estimator, the true F in each projected year, [area, replicate]."""
        self.recruits: list[Floats] = []
        """For one that asks, the true recruits in each, [replicate]."""

    def standing(self, year: int) -> Decision | None:
        """The decision whose management interval covers a year, if any does."""
        return self._newest if year < self._due else None

    def add(self, year: int, decision: Decision, outcome: Outcome, following: Any) -> None:
        """Enter a year that has been fished."""
        strategy = self._strategy
        self.last, self.states[year + 1] = decision, following
        self.states.pop(year + 1 - strategy.lag, None)
        if strategy.estimator:
            self.tacs[year] = decision.tac
            self.fished.append(outcome.f)
            if strategy.estimator.needs_recruits:
                self.recruits.append(outcome.variables["recruits"][0].copy())
        if decision.advice is None:
            if strategy.limits.on_change:  # The next TAC must be within reach of this catch.
                self._newest = None
        elif decision.advice.year == year and strategy.feedback:
            self._newest, self._due = decision, year + strategy.interval
