"""What an indicator is. Each reduces a replicate to a number or a few, then summarises those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mse.ground.arrays import Flags, Floats
from mse.performance.monte_carlo import Summary, mean
from mse.sections import Performance

SLACK = 1e-9  # So that a figure that is exactly on a bound counts, whatever the rounding.


@dataclass(frozen=True)
class Period:
    """One stock under one strategy, over a window of years.

    `period["catch"]` and the other variables are [year, replicate]. `period["b0"]`, `"bmsy"`,
    `"fmsy"`, `"b_current"` and `"catch_before"` (the window) are each replicate's own, [replicate].
    So are `"ssb0"` and `"ssb_msy"`, where the model has them.
    """

    values: Mapping[str, Floats]
    years: range
    settings: Performance = field(default_factory=Performance)
    status_is_spawning: bool = False
    tac_counts: str = "catch"
    """The variable that the TAC limits."""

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

    @cached_property
    def spawners(self) -> Floats:
        """`ssb` in each year, and then what the last year's catch leaves of it."""
        if "spawners_left" not in self.values or np.isnan(self["spawners_left"][-1, 0]):
            return self["ssb"]
        return np.concatenate([self["ssb"], self["spawners_left"][-1:]])

    @property
    def at_risk(self) -> Floats:
        """The biomasses that risk counts: `spawners` if status is in those, or else each year's."""
        return self.spawners if self.status_is_spawning else self["biomass"]

    @cached_property
    def breaches(self) -> Flags:
        """Whether each of those is below the limit."""
        return self.at_risk < self.limit

    @property
    def lowest(self) -> Floats:
        """The lowest of them, counting the last data year, [replicate]."""
        return np.minimum(self.at_risk.min(axis=0), self["b_current"])

    @property
    def below_limit(self) -> Flags:
        """Whether biomass is below the limit, [year, replicate]."""
        return self.breaches[: len(self["biomass"])].copy()

    @property
    def above_bmsy(self) -> Flags:
        """Whether biomass is at or above B_MSY, [year, replicate]."""
        return self["biomass"] >= self["bmsy"] * (1 - SLACK)

    @property
    def below_fmsy(self) -> Flags:
        """Whether F is at or below F_MSY, [year, replicate]."""
        return self["f"] <= self["fmsy"] * (1 + SLACK)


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
    on_spawners: bool = False
    """Whether it measures `spawners`, whatever the model's status is measured in."""
    of_catch: bool = False
    """Whether it measures only catches and TACs, and so can be given for one fleet."""
    title: str = ""
    """Its heading for a lay reader. By default, `heading`."""
    phrase: str = ""
    """What an objective bounds, as "the mean catch {span}". `{span}` stands for the years,
    `{last}` for the last of them, and `{limit}` for the biomass limit."""
    unit: Literal["", "percent", "catch", "year"] = ""
    """How it is shown: a share as a percentage, in the units of the catch, or as a year. A
    probability is always a percentage."""
    is_risk_to_stock: bool = False
    """Whether it is the probability of something that is rarest when nothing is caught. It is then
    measured in the run with no catch too."""


def indicator(
    heading: str, summarise: Summary = mean, **traits: Any
) -> Callable[[Measure], Indicator]:
    """Make an indicator of a function. Its docstring is the definition shown in the report."""
    return lambda measure: Indicator(
        heading, " ".join((measure.__doc__ or "").split()), measure, summarise, **traits
    )
