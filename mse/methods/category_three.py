"""ICES's catch advice for stocks in category 3: the rules rfb, rb and chr, on a user's tables."""

import functools
import inspect
from typing import Any

import pandas as pd
import xarray as xr

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.years import spans
from mse.methods import catch_lengths
from mse.methods.arguments import Method, with_arguments_of
from mse.methods.by_year import ByYear, ByYearAndLength, Years, yearly
from mse.methods.catch_history import CatchHistory
from mse.methods.worksheet import Worksheet
from mse.population import category_three as equations

_M = "m: multiplier"
_MOST_MULTIPLIER = 2
_HR = "HR: target harvest rate"


def _of_every_rule(
    *,
    index: ByYear,
    catch: ByYear | None = None,
    advice: ByYear | None = None,
    landings: ByYear | None = None,
    discards: ByYear | None = None,
    advice_landings: ByYear | None = None,
    advice_discards: ByYear | None = None,
    previous_advice: float | None = None,
    catch_years: Years | None = None,
    trigger: float | None = None,
    trigger_year: int | None = None,
    trigger_multiplier: float = equations.TRIGGER_OVER_LOWEST,
    multiplier: float | None = None,
    max_increase: float = equations.MAX_INCREASE,
    max_decrease: float = equations.MAX_DECREASE,
    discard_rate: float | None = None,
    discard_years: Years | None = None,
    discard_survival: float = 0.0,
) -> Any:
    """Series are joined by year. Each is a column of a table with `year`, or {year: value}. Years
    are listed, as in 2016,2019, or are a span, as in 2003-2023. Rates are shares, not percentages.

    A is `previous_advice`; or the mean catch of `catch_years`; or the last `advice`; or else the
    mean of the last three catches. b = min(1, I / `trigger`), which is `trigger_multiplier` times
    the index of `trigger_year`, by default the lowest. Only where b is 1 is the advice held within
    `max_increase` and `max_decrease` of A. m is `multiplier`.

    `discard_rate` divides the advice. By default it is the mean over `discard_years`, or the last
    three. With `discard_survival`, the rule works in dead catch, and the advice is raised to the
    whole catch at the end. A is then from any `advice_landings` and `advice_discards`.

    Returns each component with its `basis`, `before_limit`, `limited` (1 or 0) and `advice`.
    """


def _of_trend(*, recent: int = 2, earlier: int = 3) -> Any:
    """r is the mean index of its last `recent` years over that of the `earlier` years before."""


def _of_lengths(
    *,
    lengths: ByYearAndLength | None = None,
    mean_lengths: ByYear | None = None,
    lc: float | None = None,
    pool_years: Years | None = None,
    class_width: float | None = None,
    linf: float | None = None,
    k: float | None = None,
    m_over_k: float = equations.M_OVER_K,
    reference_length: float | None = None,
) -> Any:
    """f is the mean length at or above Lc over `reference_length`, which by default is
    (`linf` + 2 Lc `m_over_k`) / (1 + 2 `m_over_k`). `lengths`, `lc`, `pool_years` and
    `class_width` are as for mean_length. Or give `mean_lengths` by year, with their `lc`.
    """


def _taking(*groups: Method) -> Any:
    """Give a method the arguments of these groups, and the words on them."""

    def extend(method: Method) -> Method:
        words = "\n\n".join(str(inspect.getdoc(each)) for each in (method, *groups[::-1]))
        together = functools.reduce(lambda first, last: with_arguments_of(first)(last), groups)
        method = with_arguments_of(together)(method)
        method.__doc__ = words
        return method

    return extend


def mean_length(
    lengths: ByYearAndLength,
    *,
    lc: float | None = None,
    pool_years: Years | None = None,
    class_width: float | None = None,
) -> xr.Dataset:
    """The length at first capture, Lc, and the mean length of the catch at or above it.

    `lengths` has the columns year, length and numbers. Rows of one year and length are summed, as
    for landings and discards. A class counts at the length that labels it. `class_width` makes
    wider classes, each labelled by its lower bound.

    Lc is the smallest class with at least half the numbers of the commonest, in the sum over
    `pool_years`: by default the last five. Returns `lc`, `lc_by_year` and `mean_length_by_year`.
    """
    given = {"lengths": lengths, "lc": lc, "pool_years": pool_years, "class_width": class_width}
    sheet = Worksheet(mean_length, given)
    catch_lengths.from_classes(sheet)
    return sheet.result()


