"""An age-structured stock as a harvest rule sees it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mse.arrays import Floats, Integers, columns
from mse.model import Reference

if TYPE_CHECKING:
    from operating_models.age_structured.ensemble import AgeEnsemble


@dataclass(frozen=True)
class AgeEstimate:
    """`stocks` at the start of a year. They are `members` of `origin`, some years on."""

    stocks: "AgeEnsemble"
    origin: "AgeEnsemble"
    members: Integers
    fished: list[Floats] = field(default_factory=list)
    """F [replicate] in each year since the data ended."""

    def reference_f(self, reference: Reference) -> Floats:
        f = self.origin.reference_f(reference)[self.members]
        return np.where(f < self.stocks.max_f, f, np.nan)[None]

    def catch_at(self, f: Floats) -> Floats:
        catch = self.stocks.tac_at(np.nan_to_num(f[0]))
        return np.where(np.isnan(f), np.nan, catch)

    def status_quo_catch(self, years: int, projected: bool, multiplier: float) -> Floats:
        recent = [columns(f, self.members) for f in self.origin.past_f[-years:]]
        if projected:
            recent += [f * self.stocks.biology.selectivity for f in self.fished[-years:]]
        return self.stocks.tac_at_age_specific(
            np.mean(np.broadcast_arrays(*recent[-years:]), axis=0) * multiplier
        )[None]
