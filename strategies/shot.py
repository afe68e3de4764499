"""SHOT as a management procedure."""

from collections.abc import Collection
from typing import Self

import numpy as np
from pydantic import Field

from mse.ground import phrases
from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.ground.settings import NonNegative
from mse.model import Model
from mse.strategy import Observations, Strategy
from operating_models.age_structured.past import AGE_MARK


class Shot(Strategy):
    """The SHOT status quo catch: hangover x the last catch + p x an index of recruitment.

    p is fitted to the real data, by least squares. What the TAC counts, catch or landings, is used
    throughout, so a steady rate of discarding cancels. Beyond a lag of 1, the last TAC stands for
    the last catch.
    """

    hangover: float = Field(0.6, ge=0, lt=1)
    """The share of a year's exploited biomass that remains the next: exp(growth - Z)."""
    index: str | None = None
    """The index whose latest value foretells recruitment, such as "survey at age 1". By default,
    recruitment is taken as level."""
    years: int = Field(10, ge=1)
    """The number of last historical years to which p is fitted."""
    multiplier: NonNegative = 1.0
    """A factor on p, which is in proportion to F."""
    reads_catch = True

    @property
    def indices_followed(self) -> Collection[str]:
        own = [self.index.partition(AGE_MARK)[0]] if self.index else []
        return [*own, *super().indices_followed]

    @property
    def needs_ages(self) -> bool:
        return AGE_MARK in (self.index or "") or super().needs_ages

    def prepared(self, model: Model, indices: list[str]) -> Self:
        if self.index and (
            self.index.partition(AGE_MARK)[0] not in indices or len(model.fisheries.areas) > 1
        ):
            raise InputError(
                "index", f"'{self.index}' cannot serve here", suggest(self.index, indices)
            )
        return super().prepared(model, indices)

    def advise(self, seen: Observations) -> Floats:
        if self.index:
            if self.index not in seen.indices:
                raise ValueError(
                    f"there is no index '{self.index}'. {suggest(self.index, seen.indices)}"
                )
            index, latest = seen.indices[self.index], seen.recent(self.index, 1)[1]
        else:
            index, latest = np.ones((len(seen.years), 1)), np.ones(1)
        past = min(seen.data_end, seen.years[-1]) + 1 - seen.years.start
        rows = np.array(
            [row for row in range(self.lag, past) if np.isfinite(index[row - self.lag, 0])]
        )[-self.years :]
        entering, foretold = (
            seen.catch[rows] - self.hangover * seen.catch[rows - 1],
            index[rows - self.lag, None],
        )
        p = np.maximum((entering * foretold).sum(axis=0) / (foretold**2).sum(axis=0), 0)
        last = seen.catch[-1] if self.lag == 1 else seen.last_tac
        return self.hangover * last + self.multiplier * p * latest

    def in_words(self, years: list[int], units: str) -> str:
        recruits = f"as foretold by the index {self.index}" if self.index else "taken as steady"
        share = f", times {self.multiplier:g}" * (self.multiplier != 1)
        last = "catch" if self.lag == 1 else "TAC"
        return (
            f"the TAC is {phrases.percent(self.hangover)} of the last {last}, plus a part for new "
            f"recruits, {recruits}{share} (SHOT)"
        )
