"""What an assessment gives for the year after its last: numbers, and perhaps its biology."""

from dataclasses import replace

import numpy as np

from mse.findings import Finding, caution, listed, note
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.population.biology import Biology
from mse.readers.age_tables import AgeTable
from operating_models.age_structured.past import Past
from operating_models.age_structured.sources import Sources
from operating_models.age_structured.yearly_biology import BiologyReader, YearlyBiology

_FAR = 5  # A factor between given numbers and survivors that an assessment's errors seldom reach.


def read_next_year(
    given: AgeTable, past: Past, cut_short: bool
) -> tuple[Floats | None, list[Finding]]:
    """The numbers [age, sample], NaN at each age that is not known; and what to say of them.

    With `cut_short`, the user has left later years out.
    """
    numbers, years, ages = past.numbers, past.years, past.ages
    year, found = years.stop, []
    row = given.on([year], ages)[0]
    # Some programs write 0 for what they have not estimated. No cohort dies out in a year.
    alive = np.concatenate([[True], (numbers[-1, :-1] > 0).all(axis=-1)])
    zero = (row == 0).all(axis=-1) & alive
    missing = np.isnan(row).any(axis=-1)
    unknown = zero | missing
    if zero.any():
        found.append(
            caution(
                "data",
                f"The numbers for {year} are 0 at age {_named(ages, zero)}. That is taken as not "
                f"yet estimated, so {_filled(zero)}. For a year class that failed, give a small "
                "number.",
            )
        )
    if missing.any() and not np.isnan(row).all():
        partly = (missing & np.isfinite(row).any(axis=-1)).any()
        where = "some samples, so in all" if partly else "the data, so"
        text = f"The numbers for {year} at age {_named(ages, missing)} are missing in {where} "
        found.append((caution if partly else note)("data", f"{text}{_filled(missing)}."))
    older = ~unknown[1:]
    if older.any():
        stated, expected = (x[1:][older].mean(axis=-1).sum() for x in (row, past.carried_forward()))
        ratio = stated / max(expected, 1e-300)
        if not 1 / _FAR < ratio < _FAR:
            found.append(
                caution(
                    "data", f"The numbers for {year} are ", ratio,
                    f" times the survivors of {years[-1]}. Are the units the same?",
                )
            )  # fmt: skip
    if empty := [x for x, own in zip(years, numbers[:, 0], strict=True) if not own.all()]:
        found.append(
            caution(
                "data",
                f"The recruits of {listed(empty)} are 0. Those year classes are taken as empty, "
                "and do not inform future recruitment. If 0 stands for not yet estimated, give "
                "a value.",
            )
        )
    later = [x for x in given.years or () if x > year and np.isfinite(given.on([x], ages)).any()]
    if later and not cut_short:
        found.append(
            caution(
                "unused",
                f"The numbers for {listed(later)} are not used, as F or the catch weights end in "
                f"{years[-1]}.",
            )
        )
    return None if unknown.all() else np.where(unknown[:, None], np.nan, row), found


def read_next_biology(sources: Sources, past: Past) -> YearlyBiology | None:
    """That year's weights, maturity and M, if an R file gives them with its numbers."""
    stock, years = sources.r_stock("numbers"), range(past.years[0], past.years.stop + 1)
    if stock is None:
        return None
    if sources.r_stock("numbers", "weights"):  # Some programs write 0 for what is not yet known.
        before, own = stock.tables["weights"].on(years[-2:], past.ages)
        if not ((own > 0) | (before == 0)).all():
            return None
    apart = replace(sources, warnings=[], later={})
    caught = np.concatenate([past.f * past.numbers, np.zeros_like(past.f[:1] * past.numbers[:1])])
    try:
        return (
            BiologyReader(apart, years, past.ages, [past.ages], caught)
            .read()
            .within(slice(-1, None))
        )
    except InputError:  # Some other table stops short of it.
        return None


def first_biology(own: YearlyBiology, usual: Biology, catch_is_known: bool) -> Biology:
    """The `usual` future, with that year's biology. Its selectivity stays."""
    year = own.future(np.ones((1, 1, 1)), usual.season, usual.status, usual.selectivity)
    if catch_is_known and (year.landed_weight is None) == (usual.landed_weight is None):
        return year
    of_the_catch = "catch_weight", "exploitable_weight", "landed_weight"
    return replace(year, **{name: getattr(usual, name) for name in of_the_catch})


def _named(ages: range, chosen: Flags) -> str:
    return listed(np.array(ages)[chosen])


def _filled(ages: Flags) -> str:
    """What is put in the place of these ages."""
    parts = ["the recruits are predicted"] * bool(ages[0])
    return " and ".join(parts + ["the last year's survivors are used"] * bool(ages[1:].any()))
