"""Reading and checking the data of the catch-at-age model."""

from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError, suggest
from mse.population.growth import extend_by_increments
from mse.readers.files import DataFiles
from mse.readers.index_tables import read_index_table
from operating_models.age_structured.sources import Sources, complete, refuse_cells
from operating_models.catch_at_age.keys import CatchAtAgeKeys, Survey


@dataclass(frozen=True)
class Index:
    """An index's values and sampling CVs, in the years at positions `rows`."""

    name: str
    settings: Survey
    rows: Integers
    values: Floats
    cv: Floats
    counted: Floats
    """[class]"""


@dataclass(frozen=True)
class Ages:
    """Proportions [year, class] in the years at positions `rows`; [year, age] if sexes are
    pooled.
    """

    rows: Integers
    proportions: Floats
    sample_size: Floats


@dataclass(frozen=True)
class Data:
    """All that the model reads."""

    years: range
    ages: range
    catch: Floats
    weights: Floats
    """[year, class]: the data's years, then future ones until growth is steady."""
    maturity: Floats
    indices: list[Index]
    age_data: Ages | None
    findings: tuple[str, ...] = ()
    """What the tables by age held that is not used."""
    lengths: Floats | None = None
    """As `weights`, unless a sex has weights alone."""

    @classmethod
    def read(cls, settings: CatchAtAgeKeys, files: DataFiles) -> "Data":
        years, table = files.table(settings.data).by_year()
        if len(years) < 3:
            raise InputError(
                "column 'year'", "there are too few years", "Give 3 or more.", file=table.file
            )
        sources, ages = Sources(files, {}), range(settings.ages[0], settings.ages[1] + 1)
        weights, maturity, lengths = (
            np.hstack(each)
            for each in zip(
                *(_sex(name, settings, sources, years, ages) for name in settings.sexes),
                strict=True,
            )
        )
        if not maturity.any():
            raise InputError("model.sexes", "no fish spawn", "Let some age be mature.")
        indices = [
            _index(name, settings, files, years, ages, maturity)
            for name, each in settings.indices.items()
            if each.use
        ]
        return cls(
            years,
            ages,
            table.numbers("catch"),
            weights,
            maturity,
            indices,
            _age_data(settings, sources, years, ages),
            tuple(sources.warnings),
            None if np.isnan(lengths).any() else lengths,
        )


def _sex(
    name: str, settings: CatchAtAgeKeys, sources: Sources, years: range, ages: range
) -> tuple[Floats, Floats, Floats]:
    """One sex's weight [year, age], extended into the future; its maturity [age]; and its length,
    which is laid out as its weight, and is NaN if it is not known.
    """
    sex, key = settings.sexes[name], f"sexes.{name}"
    if sex.growth:
        size = np.tile(sex.growth.length(np.array(ages, dtype=float)), (len(years), 1))
        if not size.all():
            raise InputError(f"model.{key}.growth", "the youngest fish have no length", "Lower t0.")
    else:
        part = "weights" if sex.lengths is None else "lengths"
        table = sources.table(f"{key}.{part}", years, [ages], getattr(sex, part))
        size = complete(f"{key}.{part}", table, years, ages)[..., 0]
        refuse_cells(
            f"{key}.{part}", table, size == 0, years, ages, "is zero", "Give a value above 0."
        )
    size = extend_by_increments(size, len(ages))
    table = sources.table(f"{key}.maturity", years, [ages], sex.maturity)
    maturity = complete(f"{key}.maturity", table, years, ages)[..., 0]
    bad = (maturity > 1) | (maturity != maturity[0])
    refuse_cells(
        f"{key}.maturity",
        table,
        bad,
        years,
        ages,
        "is above 1, or changes",
        "Give one share for each age.",
    )
    if sex.length_weight is None:
        return size, maturity[0], np.full_like(size, np.nan)
    return sex.length_weight.weight(size), maturity[0], size


def _index(
    name: str,
    settings: CatchAtAgeKeys,
    files: DataFiles,
    years: range,
    ages: range,
    maturity: Floats,
) -> Index:
    survey, key = settings.indices[name], f"model.indices.{name}"
    rows, values, cv = read_index_table(files.table(survey.data), name, years, survey.cv, key)
    first, last = survey.ages or (ages[0], ages[-1])
    counted = np.tile([float(first <= age <= last) for age in ages], len(settings.sexes))
    counted = counted * maturity if survey.follows == "mature" else counted
    if not counted.any():
        raise InputError(
            f"{key}.ages", "the index counts no fish", f"Give ages within {ages[0]}-{ages[-1]}."
        )
    if survey.ratio_to is not None:
        plain = [other for other, each in settings.indices.items() if each.use and not each.ratios]
        if survey.ratio_to not in plain:
            problem = f"'{survey.ratio_to}' is not an index with one catchability"
            raise InputError(f"{key}.ratio_to", problem, suggest(survey.ratio_to, plain))
        for year in sorted({years[row] for row in rows} ^ survey.ratios.keys()):
            raise InputError(
                f"{key}.ratios",
                f"{year} lacks a ratio or a value",
                "Give one ratio for each survey.",
            )
    return Index(name, survey, rows, values, cv, counted)


def _age_data(settings: CatchAtAgeKeys, sources: Sources, years: range, ages: range) -> Ages | None:
    if settings.age_data is None:
        return None
    given = {"age_data.catch_at_age": settings.age_data.catch_at_age}
    if settings.age_data.catch_at_age is None:
        given = {
            f"sexes.{name}.catch_at_age": sex.catch_at_age for name, sex in settings.sexes.items()
        }
    tables = {key: sources.read(key, source) for key, source in given.items()}
    sampled = [y for y in years if any(np.nansum(table.on([y], ages)) for table in tables.values())]
    parts = []
    for key, table in tables.items():
        if not (sampled and table.years and table.ages):
            mend = f"Give a table by year and age, within {years[0]}-{years[-1]}."
            raise InputError(key, "there are no usable ages", mend, file=table.file)
        cells = complete(key, table, sampled, range(ages[0], max(table.ages[-1], ages[-1]) + 1))[
            ..., 0
        ]
        parts.append(np.add.reduceat(cells, np.arange(len(ages)), axis=1))
    key, numbers = "age_data.sample_size", np.hstack(parts)
    table = sources.table(key, years, [ages[:1]], settings.age_data.sample_size)
    sizes = complete(key, table, sampled, ages[:1])
    refuse_cells(
        key, table, sizes == 0, sampled, ages, "is zero", "Give a size, or leave the year out."
    )
    return Ages(
        np.array(sampled) - years[0], numbers / numbers.sum(axis=1, keepdims=True), sizes.ravel()
    )
