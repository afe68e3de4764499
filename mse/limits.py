"""Limits on a TAC, and how a closed fishery reopens."""

from dataclasses import dataclass
from typing import Literal, Protocol, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from mse.estimate import Estimate
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.ground.phrases import amount, joined, percent
from mse.ground.settings import NonNegative, Positive, Settings, Share

# Where no reopening TAC is stated, as shares of the mean catch of the years that were fished:
CLOSED_SHARE, REOPENING_SHARE = 0.01, 0.25


@dataclass(frozen=True)
class Reopening:
    """Each area's reopening TAC, and the catch that is as good as none there, [area, 1]."""

    tac: Floats | float = 0.0
    negligible: Floats | float = 0.0
    stated: bool = False

    @classmethod
    def of(cls, stated: float | None, catch: Floats) -> "Reopening":
        """From a stated total, which areas share as they did the past `catch` [year, area]."""
        usual = (catch.sum(axis=0) / np.maximum((catch > 0).sum(axis=0), 1))[:, None]
        if stated is None:
            return cls(REOPENING_SHARE * usual, CLOSED_SHARE * usual)
        weights = usual if usual.any() else np.ones_like(usual)
        return cls(stated * weights / weights.sum(), CLOSED_SHARE * usual, stated=True)

    @property
    def closed_below(self) -> Floats | float:
        """The TAC below which an area counts as closed."""
        return self.tac if self.stated else self.negligible


class _Informed(Protocol):
    @property
    def estimate(self) -> Estimate: ...


class Limits(Settings):
    """Limits on each area's TAC, a fallback included, applied in the order given here."""

    dead_band: Share = 0.0
    """Keep the last TAC if the advice is within this share of it."""
    max_increase: NonNegative | None = None
    """The greatest rise, as a share of the last TAC. A rise to `reopening_tac` is always allowed;
    without that key, any rise is allowed from a closure."""
    max_decrease: Share | None = None
    """The greatest fall, as a share of the last TAC."""
    when: Literal["always", "above_bmsy"] = "always"
    """When the three limits above apply. `above_bmsy` needs an estimator."""
    floor: NonNegative | None = None
    """The least TAC."""
    cap: NonNegative | None = None
    """The greatest TAC."""
    reopening_tac: Positive | None = None
    """The TAC from which a closed fishery starts again, under `max_increase` or a rule that scales
    its last TAC. Any lower TAC counts as closed. By default, closed is under 1% of the mean past
    catch, and such a rule starts from 25% of it."""
    _reopening: Reopening | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cap is not None and (self.floor or 0) > self.cap:
            raise InputError("floor", "it is above the cap", "Lower it.")
        return self

    @property
    def on_change(self) -> bool:
        """Whether any limit on the change in the TAC is set."""
        return bool(self.dead_band) or (self.max_increase, self.max_decrease) != (None, None)

    @property
    def active(self) -> bool:
        """Whether any limit is set."""
        return self.on_change or (self.floor, self.cap) != (None, None)

    def in_words(self, units: str, by_area: bool) -> list[str]:
        """A sentence on any limits on change, and one on any floor and cap."""
        change = [
            words.format(percent(share))
            for words, share in (
                ("rises by at most {} at a time", self.max_increase),
                ("falls by at most {} at a time", self.max_decrease),
                ("stays put if the advice is within {} of it", self.dead_band or None),
            )
            if share is not None
        ]
        level = [
            f"{words} {amount(tac, units)}"
            for words, tac in (("below", self.floor), ("above", self.cap))
            if tac is not None
        ]
        when = "while the stock is judged to be above Bmsy, " * (self.when == "above_bmsy")
        whose = "each area's TAC" if by_area else "the TAC"
        reopens = f"to {amount(self.reopening_tac, units)}" if self.reopening_tac else "freely"
        after = f". After a closure it may rise {reopens}" * (self.max_increase is not None)
        said = [f"{when}{whose} {joined(change)}{after}"] * bool(change)
        return said + [f"{whose} is never {joined(level, 'or')}"] * bool(level)

    def applies(self, seen: _Informed) -> Flags | bool:
        """Where the limits on change apply, [area, replicate]."""
        return self.when == "always" or seen.estimate.biomass >= seen.estimate.bmsy

    def with_reopening(self, reopening: Reopening) -> Self:
        """These limits, for a stock whose closures are known by area."""
        bound = self.model_copy()
        bound._reopening = reopening
        return bound

    def apply(self, advice: Floats, last: Floats, applies: Flags | bool) -> Floats:
        """The TAC that the limits allow."""
        reopening = self._reopening or Reopening(self.reopening_tac or 0.0)
        tac = np.where(abs(advice - last) <= self.dead_band * last, last, advice)
        if self.max_increase is not None:
            ceiling = last * (1 + self.max_increase)
            if self.reopening_tac is None:
                ceiling = np.where(last > reopening.closed_below, ceiling, np.inf)
            else:
                ceiling = np.maximum(ceiling, reopening.tac)
            tac = np.minimum(tac, ceiling)
        if self.max_decrease is not None:
            tac = np.maximum(tac, last * (1 - self.max_decrease))
        return np.clip(
            np.where(applies, tac, advice),
            self.floor or 0,
            np.inf if self.cap is None else self.cap,
        )
