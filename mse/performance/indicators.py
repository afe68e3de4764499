"""Performance indicators. Each reduces a replicate to a number or a few, then summarises those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.arrays import Flags, Floats
from mse.performance.monte_carlo import Summary, mean, quantile, ratio, worst_year

STANDARD = (
    "risk",
    "mean_catch",
    "final_over_bmsy",
    "p_final_above_bmsy",
    "p_final_above_current",
    "final_over_b0",
    "final_over_b0_q05",
    "prob1",
    "prob3",
    "p_green",
    "aav",
)


@dataclass(frozen=True)
class Period:
    """One stock under one strategy, from the first projected year to a horizon.

    `period["catch"]` and the other variables are [year, replicate]. `period["b0"]`, `"bmsy"`,
    `"fmsy"`, `"b_current"` and `"catch_current"` are each replicate's own, [replicate].
    """

    values: Mapping[str, Floats]
    limit: float
    """The biomass limit, as a share of b0."""

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def final(self) -> Floats:
        """Biomass in the last year, [replicate]."""
        return self["biomass"][-1]

    @property
    def lowest(self) -> Floats:
        """The lowest biomass over b0, counting the last data year, [replicate]."""
        return np.minimum(self["biomass"].min(axis=0), self["b_current"]) / self["b0"]

    @property
    def below_limit(self) -> Flags:
        """Whether biomass is below the limit, [year, replicate]."""
        return self["biomass"] < self.limit * self["b0"]


Measure = Callable[[Period], NDArray[Any]]


@dataclass(frozen=True)
class Indicator:
    """A measure of each replicate, and how to summarise it. Register one under `mse.indicators`."""

    heading: str
    definition: str
    measure: Measure
    summarise: Summary = mean
    needs: tuple[str, ...] = ()
    """The variables that it uses and that not every model has."""


def indicator(
    heading: str, summarise: Summary = mean, needs: tuple[str, ...] = ()
) -> Callable[[Measure], Indicator]:
    """Make an indicator of a function. Its docstring is the definition shown in the report."""
    return lambda measure: Indicator(
        heading, " ".join((measure.__doc__ or "").split()), measure, summarise, needs
    )


@indicator("Risk")
def risk(period: Period) -> Flags:
    """The probability that biomass falls below the limit at least once (ICES Prob2)."""
    return period.below_limit.sum(axis=0) > 0


@indicator("Mean catch")
def mean_catch(period: Period) -> Floats:
    """The mean yearly catch taken, counting the years of fixed catch."""
    return period["catch"].mean(axis=0)


@indicator("Final B/Bmsy")
def final_over_bmsy(period: Period) -> Floats:
    """The mean of final biomass over B_MSY."""
    return period.final / period["bmsy"]


@indicator("P(final > Bmsy)")
def p_final_above_bmsy(period: Period) -> Flags:
    """The probability that final biomass is above B_MSY."""
    return period.final > period["bmsy"]


@indicator("P(final > current)")
def p_final_above_current(period: Period) -> Flags:
    """The probability that final biomass is above that of the last data year."""
    return period.final > period["b_current"]


@indicator("Final B/B0")
def final_over_b0(period: Period) -> Floats:
    """The mean of final biomass over unfished biomass."""
    return period.final / period["b0"]


@indicator("Final B/B0, 5%", quantile(0.05))
def final_over_b0_q05(period: Period) -> Floats:
    """The lower 5% point of final biomass over unfished biomass."""
    return period.final / period["b0"]


@indicator("Prob1")
def prob1(period: Period) -> Floats:
    """The mean, over years, of the probability that biomass is below the limit."""
    return period.below_limit.mean(axis=0)


@indicator("Prob3", worst_year)
def prob3(period: Period) -> Flags:
    """The highest yearly probability that biomass is below the limit.

    With few replicates it is biased upward.
    """
    return period.below_limit


@indicator("P(green)")
def p_green(period: Period) -> Floats:
    """The share of years with biomass at or above B_MSY and F at or below F_MSY."""
    slack = 1e-9  # So that fishing at exactly F_MSY counts, whatever the rounding.
    healthy = period["biomass"] >= period["bmsy"] * (1 - slack)
    return (healthy & (period["f"] <= period["fmsy"] * (1 + slack))).mean(axis=0)


@indicator("AAV")
def aav(period: Period) -> Floats:
    """The sum of year-to-year changes in catch, over the sum of catches.

    The first change is from the last data year. It is 0 where nothing is caught.
    """
    change = abs(np.diff(period["catch"], axis=0, prepend=period["catch_current"][None])).sum(
        axis=0
    )
    total = period["catch"].sum(axis=0)
    return np.divide(change, total, out=np.zeros_like(total), where=total > 0)


@indicator("First biomass", needs=("start_biomass",))
def first_biomass(period: Period) -> Floats:
    """The mean recruited biomass at the start of the first year."""
    return period["start_biomass"][0]


@indicator("Stock risk")
def stock_risk(period: Period) -> Flags:
    """The probability that biomass is below the limit at least once, counting the last data
    year.
    """
    return period.lowest < period.limit


@indicator("Fishery risk")
def fishery_risk(period: Period) -> Flags:
    """The probability that the catch falls below 80% of the TAC at least once."""
    return (period["catch"] < 0.8 * period["tac"]).sum(axis=0) > 0


@indicator("Lowest B/B0")
def lowest_over_b0(period: Period) -> Floats:
    """The mean of the lowest biomass over unfished biomass, counting the last data year."""
    return period.lowest


@indicator("Lowest if below", ratio)
def lowest_if_below(period: Period) -> Floats:
    """The same mean, over only the replicates that fall below the limit."""
    below = period.lowest < period.limit
    return np.array([period.lowest * below, below])


@indicator("Catch change")
def catch_change(period: Period) -> Floats:
    """The mean size of the change in catch from one projected year to the next."""
    changes = abs(np.diff(period["catch"], axis=0))
    return (changes * (changes > 1e-9 * period["catch"][1:])).sum(axis=0) / max(len(changes), 1)


@indicator("Catch loss", ratio)
def catch_loss(period: Period) -> Floats:
    """The mean size of a drop in catch from one projected year to the next, given that it drops."""
    drops = -np.diff(period["catch"], axis=0)
    dropped = drops > 1e-9 * period["catch"][:-1]
    return np.array([(drops * dropped).sum(axis=0), dropped.sum(axis=0)])


@indicator("Large fish", needs=("large_share_by_mass",))
def large_share(period: Period) -> Floats:
    """The mean yearly share of the catch's weight that comes from fish above `large_length`."""
    return period["large_share_by_mass"].mean(axis=0)


@indicator("P(final < limit)")
def p_final_below_limit(period: Period) -> Flags:
    """The probability that final biomass is below the limit."""
    return period.below_limit[-1]


@indicator("Median B/B0", quantile(0.5))
def final_over_b0_q50(period: Period) -> Floats:
    """The median of final biomass over unfished biomass."""
    return period.final / period["b0"]
