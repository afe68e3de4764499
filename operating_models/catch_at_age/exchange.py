"""An MCMC move that exchanges two neighbouring year classes.

Indices of biomass can show that some year class was strong without showing which. The posterior
then has a peak for each, and small steps seldom pass between them.
"""

from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import kernel
from mse.inference.distributions import REACH
from operating_models.catch_at_age.density import Layout, parameter_values


@dataclass(frozen=True)
class Exchange:
    """`classes` are the positions, among the free parameters, of the year classes in their
    order.
    """

    layout: Layout
    classes: Integers

    def __call__(self, points: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Proposed points, and the log of the Hastings ratio."""
        chains = points.shape[1:]
        return _exchange(
            np.ascontiguousarray(points),
            self.layout,
            self.classes,
            generator.random(chains),
            generator.normal(0, 0.2, chains),
        )


@kernel
def _score(table: Floats, value: float) -> tuple[float, float]:
    """The score of a value, and the log of d score / d log(value). Outside the prior it is -inf."""
    above = np.searchsorted(table, value)
    if above == 0 or above == len(table):
        return 0.0, -np.inf
    width, spacing = table[above] - table[above - 1], 2 * REACH / (len(table) - 1)
    return (above - (table[above] - value) / width) * spacing - REACH, np.log(
        value * spacing / width
    )


@kernel
def _exchange(
    points: Floats, layout: Layout, classes: Integers, uniform: Floats, shift: Floats
) -> tuple[Floats, Floats]:
    """Swap the numbers of fish in a pair, scaled by exp(+-shift), and keep all other numbers.

    A pair is chosen in proportion to its fish. On the scale of logs the move undoes itself and
    keeps volumes, so the Hastings ratio holds only that choice and the change of scale.
    """
    _, all_values, _ = parameter_values(points, layout)
    averaged = np.zeros(len(layout.fixed))
    for y in np.flatnonzero(layout.averaged):
        averaged[layout.strengths[y]] = 1 / layout.averaged.sum()
    proposed, log_ratio, sign = points.copy(), np.zeros(len(uniform)), np.sign(layout.shear)
    for i in range(len(uniform)):
        values = all_values[:, i].copy()
        mean = (averaged * values).sum()
        old = values[layout.free]
        fish = old / mean**sign
        pairs = fish[classes[:-1]] + fish[classes[1:]]
        pair = np.searchsorted(np.cumsum(pairs), uniform[i] * pairs.sum())
        a, b = classes[pair], classes[pair + 1]
        fish[a], fish[b] = fish[b] * np.exp(shift[i]), fish[a] * np.exp(-shift[i])
        after = fish[classes[:-1]] + fish[classes[1:]]
        log_ratio[i] = np.log(after[pair] / after.sum() / (pairs[pair] / pairs.sum()))
        values[layout.free[a]], values[layout.free[b]] = fish[a], fish[b]
        mean = (averaged * values).sum()
        for row in range(len(fish)):
            if sign[row] or row in (a, b):
                score, log_slope = _score(layout.tables[row], fish[row] * mean ** sign[row])
                log_ratio[i] += log_slope - _score(layout.tables[row], old[row])[1]
                proposed[row, i] = score - layout.shear[row] * np.log(mean)
    return proposed, log_ratio
