"""The models that are scored, and the labels of the figures that are taken over several."""

from collections.abc import Sequence
from typing import NamedTuple

from mse.performance.objectives import Objective
from mse.performance.scorecard import Scorecard

BASE, POOLED, WORST = "base", "pooled", "worst"


class ScoredModel(NamedTuple):
    """The base case or a variant. Those with a `weight` above 0 make up the reference set."""

    name: str
    weight: float | None
    stocks: Sequence[str]
    strategies: Sequence[str]
    scorecard: Scorecard
    objectives: list[Objective]
