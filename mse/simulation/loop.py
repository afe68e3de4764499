"""The yearly loop: one strategy, over one block of replicates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.arrays import Floats, spread
from mse.fisheries import Amount, Fisheries
from mse.model import ROUNDING, Dynamics
from mse.strategy import Effort, Observations, Strategy


class AdviceFailed(Exception):
    """A strategy raised an error, or gave something that is not advice."""


@dataclass(frozen=True)
class Plan:
    """What every strategy has in common."""

    years: range
    fisheries: Fisheries
    fixed_catch: Mapping[int, Amount]


def simulate(
    dynamics: Dynamics, strategy: Strategy, plan: Plan, last_catch: Floats, warnings: set[str]
) -> dict[str, Floats]:
    """Project from `last_catch` [area, season, replicate]. Results are [stock, year, replicate]."""
    state, tac, replicates = dynamics.initial, last_catch, last_catch.shape[-1]
    record: list[dict[str, Any]] = []
    fished: list[Floats] = []
    for year in plan.years:
        # Observe and decide.
        if year in plan.fixed_catch:
            advice, by_f = plan.fisheries.divide(plan.fixed_catch[year], replicates), False
        else:
            perfect = getattr(strategy, "estimator", None) == "perfect"
            estimate = dynamics.truth(state, fished) if perfect else None
            seen = Observations(year, _read_only(tac.sum(axis=1)), warnings, estimate)
            advice, by_f = _advise(strategy, seen, plan.fisheries)
        unusable = ~(np.isfinite(advice) & (advice >= 0))
        fallback = (
            tac
            if strategy.fallback is None
            else plan.fisheries.divide(strategy.fallback, replicates)
        )

        # Implement and advance.
        capped = np.zeros_like(unusable)
        if by_f:
            following, outcome = dynamics.step(state, year, np.where(unusable, 0, advice), True)
            capped = spread(outcome.f[:, None], *tac.shape) < advice * ROUNDING
            advice = np.where(unusable, np.nan, outcome.taken)
        tac = np.where(unusable, fallback, advice)
        if not by_f or unusable.any():
            following, outcome = dynamics.step(state, year, tac, False)
        state = following
        fished.append(outcome.f)

        shortfall = capped | (outcome.taken < tac * ROUNDING)
        by_fishery = {"advice": advice, "tac": tac, "shortfall": shortfall, "fallback": unusable}
        record.append(
            {**{k: outcome.by_stock(v) for k, v in by_fishery.items()}, **outcome.variables}
        )
    return {name: np.stack([year[name] for year in record], axis=1) for name in record[0]}


def _advise(strategy: Strategy, seen: Observations, fisheries: Fisheries) -> tuple[Floats, bool]:
    """The strategy's advice [area, season, replicate], and whether it is an F."""
    areas, replicates = seen.last_tac.shape
    try:
        advice = strategy.advise(seen)
        if advice is None:
            raise TypeError("it returned no advice")
        if isinstance(advice, Effort):
            f = spread(advice.f, areas, replicates)[:, None]
            return spread(f, areas, len(fisheries.seasons), replicates), True
        return fisheries.divide(advice, replicates), False
    except Exception as error:
        raise AdviceFailed(f"in {seen.year}, {type(error).__name__}: {error}") from error


def _read_only(values: Floats) -> Floats:
    copy = values.copy()
    copy.flags.writeable = False
    return copy
