"""The indicators that a case is scored by, and their measurement in a block of replicates."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, within
from mse.model import Model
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


@dataclass(frozen=True)
class Scorecard:
    """`years` are all those projected."""

    years: range
    entries: list[Entry]
    status_is_spawning: bool = False
    tac_counts: str = "catch"

    @classmethod
    def of(
        cls, settings: Performance, model: Model, years: range, resolve: Callable[[str], Any]
    ) -> "Scorecard":
        """`resolve` gives the indicator or the function that a name stands for."""
        windows = {
            name.rpartition(":")[2]: Window(indicator=name) for name in settings.indicators or ()
        } | settings.windows
        entries = []
        for name, window in windows.items():
            with within(
                f"performance.windows.{name}"
                if name in settings.windows
                else "performance.indicators"
            ):
                found, plain = _usable(window.indicator, resolve(window.indicator), model)
                if name in settings.windows:
                    found = replace(
                        found,
                        heading=name,
                        definition=f"{found.definition} {window.words()}".strip(),
                    )
                own = settings
                if window.limit or window.limit_biomass:
                    limit = window.limit or settings.limit
                    own = settings.model_copy(
                        update={"limit": limit, "limit_biomass": window.limit_biomass}
                    )
                entries += [
                    Entry(name, found, span, own, plain) for span in _spans(window, settings, years)
                ]
        entries.sort(key=lambda entry: entry.years[-1])
        return cls(years, entries, model.status_is_spawning, model.tac_counts)

    @property
    def spawning_horizons(self) -> set[int]:
        """The last years of the entries that are measured on spawning biomass."""
        return {
            entry.years[-1]
            for entry in self.entries
            if self.status_is_spawning or entry.indicator.on_spawners
        }

    def measure(
        self, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]
    ) -> Iterator[Floats]:
        """Each entry's measure [part, replicate] of one stock, from variables [year, replicate]."""
        periods: dict[tuple[range, int], Period] = {}
        replicates = len(quantities["b0"])
        for entry in self.entries:
            key = entry.years, id(entry.settings)
            if key not in periods:
                first, stop = (
                    entry.years.start - self.years.start,
                    entry.years.stop - self.years.start,
                )
                before = variables["catch"][first - 1] if first else quantities["catch_current"]
                yearly = {name: values[first:stop] for name, values in variables.items()}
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