@_taking(_of_every_rule, _of_trend, _of_lengths)
def rfb(**given: Any) -> xr.Dataset:
    """ICES's rfb rule: A r f b m, from an index and the lengths of the catch.

    It is meant for a von Bertalanffy `k` under 0.32. m is 0.95 for k under 0.2, and else 0.9.
    """
    sheet = Worksheet(rfb, given)
    index, history, previous = _start(sheet)
    r = _trend(sheet, index)
    means, ratios = catch_lengths.length_ratios(sheet)
    year = ratios.index[-1]
    if year < index.index[-1]:
        sheet.warn(f"The lengths end in {year}, before the index does, so f is that of {year}.")
    elif year > index.index[-1]:
        sheet.warn(f"The lengths run to {year}, past the index, and f is that of {year}.")
    sheet.show("mean_length", means[year], "Lmean: mean length at or above Lc", f"in {year}")
    f = sheet.show("f", ratios[year], "f: Lmean / Lref", f"in {year}")
    b = _safeguard(sheet, index, _latest(sheet, index, 1))
    advice = equations.scaled_advice(previous, r, f, b, _multiplier_from_k(sheet))
    return _finish(sheet, history, advice, previous, b)


@_taking(_of_every_rule, _of_trend)
def rb(**given: Any) -> xr.Dataset:
    """ICES's rb rule: A r b m, from an index alone.

    It is meant for stocks with no length data. m is 0.5.
    """
    sheet = Worksheet(rb, given)
    index, history, previous = _start(sheet)
    r = _trend(sheet, index)
    b = _safeguard(sheet, index, _latest(sheet, index, 1))
    advice = equations.scaled_advice(previous, r, 1.0, b, _multiplier(sheet, equations.HALF))
    return _finish(sheet, history, advice, previous, b)


def _of_harvest_rate(
    *,
    recent: int = 1,
    harvest_rate: float | None = None,
    harvest_years: Years | None = None,
    harvest_multiplier: float = 1.0,
) -> Any:
    """I is the mean index of its last `recent` years. HR is `harvest_rate`, or else
    `harvest_multiplier` times the mean of catch / index over `harvest_years`. Those are by default
    the years in which f is above 1, and only then are lengths needed.
    """


@_taking(_of_every_rule, _of_lengths, _of_harvest_rate)
def chr(**given: Any) -> xr.Dataset:
    """ICES's chr rule: I HR b m, a constant harvest rate on an index.

    It is meant for a von Bertalanffy `k` from 0.32 to under 0.45. m is 0.5.
    """
    sheet = Worksheet(chr, given)
    index, history, previous = _start(sheet)
    if sheet.has("k"):
        _growth_rate(sheet, "chr")
    rate = _harvest_rate(sheet, history, index)
    latest = _latest(sheet, index, sheet.count("recent"))
    b = _safeguard(sheet, index, latest)
    advice = equations.harvested_advice(latest, rate, b, _multiplier(sheet, equations.HALF))
    return _finish(sheet, history, advice, previous, b)


def _start(sheet: Worksheet) -> tuple[pd.Series, CatchHistory, float]:
    """The index, the catches and A."""
    index = yearly("index", sheet.read("index"))
    if index.empty:
        raise InputError("index", "it has no values", "Give an index of biomass by year.")
    first, last = index.index[[0, -1]]
    if gaps := set(range(first, last)) - set(index.index):
        sheet.warn(f"The index has no value in {spans(gaps)}. Its means are of the years it has.")
    for name, ahead in (("catch", 0), ("landings", 0), ("advice", 1)):
        other = sheet.peek(name)
        if len(other) and other.index[-1] > last + ahead:
            sheet.warn(f"The index ends in {last}, but {name} runs to {other.index[-1]}.")
            break
    history = CatchHistory(sheet)
    return index, history, history.previous_advice(last)


def _last_years(index: pd.Series, count: int) -> pd.Series:
    """The index in its last so many years, with NaN in the gaps."""
    first, last = index.index[[0, -1]]
    if last - first + 1 < count:
        problem = f"it spans {last - first + 1} years, and {count} are needed"
        raise InputError(
            "index", problem, "Give a longer index, or have the rule take fewer years."
        )
    return index.reindex(range(last + 1 - count, last + 1))


def _trend(sheet: Worksheet, index: pd.Series) -> float:
    recent = sheet.count("recent")
    values = _last_years(index, recent + sheet.count("earlier"))
    upper, lower = values.iloc[-recent:], values.iloc[:-recent]
    if not lower.sum():
        problem = f"it has no value above 0 in {spans(lower.index)}"
        raise InputError("index", problem, "Give one, or raise `earlier`.")
    basis = f"{spans(upper.dropna().index)} over {spans(lower.dropna().index)}"
    return sheet.show("r", equations.trend(values.to_numpy(), recent), "r: index trend", basis)


def _latest(sheet: Worksheet, index: pd.Series, count: int) -> float:
    values = _last_years(index, count).dropna()
    return sheet.show("index", values.mean(), "I: latest index", f"in {spans(values.index)}")


def _safeguard(sheet: Worksheet, index: pd.Series, latest: float) -> float:
    if sheet.has("trigger"):
        trigger = sheet.show_argument("trigger", "Index trigger", above=0)
        if not index.min() / 10 < trigger < index.max() * 10:
            sheet.warn("The trigger is far outside the index's values. Give it in the same units.")
    else:
        trigger = _trigger(sheet, index)
    return sheet.show("b", equations.safeguard(latest, trigger), "b: min(1, I / trigger)")


