"""What it takes to pool the models' means again, under any weights w.

    mean = sum(w[m] mean[m]),   error = sum over groupings of sqrt(sum(w[m] w[n] r[m, n] e[m] e[n]))

The inner sum runs over the models that share a grouping of their replicates. e is each model's own
error, and r the correlation between two models' errors, which meet the same random numbers.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.performance.monte_carlo import Measured, standard_errors

UNIT_CORRELATION = 32767  # Correlations are kept as whole numbers, to which this is 1.
MOST_CORRELATIONS = 1_000_000  # Beyond this none is kept. Taking them as 1 overstates the errors.


class Mixture:
    """`means` and `errors` are [model, stock, strategy, part], and NaN where a model has none.

    After the models comes one more row, for the scenario's own weights. `correlations` are
    [pair, stock, strategy, part], for the pairs of models (1, 0), (2, 0), (2, 1) and so on.
    """

    def __init__(self, weights: Sequence[float], stocks: int, strategies: int, parts: int) -> None:
        self._weights = np.array(weights, dtype=float)
        models, inner = len(weights), (stocks, strategies, parts)
        self.means, self.errors = np.full((2, models + 1, *inner), np.nan)
        pairs = models * (models - 1) // 2
        kept = 0 < pairs * np.prod(inner) <= MOST_CORRELATIONS
        self.correlations = np.zeros((pairs, *inner), np.int16) if kept else None

    def add(
        self, stock: int, strategy: int, by_model: Mapping[int, tuple[Integers, Measured]]
    ) -> None:
        """Enter each model's measures, with the positions of their parts. Threads may share it."""
        means, errors = self.means[:, stock, strategy], self.errors[:, stock, strategy]
        by_grouping: dict[str, dict[int, Floats]] = {}
        for model, (parts, measured) in by_model.items():
            ((grouping, influence),) = measured.influence.items()
            means[model, parts], errors[model, parts] = measured.means, standard_errors(influence)
            if len(self._weights) > 1:
                spread = np.zeros((means.shape[1], influence.shape[1]))
                spread[parts] = influence
                by_grouping.setdefault(grouping, {})[model] = spread

        pooled, shares = np.flatnonzero(self._weights), self._weights / (self._weights.sum() or 1)
        if len(pooled) > 1 and by_model.keys() >= set(pooled):
            means[-1] = shares[pooled] @ means[pooled]
            errors[-1] = sum(
                standard_errors(sum(shares[model] * own[model] for model in shared))
                for own in by_grouping.values()
                if (shared := [model for model in own if shares[model]])
            )
        if self.correlations is not None:
            for own in by_grouping.values():
                _correlate(own, self.correlations[:, stock, strategy])


def _correlate(influences: Mapping[int, Floats], correlations: Integers) -> None:
    """Fill in [pair, part] for some models, in rising order, from their influence [part, group]."""
    models, stacked = np.array(list(influences)), np.stack(list(influences.values()), axis=1)
    products = stacked @ stacked.swapaxes(1, 2)
    sizes = np.sqrt(products.diagonal(axis1=1, axis2=2))
    later, earlier = np.tril_indices(len(models), -1)
    scale = sizes[:, later] * sizes[:, earlier]
    found = np.divide(products[:, later, earlier], scale, out=np.zeros_like(scale), where=scale > 0)
    pairs = models[later] * (models[later] - 1) // 2 + models[earlier]
    correlations[pairs] = np.rint(UNIT_CORRELATION * found.clip(-1, 1)).T
