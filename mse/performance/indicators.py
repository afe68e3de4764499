"""The built-in performance indicators."""

from functools import partial

import numpy as np

from mse.ground.arrays import Flags, Floats, share_of
from mse.performance.indicator import Period, indicator
from mse.performance.monte_carlo import Quantile, first_year_above, ratio, worst_year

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


chance = partial(indicator, probability=True)
danger = partial(indicator, probability=True, better="lower")
threat = partial(danger, is_risk_to_stock=True)
cost = partial(indicator, better="lower")


@threat(
    "Risk",
    title="Risk of falling below the limit",
    phrase="the chance that the stock falls below {limit} at least once {span}",
)
def risk(period: Period) -> Flags:
    """The probability that biomass falls below the limit at least once (ICES Prob2).

    Where that is spawning biomass, what the last year's catch leaves of it counts too.
    """
    return np.logical_or.reduce(period.breaches)


@indicator("Mean catch", of_catch=True, phrase="the mean yearly catch {span}", unit="catch")
def mean_catch(period: Period) -> Floats:
    """The mean yearly catch taken, counting the years of fixed catch."""
    return period["catch"].mean(axis=0)


@indicator(
    "Final B/Bmsy",
    title="Final biomass / Bmsy",
    phrase="the mean biomass in {last}, as a multiple of Bmsy,",
)
def final_over_bmsy(period: Period) -> Floats:
    """The mean of final biomass over B_MSY."""
    return period.final / period["bmsy"]


@chance(
    "P(final > Bmsy)",
    title="Chance of ending above Bmsy",
    phrase="the chance that the stock is above Bmsy in {last}",
)
def p_final_above_bmsy(period: Period) -> Flags:
    """The probability that final biomass is above B_MSY."""
    return period.final > period["bmsy"]


@chance(
    "P(final > current)",
    title="Chance of ending larger than now",
    phrase="the chance that the stock is larger in {last} than at the end of the data",
)
def p_final_above_current(period: Period) -> Flags:
    """The probability that final biomass is above that of the last data year."""
    return period.final > period["b_current"]


@indicator(
    "Final B/B0",
    title="Final biomass / unfished",
    phrase="the mean biomass in {last}, as a share of the unfished level,",
    unit="percent",
)
def final_over_b0(period: Period) -> Floats:
    """The mean of final biomass over unfished biomass."""
    return period.final / period["b0"]


@indicator(
    "Final B/B0, 5%",
    Quantile(0.05),
    title="Final biomass / unfished, low case",
    phrase="the share of unfished biomass that 19 futures in 20 keep in {last}",
    unit="percent",
)
def final_over_b0_q05(period: Period) -> Floats:
    """The lower 5% point of final biomass over unfished biomass."""
    return period.final / period["b0"]


@threat(
    "Prob1",
    title="Risk in an average year",
    phrase="the mean yearly chance that the stock is below {limit} {span}",
)
def prob1(period: Period) -> Floats:
    """The mean, over years, of the probability that biomass is below the limit."""
    return share_of(period.breaches)


@threat(
    "Prob3",
    worst_year,
    title="Risk in the worst year",
    phrase="the highest yearly chance that the stock is below {limit} {span}",
)
def prob3(period: Period) -> Flags:
    """The highest yearly probability that biomass is below the limit.

    With few replicates it is biased upward.
    """
    return period.breaches


@chance(
    "P(green)",
    title="Years in the green zone",
    phrase="the share of years {span} with biomass at or above Bmsy and F at or below Fmsy",
)
def p_green(period: Period) -> Floats:
    """The share of years with biomass at or above B_MSY and F at or below F_MSY."""
    return share_of(period.above_bmsy & period.below_fmsy)


@cost(
    "AAV",
    of_catch=True,
    title="Yearly change in catch",
    phrase="the average change in catch from year to year {span}",
    unit="percent",
)
def aav(period: Period) -> Floats:
    """The sum of year-to-year changes in catch, over the sum of catches.

    The first change is from the year before. It is 0 where nothing is caught.
    """
    changes = np.concatenate([period["catch_before"][None], period["catch"][:-1]])
    changes -= period["catch"]
    total = period["catch"].sum(axis=0)
    return np.abs(changes, out=changes).sum(axis=0) / np.where(total > 0, total, np.inf)


@indicator(
    "First biomass",
    needs=("start_biomass",),
    phrase="the mean recruited biomass at the start",
    unit="catch",
)
def first_biomass(period: Period) -> Floats:
    """The mean recruited biomass at the start of the first year."""
    return period["start_biomass"][0]


@threat(
    "Stock risk",
    title="Risk, counting the present",
    phrase="the chance that the stock is below {limit} now or at least once {span}",
)
def stock_risk(period: Period) -> Flags:
    """The probability that biomass is below the limit at least once, counting the last data
    year.
    """
    return period.lowest < period.limit


@danger(
    "Fishery risk",
    of_catch=True,
    title="Risk of missing the TAC",
    phrase="the chance that the catch falls below 80% of the TAC at least once {span}",
)
def fishery_risk(period: Period) -> Flags:
    """The probability that what the TAC counts falls below 80% of the TAC at least once."""
    return (period[period.tac_counts] < 0.8 * period["tac"]).sum(axis=0) > 0


