"""The yearly loop: one strategy, over one block of replicates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.arrays import Floats, spread
from mse.model import Dynamics
from mse.strategy import Effort, Observations, Strategy

_ROUNDING = 1 - 1e-9


class AdviceFailed(Exception):
    """A strategy raised an error, or gave something that is not advice."""


def simulate(
    dynamics: Dynamics,
    strategy: Strategy,
    years: range,
    fixed_catch: Mapping[int, float],
    last_catch: Floats,
    warnings: set[str],
    tac_limits: str = "catch",
) -> dict[str, Floats]:
    """Project from `last_catch` [stock, replicate]. Results are [stock, year, replicate]."""
    state, tac = dynamics.initial, last_catch
    record: list[dict[str, Any]] = []
    for year in years:
        # Observe and decide.
        if year in fixed_catch:
            advice, by_f = spread(fixed_catch[year], *tac.shape), False
        else:
            estimate = None
            if getattr(strategy, "estimator", None) == "perfect":
                estimate = dynamics.truth(state, [past["f"] for past in record])
            advice, by_f = _advise(
                strategy, Observations(year, _read_only(tac), warnings, estimate)
            )
        unusable = ~(np.isfinite(advice) & (advice >= 0))
        fallback = tac if strategy.fallback is None else strategy.fallback

        # Implement and advance.
        capped = np.zeros_like(unusable)
        if by_f:
            following, outcome = dynamics.step(state, year, np.where(unusable, 0, advice), True)
            capped = outcome["f"] < advice * _ROUNDING
            advice = np.where(unusable, np.nan, outcome[tac_limits])
        tac = np.where(unusable, fallback, advice)
        if not by_f or unusable.any():
            following, outcome = dynamics.step(state, year, tac, False)
        state = following

        shortfall = capped | (outcome[tac_limits] < tac * _ROUNDING)
        record.append(
            {"advice": advice, "tac": tac, **outcome, "shortfall": shortfall, "fallback": unusable}
        )
    return {name: np.stack([year[name] for year in record], axis=1) for name in record[0]}


def _advise(strategy: Strategy, seen: Observations) -> tuple[Floats, bool]:
    """The strategy's advice [stock, replicate], and whether it is an F."""
    try:
        advice = strategy.advise(seen)
        if advice is None:
            raise TypeError("it returned no advice")
        if isinstance(advice, Effort):
            return spread(advice.f, *seen.last_tac.shape), True
        return spread(advice, *seen.last_tac.shape), False
    except Exception as error:
        raise AdviceFailed(f"in {seen.year}, {type(error).__name__}: {error}") from error


def _read_only(values: Floats) -> Floats:
    copy = values.copy()
    copy.flags.writeable = False
    return copy
