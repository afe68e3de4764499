"""What the MCMC samplers share: running until the chains agree, and saying whether they do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.findings import Finding, caution, serious
from mse.ground.arrays import Flags, Floats, Integers

MAX_RHAT = 1.05
_LEAST_SIZE = 400
_MOST_DIVERGENT = 0.15

Advance = Callable[[int], Floats]
"""Moves the chains on, and gives draws [parameter, chain, draw] that are so many moves apart."""


@dataclass(frozen=True)
class Chains:
    """Draws [parameter, chain, draw], and the values that were watched, [value, chain, draw].

    `rhat` and `effective_size` are those of the watched values and then of every parameter.
    """

    draws: Floats
    watched: Floats
    rhat: Floats
    effective_size: Floats
    iterations: int
    divergent: float = 0.0
    """The share of a Hamiltonian sampler's trajectories that broke down."""

    @property
    def worth(self) -> float:
        """The least effective size among the watched values."""
        size = self.effective_size[: len(self.watched)].min()
        return float(size) if size > 1 else 1.0

    def samples(self, count: int) -> tuple[Floats, Integers]:
        """Points [parameter, sample] and their chains, taken in turn and evenly along them."""
        _, chains, length = self.draws.shape
        order = np.arange(count)
        chain, draw = order % chains, order // chains * length // -(-count // chains)
        return self.draws[:, chain, draw], chain

    def diagnostics(self, names: Sequence[str], medians: bool = True) -> dict[str, Floats | float]:
        """The figures to report, given the names of the watched values."""
        figures: dict[str, Floats | float] = {}
        for row, name in enumerate(names):
            if medians:
                figures[f"median_{name}"] = np.median(self.watched[row])
            figures[f"rhat_{name}"] = self.rhat[row]
            figures[f"ess_{name}"] = self.effective_size[row]
        return figures | {"rhat_worst": self.rhat.max(), "iterations": self.iterations}

    def trace(self, names: Sequence[str]) -> xr.DataArray:
        """The watched values, to store."""
        return xr.DataArray(self.watched, {"watched": list(names)}, ("watched", "chain", "draw"))

    def findings(self, wanted_size: int) -> Iterator[Finding]:
        """Whether the chains have converged, and have moved freely."""
        if not (self.rhat.max() < MAX_RHAT and self.worth >= min(_LEAST_SIZE, wanted_size)):
            yield serious(
                "sampler", "The MCMC has not converged: R-hat is up to ", self.rhat.max(),
                ", and the effective sample size is ", np.round(self.worth),
                ". Raise uncertainty.max_iterations, or narrow any prior that is very wide.",
            )  # fmt: skip
        if self.divergent > _MOST_DIVERGENT:
            yield caution(
                "sampler", round(100 * self.divergent), "% of the sampler's trajectories broke "
                "down, as they do near stocks that the catches would have destroyed. Such stocks "
                "may be too rare among the samples. See whether another seed changes the answer.",
            )  # fmt: skip


@dataclass(frozen=True)
class Goal:
    """When to stop."""

    effective_size: int
    watched_rhat: float
    other_rhat: float
    most_moves: int


def settle(
    advance: Advance, watch: Callable[[Floats], Floats], draws: Floats, thin: int, goal: Goal
) -> Chains:
    """Double the chains' length, keeping every other draw, until they meet the goal.

    `draws` are the first ones, `thin` moves apart. `watch` gives derived values [value, batch].
    """
    from arviz_stats.base import array_stats

    while True:
        watched = watch(draws.reshape(len(draws), -1)).reshape(-1, *draws.shape[1:])
        both = np.concatenate([watched, draws])
        moving = np.ptp(both, axis=(1, 2)) > 0
        rhat, size = np.ones(len(both)), np.full(len(both), float(draws[0].size))
        with np.errstate(divide="ignore", invalid="ignore"):
            rhat[moving] = array_stats.rhat(both[moving])
            size[moving] = array_stats.ess(both[moving])
        agree = rhat[: len(watched)].max() < goal.watched_rhat and rhat.max() < goal.other_rhat
        enough = size[: len(watched)].min() >= min(goal.effective_size, draws[0].size / 2)
        moves = draws.shape[-1] * thin
        if (agree and enough) or 2 * moves > goal.most_moves:
            return Chains(draws, watched, rhat, size, moves)
        draws, thin = np.concatenate([draws, advance(thin)], axis=-1)[..., 1::2], 2 * thin


def lost_chains(log_density: Floats, parameters: int) -> Flags:
    """The chains so far below the rest that they are trapped where there is no mass."""
    return log_density < np.median(log_density) - 20 - 3 * np.sqrt(parameters)


def rejoined(lost: Flags, generator: np.random.Generator) -> Integers:
    """For each chain, itself or, if it is lost, another to carry on from."""
    return np.where(lost, generator.choice(np.flatnonzero(~lost), len(lost)), np.arange(len(lost)))
