"""Sampling-importance-resampling in blocks, keeping only a few numbers for each draw.

Parameters are standard normal scores under the prior. A block's scores are found again from its
address when some of its draws are resampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.inference.distributions import Distribution
from mse.inference.prior_tools import reweighting
from mse.sections import Uncertainty

BLOCK = 2048
_PILOT_BLOCKS = 16
_THIN = 0.02  # Adapt the proposal if prior draws are worth less than this share of their number.
_DEFENCE = 0.1  # The share of draws that still come from the prior, which bounds the weights.
_ROUNDS = 12


@dataclass(frozen=True)
class Target:
    """A posterior. `evaluate` takes scores [parameter, draw] to the log likelihood [draw], which is
    minus infinity for an impossible draw, and to one derived value for each of `derived_priors`.
    """

    name: str
    parameters: int
    evaluate: Callable[[Floats], tuple[Floats, Floats]]
    derived_priors: Sequence[Distribution] = ()


@dataclass(frozen=True)
class Proposal:
    """The prior, moved by `mean` and scaled by `scales` along orthonormal `axes` [parameter,
    axis].
    """

    mean: Floats
    axes: Floats
    scales: Floats

    def transform(self, scores: Floats) -> tuple[Floats, Floats]:
        """Draws from standard normal numbers, and the log of prior over proposal density.

        A fixed share of the columns stay as they are, as draws from the prior.
        """
        kept = int(_DEFENCE * scores.shape[1])
        moved = scores + self.axes @ ((self.scales - 1)[:, None] * (self.axes.T @ scores))
        scores = np.hstack([scores[:, :kept], moved[:, kept:] + self.mean[:, None]])
        centred = scores - self.mean[:, None]
        along = ((self.axes.T @ centred) ** 2 * (self.scales**-2 - 1)[:, None]).sum(axis=0)
        gain = ((scores**2 - centred**2).sum(axis=0) - along) / 2 - np.log(self.scales).sum()
        share = kept / scores.shape[1]
        return scores, -np.logaddexp(np.log(share), np.log1p(-share) + gain)

    @classmethod
    def fitted(cls, scores: Floats, weights: Floats) -> "Proposal":
        """Match the weighted draws, along the axes where they differ from the prior beyond
        noise.
        """
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(scores, aweights=weights, ddof=0)))
        noise = min(1.5 * np.sqrt(len(scores) / effective_size(weights)), 0.5)
        differs = (variances < (1 - noise) ** 2) | (variances > (1 + noise) ** 2)
        scales = np.sqrt(1.3 * np.maximum(variances[differs], 1e-12))
        return cls(scores @ weights / weights.sum(), axes[:, differs], scales)


@dataclass(frozen=True)
class Sampler:
    """Blocks of draws from one proposal."""

    target: Target
    seed: int
    stage: str
    proposal: Proposal | None = None

    def scores(self, block: int) -> tuple[Floats, Floats]:
        """A block's draws, and the log of prior over proposal density."""
        streams = Streams(self.seed, block, BLOCK)
        scores = streams.normal(f"{self.stage} of {self.target.name}", 0, (self.target.parameters,))
        return self.proposal.transform(scores) if self.proposal else (scores, np.zeros(BLOCK))

    def weigh(self, block: int) -> Floats:
        """Rows of log density ratio, log likelihood and any derived values, [row, draw]."""
        scores, log_ratio = self.scores(block)
        log_likelihood, derived = self.target.evaluate(scores)
        return np.vstack(
            [log_ratio, np.nan_to_num(log_likelihood, nan=-np.inf, neginf=-np.inf), derived]
        )


@dataclass(frozen=True)
class Resample:
    """Scores [parameter, sample], with the number of the draw that each sample is."""

    scores: Floats
    draws: Integers
    total_draws: int
    effective_size: float
    largest_weight: float
    adapted: bool


def effective_size(weights: Floats) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0


