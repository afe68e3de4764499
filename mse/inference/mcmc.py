"""Metropolis-Hastings on many chains at once.

Proposals are t-preconditioned Crank-Nicolson steps: they leave a multivariate t, fitted to the
chains during warm-up, unchanged. The nearer the posterior is to that t, the longer the steps can
be. Nothing is adapted after warm-up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.streams import Streams
from mse.inference.chains import MAX_RHAT, Chains, Goal, lost_chains, rejoined, settle
from mse.inference.mode import LogDensity, Mode
from mse.sections import Uncertainty

_GOOD_RHAT = 1.03
_FREEDOM = 12.0
_ACCEPTANCE = 0.25
_WINDOWS = (200, 300, 500, 1000, 2000, 300)
_KEPT = 400  # Draws kept from each chain. Longer runs are thinned further.
_JUMP_EVERY = 5

Jump = Callable[[Floats, np.random.Generator], tuple[Floats, Floats]]
"""A model's own move: from points to proposed points and the log of the Hastings ratio."""


@dataclass(frozen=True)
class Walk:
    """Where the chains are, [parameter, chain], and the t that guides them."""

    target: LogDensity
    jump: Jump | None
    points: Floats
    log_density: Floats
    centre: Floats
    scale: Floats
    """The Cholesky factor of the t's scale matrix."""
    step: float
    """From 0, which stays put, to 1, which draws afresh from the t."""

    def run(
        self, generator: np.random.Generator, kept: int, thin: int, tune: bool
    ) -> tuple["Walk", Floats]:
        """Take `kept` x `thin` steps. Returns the end, and draws [parameter, chain, draw]."""
        (size, chains), step, centre = self.points.shape, self.step, self.centre[:, None]
        x, density, inverse = self.points, self.log_density, np.linalg.inv(self.scale)

        def radius_of(points: Floats) -> Floats:
            return _FREEDOM + np.square(inverse @ (points - centre)).sum(axis=0)

        radius, draws = radius_of(x), np.empty((size, chains, kept))
        for draw in range(kept):
            noises = self.scale @ generator.standard_normal((thin, size, chains))
            noises /= np.sqrt(generator.chisquare(size + _FREEDOM, (thin, 1, chains)))
            bars = -generator.standard_exponential((thin, chains))
            for i in range(thin):
                if self.jump and (draw * thin + i) % _JUMP_EVERY == 0:
                    trial, hastings = self.jump(x, generator)
                    trial_radius, tuning = radius_of(trial), False
                else:
                    trial = (
                        centre
                        + (1 - step**2) ** 0.5 * (x - centre)
                        + step * np.sqrt(radius) * noises[i]
                    )
                    trial_radius, tuning = radius_of(trial), tune
                    hastings = (size + _FREEDOM) / 2 * np.log(trial_radius / radius)
                trial_density = self.target(trial)
                accept = trial_density - density + hastings > bars[i]
                x, radius = np.where(accept, trial, x), np.where(accept, trial_radius, radius)
                density = np.where(accept, trial_density, density)
                if tuning:
                    step = min(step * np.exp(0.05 * (accept.mean() - _ACCEPTANCE)), 1.0)
            draws[..., draw] = x
        return replace(self, points=x, log_density=density, step=step), draws


def sample(
    target: LogDensity,
    watch: Callable[[Floats], Floats],
    mode: Mode,
    uncertainty: Uncertainty,
    seed: int,
    jump: Jump | None = None,
) -> Chains:
    """Warm up from around the mode, then run until the chains agree and are long enough.

    `watch` gives the derived values [value, batch] whose effective size must be met.
    """
    streams, limit = Streams(seed, 0, uncertainty.chains), uncertainty.max_iterations
    walk = _warm_up(target, jump, mode, streams, min(limit / sum(_WINDOWS), 1))
    kept = min(_KEPT, limit)
    thin = max(min(5, limit // kept), 1)
    walk, draws = walk.run(streams.generator("sampling", 0), kept, thin, tune=False)

    def advance(thin: int) -> Floats:
        nonlocal walk
        walk, more = walk.run(streams.generator("sampling", thin), kept, thin, tune=False)
        return more

    goal = Goal(uncertainty.effective_size, _GOOD_RHAT, MAX_RHAT, limit)
    return settle(advance, watch, draws, thin, goal)


def _warm_up(
    target: LogDensity, jump: Jump | None, mode: Mode, streams: Streams, length: float
) -> Walk:
    scale = np.linalg.cholesky(mode.covariance)
    points = mode.point[:, None] + scale @ streams.normal("chain starts", 0, mode.point.shape)
    walk = Walk(target, jump, points, target(points), mode.point, scale, 0.3)
    for window, iterations in enumerate(_WINDOWS):
        generator = streams.generator("warm-up", window)
        walk, draws = walk.run(generator, max(int(length * iterations) // 10, 2), 10, tune=True)
        lost = lost_chains(walk.log_density, len(points))
        if window < len(_WINDOWS) // 2:
            source = rejoined(lost, generator)
            walk = replace(
                walk, points=walk.points[:, source], log_density=walk.log_density[source]
            )
        if window < len(_WINDOWS) - 1:
            recent = draws[:, ~lost].reshape(len(draws), -1)
            covariance = 0.7 * np.atleast_2d(np.cov(recent)) + 0.3 * walk.scale @ walk.scale.T
            walk = replace(walk, centre=recent.mean(axis=1), scale=np.linalg.cholesky(covariance))
    return walk
