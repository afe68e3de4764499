"""What every built-in model's ensemble shares: its reference Fs, its replicates and its estimate.

A model gives a subclass of `StockBatch`, and one of `Replicates` that has the futures and the step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import numpy as np

from mse.estimate import Estimate
from mse.ground.arrays import Floats, Integers
from mse.model import Outcome, Reference


class StockBatch:
    """A batch of stocks at the end of their data. The batch axis is the last."""

    @property
    def f_cap(self) -> float:
        """The F that stands in for a reference F where there is none below it."""
        raise NotImplementedError

    @property
    def past_f_by_area(self) -> Floats:
        """[year, area, member]"""
        raise NotImplementedError

    def take(self, members: Integers) -> Self:
        """Some of the members."""
        raise NotImplementedError

    def find(self, reference: Reference) -> Floats:
        """Search for a reference F: [member], or [stock, member] in a model of several."""
        raise NotImplementedError

    def expected_year(
        self, state: Any, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Any, Outcome]:
        """A year with no deviations. `target` is [area, season, member]."""
        raise NotImplementedError

    def equilibrium_biomass(self, f: Floats) -> Floats:
        """The biomass in which status is measured, at an F kept up for ever, [area, member]."""
        raise NotImplementedError

    def by_area(self, values: Floats) -> Floats:
        """Carry amounts [stock, member] over to the areas."""
        return values

    def reference_f(self, reference: Reference) -> Floats:
        """What `find` gives, worked out once."""
        found = vars(self).setdefault("_found", {})
        if reference not in found:
            found[reference] = self.find(reference)
        return found[reference]


Kind = TypeVar("Kind", bound=StockBatch)


@dataclass(frozen=True)
class EnsembleEstimate(Estimate, Generic[Kind]):
    """A model's stocks as a rule sees them: the true ones, or those of an estimator's refit.

    `stocks` are `members` of `origin`, and `state` is where they have got to.
    """

    origin: Kind
    members: Integers
    stocks: Kind

    @classmethod
    def at_start(cls, stocks: Kind, state: Any, year: int) -> Self:
        """Every member, at the end of its data. A refitted model's estimate is this."""
        return cls(state, year, (), stocks, np.arange(stocks.past_f_by_area.shape[-1]), stocks)

    @property
    def past_f(self) -> Floats:
        return self.stocks.past_f_by_area

    def by_area(self, values: Floats) -> Floats:
        return self.stocks.by_area(values)

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        return self.stocks.expected_year(self.state, self.year, target, target_is_f)

    def reference_f(self, reference: Reference) -> Floats:
        f = self.by_area(np.atleast_2d(self.origin.reference_f(reference))[:, self.members])
        return np.where(f < self.stocks.f_cap, f, np.nan)

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self.stocks.equilibrium_biomass(np.nan_to_num(f, nan=self.stocks.f_cap))


@dataclass(frozen=True)
class Replicates(Generic[Kind]):
    """One block: its `stocks` are `members` of `origin`."""

    origin: Kind
    members: Integers
    stocks: Kind

    def truth(self, state: Any, year: int, fished: Sequence[Floats]) -> EnsembleEstimate[Kind]:
        """The stocks as a perfect estimator sees them."""
        return EnsembleEstimate(state, year, tuple(fished), self.origin, self.members, self.stocks)