@indicator(
    "Lowest B/B0",
    title="Lowest biomass / unfished",
    phrase="the mean lowest biomass up to {last}, as a share of the unfished level,",
    unit="percent",
)
def lowest_over_b0(period: Period) -> Floats:
    """The mean of the lowest biomass over unfished biomass, counting the last data year."""
    return period.lowest / period["b0"]


@indicator(
    "Lowest if below",
    ratio,
    title="Lowest biomass / unfished, if below the limit",
    phrase="the mean lowest share of unfished biomass, in the futures that fall below {limit} "
    "by {last},",
    unit="percent",
)
def lowest_if_below(period: Period) -> Floats:
    """The mean of the lowest biomass over unfished biomass, where it falls below the limit."""
    below = period.lowest < period.limit
    return np.array([period.lowest / period["b0"] * below, below])


@cost(
    "Catch change",
    of_catch=True,
    title="Mean change in catch",
    phrase="the mean change in catch from year to year {span}",
    unit="catch",
)
def catch_change(period: Period) -> Floats:
    """The mean size of the change in catch from one projected year to the next."""
    changes = abs(np.diff(period["catch"], axis=0))
    return (changes * (changes > 1e-9 * period["catch"][1:])).sum(axis=0) / max(len(changes), 1)


@cost(
    "Catch loss",
    ratio,
    of_catch=True,
    title="Mean drop in catch",
    phrase="the mean size of a drop in catch {span}",
    unit="catch",
)
def catch_loss(period: Period) -> Floats:
    """The mean size of a drop in catch from one projected year to the next, given that it drops."""
    drops = -np.diff(period["catch"], axis=0)
    dropped = drops > 1e-9 * period["catch"][:-1]
    return np.array([(drops * dropped).sum(axis=0), dropped.sum(axis=0)])


@indicator(
    "Large fish",
    needs=("large_share_by_mass",),
    title="Large fish in the catch",
    phrase="the share of large fish in the catch {span}",
    unit="percent",
)
def large_share(period: Period) -> Floats:
    """The mean yearly share of the catch's weight that comes from fish above `large_length`."""
    return period["large_share_by_mass"].mean(axis=0)


@threat(
    "P(final < limit)",
    title="Risk of ending below the limit",
    phrase="the chance that the stock is below {limit} in {last}",
)
def p_final_below_limit(period: Period) -> Flags:
    """The probability that final biomass is below the limit."""
    return period.below_limit[-1]


@indicator(
    "Median B/B0",
    Quantile(0.5),
    title="Final biomass / unfished, median",
    phrase="the median biomass in {last}, as a share of the unfished level,",
    unit="percent",
)
def final_over_b0_q50(period: Period) -> Floats:
    """The median of final biomass over unfished biomass."""
    return period.final / period["b0"]


@threat(
    "Prob2",
    title="Risk of falling below the limit (Prob2)",
    phrase="the chance that the stock falls below {limit} at least once {span}",
)
def prob2(period: Period) -> Flags:
    """The probability that biomass falls below the limit at least once: another name for risk."""
    return risk.measure(period)


@threat(
    "Soft limit",
    on_spawners=True,
    title="Risk of falling below the soft limit",
    phrase="the chance that the stock falls below the soft limit at least once {span}",
)
def soft_limit(period: Period) -> Flags:
    """The probability that spawning biomass falls at least once below the greater of 50% of its
    level at MSY and 20% of its unfished level.
    """
    return _below_new_zealand_limit(period, 0.5, 0.2)


@threat(
    "Hard limit",
    on_spawners=True,
    title="Risk of falling below the hard limit",
    phrase="the chance that the stock falls below the hard limit at least once {span}",
)
def hard_limit(period: Period) -> Flags:
    """The probability that spawning biomass falls at least once below the greater of 25% of its
    level at MSY and 10% of its unfished level.
    """
    return _below_new_zealand_limit(period, 0.25, 0.1)


def _below_new_zealand_limit(period: Period, of_msy: float, of_unfished: float) -> Flags:
    if "ssb0" in period.values and "ssb_msy" in period.values:
        biomass, at_msy, unfished = period.spawners, period["ssb_msy"], period["ssb0"]
    else:
        biomass, at_msy, unfished = period.at_risk, period["bmsy"], period["b0"]
    return biomass.min(axis=0) < np.maximum(of_msy * at_msy, of_unfished * unfished)


@danger(
    "Closures",
    of_catch=True,
    title="Years closed",
    phrase="the share of years with the fishery closed {span}",
)
def closures(period: Period) -> Floats:
    """The share of years with a TAC of zero."""
    return share_of(period["tac"] == 0)


@danger(
    "Shortfall",
    of_catch=True,
    title="Years short of the TAC",
    phrase="the share of years in which the TAC cannot be caught {span}",
)
def shortfall(period: Period) -> Floats:
    """The share of years in which the cap on fishing holds the catch back."""
    return share_of(period["shortfall"])


@cost("Year rebuilt", first_year_above, phrase="the first year with {rebuilt}", unit="year")
def time_to_rebuild(period: Period) -> Floats:
    """The first year in which the probability of being above the rebuilding target reaches its
    level.
    """
    settings = period.settings
    above = period["biomass"] > settings.rebuild_target * period["bmsy"]
    return np.vstack(
        [above, np.outer([settings.rebuild_probability, period.years[-1]], np.ones(above.shape[1]))]
    )
