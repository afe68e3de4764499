"""A stock as a harvest rule sees it: the truth, or what an estimator makes of the data."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.outcome import Outcome
from mse.population.reference_f import Reference


@dataclass(frozen=True)
class Estimate:
    """The stock at the start of `year`. Arrays are [area, replicate].

    A model provides the first four members below; the rest follow from those.
    """

    state: Any
    """The model's state: an array of amounts of fish, or a named tuple of such arrays."""
    year: int
    fished: tuple[Floats, ...]
    """F in each year since the data ended."""
    f_error: Floats | float = field(default=1.0, kw_only=True)
    """The F that the catch advised for an F would take, over that F, [replicate]."""

    @property
    def past_f(self) -> Floats:
        """F in the years of the data, [year, area, replicate]."""
        raise NotImplementedError

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        """The year, with expected recruitment. `target` is [area, season, replicate]."""
        raise NotImplementedError

    def reference_f(self, reference: Reference) -> Floats:
        """A reference F; NaN where there is none below the model's cap."""
        raise NotImplementedError

    def equilibrium_biomass(self, f: Floats) -> Floats:
        """The biomass in which status is measured, at an F kept up for ever."""
        raise NotImplementedError

    def by_area(self, values: Floats) -> Floats:
        """Carry amounts [stock, replicate] over to the areas."""
        return values

    @property
    def b0(self) -> Floats:
        """Unfished biomass."""
        return self.equilibrium_biomass(np.zeros_like(self.past_f[-1]))

    @property
    def bmsy(self) -> Floats:
        """Biomass at MSY."""
        return self.equilibrium_biomass(self.reference_f(Reference("msy")))

    @property
    def biomass(self) -> Floats:
        """The year's biomass, were it fished at the F of the year before."""
        kept = vars(self)  # Not by `cached_property`, which makes threads queue in Python 3.11.
        if "_biomass" not in kept:
            f = self.fished[-1] if self.fished else self.past_f[-1]
            kept["_biomass"] = self.by_area(self.advance(f[:, None], True)[1].variables["biomass"])
        return kept["_biomass"].copy()

    def catch_at(self, f: Floats | float) -> Floats:
        """The TAC that an F would take in the year."""
        return self.seasonal_catch_at(f).sum(axis=1)

    def seasonal_catch_at(self, f: Floats | float) -> Floats:
        """The same, [area, season, replicate]."""
        f = (spread(f, *self.past_f.shape[1:]) * self.f_error)[:, None]
        return np.where(np.isnan(f), np.nan, self.advance(np.nan_to_num(f), True)[1].taken)

    @property
    def data_end(self) -> int:
        """The last year of the real data, however many simulated years an estimator has fitted."""
        return self.year - len(self.fished) - 1

    @property
    def has_fleets(self) -> bool:
        """Whether `seasonal_catch_at` gives each fleet's part, which a rule should then keep."""
        return False

    def mean_f(self, years: range) -> Floats:
        """The mean F of some earlier years."""
        yearly = [*self.past_f, *self.fished]  # It ends with the year before `year`.
        chosen = [yearly[max(year - self.year, -len(yearly))] for year in years]
        return np.mean(np.broadcast_arrays(*chosen), axis=0)

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        """The TAC at a multiple of that F."""
        return self.catch_at(multiplier * self.mean_f(years))

    def status_quo_years(self, years: int, projected: bool) -> range:
        """The last years of the real data, or the last of those fished."""
        last = self.year - 1 if projected else self.data_end
        return range(last + 1 - years, last + 1)

    def status_quo_catch(self, years: int, projected: bool, multiplier: float) -> Floats:
        """The TAC at a multiple of the mean F of those years."""
        return self.catch_at_mean_f(self.status_quo_years(years, projected), multiplier)

    def after(self, tac: Floats) -> Self:
        """The stock a year on, once a TAC [area, season, replicate] has been taken."""
        return self._next(*self.advance(tac, False))

    def fished_at(self, f: Floats) -> tuple[Self, Outcome]:
        """The stock a year on, and what happened, at an F [area, replicate]."""
        state, outcome = self.advance(f[:, None], True)
        return self._next(state, outcome), outcome

    def _next(self, state: Any, outcome: Outcome) -> Self:
        return replace(self, state=state, year=self.year + 1, fished=(*self.fished, outcome.f))

    def with_recruits(self, recruits: Floats) -> Self:
        """The same stock, with so many recruits [replicate] in each year for which data give none.

        Its reference points stay. A model that has this says so in `takes_assumed_recruits`.
        """
        raise NotImplementedError

    def scaled(self, factor: Floats) -> Self:
        """The same stock with so many times the fish, [replicate]."""
        state: Any = self.state
        state = (
            state._make(part * factor for part in state)
            if hasattr(state, "_make")
            else state * factor
        )
        return replace(self, state=state)
