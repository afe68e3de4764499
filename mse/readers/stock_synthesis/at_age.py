"""A report's tables by age, each laid out on the model's axes."""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.readers.stock_synthesis.by_length import from_lengths
from mse.readers.stock_synthesis.layout import Layout, carried_on
from mse.readers.stock_synthesis.sections import Sections, Table

_YEARLY = "Asel2", "bodywt"
_LAST = "sel_nums", "sel*wt", "dead_nums", "dead*wt", "sel*ret_nums", "sel*ret*wt"


def _refuse_gaps(table: Table, values: Floats, what: str) -> Floats:
    if np.isnan(values).any():
        raise table.error(f"some of its {what} are missing")
    if (values < 0).any():
        raise table.error(f"some of its {what} are negative", mend="See whether that run failed.")
    return values


def numbers(table: Table, layout: Layout) -> Floats:
    """At the start of each season, [year, season, area, morph, age]."""
    table, values = layout.in_years(table), np.full(layout.shape, np.nan)
    values[layout.places(table, "yr", "seas", "area", "morph")] = table.by_age(layout.ages)
    return _refuse_gaps(table, values, "rows")


def natural_mortality(sections: Sections, layout: Layout) -> Floats:
    """M per year, on the same axes. Before 3.30.21 it is the last year's, in every area."""
    latest = "Natural_Mortality_endyr"
    table = sections.table("Natural_Mortality", "bio_pattern", "seas")
    if "yr" not in table.header and latest in sections:
        table = sections.table(latest, "bio_pattern", "seas")
    yearly = "yr" in table.header
    table, values = layout.in_years(table) if yearly else table, np.full(layout.shape, np.nan)
    rates = table.by_age(layout.ages)
    # Only the middle one of a morph's platoons is printed, so rows are matched by what they share.
    keys = {
        key: table.integers(key) for key in layout.morphs if key in table.header and key != "morph"
    }
    for morph in range(values.shape[3]):
        rows = np.all([own == layout.morphs[key][morph] for key, own in keys.items()], axis=0)
        own = table.where(rows)
        if yearly:
            values[..., morph, :][layout.places(own, "yr", "seas", "area")] = rates[rows]
        else:
            values[:, layout.places(own, "seas")[0], :, morph] = rates[rows][:, None, None]
    return _refuse_gaps(table, carried_on(values), "rows")


def movement(sections: Sections, layout: Layout) -> Floats | None:
    """The shares that move, [season, from, to, morph, new age]; None if no fish do."""
    if layout.areas == 1:
        return None
    table = sections.table("MOVEMENT", "source_area", "dest_area")
    table = table.where([cells[0].isdecimal() for cells in table.rows])
    _, seasons, areas, morphs, ages = layout.shape
    shares, given = np.zeros((seasons, areas, areas, morphs, ages)), table.by_age(ages)
    places = zip(*layout.places(table, "seas", "source_area", "dest_area"), strict=True)
    for (season, source, to), pattern, row in zip(places, table.integers("gp"), given, strict=True):
        if source != to:
            shares[season, source, to, layout.morphs["bio_pattern"] == pattern] = row
    if not shares.any():
        return None
    for area in range(areas):  # So that rounding neither makes nor loses any fish.
        shares[:, area, area] = np.round(1 - shares[:, area].sum(axis=1), 12).clip(0)
    return _refuse_gaps(table, shares, "shares")


class Selection(NamedTuple):
    """From AGE_SELEX."""

    selectivity: Floats
    """By length and age together, live discards included, [year, season, fleet, morph, age]."""
    weight: Floats
    """The mean weight of the fish selected, on the same axes."""
    fecundity: Floats
    """[year, morph, age], which SS3 does not always print as it used it."""
    selected: Floats
    """This and the rest are the forecast's, [season, fishing fleet, morph, age]."""
    selected_weight: Floats
    dead: Floats
    dead_weight: Floats
    landed: Floats
    landed_weight: Floats


def selection(sections: Sections, layout: Layout) -> Selection:
    """Rows that stop before the last year are carried on."""
    factors = {*_YEARLY, *_LAST, "Fecund"}
    table = sections.table("AGE_SELEX", "factor", "morph", starting=factors)
    years, seasons, _, morphs, ages = layout.shape

    def rows_of(factor: str) -> Table:
        own = table.where([cells[0] == factor for cells in table.rows])
        if not own.rows:
            raise table.error(f"it has no rows of '{factor}'")
        return own if factor in _LAST else layout.in_years(own)

    yearly, last = [], []
    for own in map(rows_of, _YEARLY):
        values = np.full((years, seasons, len(layout.fleets), morphs, ages), np.nan)
        values[layout.places(own, "yr", "seas", "fleet", "morph")] = own.by_age(ages, gaps=True)
        yearly.append(carried_on(values))
    if lacking := [k for k in range(len(layout.fleets)) if np.isnan(yearly[0][:, :, k]).all()]:
        for whole, rebuilt in zip(yearly, from_lengths(sections, layout, lacking), strict=True):
            whole[:, :, lacking] = rebuilt
    _refuse_gaps(table, yearly[0][:, :, layout.fishing], "rows of 'Asel2'")
    yearly = [np.nan_to_num(each) for each in yearly]
    for factor in _LAST:
        own, values = rows_of(factor), np.full((seasons, len(layout.fleets), morphs, ages), np.nan)
        values[layout.places(own, "seas", "fleet", "morph")] = own.by_age(ages, gaps=True)
        last.append(_refuse_gaps(own, values[:, layout.fishing], f"rows of '{factor}'"))
    own, fecundity = rows_of("Fecund"), np.full((years, morphs, ages), np.nan)
    fecundity[:, layout.morphs["sex"] != 1] = 0.0
    fecundity[layout.places(own, "yr", "morph")] = np.nan_to_num(own.by_age(ages, gaps=True))
    fecundity = _refuse_gaps(own, carried_on(fecundity), "rows of 'Fecund'")
    return Selection(yearly[0], yearly[1], fecundity, *last)


def empirical_fecundity(text: str, layout: Layout) -> Floats:
    """That of a wtatage.ss_new (its fleet -2), [year, morph, age]; 0 where it gives none."""
    years, _, _, morphs, ages = layout.shape
    values = np.zeros((years, morphs, ages))
    for words in (line.partition("#")[0].split() for line in text.splitlines()):
        if words[5:6] != ["-2"] or len(words) != 6 + ages:
            continue
        try:
            year, _, sex, pattern, birth, _, *row = map(float, words)
        except ValueError:
            continue
        own = (layout.morphs["sex"] == sex) & (layout.morphs["bio_pattern"] == pattern) & (sex == 1)
        own &= layout.morphs.get("settlement", layout.morphs.get("birthseas", birth)) == birth
        if year in layout.all_years:
            values[int(year) - layout.years.start, own] = row
    return values
