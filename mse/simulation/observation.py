"""Observe: turning what happened into reported catches, indices and age samples."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mse.findings import Finding, caution
from mse.ground.arrays import Floats
from mse.model import IndexSeries, Outcome
from mse.sections import IndexErrors, Observation
from mse.simulation.ledger import Ledger, Procedure, over_seasons
from mse.simulation.length_samples import LengthSampler, length_cut
from mse.strategy import Briefing, Observations, Records, Strategy

_MOST_JUMP = 1.2


@dataclass(frozen=True)
class Observer(Briefing):
    """The errors of one block of replicates, drawn once and met by every strategy."""

    settings: Observation
    _factors: dict[str, tuple[Floats, dict[int, Floats]]] = field(default_factory=dict)
    lengths: Mapping[float, LengthSampler] = field(default_factory=dict)
    _past_lengths: dict[float, Floats] = field(default_factory=dict)

    @cached_property
    def _reporting(self) -> dict[int, Floats]:
        shape = (self.records.catch.shape[1],)
        errors = self.streams.deviations(
            "catch reports", self.future, self.settings.catch_sd, shape
        )
        return {year: self.settings.catch_bias * error for year, error in errors.items()}

    def logbook(self, strategy: Strategy) -> "Logbook":
        """Where a strategy's data are kept."""
        return Logbook(self, strategy)

    def reported(self, year: int, outcome: Outcome) -> Floats:
        """The catch that is reported, [area, replicate]."""
        return outcome.taken.sum(axis=1) * self._reporting[year]

    def reported_by_fleet(self, year: int, outcome: Outcome) -> Floats:
        """The same, [1, fleet x season, replicate]."""
        return outcome.taken * self._reporting[year]

    def ages(self, year: int, caught: Floats) -> Floats:
        """Reported numbers at age [age, replicate]: a multinomial sample, raised to the total."""
        size, total = self.settings.age_sample_size, caught.sum(axis=0)
        if size is not None:
            shares = (caught + 1e-300) / (total + 1e-300 * len(caught))
            caught = (
                self.streams.generator("age samples", year).multinomial(size, shares.T).T
                * total
                / size
            )
        return caught * self._reporting[year][0] if year in self.future else caught

    @cached_property
    def _length_scores(self) -> dict[int, Floats]:
        return self.streams.scores("mean length", [*self.records.years, *self.future])

    def past_mean_lengths(self, cut: float) -> Floats:
        """The mean length of the catch above a cut in the years of the data, [year, replicate]."""
        if cut not in self._past_lengths:
            self._past_lengths[cut] = self.lengths[cut].past(self.members, self._length_scores)
        return self._past_lengths[cut]

    def mean_length(self, cut: float, year: int, outcome: Outcome) -> Floats:
        """The same in a projected year, [replicate]."""
        return self.lengths[cut].future(year, outcome, self.members, self._length_scores[year])

    def index(self, name: str) -> tuple[Floats, Callable[[int, Outcome], Floats]]:
        """An index's past [year, replicate], and a function that observes it in a future year.

        index = q B_last (B / B_last)^hyperstability x bias x (1 + creep)^years x error
        """
        series = self.records.indices[name]
        errors = self.settings.of(series.part_of or name)
        if name not in self._factors:
            self._factors[name] = self._draw(name, series, errors)
        past, factors = self._factors[name]

        def value(year: int, outcome: Outcome) -> Floats:
            followed = series.measure(name, outcome)
            return factors[year] * (
                followed if errors.hyperstability == 1 else followed**errors.hyperstability
            )

        return past, value

    def _draw(
        self, name: str, series: IndexSeries, errors: IndexErrors
    ) -> tuple[Floats, dict[int, Floats]]:
        scale, sd = (values[self.members] for values in series.fitted())
        sd = sd if errors.sd is None else np.full_like(sd, errors.sd)
        scale = scale if errors.catchability is None else np.full_like(sd, errors.catchability)
        followed, last = series.followed[:, self.members], self.records.years[-1]
        if series.observed is None:
            noise = self.streams.deviations(
                f"past index {name}", self.records.years, sd, (), errors.autocorrelation
            )
            past = errors.bias * scale * followed * np.array(list(noise.values()))
        else:
            past = np.broadcast_to(series.observed[:, None], followed.shape)
        level = (
            errors.bias * scale * np.maximum(followed[-1], 1e-100) ** (1 - errors.hyperstability)
        )
        noise = self.streams.deviations(
            f"index {name}", self.future, sd, (), errors.autocorrelation
        )
        return past, {
            year: level
            * (1 + errors.creep) ** (year - last)
            * (error if (year - last) % errors.every == 0 else np.nan)
            for year, error in noise.items()
        }


