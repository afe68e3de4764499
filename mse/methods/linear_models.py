"""Linear models of catch at age and of discarding (ICES 1985, sections 1.6.3 and 4.4)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import stats
from scipy.linalg import null_space

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.methods.arguments import by_year_and_age, checked, labelled, series


def _dummies(labels: ArrayLike) -> Floats:
    """One column for each level of a factor, in sorted order."""
    return 1.0 * (np.asarray(labels)[:, None] == np.unique(labels))


def multiplicative_model(catch: xr.DataArray, *, year_trend: float = 0.0) -> xr.Dataset:
    """Split catch at age into year, age and year-class effects, by least squares on its logarithm.

        catch[year, age] = year_effect x age_effect x class_effect[year - age]

    No data can tell a trend in the years from opposite ones in the ages and classes. So the slope
    of the log year effect is set to `year_trend`; if that is wrong, the other effects are too,
    though `fitted` is not. The year and class effects have a geometric mean of 1, which makes the
    age effect the steady-state catch. Zeros and gaps are left out. Give no plus group.
    """
    years, ages, values = by_year_and_age(catch=catch)
    trend = checked(year_trend=year_trend, least=-np.inf, shape=())
    rows, columns = np.nonzero(checked(catch=values, gaps=True) > 0)
    factors = {"year": np.array(years)[rows], "age": np.array(ages)[columns]}
    factors["year_class"] = factors["year"] - factors["age"]
    levels = {name: np.unique(each) for name, each in factors.items()}
    ends = np.cumsum([len(each) for each in levels.values()])
    design, logs = (
        np.hstack([_dummies(each) for each in factors.values()]),
        np.log(values[rows, columns]),
    )
    if len(logs) <= ends[-1] - 3 or np.linalg.matrix_rank(design) < ends[-1] - 3:
        raise InputError(
            "catch", "too few cells have fish to separate the effects", "Give more years and ages."
        )
    constraints = np.zeros((3, ends[-1]))
    constraints[0, : ends[0]], constraints[1, ends[1] :] = 1, 1
    constraints[2, : ends[0]] = levels["year"] - levels["year"].mean()
    fixed, free = trend * constraints[2], null_space(constraints)
    effects = fixed + free @ np.linalg.lstsq(design @ free, logs - design @ fixed)[0]
    fitted = np.full(values.shape, np.nan)
    fitted[rows, columns] = np.exp(design @ effects)
    sd = np.sqrt(((logs - design @ effects) ** 2).sum() / (len(logs) - ends[-1] + 3))
    by_year, by_age, by_class = np.split(np.exp(effects), ends[:2])
    result = labelled(
        levels,
        {
            "year_effect": (by_year, "Relative F", "year"),
            "age_effect": (by_age, "Steady-state catch", "age"),
            "class_effect": (by_class, "Relative year-class strength", "year_class"),
            "residual_sd": (sd, "SD of the log residuals", ()),
        },
    )
    return result.reindex(year=years, age=ages).assign(
        fitted=(("year", "age"), fitted, {"long_name": "Fitted catch"})
    )


def discard_rates(proportion: xr.DataArray) -> xr.Dataset:
    """The mean and SD, over years, of the proportion discarded at each age. Gaps are left out."""
    _, ages, values = by_year_and_age(proportion=proportion)
    known = np.ma.masked_invalid(checked(proportion=values, most=1, gaps=True))
    return labelled(
        {"age": ages},
        {
            "mean": (known.mean(axis=0).filled(np.nan), "Mean proportion discarded"),
            "sd": (known.std(axis=0, ddof=1).filled(np.nan), "Its SD"),
        },
    )


def discard_anova(
    *, proportion: ArrayLike, year: ArrayLike, gear: Sequence[str], age: ArrayLike = 0
) -> xr.Dataset:
    """Analyse the variance of the proportion discarded, by year and gear, for each age apart.

        proportion = mean + year effect + gear effect + normal error

    Arrays have one value for each observation, and gaps are left out. Each factor is tested after
    the other (type II), so the design need not be balanced. Each factor's effects sum to zero.
    """
    values = checked(proportion=series(proportion=proportion), most=1, gaps=True)
    years, ages = checked(year=year, age=age, whole=True, shape=values.shape)
    gears = np.array(gear, dtype=str)
    if gears.shape != values.shape:
        raise InputError("gear", f"it has {gears.size} values", f"Give {len(values)}.")
    parts = []
    for each in np.unique(ages):
        used = (ages == each) & np.isfinite(values)
        parts.append(_two_way(values[used], years[used].astype(int), gears[used], each))
    return xr.concat(parts, "age", join="outer", data_vars="all").assign_coords(
        age=np.unique(ages).astype(int)
    )


def _two_way(values: Floats, years: ArrayLike, gears: ArrayLike, age: float) -> xr.Dataset:
    def error(design: Floats) -> float:
        return float(((values - design @ np.linalg.lstsq(design, values)[0]) ** 2).sum())

    by_year, by_gear = _dummies(years), _dummies(gears)
    both, freedom = (
        np.hstack([by_year, by_gear]),
        np.array([by_year.shape[1], by_gear.shape[1]]) - 1,
    )
    spare = len(values) - freedom.sum() - 1
    if min(*freedom, spare) < 1 or np.linalg.matrix_rank(both) <= freedom.sum():
        raise InputError(
            "proportion",
            f"age {age:g} has too few values to separate year from gear",
            "Give at least two gears in each of two years.",
        )
    left, total = error(both), values.var() * len(values)
    squares = np.maximum(np.array([error(by_gear), error(by_year)]) - left, 0) * (
        np.ptp(values) > 0
    )
    year_effect, gear_effect = np.split(np.linalg.lstsq(both, values)[0], [by_year.shape[1]])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio, share = squares / freedom / (left / spare), squares / total
    return labelled(
        {"factor": ["year", "gear"], "year": np.unique(years), "gear": np.unique(gears)},
        {
            "mean": (values.mean(), "Mean proportion", ()),
            "error_variance": (left / spare, "Error mean square", ()),
            "share_explained": (share, "Sum of squares over the total", "factor"),
            "f_ratio": (ratio, "F ratio", "factor"),
            "p": (
                stats.f.sf(ratio, freedom, spare),
                "Probability of so large a ratio by chance",
                "factor",
            ),
            "year_effect": (year_effect - year_effect.mean(), "Year effect", "year"),
            "gear_effect": (gear_effect - gear_effect.mean(), "Gear effect", "gear"),
        },
    )
