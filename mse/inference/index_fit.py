"""Fitting a model that is driven by known catches to indices of abundance, and bootstrapping it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mse.findings import NOT_CONVERGED
from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.streams import Streams
from mse.inference.least_squares import Solution, least_squares
from mse.inference.likelihoods import LognormalIndices

_PENALTY = 100.0  # The residual for missing a whole year's catch.


@dataclass(frozen=True)
class Parameter:
    """A positive parameter, estimated as its logarithm. Equal bounds fix it."""

    name: str
    lower: float
    upper: float
    trials: int
    """How many values the search for a start tries."""


Predict = Callable[[Floats, Integers], tuple[Floats, Floats]]
"""From parameters [parameter, n] and members [n]: the biomass that each index follows
[index, year, n], and the share of each year's catch that could not be taken [year, n]."""


@dataclass(frozen=True)
class IndexFit:
    """The estimation problem. The first parameter sets the stock's size, the second its yield."""

    parameters: list[Parameter]
    predict: Predict

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The logarithms of the lower and the upper bounds."""
        lower, upper = np.log([(each.lower, each.upper) for each in self.parameters]).T
        return lower, upper

    def values(self, logs: Floats) -> Floats:
        """Parameters on their own scale, with rounding kept within the bounds."""
        lower, upper = np.array([(each.lower, each.upper) for each in self.parameters]).T
        return np.clip(np.exp(logs), lower[:, None], upper[:, None])

    def residuals(self, indices: LognormalIndices, logs: Floats, members: Integers) -> Floats:
        """The residuals of the indices, then a penalty for catch not taken."""
        biomass, missed = self.predict(self.values(logs), members)
        penalty = _PENALTY * missed.sum(axis=0, keepdims=True)
        return np.concatenate([indices.residuals(biomass, members), penalty])

    def solve(self, indices: LognormalIndices, starts: Floats, members: Integers) -> Solution:
        """Fit each member from several starts [parameter, start, member], and keep its best."""
        owners = np.tile(members, starts.shape[1])
        solution = least_squares(
            lambda logs, problems: self.residuals(indices, logs, owners[problems]),
            starts.reshape(len(starts), -1),
            *self.bounds,
        )
        cost = solution.cost.reshape(-1, len(members))
        best = (cost <= cost.min(axis=0) * (1 + 1e-7)).argmax(axis=0)  # The first, in a tie.
        return solution.take(best * len(members) + np.arange(len(members)))

    def best_fit(self, indices: LognormalIndices) -> Solution:
        """Fit the real data, with no starting values.

        For each point of a grid over the other parameters, the best stock size on a fine grid
        is one start. All the starts are followed to their ends.
        """
        return self.solve(indices, self._starts(indices)[..., None], np.zeros(1, dtype=int))

    def profile(self, indices: LognormalIndices) -> Floats:
        """The best parameters [parameter, trial] at each trial value of the second."""
        size, second, *others = self.parameters
        starts = self._starts(indices)
        logs = np.unique(starts[1])
        fixed = np.clip(np.exp(logs), second.lower, second.upper)

        def at_trials(values: Floats, trials: Integers) -> Floats:
            return np.vstack([values[:1], fixed[trials], values[2:]])

        held = IndexFit(
            [size, replace(second, upper=second.lower), *others],
            lambda values, trials: self.predict(at_trials(values, trials), 0 * trials),
        )
        trials = np.arange(len(logs))
        by_trial = np.stack([starts[:, starts[1] == each] for each in logs], axis=-1)
        return at_trials(held.values(held.solve(indices, by_trial, trials).parameters), trials)

    def _starts(self, indices: LognormalIndices) -> Floats:
        axes = [
            np.unique(np.linspace(low, high, each.trials))
            for each, low, high in zip(self.parameters, *self.bounds, strict=True)
        ]
        grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), len(axes[0]), -1)
        points = grid.reshape(len(axes), -1)
        residuals = self.residuals(indices, points, np.zeros(points.shape[1], dtype=int))
        cost = np.nan_to_num((residuals**2).sum(axis=0), nan=np.inf).reshape(grid.shape[1:])
        return grid[:, cost.argmin(axis=0), np.arange(grid.shape[2])]

    @property
    def free(self) -> int:
        """The number of parameters that are estimated."""
        return sum(each.lower < each.upper for each in self.parameters)

    def boundless(self) -> "IndexFit":
        """The same problem, with the size of the stock fixed at its upper bound."""
        size, *others = self.parameters
        return replace(self, parameters=[replace(size, lower=size.upper), *others])

    def bootstrap(
        self, indices: LognormalIndices, best: Solution, streams: Streams
    ) -> tuple[LognormalIndices, Solution]:
        """The conditioned parametric bootstrap: the best fit, then refits to simulated data."""
        biomass, _ = self.predict(self.values(best.parameters), np.zeros(1, dtype=int))
        simulated = indices.bootstrap(biomass, streams)
        starts = np.repeat(best.parameters[..., None], streams.size, axis=-1)
        refits = self.solve(simulated, starts, np.arange(1, streams.size + 1))
        return simulated, Solution(
            np.hstack([best.parameters, refits.parameters]),
            np.hstack([best.cost, refits.cost]),
            np.hstack([best.converged, refits.converged]),
        )

    def flags(self, solution: Solution) -> dict[str, Flags]:
        """The fits that did not converge, or that ended on a bound."""
        flags = {NOT_CONVERGED: ~solution.converged}
        for each, logs in zip(self.parameters, solution.parameters, strict=True):
            if each.lower < each.upper:
                for side, bound in (("lower", each.lower), ("upper", each.upper)):
                    words = f"ended with {each.name} on its {side} bound of {bound:.4g}"
                    flags[words] = abs(logs - np.log(bound)) < 1e-6
        return flags