def jumps(settings: Observation, records: Records, followed: Collection[str]) -> Iterator[Finding]:
    """A caution for each followed index whose stated `sd` moves it away from its past values.

    Its mean is kept, so its median moves by exp((past SD^2 - stated SD^2) / 2).
    """
    for index in followed:
        errors = settings.of(index)
        if errors.sd is None or errors.catchability is not None:
            continue
        past = [
            series.fitted()[1][records.best]
            for name, series in records.indices.items()
            if index in (name, series.part_of) and series.observed is not None
        ]
        logs = (np.square(past) - errors.sd**2) / 2
        if past and abs(worst := max(logs, key=abs)) > np.log(_MOST_JUMP):
            yield caution(
                "index", f"{index} is given an sd far from that of its past residuals, but "
                "keeps its mean. So its typical value jumps by a factor of up to ",
                np.exp(worst), " as the projection starts, which a rule takes for a change in "
                "the stock.",
            )  # fmt: skip


class Logbook:
    """One strategy's data so far. A year is written in only when its lag has passed.

    An index that has ended gets no more values, unless the strategy follows it or it has settings.
    """

    def __init__(self, observer: Observer, strategy: Strategy) -> None:
        with_ages, only = strategy.needs_ages, strategy.indices_read
        records, members = observer.records, observer.members
        self._observer, self._first, self._known = observer, records.years.start, 0
        names = [
            name
            for name, series in records.indices.items()
            if (with_ages or series.age is None) and (only is None or name in only)
        ]
        indices = {name: observer.index(name) for name in names}
        self._observe = {name: value for name, (_, value) in indices.items()}
        resumed = {*strategy.indices_followed, *observer.settings.indices}
        for name in set(records.ended).intersection(names) - resumed:
            self._observe[name] = lambda *_: np.full(len(members), np.nan)
        self._waiting: dict[str | tuple[str], list[Floats]] = {
            name: list(past) for name, (past, _) in indices.items()
        }
        self._waiting["catch",] = list(records.catch[..., members])
        if with_ages and records.catch_at_age is not None:
            self._waiting["ages",] = list(records.catch_at_age[..., members])
        self._cut = length_cut(strategy, observer.settings)
        if self._cut is not None:
            self._waiting["lengths",] = list(observer.past_mean_lengths(self._cut))
        self.by_fleet: dict[int, Floats] = {}
        years = observer.future.stop - self._first
        self._open = {
            key: np.full((years, *rows[0].shape), np.nan) for key, rows in self._waiting.items()
        }

    def record(self, year: int, outcome: Outcome) -> None:
        """Observe a year that has just been fished."""
        self._waiting["catch",].append(self._observer.reported(year, outcome))
        if outcome.by_fleet:
            self.by_fleet[year] = self._observer.reported_by_fleet(year, outcome)
            self.by_fleet[year].flags.writeable = False
        for name, value in self._observe.items():
            self._waiting[name].append(value(year, outcome))
        if ("ages",) in self._waiting and outcome.caught:
            self._waiting["ages",].append(self._observer.ages(year, outcome.caught()))
        if self._cut is not None:
            self._waiting["lengths",].append(self._observer.mean_length(self._cut, year, outcome))

    def until(self, year: int) -> tuple[range, Floats, dict[str, Floats], Floats | None]:
        """The years, catch, indices and catch at age up to a year, as read-only arrays."""
        years = range(self._first, year + 1)
        seen = {}
        for key, table in self._open.items():
            for row in range(self._known, len(years)):
                table[row] = self._waiting[key][row]
            seen[key] = table[: len(years)]
            seen[key].flags.writeable = False
        self._known = len(years)
        indices = {key: values for key, values in seen.items() if isinstance(key, str)}
        return years, seen["catch",], indices, seen.get(("ages",))

    def shown(self, seen: Observations, until: int) -> Observations:
        """What is `seen`, with the data up to a year."""
        years, catch, indices, ages = self.until(until)
        data_end = self._observer.records.years[-1]
        by_fleet = {year: catches for year, catches in self.by_fleet.items() if year in years}
        return replace(
            seen, years=years, data_end=data_end, catch=catch, indices=indices, catch_at_age=ages,
            catch_by_fleet=by_fleet, measured=self.mean_length,
        )  # fmt: skip

    @property
    def mean_length(self) -> Floats | None:
        """Any mean lengths in the years that `until` last gave, read-only."""
        if self._cut is None:
            return None
        known = self._open["lengths",][: self._known]
        known.flags.writeable = False
        return known


def observe(
    procedure: Procedure, year: int, logbook: Logbook | None, ledger: Ledger
) -> Observations:
    """All that the strategy may know when it advises for a year. Without a logbook, no data."""
    last_tac, last_advice = over_seasons(ledger.last.tac).copy(), ledger.last.usable_advice.copy()
    last_tac.flags.writeable = last_advice.flags.writeable = False
    seen = Observations(
        year, last_tac, last_advice, procedure.memory, procedure.warnings,
        reopening=procedure.reopening,
    )  # fmt: skip
    return logbook.shown(seen, year - procedure.strategy.lag) if logbook else seen
