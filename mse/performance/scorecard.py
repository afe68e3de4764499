"""The indicators that a case is scored by, and their measurement in a block of replicates."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest, within
from mse.model import Model
from mse.outcome import BY_FLEET, LAST_BY_FLEET
from mse.performance import status
from mse.performance.indicator import Indicator, Period, indicator
from mse.performance.monte_carlo import mean
from mse.sections import Performance, Window


@dataclass(frozen=True)
class Entry:
    """One indicator over one window, under its name in the results."""

    name: str
    indicator: Indicator
    years: range
    settings: Performance
    plain_function: bool = False
    """Whether it is a user's function, which does not say if higher or lower is better."""
    fleet: int | None = None
    """The position of the one fleet that it measures."""

    @property
    def key(self) -> tuple[int, str]:
        """Its horizon and its name."""
        return self.years[-1], self.name

    @property
    def scored_as(self) -> tuple[Any, ...]:
        """All that two models' entries must share to mean the same."""
        own = self.settings
        limit = own.limit_biomass or own.limit
        return (
            self.indicator.definition,
            self.years,
            limit,
            own.rebuild_target,
            own.rebuild_probability,
        )


@dataclass(frozen=True)
class Scorecard:
    """`years` are all those projected."""

    years: range
    entries: list[Entry]
    status_is_spawning: bool = False
    tac_counts: str = "catch"
    fleets_count: str = "catch"
    """The variable that a fleet's part of the TAC limits."""
    settings: Performance = field(default_factory=Performance)

    @classmethod
    def of(
        cls, settings: Performance, model: Model, years: range, resolve: Callable[[str], Any]
    ) -> "Scorecard":
        """`resolve` gives the indicator or the function that a name stands for."""
        entries = []
        for name, (place, window) in _windows(settings, model).items():
            with within(f"performance.{place}"):
                found, plain = _usable(window.indicator, resolve(window.indicator), model)
                fleet = _fleet(window, found.of_catch or plain, model)
                if place != "indicators":
                    found = replace(
                        found,
                        heading=f"{found.heading}, {window.fleet}" if place == "by_fleet" else name,
                        title=found.title or found.heading * bool(found.phrase),
                        definition=f"{found.definition} {window.words()}".strip(),
                    )
                own = settings
                if window.limit or window.limit_biomass:
                    limit = window.limit or settings.limit
                    own = settings.model_copy(
                        update={"limit": limit, "limit_biomass": window.limit_biomass}
                    )
                entries += [
                    Entry(name, found, span, own, plain, fleet)
                    for span in _spans(window, settings, years)
                ]
        entries.sort(key=lambda entry: entry.years[-1])
        counted = model.tac_counts, model.fisheries.counts
        return cls(years, entries, model.status_is_spawning, *counted, settings)

    @property
    def spawning_horizons(self) -> set[int]:
        """The last years of the entries that are measured on spawning biomass."""
        return {
            entry.years[-1]
            for entry in self.entries
            if self.status_is_spawning or entry.indicator.on_spawners
        }

    @property
    def of_risks(self) -> "Scorecard":
        """The same, with only the risks to the stock."""
        return replace(self, entries=[x for x in self.entries if x.indicator.is_risk_to_stock])

    def status(self, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]) -> Any:
        """The codes of one stock's status [year, replicate], from its variables."""
        return status.codes(Period({**variables, **quantities}, self.years, self.settings))

    def measure(
        self, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]
    ) -> Iterator[Floats]:
        """Each entry's measure [part, replicate] of one stock, from variables [year, replicate]."""
        periods: dict[tuple[range, int, int | None], Period] = {}
        replicates = len(quantities["b0"])
        for entry in self.entries:
            key = entry.years, id(entry.settings), entry.fleet
            if key not in periods:
                first, stop = (
                    entry.years.start - self.years.start,
                    entry.years.stop - self.years.start,
                )
                own, last = variables, quantities["catch_current"]
                if entry.fleet is not None:
                    own, last = (
                        self._of_fleet(variables, entry.fleet),
                        quantities[LAST_BY_FLEET][entry.fleet],
                    )
                before = own["catch"][first - 1] if first else last
                yearly = {name: values[first:stop] for name, values in own.items()}
                periods[key] = Period(
                    {**yearly, **quantities, "catch_before": before},
                    entry.years,
                    entry.settings,
                    self.status_is_spawning,
                    self.tac_counts,
                )
            try:
                measured = np.atleast_2d(entry.indicator.measure(periods[key]))
                if (
                    measured.ndim > 2
                    or measured.shape[1] != replicates
                    or (entry.indicator.summarise is mean and len(measured) > 1)
                ):
                    raise ValueError(
                        f"it gave shape {measured.shape}, not one number for each replicate"
                    )
            except Exception as error:
                problem = f"'{entry.name}' failed with {type(error).__name__}: {error}"
                raise InputError(
                    "performance.indicators", problem, "Mend it, or leave it out."
                ) from error
            yield measured

    def _of_fleet(self, variables: Mapping[str, Floats], fleet: int) -> dict[str, Floats]:
        """The variables, with one fleet's in place of the totals."""
        own = {
            name.removeprefix(BY_FLEET): values[:, fleet]
            for name, values in variables.items()
            if name.startswith(BY_FLEET)
        }
        return {**variables, self.tac_counts: own[self.fleets_count], **own}


