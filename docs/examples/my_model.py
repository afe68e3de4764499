"""A whole operating model: a logistic stock with given parameters."""

from dataclasses import dataclass

import numpy as np

from mse.model import Conditioned, Model, ModelSettings, Outcome


class Logistic(ModelSettings):
    """Logistic growth, from an unfished stock in `year`."""

    r: float
    k: float
    year: int

    def prepare(self, files):
        return LogisticModel(self)


@dataclass
class LogisticModel(Model):
    settings: Logistic

    @property
    def years(self):
        return range(self.settings.year - 1, self.settings.year + 1)

    def condition(self, uncertainty, seed, workers):
        r, k = self.settings.r, self.settings.k
        points = {"b0": k, "bmsy": k / 2, "fmsy": r / 2, "msy": r * k / 4}
        past = {"biomass": k, "ssb": k, "f": 0.0, "catch": 0.0}
        return Conditioned(
            ensemble=self,
            quantities={name: np.full((1, 1), x) for name, x in points.items()},
            history={name: np.full((1, 2, 1), x) for name, x in past.items()},
        )

    def start(self, members, projection, streams):
        years = range(self.years.stop, projection.last_year + 1)
        noise = streams.deviations("growth", years, projection.recruitment_sd or 0, ())
        return Future(self.settings, noise, np.full(len(members), self.settings.k))


@dataclass
class Future:
    stock: Logistic
    noise: dict
    initial: np.ndarray

    def step(self, biomass, year, target, target_is_f):
        catch = np.minimum(target[0, 0] * (biomass if target_is_f else 1), 0.9 * biomass)
        growth = self.stock.r * biomass * (1 - biomass / self.stock.k) * self.noise[year]
        yearly = {"catch": catch, "biomass": biomass, "ssb": biomass, "f": catch / biomass}
        return biomass + growth - catch, Outcome.single(yearly)