def _trigger(sheet: Worksheet, index: pd.Series) -> float:
    factor, year = sheet.number("trigger_multiplier", above=0), index.idxmin()
    basis = f"default: {factor:g} x the lowest index, of {year}"
    if sheet.has("trigger_year"):
        sheet.count("trigger_year")
        (year,) = sheet.years("trigger_year", index.index, "index")
        basis = f"{factor:g} x the index of {year}"
    elif year >= index.index[-1] - 1:
        sheet.warn(
            f"The index is lowest in {year}, which sets the trigger. If the rule was used before, "
            "keep its trigger: give trigger or trigger_year."
        )
    if not index[year]:
        mend = "Give trigger or trigger_year; or, if there was no survey, leave that year out."
        raise InputError("index", f"it is 0 in {year}, which would make the trigger 0", mend)
    return sheet.show("trigger", factor * index[year], "Index trigger", basis)


def _growth_rate(sheet: Worksheet, rule: str) -> float:
    k = sheet.show_argument("k", "Von Bertalanffy growth rate", above=0)
    sheet.warn(equations.doubt_about_k(rule, k))
    return k


def _multiplier_from_k(sheet: Worksheet) -> float:
    if sheet.has("k"):
        return _multiplier(sheet, equations.rfb_multiplier(_growth_rate(sheet, "rfb")), ", from k")
    if not sheet.has("multiplier"):
        raise InputError("k", "it is missing, and m follows from it", "Give it, or multiplier.")
    return _stated_multiplier(sheet)


def _stated_multiplier(sheet: Worksheet) -> float:
    multiplier = sheet.show_argument("multiplier", _M, above=0)
    if multiplier > _MOST_MULTIPLIER:
        sheet.warn(f"multiplier is {multiplier:g}. It is a factor, such as 0.5, not a percentage.")
    return multiplier


def _multiplier(sheet: Worksheet, default: float, why: str = "") -> float:
    if sheet.has("multiplier"):
        return _stated_multiplier(sheet)
    return sheet.show("multiplier", default, _M, f"default{why}")


def _harvest_rate(sheet: Worksheet, history: CatchHistory, index: pd.Series) -> float:
    if sheet.has("harvest_rate"):
        return sheet.show_argument("harvest_rate", _HR, above=0)
    catch, index = history.dead.align(index, join="inner")
    rates = pd.Series(equations.harvest_rates(catch.to_numpy(), index.to_numpy()), index.index)
    rates = rates.dropna()
    if rates.empty:
        raise InputError("catch", "no year has it and an index", "Give it, or harvest_rate.")
    sheet.show_by_year("harvest_rate_by_year", rates, "Catch over index")
    if sheet.has("harvest_years"):
        years = sheet.years("harvest_years", rates.index, "catch with an index")
        basis = f"the mean of {spans(years)}"
    else:
        years = _lightly_fished(sheet, rates)
        basis = f"the mean of {spans(years)}, the default years, in which f is above 1"
    factor = sheet.number("harvest_multiplier", above=0)
    rate = factor * equations.target_harvest_rate(rates.to_numpy(), rates.index.isin(years))
    return sheet.show("harvest_rate", rate, _HR, f"{factor:g} x " * (factor != 1) + basis)


def _lightly_fished(sheet: Worksheet, rates: pd.Series) -> list[int]:
    """The years in which f is above 1, and that have a harvest rate."""
    mend = "Give harvest_years or harvest_rate."
    if not (sheet.has("lengths") or sheet.has("mean_lengths")):
        raise InputError("lengths", "it is missing", f"{mend} Or give a table of lengths.")
    _, ratios = catch_lengths.length_ratios(sheet)
    years = set(ratios.index[ratios > 1])
    if lacking := years - set(rates.index):
        sheet.warn(f"f is above 1 in {spans(lacking)}, but the catch or the index is missing.")
    if years == lacking:
        problem = f"no year with a catch and an index has f above 1 (at most {ratios.max():.3f})"
        raise InputError("harvest_rate", problem, mend)
    return sorted(years - lacking)


def _finish(
    sheet: Worksheet, history: CatchHistory, wanted: Floats, previous: float, b: float
) -> xr.Dataset:
    """Limit the change, and divide the advice."""
    dead = ", as dead catch" * bool(history.survival)
    sheet.show("before_limit", wanted, f"Advice before the limit on change{dead}")
    rise, fall = sheet.number("max_increase", below=5), sheet.number("max_decrease", most=1)
    allowed = equations.stabilised(wanted, previous, b, rise, fall)
    basis = "no limit, as b is below 1" if b < 1 else f"within -{fall:.0%} and +{rise:.0%} of A"
    sheet.show("limited", allowed != wanted, "1 if the limit changed the advice", basis)
    advice = sheet.show("advice", allowed / history.dead_share, "Catch advice")
    if history.discard_rate is not None:
        sheet.show("landings", advice * (1 - history.discard_rate), "Landings under the advice")
        sheet.show("discards", advice * history.discard_rate, "Discards under the advice")
    return sheet.result()
