"""Observing the mean length of the catch above a cut, in the past and in the future."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats, Integers, columns
from mse.ground.errors import InputError
from mse.model import Conditioned, Model, Outcome, lengths_of
from mse.population.lengths import excess_over, sampled_mean
from mse.sections import MeanLength, Observation
from mse.strategy import Strategy


@dataclass(frozen=True)
class LengthSampler:
    """For one model and one cut. The four sums are those of `excess_over`."""

    cut: float
    settings: MeanLength
    years: range
    """Those of the data."""
    past_sums: list[Floats]
    """In each of them, [sum, member or 1]."""
    per_fish: list[Floats]
    """In each year after them, [sum, class, member or 1]. The last holds for ever."""
    by_age: bool

    def past(self, members: Integers, scores: Mapping[int, Floats]) -> Floats:
        """[year, replicate], given each year's normal scores [replicate]."""
        return np.array(
            [
                self._sampled(year, columns(sums, members), scores[year])
                for year, sums in zip(self.years, self.past_sums, strict=True)
            ]
        )

    def future(self, year: int, outcome: Outcome, members: Integers, score: Floats) -> Floats:
        """That of a projected year, [replicate]."""
        name = "caught" if self.by_age else "caught_by_class"
        caught = getattr(outcome, name)
        if caught is None:
            raise InputError(
                "model", f"it has lengths, but no `{name}`", "Give it in each Outcome."
            )
        per_fish = self.per_fish[min(year - self.years.stop, len(self.per_fish) - 1)]
        return self._sampled(year, _summed(columns(per_fish, members), caught()), score)

    def _sampled(self, year: int, sums: Floats, score: Floats) -> Floats:
        if year < (self.settings.first_year or 0):
            return np.full_like(score, np.nan)
        mean = sampled_mean(self.cut, sums, self.settings.sample_size, score)
        return np.broadcast_to(mean, score.shape)


def _summed(per_fish: Floats, caught: Floats) -> Floats:
    return np.einsum("sc...,c...->s...", per_fish, caught)


def length_cut(strategy: Strategy, observation: Observation) -> float | None:
    """The length above which a strategy is shown the mean; None if it is shown none."""
    settings = observation.mean_length
    return strategy.lengths_above(settings.above if settings else None)


def samplers(
    cuts: Collection[float], observation: Observation, model: Model, conditioned: Conditioned
) -> dict[float, LengthSampler]:
    """One for each cut. Without any, the model is asked nothing."""
    if not cuts:
        return {}
    settings, years = observation.mean_length or MeanLength(), model.years
    lengths, caught = lengths_of(model), model.caught_by_class(conditioned)
    if caught is None:
        caught = np.zeros((len(years), len(lengths.ages), 1))

    def sampler(cut: float) -> LengthSampler:
        rows = range(max(len(lengths.mean), len(years) + 1))
        per_fish = [excess_over(cut, *lengths.in_year(row, settings.cv)) for row in rows]
        past = list(map(_summed, per_fish, caught))
        return LengthSampler(cut, settings, years, past, per_fish[len(years) :], lengths.by_age)

    return {cut: sampler(cut) for cut in cuts}