def resample(target: Target, uncertainty: Uncertainty, seed: int, workers: Workers) -> Resample:
    """Draw until the effective sample size is met or `max_draws` are spent, then resample."""
    sampler = Sampler(target, seed, "draws", _choose_proposal(target, uncertainty, seed, workers))
    rows, done = np.empty((2 + len(target.derived_priors), 0)), 0
    most = -(-uncertainty.max_draws // BLOCK)
    wanted = min(_PILOT_BLOCKS // 2, most)
    while done < wanted:
        rows, done = np.hstack([rows, *workers.map(sampler.weigh, range(done, wanted))]), wanted
        weights = _weights(rows, target.derived_priors)
        size = effective_size(weights)
        if size < uncertainty.effective_size:
            growth = min(1.1 * uncertainty.effective_size / max(size, 1e-9), 4)
            wanted = min(int(done * growth) + 1, most)
    if not size:
        raise _impossible(target, len(weights))

    # Systematic resampling, shuffled so that any run of samples is itself a fair sample.
    generator = Streams(seed, 0, 1).generator(f"resampling of {target.name}")
    points = (generator.random() + np.arange(uncertainty.samples)) / uncertainty.samples
    cumulative = np.cumsum(weights)
    draws = generator.permutation(
        np.searchsorted(cumulative, points * cumulative[-1], side="right")
    )
    scores = np.empty((target.parameters, len(draws)))
    for block in np.unique(draws // BLOCK):
        here = draws // BLOCK == block
        scores[:, here] = sampler.scores(block)[0][:, draws[here] % BLOCK]
    largest = float(weights.max() / cumulative[-1])
    return Resample(scores, draws, len(weights), size, largest, sampler.proposal is not None)


def _weights(
    rows: Floats, derived_priors: Sequence[Distribution] = (), heat: float = 1.0
) -> Floats:
    """Importance weights, with the likelihood raised to the power `heat`."""
    possible = np.isfinite(rows[1])
    weights = np.zeros(rows.shape[1])
    if possible.any():
        logs = rows[0, possible] + heat * rows[1, possible]
        weights[possible] = np.exp(logs - logs.max())
        for prior, values in zip(derived_priors, rows[2:], strict=False):
            weights[possible] *= reweighting(values[possible], np.exp(rows[0, possible]), prior)
    return weights


def _choose_proposal(
    target: Target, uncertainty: Uncertainty, seed: int, workers: Workers
) -> Proposal | None:
    """Move a normal proposal towards the posterior, by pilot runs under a likelihood that is
    flattened just enough to leave a tenth of each pilot useful.
    """
    if uncertainty.proposal == "prior":
        return None
    pilot, blocks = Sampler(target, seed, "pilot"), range(_PILOT_BLOCKS)
    for attempt in range(_ROUNDS):
        pilot = replace(pilot, stage=f"pilot {attempt}")
        rows = np.hstack(workers.map(pilot.weigh, blocks))
        size, flat = effective_size(_weights(rows)), effective_size(_weights(rows, heat=0))
        if not flat:
            raise _impossible(target, rows.shape[1])
        if attempt == 0 and uncertainty.proposal == "auto" and size > _THIN * rows.shape[1]:
            return None
        wanted, heat = min(0.1 * rows.shape[1], 0.5 * flat), 1.0
        if size < wanted:
            heats = np.geomspace(1, 1e-6, 100)
            heat = next((x for x in heats if effective_size(_weights(rows, heat=x)) >= wanted), 0.0)
        scores = np.hstack([pilot.scores(block)[0] for block in blocks])
        if flat > 20:
            pilot = replace(pilot, proposal=Proposal.fitted(scores, _weights(rows, heat=heat)))
        if heat == 1 and (attempt > 0 or flat <= 20):
            break
    return pilot.proposal


def _impossible(target: Target, draws: int) -> InputError:
    problem = f"none of {draws} draws from the priors of {target.name} can take the past catches"
    mend = "Allow a larger b0, or check the units of the catch and the caps on fishing."
    return InputError("model", problem, mend)
