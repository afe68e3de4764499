"""The posterior of a group of stocks that must be conditioned together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.arrays import Floats
from mse.inference.importance import Target
from mse.population.recruitment import from_steepness
from operating_models.two_season.keys import StockSettings
from operating_models.two_season.reading import Catches, Index, Priors
from operating_models.two_season.step import Rates, Stocks, Structure, history

_CHUNK = 512  # Draws are run this many at a time, so that their arrays stay in the cache.


@dataclass(frozen=True)
class Parameters:
    """A batch of draws. Arrays are [stock, batch], and `deviations` [year, stock, batch]."""

    b0: Floats
    steepness: Floats
    recruitment_sd: Floats
    rates: Rates
    start: Stocks
    deviations: Floats


def correlate(scores: Floats, correlation: float) -> Floats:
    """Give independent normal numbers [stock, ...] the same correlation between any two stocks."""
    if not correlation:
        return scores
    matrix = correlation + (1 - correlation) * np.eye(len(scores))
    return np.tensordot(np.linalg.cholesky(matrix), scores, 1)


def year_class(stock: StockSettings, year: int, usual_sd: Floats, score: Floats) -> Floats:
    """The multiplier of a year's recruitment: its mean strength times a deviation of mean 1."""
    sd = stock.multiplier_sd.get(year, usual_sd)
    return stock.multipliers.get(year, 1.0) * np.exp(sd * score - sd**2 / 2)


@dataclass(frozen=True)
class Posterior:
    """Some stocks, the areas that they live in, and the indices there."""

    stocks: dict[str, StockSettings]
    priors: list[Priors]
    structure: Structure
    catches: Catches
    caps: Floats
    """On the exploitation of spawners, [year, area]."""
    indices: list[Index]
    first_age: int
    correlation: float

    @property
    def layout(self) -> tuple[int, int]:
        """For each stock: the number of scores for parameters, and the number for year classes."""
        _, sexes, ages = self.structure.weight.shape
        return 3 + sexes, (ages - 1) + (self.first_age - 1) + len(self.catches.years)

    @property
    def target(self) -> Target:
        derived = [each.depletion for each in self.priors if each.depletion]
        return Target(
            " and ".join(self.stocks), len(self.stocks) * sum(self.layout), self.evaluate, derived
        )

    def parameters(self, scores: Floats) -> Parameters:
        """The stocks at the start of the first year, from scores [parameter, batch]."""
        s, (own, _) = self.structure, self.layout
        (count, sexes, ages), batch = s.weight.shape, scores.shape[1]
        scores = scores.reshape(count, -1, batch)
        b0, steepness, sd = (
            np.array(
                [
                    getattr(priors, name).from_normal(z[row])
                    for priors, z in zip(self.priors, scores, strict=True)
                ]
            )
            for row, name in enumerate(("b0", "steepness", "recruitment_sd"))
        )
        mortality = np.array(
            [
                [priors.mortality[to].from_normal(z[3 + to]) + plus for to, plus in priors.links]
                for priors, z in zip(self.priors, scores, strict=True)
            ]
        )
        survival = np.exp(-mortality)
        numbers = np.full((count, sexes, ages, batch), 1 / sexes)
        for age in range(1, ages):
            np.multiply(numbers[:, :, age - 1], survival, out=numbers[:, :, age])
        numbers[:, :, -1] /= 1 - survival
        mid_season = np.einsum("kxa,kxai->kxi", s.weight * s.vulnerability, numbers) * survival
        r0 = b0 / mid_season.sum(axis=1)
        ssb0 = r0 * s.spawning_fraction[:, None] * (s.spawns[..., None] * mid_season).sum(axis=1)
        _, a, b = from_steepness("beverton_holt", np.maximum(steepness, 0.2 + 1e-6), r0, ssb0)

        # Year classes, the oldest first: those alive at the start, those not yet of age, the rest.
        years, alive = self.catches.years, ages - 1
        spawned = range(years.start - alive - self.first_age + 1, years.stop)
        normal = correlate(scores[:, own:], self.correlation)
        strength = np.array(
            [
                [
                    year_class(stock, year, sd[k], normal[k, row])
                    for k, stock in enumerate(self.stocks.values())
                ]
                for row, year in enumerate(spawned)
            ]
        )
        numbers *= r0[:, None, None]
        numbers[:, :, :-1] *= strength[:alive][::-1].swapaxes(0, 1)[:, None]
        recruited = np.zeros((count, sexes, ages + 1, batch))
        np.multiply(numbers, s.vulnerability[..., None], out=recruited[:, :, :-1])
        start = Stocks(
            recruited, numbers - recruited[:, :, :-1], r0 * strength[alive : -len(years)]
        )
        return Parameters(
            b0, steepness, sd, Rates(mortality, survival, a, b), start, strength[-len(years) :]
        )

    def run(self, drawn: Parameters) -> tuple[Floats, Floats, Floats]:
        """The indices [year, row, batch], the last biomass and the catch missed."""
        parts = []
        for first in range(0, drawn.b0.shape[1], _CHUNK):
            part = np.s_[..., first : first + _CHUNK]
            start = Stocks(*(x[part].copy() for x in drawn.start))
            rates = Rates(*(x[part].copy() for x in drawn.rates))
            parts.append(
                history(
                    start,
                    self.structure,
                    rates,
                    drawn.deviations[part].copy(),
                    self.catches.catch,
                    self.caps,
                )
            )
        indices, biomass, missed = (
            np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)
        )
        return indices, biomass, missed

    @cached_property
    def rows(self) -> list[int]:
        """Each index's row among the series that the history gives."""
        surveys = iter(range(len(self.structure.max_f), 10**6))
        return [
            next(surveys) if each.settings.follows == "year_end" else each.area
            for each in self.indices
        ]

    def followed(self, series: Floats) -> list[Floats]:
        """The biomass [year, batch] that each index follows, from all the series [year, row,
        batch].
        """
        open_share = self.catches.open_share[..., None]
        return [
            series[:, row]
            * (open_share[:, index.area] if index.settings.follows == "open_spawners" else 1)
            for index, row in zip(self.indices, self.rows, strict=True)
        ]

    def evaluate(self, scores: Floats) -> tuple[Floats, Floats]:
        """The log likelihood, and the depletion of each stock that has a prior on it."""
        drawn = self.parameters(scores)
        series, biomass, missed = self.run(drawn)
        log_likelihood = np.where(missed > 0, -np.inf, 0.0)
        for index, followed in zip(self.indices, self.followed(series), strict=True):
            log_likelihood += index.likelihood.log_likelihood(followed)
        wanted = [each.depletion is not None for each in self.priors]
        return log_likelihood, (biomass / drawn.b0)[wanted]
