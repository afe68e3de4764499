"""Turning what happened into data: reported catches, indices and age samples."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mse.arrays import Floats, Integers
from mse.model import Ensemble, IndexSeries, Outcome
from mse.sections import IndexErrors, Observation
from mse.simulation.streams import Streams


@dataclass(frozen=True)
class Records:
    """What a model's history leaves for its future data to carry on from."""

    years: range
    catch: Floats
    """What counted against the TAC, [year, area, member]."""
    indices: Mapping[str, IndexSeries]
    catch_at_age: Floats | None
    """Numbers, [year, age, member]. NaN where the model has no such data."""
    known: Mapping[str, Floats]
    """The estimates [stock] that managers have from the conditioning."""
    current: Floats
    """The last year's biomass, [stock, member]."""
    main_stocks: list[int]
    """The position of the stock that stands for each area."""
    ended: Collection[str] = ()
    """The indices that are no longer collected."""
    ensemble: Ensemble | None = None
    """The conditioned stocks."""
    best: int = 0
    """The member that managers know: the best fit, or else the most typical sample."""
    best_biomass: Floats | None = None
    """Its past biomass, [stock, year]."""


@dataclass(frozen=True)
class Observer:
    """The errors of one block of replicates, drawn once and met by every strategy."""

    settings: Observation
    records: Records
    members: Integers
    streams: Streams
    future: range
    _factors: dict[str, tuple[Floats, dict[int, Floats]]] = field(default_factory=dict)

    @cached_property
    def _reporting(self) -> dict[int, Floats]:
        shape = (self.records.catch.shape[1],)
        errors = self.streams.deviations(
            "catch reports", self.future, self.settings.catch_sd, shape
        )
        return {year: self.settings.catch_bias * error for year, error in errors.items()}

    def reported(self, year: int, outcome: Outcome) -> Floats:
        """The catch that is reported, [area, replicate]."""
        return outcome.taken.sum(axis=1) * self._reporting[year]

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

    def index(self, name: str) -> tuple[Floats, Callable[[int, Outcome], Floats]]:
        """An index's past [year, replicate], and a function that observes it in a future year.

        index = q B_last (B / B_last)^hyperstability x bias x (1 + creep)^years x error
        """
        series = self.records.indices[name]
        errors = self.settings.of(series.part_of or name)
        if name not in self._factors:
            self._factors[name] = self._draw(name, series, errors)
        past, factors = self._factors[name]

        def observe(year: int, outcome: Outcome) -> Floats:
            followed = series.measure(name, outcome)
            return factors[year] * (
                followed if errors.hyperstability == 1 else followed**errors.hyperstability
            )

        return past, observe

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


class Logbook:
    """One strategy's data so far. A year is written in only when its lag has passed.

    An index that has ended gets no more values, unless it is `asked` for or has settings.
    """

    def __init__(
        self,
        observer: Observer,
        with_ages: bool,
        only: Collection[str] | None = None,
        asked: Collection[str] = (),
    ) -> None:
        records, members = observer.records, observer.members
        self._observer, self._first, self._known = observer, records.years.start, 0
        names = [
            name
            for name, series in records.indices.items()
            if (with_ages or series.age is None) and (only is None or name in only)
        ]
        indices = {name: observer.index(name) for name in names}
        self._observe = {name: observe for name, (_, observe) in indices.items()}
        for name in set(records.ended).intersection(names) - {*asked, *observer.settings.indices}:
            self._observe[name] = lambda *_: np.full(len(members), np.nan)
        self._waiting: dict[str | tuple[str], list[Floats]] = {
            name: list(past) for name, (past, _) in indices.items()
        }
        self._waiting["catch",] = list(records.catch[..., members])
        if with_ages and records.catch_at_age is not None:
            self._waiting["ages",] = list(records.catch_at_age[..., members])
        years = observer.future.stop - self._first
        self._open = {
            key: np.full((years, *rows[0].shape), np.nan) for key, rows in self._waiting.items()
        }

    def record(self, year: int, outcome: Outcome) -> None:
        """Observe a year that has just been fished."""
        self._waiting["catch",].append(self._observer.reported(year, outcome))
        for name, observe in self._observe.items():
            self._waiting[name].append(observe(year, outcome))
        if ("ages",) in self._waiting and outcome.caught:
            self._waiting["ages",].append(self._observer.ages(year, outcome.caught()))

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
