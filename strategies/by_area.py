"""The estimates of several areas, as one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mse.estimate import Estimate
from mse.ground.arrays import Floats
from mse.model import Outcome, Reference


@dataclass(frozen=True)
class ByArea(Estimate):
    """Separate estimates of one area each, which are the `state`. Seasons are lumped."""

    last_real_year: int | None = None

    @classmethod
    def of(cls, parts: list[Estimate], last_real_year: int | None = None) -> "ByArea":
        return cls(parts, parts[0].year, (), last_real_year)

    @property
    def data_end(self) -> int:
        return self.last_real_year or self.state[0].data_end

    def _each(self, get: Callable[[Estimate, int], Floats]) -> Floats:
        return np.concatenate([get(part, area) for area, part in enumerate(self.state)])

    @property
    def past_f(self) -> Floats:
        return self._each(lambda part, _: part.past_f[-1])[None]

    @property
    def biomass(self) -> Floats:
        return self._each(lambda part, _: part.biomass)

    def advance(self, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        states, outcomes = zip(
            *(
                part.advance(own[None, None], target_is_f)
                for part, own in zip(self.state, target[:, 0], strict=True)
            ),
            strict=True,
        )
        taken, f = (
            np.concatenate([getattr(each, name) for each in outcomes]) for name in ("taken", "f")
        )
        variables = {"ssb": np.concatenate([each.variables["ssb"] for each in outcomes])}
        return states, Outcome(variables, taken, f)

    def _next(self, state: Any, outcome: Outcome) -> Self:
        parts = [
            part._next(own, outcome._replace(f=f[None]))
            for part, own, f in zip(self.state, state, outcome.f, strict=True)
        ]
        return replace(self, state=parts, year=self.year + 1)

    def reference_f(self, reference: Reference) -> Floats:
        return self._each(lambda part, _: part.reference_f(reference))

    def equilibrium_biomass(self, f: Floats) -> Floats:
        return self._each(lambda part, area: part.equilibrium_biomass(f[area][None]))

    def catch_at_mean_f(self, years: range, multiplier: float) -> Floats:
        return self._each(lambda part, _: part.catch_at_mean_f(years, multiplier))

    def after(self, tac: Floats) -> Self:
        parts = [
            part.after(own.sum(axis=0)[None, None])
            for part, own in zip(self.state, tac, strict=True)
        ]
        return replace(self, state=parts, year=self.year + 1)
