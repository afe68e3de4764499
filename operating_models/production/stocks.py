"""A batch of biomass dynamic stocks with their pasts, and the results that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.arrays import Floats
from mse.model import Conditioned, Reference
from operating_models.production import density
from operating_models.production.dynamics import BiomassEnsemble, Surplus, step, variables
from operating_models.production.keys import ProductionKeys


def conditioned(
    settings: ProductionKeys,
    next_year: int,
    surplus: Surplus,
    fmsy: Floats,
    process_sd: Floats | float,
    biomass: Floats,
    taken: Floats,
    more: dict[str, Floats],
) -> Conditioned:
    """The ensemble, quantities and history, from start-of-year biomass [year + 1, member].

    `more` are the quantities of the method of fitting.
    """
    past, current, max_f = variables(biomass[:-1], biomass[1:], taken), biomass[-1], settings.max_f
    bmsy, f01 = surplus.equilibrium(fmsy), surplus.reference_f(Reference("slope", 0.1), max_f)
    unfished, _ = step(current, surplus, np.ones_like(current), np.zeros_like(current), max_f)
    quantities = {
        "msy": fmsy * bmsy,
        "b0": surplus.b0,
        "bmsy": bmsy,
        "fmsy": fmsy,
        "ssb0": surplus.b0,
        "ssb_msy": bmsy,
        "f01": f01,
        "tac_f01": f01 * current,
        "tac_status_quo": past["f"][-1] * current,
        "replacement_yield": np.maximum(unfished - current, 0),
        "r": surplus.r,
        "shape": surplus.p,
        **more,
    }
    indexed, status = settings.indexed_variable, settings.status_variable
    past["biomass"] = past[status]
    return Conditioned(
        BiomassEnsemble(next_year, current, surplus, process_sd, max_f, past["f"], indexed, status),
        {name: values[None] for name, values in quantities.items()},
        {name: values[None] for name, values in past.items()},
        {"had r above 2, at which an unfished stock oscillates": surplus.r > 2},
    )


@dataclass(frozen=True)
class Stocks:
    """Draws from the state-space model. The batch axis is the last."""

    settings: ProductionKeys
    catch: Floats
    logs: Floats
    """The logarithms of the density's parameters, [row, batch]."""
    paths: Floats
    """The logarithm of start-of-year biomass over B0, [year + 1, batch]."""

    @cached_property
    def surplus(self) -> Surplus:
        b0, r = np.exp(self.logs[[density.B0, density.R]])
        return Surplus(b0, r, np.expm1(self.logs[density.EXPONENT]))

    @property
    def fmsy(self) -> Floats:
        return self.surplus.r / (1 + self.surplus.p)

    @property
    def bmsy(self) -> Floats:
        return self.surplus.equilibrium(self.fmsy)

    @property
    def process_sd(self) -> Floats:
        return _sd(self.logs[density.PROCESS_SD])

    @cached_property
    def biomass(self) -> Floats:
        """At the start of each year, [year + 1, batch]."""
        return self.surplus.b0 * np.exp(self.paths)

    @cached_property
    def _stepped(self) -> Floats:
        """The next biomass but for process error, and the catch taken, [2, year, batch]."""
        ones, max_f = np.ones(self.paths.shape[1]), self.settings.max_f
        pairs = zip(self.biomass, self.catch, strict=False)
        return np.stack([step(b, self.surplus, ones, c * ones, max_f) for b, c in pairs], axis=1)

    @cached_property
    def past(self) -> dict[str, Floats]:
        """The yearly variables, whose `biomass` is that in mid-year."""
        return variables(self.biomass[:-1], self.biomass[1:], self._stepped[1])

    @property
    def process_errors(self) -> Floats:
        """The factor on the biomass at each year's end, [year, batch]."""
        return np.where(self.process_sd > 0, self.biomass[1:] / self._stepped[0], 1.0)

    @property
    def indexed(self) -> Floats:
        """The biomass that the indices follow, [year, batch]."""
        return self.past[self.settings.indexed_variable]

    def catchability(self, indices: int) -> Floats:
        """[index, batch]"""
        return np.exp(self.logs[density.SERIES :: 2][:indices] - self.logs[density.B0])

    def estimated_sd(self, indices: int) -> Floats:
        """[index, batch]"""
        return _sd(self.logs[density.SERIES + 1 :: 2][:indices])


def _sd(logs: Floats) -> Floats:
    """A standard deviation of 0 is held as a very low logarithm."""
    return np.where(logs > -600, np.exp(logs), 0.0)
