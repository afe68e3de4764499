"""Copies of a block of replicates, which meet the same futures at different Fs.

The yearly loop sees one long batch, so it costs no more for many Fs than for one. The copies share
the year's rates, which stay in the processor's cache.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.compiled import at, clear, inner, kernel, of_member, weigh
from mse.ground.memory import recycled
from mse.outcome import Outcome
from mse.population.catch_kernel import half_survival
from mse.population.recruitment import BEVERTON_HOLT, MEAN, RICKER, Curve
from operating_models.age_structured.outcomes import catches
from operating_models.age_structured.step import Rates, Stock


class Copies(NamedTuple):
    """A `Stock` for each F."""

    numbers: Floats
    """[copy, age, replicate]"""
    past_ssb: tuple[Floats, ...]
    """Each [copy, replicate], oldest first."""


@dataclass(frozen=True)
class SideBySide:
    """The dynamics of so many copies. Its batch is copy x replicate."""

    first: Stock
    copies: int
    curve: Curve
    in_year: Callable[[int], tuple[Rates, Floats, object]]
    """Gives a year's rates and selectivity."""
    recruitment: Mapping[int, Floats]
    survival_errors: Mapping[int, Floats]
    tac_limits: str

    @property
    def initial(self) -> Copies:
        numbers, past_ssb = self.first
        return Copies(
            spread(numbers, self.copies, *numbers.shape),
            tuple(spread(each, self.copies, len(each)) for each in past_ssb),
        )

    def step(
        self, state: Copies, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Copies, Outcome]:
        assert target_is_f, "copies are fished at an F, not to a catch"
        rates, selectivity, _ = self.in_year(year)
        f = np.minimum(target, rates.max_f, out=recycled(target.shape)).reshape(self.copies, -1)
        older, totals = recycled(state.numbers.shape), recycled((3, *f.shape))
        following = Copies(older, (*state.past_ssb, totals[2])[1:])
        parents = following.past_ssb[0] if following.past_ssb else f[:0]
        young = self.curve, parents, self.recruitment[year + 1]
        _step_at_f(older, totals, state.numbers, rates, selectivity, f, *young)
        if self.survival_errors:
            older *= self.survival_errors[year + 1]
        counted, other, ssb = totals.reshape(3, -1)
        variables = catches(counted, other if len(rates.other_weight) else None, self.tac_limits)
        variables |= {"biomass": ssb, "ssb": ssb, "f": f.ravel()}
        return following, Outcome.single(variables, self.tac_limits)


@kernel
def _step_at_f(
    older: Floats,
    totals: Floats,
    numbers: Floats,
    rates: Rates,
    selectivity: Floats,
    f: Floats,
    curve: Curve,
    parents: Floats,
    deviation: Floats,
) -> None:
    """The equations of `step` in one pass, which a known F allows. A test holds the two together.

    Fills `older`, and `totals` with what the TAC counts, the other of catch and landings, and the
    spawning biomass. Each of those is [copy, replicate], as are `f` and the `parents` of the next
    recruits. These may be that same spawning biomass, and are empty for recruits of age 0.
    """
    copies, ages, batch = numbers.shape
    mortality, early_survival = rates.season_mortality, rates.early_survival
    weight, other_weight, fecundity = rates.tac_weight, rates.other_weight, rates.fecundity
    before, (forms, a, b) = rates.f_before_spawning, curve
    for copy in range(copies):
        counted, other, ssb, own_f = totals[0, copy], totals[1, copy], totals[2, copy], f[copy]
        clear(counted)
        clear(ssb)
        clear(other[: batch if len(other_weight) else 0])
        for age in range(ages):
            present, alive = numbers[copy, age], older[copy, (age + 1) % ages]
            for i in range(batch):
                fishing = own_f[i] * at(selectivity, age, i)
                z = fishing + at(mortality, age, i)
                left = present[i] * half_survival(z) ** 2
                counted[i] += (present[i] - left) * fishing / z * at(weight, age, i)
                ssb[i] += present[i] * at(fecundity, age, i)
                alive[i] = left * at(early_survival, age, i)
            for i in range(batch if len(other_weight) else 0):
                fishing = own_f[i] * at(selectivity, age, i)
                dead = present[i] - alive[i] / at(early_survival, age, i)
                share = fishing / (fishing + at(mortality, age, i))
                other[i] += dead * share * at(other_weight, age, i)
            for i in range(batch if len(before) else 0):
                early = own_f[i] * at(selectivity, age, i) * at(before, age, i)
                ssb[i] -= present[i] * at(fecundity, age, i) * (1 - half_survival(early) ** 2)
        first, last = older[copy, 0], older[copy, ages - 1]
        for i in range(batch):  # The plus group's own survivors waited in the place of recruits.
            last[i] += first[i]
            first[i] = 0.0
        spawners = parents[copy] if len(parents) else weigh(older[copy], fecundity)
        for i in range(batch):
            first[i] = _recruits(of_member(forms, i), a[i], b[i], spawners[i]) * deviation[i]


@inner
def _recruits(form: int, a: float, b: float, ssb: float) -> float:
    """A `Curve`, with no branch or library call, so that a mixture vectorises."""
    ricker = a * ssb * half_survival(b * ssb) ** 2
    saturating = a * ssb / (b + ssb + 1e-300 if form == BEVERTON_HOLT else max(ssb, b))
    return ricker if form == RICKER else a if form == MEAN else saturating