def _windows(settings: Performance, model: Model) -> dict[str, tuple[str, Window]]:
    """Every indicator by its name in the results, with the key that asks for it."""
    if settings.by_fleet and not model.fisheries.fleets:
        raise InputError("performance.by_fleet", "this model has no fleets", "Remove it.")
    windows = {
        name.rpartition(":")[2]: ("indicators", Window(indicator=name))
        for name in settings.indicators or ()
    }
    for name, fleet in itertools.product(settings.by_fleet or (), model.fisheries.fleets):
        window = Window(indicator=name, fleet=fleet)
        windows[f"{name.rpartition(':')[2]}_{fleet}"] = "by_fleet", window
    return windows | {name: (f"windows.{name}", x) for name, x in settings.windows.items()}


def _fleet(window: Window, of_catch: bool, model: Model) -> int | None:
    """The position of the fleet that a window names."""
    if window.fleet is None:
        return None
    if window.fleet not in model.fisheries.fleets:
        problem = f"there is no fleet '{window.fleet}'"
        raise InputError("fleet", problem, suggest(window.fleet, model.fisheries.fleets))
    if not of_catch:
        problem = f"'{window.indicator}' measures the stock, so it has no value for one fleet"
        raise InputError("", problem, "Name an indicator of the catch, such as mean_catch or aav.")
    return model.fisheries.fleets.index(window.fleet)


def _usable(name: str, found: Any, model: Model) -> tuple[Indicator, bool]:
    """The indicator of this name, and whether it was made from a plain function."""
    if plain := not isinstance(found, Indicator):
        found = indicator(name.rpartition(":")[2])(found)
    for variable in set(found.needs) - set(model.variables):
        raise InputError(
            "", f"'{name}' needs {variable}, which this model does not give", "Leave it out."
        )
    return found, plain


def _spans(window: Window, settings: Performance, years: range) -> list[range]:
    """The windows that end at each horizon, leaving out those that have not begun."""
    if not years:
        return []
    spans = []
    for last in [window.last_year] if window.last_year else settings.horizons or ():
        first = (
            last + 1 - window.length
            if window.length
            else window.first_year or settings.first_year or years[0]
        )
        if years[0] <= first <= last <= years[-1]:
            spans.append(range(first, last + 1))
    if not spans:
        raise InputError(
            "", "its years lie outside the projection", f"Keep them within {years[0]}-{years[-1]}."
        )
    return spans
