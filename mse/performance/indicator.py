"""What an indicator is. Each reduces a replicate to a number or a few, then summarises those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mse.arrays import Flags, Floats
from mse.performance.monte_carlo import Summary, mean
from mse.sections import Performance


@dataclass(frozen=True)
class Period:
    """One stock under one strategy, over a window of years.

    `period["catch"]` and the other variables are [year, replicate]. `period["b0"]`, `"bmsy"`,
    `"fmsy"`, `"b_current"` and `"catch_before"` (the window) are each replicate's own, [replicate].
    """

    values: Mapping[str, Floats]
    years: range
    settings: Performance = field(default_factory=Performance)

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def limit(self) -> Floats | float:
        """The biomass limit."""
        return self.settings.limit_biomass or self.settings.limit * self["b0"]

    @property
    def final(self) -> Floats:
        """Biomass in the last year, [replicate]."""
        return self["biomass"][-1]

    @property
    def lowest(self) -> Floats:
        """The lowest biomass, counting the last data year, [replicate]."""
        return np.minimum(self["biomass"].min(axis=0), self["b_current"])

    @property
    def below_limit(self) -> Flags:
        """Whether biomass is below the limit, [year, replicate]."""
        return self._below_limit.copy()

    @cached_property
    def _below_limit(self) -> Flags:
        return self["biomass"] < self.limit


Measure = Callable[[Period], NDArray[Any]]


@dataclass(frozen=True)
class Indicator:
    """A measure of each replicate, and how to summarise it. Register one under `mse.indicators`."""

    heading: str
    definition: str
    measure: Measure
    summarise: Summary = mean
    better: Literal["higher", "lower"] = "higher"
    probability: bool = False
    needs: tuple[str, ...] = ()
    """The variables that it uses and that not every model has."""


def indicator(
    heading: str, summarise: Summary = mean, **traits: Any
) -> Callable[[Measure], Indicator]:
    """Make an indicator of a function. Its docstring is the definition shown in the report."""
    return lambda measure: Indicator(
        heading, " ".join((measure.__doc__ or "").split()), measure, summarise, **traits
    )
