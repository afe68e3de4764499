"""A VPA's catch at age, and the years and ages that it allows."""

from collections.abc import Callable

import numpy as np

from mse.findings import caution, listed
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.age_tables import AgeTable
from operating_models.age_structured.past import choose_years
from operating_models.age_structured.sources import Sources, complete, refuse_cells
from operating_models.vpa.keys import VpaKeys

_PARTS = "landings_numbers", "discard_numbers"


def read_catch(
    settings: VpaKeys, sources: Sources, read: Callable[[VpaKeys], object]
) -> tuple[range, range, Floats]:
    """The years, all the ages in the file, and the catch [year, age from the first in use, 1].

    Where a catch is missing, `read` tries the settings that might get round it.
    """
    keys = ["catch_numbers"]
    if "catch_numbers" not in sources and "landings_numbers" in sources:
        keys = [key for key in _PARTS if key in sources]
    tables = [sources.read(key) for key in keys]
    first = tables[0]
    if not (first.years and first.ages):
        raise InputError(
            keys[0], "it is not by year and age", "Give a table of both.", file=first.file
        )
    in_file = range(first.ages[0], first.ages[-1] + 1)
    if settings.first_age is not None and settings.first_age not in in_file:
        raise _not_allowed("first_age", settings.first_age, in_file[-1], in_file)
    ages = range(max(in_file[0], settings.first_age or 0), in_file.stop)
    years = _choose_years(settings, first, sources)
    for key, table in zip(keys, tables, strict=True):
        _refuse_gaps(key, table, years, ages, settings, read)
    catch = np.sum([table.on(years, ages) for table in tables], axis=0)
    sources.given.setdefault("catch_numbers", sources.given[keys[0]])
    if len(keys) == 1 and all(key in sources for key in _PARTS):
        parts = sum(complete(key, sources.read(key), years, ages) for key in _PARTS)
        bad = abs(parts - catch) > 0.01 * catch + 1e-4 * catch.max()
        fault, mend = "is not landings plus discards", "Mend it, or leave it out."
        refuse_cells("catch_numbers", first, bad, years, ages, fault, mend)
    if not catch.any():
        raise InputError(keys[0], "there is no catch", "Give the catch at age.", file=first.file)
    return years, in_file, catch


def _choose_years(settings: VpaKeys, table: AgeTable, sources: Sources) -> range:
    """The years asked for, or else those from the first catch to the last."""
    assert table.years
    asked = choose_years(settings, table.years[0], table.years[-1])
    known = [x for x in asked if np.isfinite(table.on([x], table.ages or ())).any()] or asked
    years = range(settings.first_year or known[0], (settings.last_year or known[-1]) + 1)
    if outside := listed(year for year in asked if year not in years):
        text = (
            f"There is no catch at age for {outside}, so the model covers {years[0]}-{years[-1]}."
        )
        sources.warnings.append(caution("unused", text))
    return years


def _refuse_gaps(
    key: str,
    table: AgeTable,
    years: range,
    ages: range,
    settings: VpaKeys,
    read: Callable[[VpaKeys], object],
) -> None:
    """Name the missing catches, with each setting that is found to get round them."""
    rows, columns = np.nonzero(np.isnan(table.on(years, ages)).any(axis=2))
    if not rows.size:
        return
    choices = {
        "first_year": years[rows.max()] + 1,
        "last_year": years[rows.min()] - 1,
        "first_age": ages[columns.max()] + 1,
    }
    allowed = {"first_year": years, "last_year": years, "first_age": ages}
    working = []
    for name, value in choices.items():
        try:
            if value in allowed[name]:
                read(settings.model_copy(update={name: value}))
                working.append(f"set model.{name} = {value}")
        except InputError:
            continue
    problem = f"the value for {years[rows[0]]}, age {ages[columns[0]]}, is missing"
    if rows.size > 1:
        problem += f", as are others in {listed(dict.fromkeys(years[row] for row in rows))}"
    mends = "; or ".join([*working, "put your best estimates in the file"])
    mend = f"A VPA needs every catch, so {mends}. Zeros would mean that none were caught."
    raise InputError(key, problem, mend, file=table.file)


def choose_ages(settings: VpaKeys, kept: range, catch: Floats) -> range:
    """The model's ages, given the catch at those that are `kept`."""
    # A zero catch at the last true age would lose its whole cohort.
    fished = catch[:-1][catch[:-1].any(axis=(1, 2))]
    safe = [age + 1 for age in kept[1:-1] if fished[:, age - kept[0]].all()]
    plus = settings.plus_group or max(safe, default=kept[-1])
    if plus not in kept[2:]:
        raise _not_allowed("plus_group", kept[0], plus, kept)
    return range(kept[0], plus + 1)


def _not_allowed(key: str, first: int, plus: int, given: range) -> InputError:
    mend = f"Give three or more ages within {given[0]}-{given[-1]}."
    return InputError(f"model.{key}", f"ages {first}-{plus} are not allowed", mend)
