"""FLR's FLStock. Each slot is an array by age, year, unit, season, area and iteration."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mse.findings import Finding, caution, listed
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.r_files.catch_weights import catch_tables, caught, check_weights
from mse.readers.r_files.fl_units import biomass_units, in_same_units
from mse.readers.r_files.objects import RObject
from mse.readers.r_files.stock import Grid, RStock, check_cohorts, consecutive, no_results

_KEYS = {
    "numbers": "stock.n",
    "f": "harvest",
    "natural_mortality": "m",
    "weights": "stock.wt",
    "maturity": "mat",
    "m_before_spawning": "m.spwn",
    "f_before_spawning": "harvest.spwn",
}
_CATCH = ("catch", "landings", "discards")
_SLOTS = (*_KEYS.values(), *(f"{part}.{what}" for what in ("n", "wt") for part in _CATCH))
_INVALID = "In R, check it with validObject()."


def read_flstock(stock: RObject, name: str, file: Path) -> RStock:
    """The years of an FLStock that have numbers at age."""
    units = {slot: stock.slot(slot).slot("units").text for slot in _SLOTS}
    _refuse_other_than_f(stock, units["harvest"])
    grid, slots = _assessed_years(stock)
    findings: list[Finding] = []
    slots = in_same_units(slots, units, findings)
    arrays = {key: slots[slot] for key, slot in _KEYS.items()}
    weights = [slots[f"{part}.wt"] for part in _CATCH]
    share = _landed_fraction(slots, findings)
    arrays |= catch_tables(share, weights[0], weights[1], weights[2], findings)
    findings += check_weights(arrays, grid)

    limits = stock.slot("range")
    if limits.number("plusgroup") != grid.ages[-1]:
        findings.append(grid.no_plus_group())
    catches = np.where(np.isnan(slots["catch.n"]), slots["landings.n"], slots["catch.n"])
    last_catch_year = max(grid.years_with(catches > 0), default=None)
    findings += _check_catches(arrays, catches, grid)
    findings += check_cohorts(arrays)
    findings += _check_last_years(arrays, last_catch_year, grid)
    return RStock(
        kind="FLStock",
        name=name,
        title=" ".join(stock.slot("name").text.split()),
        tables=grid.tables(arrays, file, _samples(stock, slots)),
        fbar_ages=grid.span_of_ages([limits.number("minfbar"), limits.number("maxfbar")]),
        units=biomass_units(slots["stock.wt"], units, findings),
        last_catch_year=last_catch_year,
        findings=findings,
    )


def _refuse_other_than_f(stock: RObject, units: str) -> None:
    """Refuse a stock whose results are not numbers and instantaneous F."""
    if empty := [x for x in ("stock.n", "harvest") if np.isnan(stock.slot(x).numbers).all()]:
        why = f"{' and '.join(empty)} {'are' if len(empty) > 1 else 'is'} all NA"
        raise no_results(why, "In R, add the fit to the stock, as in stock + fit, and save that.")
    if units.strip().lower() != "f":
        mend = 'If it holds instantaneous F, say so in R: units(harvest(stock)) <- "f".'
        raise InputError("", f"harvest is in units of '{units}', not 'f'", mend)


def _assessed_years(stock: RObject) -> tuple[Grid, dict[str, Floats]]:
    """Each slot as [year, age, iteration], from the first year with numbers to the last."""
    slots = {name: _slot(stock, name) for name in _SLOTS}
    numbers = stock.slot("stock.n")
    ages, years = consecutive(numbers.labels(0)), consecutive(numbers.labels(1))
    quantity = next(iter(numbers.slot("dimnames").names), "")
    if quantity.lower() != "age":
        raise InputError("", f"it is by '{quantity}', not by age", "Give a stock by age.")
    if not ages or not years:
        what, labels = ("years", numbers.labels(1)) if ages else ("ages", numbers.labels(0))
        problem = f"its {what} ({listed(labels)}) are not whole numbers that rise by one"
        raise InputError("", problem, "In R, correct its dimnames.")
    assessed = np.flatnonzero((slots["stock.n"] > 0).any(axis=(1, 2)))
    if not assessed.size:
        raise no_results("stock.n is never above 0", "In R, add the fit to the stock.")
    kept = slice(assessed[0], assessed[-1] + 1)
    return Grid(years[kept], ages), {
        name: Grid(years[kept], ages).checked(name, values[kept]) for name, values in slots.items()
    }


def _slot(stock: RObject, name: str) -> Floats:
    """A slot as [year, age, iteration]. It must have the ages and years of stock.n."""
    slot, numbers = stock.slot(name), stock.slot("stock.n")
    values = slot.array
    if values.ndim != 6:
        raise InputError("", f"{name} is not an FLQuant of six dimensions", _INVALID)
    for size, what in zip(values.shape[2:5], ("units", "seasons", "areas"), strict=True):
        if size > 1:
            mend = "Only one can be read. In R, join them with simplify(stock)."
            raise InputError("", f"it has {size} {what}", mend)
    for axis in (0, 1):
        labels = numbers.labels(axis)
        if slot.labels(axis) != labels or values.shape[axis] != len(labels):
            raise InputError("", f"{name} does not have the ages and years of stock.n", _INVALID)
    most = max(stock.slot(each).array.shape[-1] for each in _SLOTS)
    if values.shape[5] not in (1, most):
        problem = f"{name} has {values.shape[5]} iterations, and another slot has {most}"
        raise InputError("", problem, _INVALID)
    return values[:, :, 0, 0, 0].transpose(1, 0, 2)


def _samples(stock: RObject, slots: dict[str, Floats]) -> list[str]:
    """The names of the iterations; or their positions, if the names do not tell them apart."""
    widest = max(slots, key=lambda name: slots[name].shape[2])
    names, count = stock.slot(widest).labels(5), slots[widest].shape[2]
    return names if len(set(names)) == len(names) == count else [f"{n + 1}" for n in range(count)]


def _landed_fraction(slots: dict[str, Floats], findings: list[Finding]) -> Floats:
    """Landings over landings and discards. One that is NA is what the other leaves of catch.n."""
    catch, landings, discards = (slots[f"{part}.n"] for part in _CATCH)
    rest = np.where(catch > 1.01 * landings, catch - landings, 0)  # Less is rounding.
    is_unknown = np.isnan(landings) & np.isnan(discards)
    discards = np.where(np.isnan(discards), rest, discards)
    landings = np.where(np.isnan(landings), np.maximum(catch - discards, 0), landings)
    gap = np.nansum(landings + discards - catch) / np.nansum(catch + 0 * (landings + discards))
    if abs(gap) > 0.05 and np.isfinite(gap):
        text = f"landings.n and discards.n add up to {1 + gap:.3g} times catch.n. "
        if gap > 0 and not (landings > 1.01 * catch).any():
            discards = rest
            text += "discards.n is set aside: the share landed is landings.n over catch.n."
        else:
            text += "The share landed is taken from those two alone."
        findings.append(caution("data", text))
    total = landings + discards
    if not (discards > 0).any():
        return np.ones((*total.shape[:2], 1))
    # Where no fish were seen in a year that has catches, the age's usual share stands in.
    usual = np.nansum(landings + 0 * total, axis=0) / np.nansum(total, axis=0)
    share = np.where(total > 0, landings / total, np.nan_to_num(usual, nan=1.0))
    has_catches = ((total > 0) & ~is_unknown).any(axis=1, keepdims=True)
    return np.where(has_catches, share, np.nan)


def _check_catches(arrays: dict[str, Floats], catches: Floats, grid: Grid) -> Iterator[Finding]:
    """Doubt a stock whose N, F and M do not give its own catches, by weight."""
    weights = np.where(arrays["catch_weights"] > 0, arrays["catch_weights"], arrays["weights"])
    implied, given = caught(arrays) * weights, catches * weights
    known = np.isfinite(implied + given)
    ratios = np.where(known, implied, 0).sum(axis=1) / np.where(known, given, 0).sum(axis=1)
    ratios = np.where(np.isfinite(ratios), ratios, np.nan)
    if np.isnan(ratios).all():
        return
    lead = "The catch that stock.n, harvest and m imply is"
    if not 0.8 < (usual := np.nanmedian(ratios)) < 1.25:
        text = f"{lead} typically {usual:.3g} times catch.n. Check that they belong together."
        yield caution("data", text)
    elif years := grid.years_with(abs(np.log(np.median(ratios, axis=1))) > np.log(2)):
        text = f"{lead} over twice catch.n, or under half, in {listed(years)}."
        yield caution("data", f"{text} The assessment may count removals that were not reported.")


def _check_last_years(
    arrays: dict[str, Floats], last_catch_year: int | None, grid: Grid
) -> Iterator[Finding]:
    """Point out years that may be a forecast, as stf() appends and fwd() fills."""
    mend = "If they are a forecast, cut them off in R with window()."
    fished = grid.years_with(arrays["f"] > 0)
    assumed = [year for year in fished if year > (last_catch_year or grid.years[-1])]
    if len(assumed) > 1:
        yield caution("data", f"There is F but no catch in {listed(assumed)}. {mend}")
    elif averaged := _averaged_years(arrays["weights"][..., 0]):
        text = f"The stock weights of {listed(grid.years[-averaged:])} are a mean of earlier years."
        yield caution("data", f"{text} {mend}")


def _averaged_years(weights: Floats) -> int:
    """The number of last years, if two or more, that repeat the mean of some years before."""
    repeats = int(np.cumprod((weights[::-1] == weights[-1]).all(axis=1)).sum())
    before = weights[: len(weights) - repeats]
    means = [before[-count:].mean(axis=0) for count in range(2, min(len(before), 10) + 1)]
    is_mean = any(np.allclose(mean, weights[-1], rtol=1e-9, atol=0) for mean in means)
    return repeats if repeats > 1 and is_mean else 0
