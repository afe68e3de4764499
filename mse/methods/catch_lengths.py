"""The steps from a catch's lengths to Lc, the mean length and f, on a worksheet."""

import numpy as np
import pandas as pd

from mse.ground.errors import InputError
from mse.ground.years import spans
from mse.methods.by_year import numbers_at_length
from mse.methods.worksheet import Worksheet
from mse.population import category_three as equations

_SAME_UNITS = "Give lengths, lc, linf and reference_length in the same units."
_THIN = 0.05
_LC = "Lc: length at first capture"


def from_classes(sheet: Worksheet) -> tuple[float, pd.Series]:
    """Lc, and the mean length at or above it in each year."""
    table = _classes(sheet)
    lengths = table.index.to_numpy()
    by_year = table.apply(lambda numbers: equations.first_capture(lengths, numbers.to_numpy()))
    sheet.show_by_year("lc_by_year", by_year, "Length at first capture")
    lc = _stated_lc(sheet, table) if sheet.has("lc") else _pooled_lc(sheet, table)
    means = pd.Series(equations.mean_length(lengths, table.to_numpy(), lc), table.columns)
    if means.isna().any():
        sheet.warn(f"No fish reach Lc in {spans(means.index[means.isna()])}.")
    sheet.show_by_year("mean_length_by_year", means, "Mean length at or above Lc")
    return lc, means.dropna()


def _classes(sheet: Worksheet) -> pd.DataFrame:
    """Numbers [length, year], in any wider classes."""
    table = numbers_at_length("lengths", sheet.read("lengths"))
    if len(empty := table.columns[~table.any()]):
        sheet.warn(f"The lengths have no fish in {spans(empty)}.")
    table = table.drop(columns=empty)
    totals = table.sum()
    if len(thin := totals.index[totals < _THIN * totals.median()]):
        sheet.warn(f"The lengths of {spans(thin)} have under {_THIN:.0%} of the usual numbers.")
    if not sheet.has("class_width"):
        return table
    width = sheet.show_argument("class_width", "Width of the length classes", above=0)
    step = np.diff(table.index).min(initial=np.inf)
    if width < 10 * step < np.inf and not np.isclose(width / step, max(round(width / step), 1)):
        mend = f"Give a multiple of {step:g}."
        raise InputError("class_width", f"classes of {step:g} do not fit evenly in {width:g}", mend)
    return table.groupby((np.floor(table.index / width + 1e-9) * width).round(9)).sum()


def _pooled_lc(sheet: Worksheet, table: pd.DataFrame) -> float:
    years, lead = table.columns[-equations.POOLED_YEARS :], "default: pooled"
    if sheet.has("pool_years"):
        years, lead = sheet.years("pool_years", table.columns, "length"), "pooled"
    lc = equations.first_capture(table.index.to_numpy(), table[years].sum(axis=1).to_numpy())
    return sheet.show("lc", lc, _LC, f"{lead} over {spans(years)}")


def _stated_lc(sheet: Worksheet, table: pd.DataFrame) -> float:
    lc, caught = sheet.show_argument("lc", _LC, above=0), table.index[table.any(axis=1)]
    if lc > caught[-1]:
        raise InputError("lc", f"no fish is as long as {lc:g}", _SAME_UNITS)
    if lc < caught[0]:
        sheet.warn(f"lc is {lc:g}, below the shortest fish, of {caught[0]:g}. {_SAME_UNITS}")
    elif lc not in table.index:
        first = table.index[table.index > lc][0]
        sheet.warn(f"lc is not one of the classes, so the mean length is of those from {first:g}.")
    return lc


def length_ratios(sheet: Worksheet) -> tuple[pd.Series, pd.Series]:
    """The mean length and f, in each year that has them."""
    if sheet.has("lengths"):
        lc, means = from_classes(sheet)
    else:
        lc, means = _stated_means(sheet)
    ratios = equations.length_ratio(means, _reference_length(sheet, lc, means))
    sheet.show_by_year("f_by_year", ratios, "Mean length over Lref")
    if not (ratios > 1).any():
        sheet.warn(
            "No year has f above 1: the lengths point to overfishing in all, or Lref is high."
        )
    return means, ratios


def _stated_means(sheet: Worksheet) -> tuple[float, pd.Series]:
    means = sheet.series("mean_lengths")
    if means.empty:
        mend = "Give a table of year, length and numbers, or of year and mean_length; or use rb."
        raise InputError("lengths", "it is missing", mend)
    if not (sheet.has("lc") or sheet.has("reference_length")):
        raise InputError("lc", "it is missing", "Give the length above which the means were taken.")
    lc = sheet.show_argument("lc", _LC, above=0) if sheet.has("lc") else 0.0
    for year in means.index[(means < lc) | (means == 0)][:1]:
        mend = f"Give the mean of the fish at or above Lc, or no value. {_SAME_UNITS}"
        raise InputError("mean_lengths", f"{means[year]:g} in {year} is too short", mend)
    sheet.show_by_year("mean_length_by_year", means, "Mean length at or above Lc")
    return lc, means


def _reference_length(sheet: Worksheet, lc: float, means: pd.Series) -> float:
    meaning = "Lref: mean length at F = M"
    if sheet.has("reference_length"):
        reference = sheet.show_argument("reference_length", meaning, above=0)
        _check_units(sheet, "reference_length", reference, lc, means.mean(), 1 / 2, 2)
        return reference
    if not sheet.has("linf"):
        raise InputError("linf", "it is missing", "Give it, or reference_length.")
    linf = sheet.show_argument("linf", "Asymptotic length", above=0)
    _check_units(sheet, "linf", linf, lc, means.mean(), 1, 3.5)
    m_over_k = sheet.show_argument("m_over_k", "M / k", above=0)
    reference = equations.reference_length(lc, linf, m_over_k)
    return sheet.show("reference_length", reference, meaning, "from Lc, linf and M / k")


def _check_units(
    sheet: Worksheet, name: str, length: float, lc: float, mean: float, least: float, most: float
) -> None:
    """Refuse a length that is not above Lc; doubt one outside these multiples of the mean."""
    if length <= lc:
        raise InputError(name, f"{length:g} is not above Lc, which is {lc:g}", _SAME_UNITS)
    if not least < length / mean < most:
        sheet.warn(
            f"{name} is {length:g} and the mean length is {mean:.4g}, so they may be in different "
            f"units. {_SAME_UNITS}"
        )
