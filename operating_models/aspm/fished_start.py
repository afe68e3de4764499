"""The equilibrium from which a stock that was fished before its data starts."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.population.biology import Biology
from mse.population.equilibrium import Equilibrium, equilibrium, per_recruit
from mse.population.recruitment import from_steepness
from mse.population.reference_points import first_root


def fished_start(
    biology: Biology,
    selectivity: Floats,
    kind: Literal["beverton_holt", "ricker"],
    steepness: Floats,
    depletion: Floats,
    max_f: float,
) -> tuple[Equilibrium, Floats]:
    """For one unfished recruit, the equilibrium at a depletion [batch], and the depletion reached.

    The stock is fished with `selectivity` [age, 1], and measured as `biology` measures its status.
    F stops at `max_f`, which may not be enough where many fish are out of the fishery's reach.
    """
    pairs, position = np.unique([steepness, depletion], axis=1, return_inverse=True)
    biology, ones = replace(biology, selectivity=selectivity), np.ones(pairs.shape[1])
    unfished = per_recruit(biology, 0.0)
    curve = from_steepness(kind, pairs[0], ones, unfished.ssb * ones)

    def excess(f: Floats, members: Integers) -> Floats:
        left = equilibrium(biology, curve.take(members), f).biomass / unfished.biomass
        return left - pairs[1, members]

    fished = equilibrium(biology, curve, first_root(excess, len(ones), max_f))
    each = Equilibrium._make(np.take(values, position.ravel(), axis=-1) for values in fished)
    return each, each.biomass / unfished.biomass
