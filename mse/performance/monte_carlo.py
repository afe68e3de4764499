"""Summaries over replicates, each with its Monte Carlo standard error.

Replicates that share a sample of the stock are not independent, so errors are worked out over
groups of them. A figure is kept with each group's influence on it, u. Its variance is then

    G / (G - 1) x sum(u^2)

and sums and differences of figures have the sums and differences of their influences.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers

Influence = Mapping[str, Floats]
"""[..., group], for each way of grouping. Errors under different groupings are simply added, which
can only overstate them."""


def combine(terms: Sequence[tuple[float, Influence]]) -> Influence:
    """The influence of a weighted sum."""
    total: dict[str, Floats] = {}
    for weight, influence in terms:
        for grouping, values in influence.items():
            total[grouping] = total.get(grouping, 0) + weight * values
    return total


def standard_errors(influence: Any) -> Any:
    """Those of figures with this influence [..., group]. One group leaves them unknown."""
    groups = influence.shape[-1]
    return np.sqrt(
        (groups / (groups - 1) if groups > 1 else np.nan) * np.vecdot(influence, influence)
    )


@dataclass(frozen=True)
class Score:
    """A figure. One that is not smooth in the replicates has no influence, and states its error."""

    value: float
    influence: Influence
    stated_error: float | None = None

    @property
    def error(self) -> float:
        """The standard error. One group leaves it unknown."""
        if self.stated_error is not None:
            return self.stated_error
        return float(sum(map(standard_errors, self.influence.values())))

    def __sub__(self, other: "Score") -> "Score":
        if self.stated_error is not None or other.stated_error is not None:
            return Score(self.value - other.value, {}, self.error + other.error)
        return Score(
            self.value - other.value, combine([(1, self.influence), (-1, other.influence)])
        )


class Draws(NamedTuple):
    """Every replicate's value in one model, and that model's weight."""

    weight: float
    grouping: str
    values: Floats
    groups: Integers


@dataclass(frozen=True)
class Measured:
    """The mean [part] of what an indicator measures in each replicate, with its influence."""

    means: Floats
    influence: Influence
    draws: Sequence[Draws] = ()
    """Kept only for a quantile."""

    @classmethod
    def of(cls, values: Floats, groups: Integers, grouping: str = "") -> "Measured":
        """From values [(part,) replicate] and groups [replicate], numbered from 0."""
        values = np.atleast_2d(values).astype(float)
        means = values.mean(axis=1)
        influence = np.array([np.bincount(groups, row) for row in values - means[:, None]]) / len(
            groups
        )
        return cls(means, {grouping: influence}, [Draws(1.0, grouping, values[0], groups)])

    @classmethod
    def pooled(cls, models: Sequence[tuple[float, "Measured"]]) -> "Measured":
        """A weighted mixture of models. Parts are matched from the last, as years are."""
        parts = min(len(each.means) for _, each in models)
        return cls(
            np.sum([weight * each.means[-parts:] for weight, each in models], axis=0),
            combine(
                [
                    (weight, {k: u[-parts:] for k, u in each.influence.items()})
                    for weight, each in models
                ]
            ),
            [draws._replace(weight=weight) for weight, each in models for draws in each.draws],
        )

    def part(self, position: int) -> Score:
        """The mean of one part."""
        return Score(
            float(self.means[position]), {key: u[position] for key, u in self.influence.items()}
        )


Summary = Callable[[Measured], Score | None]
"""It gives None where the figure does not exist."""


def mean(measured: Measured) -> Score:
    """The mean over replicates."""
    return measured.part(0)


def worst_year(measured: Measured) -> Score:
    """The highest yearly mean, with that year's error."""
    return measured.part(int(measured.means.argmax()))


def ratio(measured: Measured) -> Score | None:
    """The mean of the first part over that of the second, with its error by the delta method."""
    top, bottom = measured.part(0), measured.part(1)
    if not bottom.value:
        return None
    value = top.value / bottom.value
    return Score(
        value,
        combine([(1 / bottom.value, top.influence), (-value / bottom.value, bottom.influence)]),
    )


@dataclass(frozen=True)
class Quantile:
    """A quantile. Its error is that of the share of replicates below it, carried back to the
    scale of the values (Woodruff's method, over a 95% interval).
    """

    share: float

    def __call__(self, measured: Measured) -> Score:
        draws = measured.draws
        values, weights = draws[0].values, None
        if len(draws) > 1:
            values = np.concatenate([each.values for each in draws])
            weights = np.repeat(
                [each.weight for each in draws], [len(each.values) for each in draws]
            )

        def at(shares: Floats | float) -> Any:
            return np.quantile(
                values,
                shares,
                weights=weights,
                method="linear" if weights is None else "inverted_cdf",
            )

        estimate = float(at(self.share))
        shares = [
            (d.weight, Measured.of(1.0 * (d.values <= estimate), d.groups, d.grouping))
            for d in draws
        ]
        below = mean(Measured.pooled(shares))
        if not below.error > 0:
            return Score(estimate, below.influence)
        ends = np.clip([self.share - 1.96 * below.error, self.share + 1.96 * below.error], 0, 1)
        return Score(estimate, combine([(-np.ptp(at(ends)) / np.ptp(ends), below.influence)]))


def first_year_above(measured: Measured) -> Score | None:
    """The first year in which a probability reaches a level.

    The parts are the yearly probabilities, then the level, then the last year. The error is half
    the span of the answers that one standard error on each probability would give.
    """
    *yearly, level, last = (measured.part(i) for i in range(len(measured.means)))
    shares, errors = np.array([(each.value, np.nan_to_num(each.error)) for each in yearly]).T

    def first(values: Floats) -> int:
        return int(np.append(values >= level.value - 1e-12, True).argmax())

    if first(shares) == len(yearly):
        return None
    year = round(last.value) - len(yearly) + 1 + first(shares)
    return Score(year, {}, (first(shares - errors) - first(shares + errors)) / 2)
