"""The two-season history in batched NumPy: the tests' oracle and the SIR benchmark's baseline."""

import numpy as np

from mse.population.catch import share_caught
from operating_models.two_season.posterior import Parameters, Posterior
from tests.oracles.catch import solve_f


class NumpyPosterior(Posterior):
    """It shares the priors and the likelihood, and replaces the compiled history."""

    def run(self, drawn: Parameters):
        s, rates = self.structure, drawn.rates
        recruited, young, unborn = drawn.start.recruited[:, :, :-1], *drawn.start[1:]
        (stocks, sexes, _, batch), p = recruited.shape, s.spawning_fraction
        mortality = rates.mortality.reshape(-1, 1, batch)
        before, during = (x[:, None] * s.weight[:, :, None] for x in (s.pre_spawning, s.spawning))
        rising = np.diff(s.vulnerability) / np.maximum(1 - s.vulnerability[..., :-1], 1e-300)
        indices, missed = [], np.zeros(batch)
        for catch, caps, deviation in zip(
            self.catches.catch, self.caps, drawn.deviations, strict=True
        ):
            present = (before @ recruited).reshape(stocks * sexes, -1, batch)
            f = np.array(
                [
                    solve_f(
                        present[:, area], 1.0, mortality[:, 0], np.full(batch, catch[area, 0]), cap
                    )
                    for area, cap in enumerate(s.max_f)
                ]
            )
            taken = (present * share_caught(f, mortality)).sum(axis=0)
            missed += np.where(f < s.max_f[:, None], 0, catch[:, :1] - taken).sum(axis=0)
            alive = recruited * (s.pre_spawning.swapaxes(1, 2) @ np.exp(-f))[:, None]
            alive *= rates.survival[:, :, None]

            spawners = during @ alive
            total = np.tensordot(p, spawners.sum(axis=1), 1)
            u = np.minimum(catch[:, 1:] / total, caps[:, None])
            missed += np.maximum(catch[:, 1:] - caps[:, None] * total, 0).sum(axis=0)
            biomass = (spawners * (1 - p[:, None, None, None] * u / 2)).sum(axis=(1, 2))
            ssb = p[:, None] * (s.spawns[..., None] * (spawners * (1 - u / 2)).sum(axis=2)).sum(
                axis=1
            )
            alive *= 1 - (p[:, None, None] * s.spawning.swapaxes(1, 2) @ u)[:, None]
            young = young * rates.survival[:, :, None]
            indices.append(
                np.vstack([total * (1 - u / 2), np.tensordot(s.surveys, alive + young, 3)])
            )

            unborn = np.concatenate([unborn, [rates.a * ssb / (rates.b + ssb) * deviation]])
            born, unborn = unborn[0][:, None] / sexes, unborn[1:]
            recruited, joining = np.empty_like(alive), rising[..., None] * young[:, :, :-1]
            recruited[:, :, 0] = born * s.vulnerability[..., :1]
            recruited[:, :, 1:] = alive[:, :, :-1] + joining
            recruited[:, :, -1] += alive[:, :, -1]
            young[:, :, 1:] = young[:, :, :-1] - joining
            young[:, :, 0] = born - recruited[:, :, 0]
        return np.array(indices), biomass, missed

    @classmethod
    def like(cls, posterior: Posterior) -> "NumpyPosterior":
        return cls(*(getattr(posterior, name) for name in posterior.__dataclass_fields__))
