"""Hamiltonian Monte Carlo on many chains at once, for a posterior that can give its gradient.

Every chain takes the same number of leapfrog steps, so one call of the target serves them all.
Each draws its own length of step, and the short ones get it out of tight corners. Warm-up fits
that length and a dense metric, and lets the target refit its coordinates. Nothing adapts after it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.streams import Streams
from mse.inference.chains import Chains, Goal, lost_chains, rejoined, settle
from mse.sections import Uncertainty

WINDOWS = (15, 15, 20, 20, 30, 50, 25)  # The trajectories in each stage of warm-up.
# The acceptance to aim at, by the leaps in a trajectory. Where many are needed, most rejections are
# at a wall, which shorter steps would not avoid.
_ACCEPTANCE = (8, 32), (0.9, 0.7)
_TIME = 2.0  # The mean length of a trajectory, in posterior standard deviations.
_MOST_LEAPS, _MOST_EARLY_LEAPS = 64, 16
_JITTER = 0.3, 1.7
_DIVERGENCE = 1000.0  # An error in the energy, beyond which a trajectory has broken down.
_KEPT = 200  # Draws kept from each chain. Longer runs are thinned.
_GOOD_RHAT = 1.01, 1.02  # Of the watched values, and of every parameter.


class Target:
    """A posterior on unbounded coordinates, whose scales are best of order 1."""

    def gradient(self, points: Floats) -> tuple[Floats, Floats]:
        """At points [parameter, batch], the log density [batch] and its gradient."""
        raise NotImplementedError

    def adapted(self, points: Floats) -> Self:
        """The same posterior, in coordinates that may be refitted to these draws from it."""
        return self


Kind = TypeVar("Kind", bound=Target)


@dataclass
class Sampler(Generic[Kind]):
    """Where the chains are, [parameter, chain], and how they move."""

    target: Kind
    points: Floats
    streams: Streams
    scale: Floats
    """A square root of the posterior's covariance, as far as it is known."""
    step: float = 0.1
    most_leaps: int = _MOST_EARLY_LEAPS

    @classmethod
    def warmed_up(
        cls, target: Kind, starts: Floats, seed: int, windows: Sequence[int] = WINDOWS
    ) -> "Sampler[Kind]":
        """Chains from `starts` [parameter, chain]. The last window tunes the step alone."""
        streams = Streams(seed, 0, starts.shape[1])
        steepness = np.median(abs(_evaluate(target, starts)[1]), axis=1)
        self = cls(target, starts, streams, np.diag(1 / np.maximum(steepness, 1)))
        for window, length in enumerate(windows):
            generator, left = streams.generator("warm-up", window), len(windows) - 1 - window
            self.most_leaps = _MOST_EARLY_LEAPS if left > 2 else _MOST_LEAPS
            draws, slopes, _ = self._run(generator, length, 1, tune=True)
            if not left:
                break
            lost = lost_chains(_evaluate(self.target, self.points)[0], len(starts))
            draws, slopes = (
                x[:, ~lost, length // 4 :].reshape(len(x), -1) for x in (draws, slopes)
            )
            self.scale = _fitted_scale(self.scale, draws, slopes)
            if left > 1:
                self.target = self.target.adapted(draws)
                lost |= lost_chains(_evaluate(self.target, self.points)[0], len(starts))
                self.points = self.points[:, rejoined(lost, generator)]
        return self

    @property
    def leaps(self) -> int:
        """The leapfrog steps in a trajectory."""
        return int(np.clip(np.ceil(_TIME / self.step), 2, self.most_leaps))

    def sample(self, watch: Callable[[Floats], Floats], uncertainty: Uncertainty) -> Chains:
        """Run until the chains agree and are long enough. An iteration is one leapfrog step.

        `watch` gives the derived values [value, batch] whose effective size must be met.
        """
        most = max(uncertainty.max_iterations // self.leaps, 4)
        kept = min(self._kept(uncertainty), most)
        divergent: list[int] = []

        def advance(thin: int) -> Floats:
            generator = self.streams.generator("sampling", len(divergent))
            draws, _, broken = self._run(generator, kept, thin, tune=False)
            divergent.append(broken)
            return draws

        goal = Goal(uncertainty.effective_size, *_GOOD_RHAT, most)
        chains = settle(advance, watch, advance(1), 1, goal)
        share = sum(divergent) / (chains.iterations * self.streams.size)
        return replace(chains, iterations=chains.iterations * self.leaps, divergent=share)

    def draws(self, count: int) -> Floats:
        """So many more from each chain, [parameter, chain, draw], with no test of them."""
        return self._run(self.streams.generator("draws", count), count, 1, tune=False)[0]

    def _kept(self, uncertainty: Uncertainty) -> int:
        """Enough for the samples to differ, and for the effective size to be within reach."""
        wanted = max(uncertainty.samples, 2 * uncertainty.effective_size)
        return max(_KEPT, -(-wanted // self.streams.size))

    @np.errstate(all="ignore")
    def _run(
        self, generator: np.random.Generator, kept: int, thin: int, tune: bool
    ) -> tuple[Floats, Floats, int]:
        """Draws and their gradients, [parameter, chain, draw], and the count of divergences."""
        draws, slopes = np.empty((2, *self.points.shape, kept))
        (density, slope), chains = _evaluate(self.target, self.points), self.streams.size
        divergent, log_steps = 0, []
        for move in range(kept * thin):
            momentum = generator.standard_normal(self.points.shape)
            steps = self.step * generator.uniform(*_JITTER, chains)
            trial, trial_density, trial_slope, last = self._leapfrog(slope, momentum, steps)
            gain = trial_density - density + ((momentum**2).sum(0) - (last**2).sum(0)) / 2
            gain = np.where(np.isnan(gain), -np.inf, gain)
            accept = gain > -generator.standard_exponential(chains)
            self.points = np.where(accept, trial, self.points)
            density = np.where(accept, trial_density, density)
            slope = np.where(accept, trial_slope, slope)
            draws[..., move // thin], slopes[..., move // thin] = self.points, slope
            divergent += int((gain < -_DIVERGENCE).sum())
            if tune:
                miss = np.exp(np.minimum(gain, 0)).mean() - np.interp(
                    _TIME / self.step, *_ACCEPTANCE
                )
                self.step *= np.exp(3 * miss / np.sqrt(1 + move))
                log_steps.append(np.log(self.step))
        if tune:
            self.step = float(np.exp(np.mean(log_steps[kept // 2 :])))
        return draws, slopes, divergent

    def _leapfrog(
        self, slope: Floats, momentum: Floats, steps: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The end of each chain's trajectory: its point, log density, gradient and momentum."""
        points: Floats = self.points
        kick: Floats = steps / 2
        for _ in range(self.leaps):
            momentum = momentum + kick * (self.scale.T @ slope)
            points, kick = points + self.scale @ (steps * momentum), steps
            density, slope = self.target.gradient(points)
        return points, density, slope, momentum + steps / 2 * (self.scale.T @ slope)


@np.errstate(all="ignore")
def _evaluate(target: Target, points: Floats) -> tuple[Floats, Floats]:
    """The log density and its gradient. A point where either is not finite is impossible."""
    density, slope = target.gradient(points)
    finite = np.isfinite(density) & np.isfinite(slope).all(axis=0)
    return np.where(finite, density, -np.inf), np.where(finite, slope, 0)


def _fitted_scale(scale: Floats, draws: Floats, slopes: Floats) -> Floats:
    """The root of the matrix S that solves S cov(gradients) S = cov(draws).

    For a normal posterior that is its covariance, even from draws that have not yet spread over
    it. In directions that the draws say little of, the old `scale` stands.
    """
    moves = np.linalg.solve(scale, draws - draws.mean(axis=1, keepdims=True))
    forces = scale.T @ slopes
    sizes = np.linalg.norm(forces, axis=0) + 1e-300
    forces = forces * np.minimum(1, 3 * np.median(sizes) / sizes)  # Or one at a wall would rule.
    ridge = np.eye(len(scale)) * min(0.01, len(scale) / draws.shape[1])
    spread, stiffness = (np.atleast_2d(np.cov(x)) + ridge for x in (moves, forces))
    outer, root = _power(stiffness, -0.5), _power(stiffness, 0.5)
    return scale @ outer @ _power(root @ spread @ root, 0.25)


def _power(matrix: Floats, exponent: float) -> Floats:
    """That of a symmetric, positive definite matrix."""
    values, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(values, 1e-14 * values.max()) ** exponent @ axes.T
