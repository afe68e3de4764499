"""Reading and checking the stocks, areas and indices of the two-season model."""

from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.inference.distributions import Distribution
from mse.inference.normal_index import NormalIndex
from mse.inference.priors import distribution
from mse.readers.files import DataFiles
from mse.readers.index_tables import read_index_table
from operating_models.two_season.keys import (
    Linked,
    Shares,
    StockSettings,
    Survey,
    TwoSeasonKeys,
)
from operating_models.two_season.step import Structure

SEASONS = "pre_spawning", "spawning"


@dataclass(frozen=True)
class Catches:
    """`catch` is [year, area, season], and `open_share` [year, area]."""

    years: range
    catch: Floats
    open_share: Floats


@dataclass(frozen=True)
class Priors:
    """One stock's priors.

    Each sex's M is the prior at a position in `mortality`, plus a constant.
    """

    b0: Distribution
    steepness: Distribution
    recruitment_sd: Distribution
    mortality: list[Distribution]
    links: list[tuple[int, float]]
    depletion: Distribution | None


@dataclass(frozen=True)
class Index:
    """An index, with the position of its area."""

    name: str
    settings: Survey
    area: int
    likelihood: NormalIndex


def read_catches(settings: TwoSeasonKeys, files: DataFiles) -> Catches:
    tables = {name: files.table(area.catch).by_year() for name, area in settings.areas.items()}
    (years, _), *_ = tables.values()
    catch, shares = [], []
    for own_years, table in tables.values():
        if own_years != years:
            mend = f"Give every area the years {years[0]}-{years[-1]}, with 0 for no catch."
            raise InputError("column 'year'", "the areas' years differ", mend, file=table.file)
        catch.append([table.numbers(season) for season in SEASONS])
        shares.append(
            table.numbers("open_share", zeros=False)
            if "open_share" in table
            else np.ones(len(years))
        )
        for row in np.flatnonzero(shares[-1] > 1).tolist():
            raise table.error(row, "open_share", "it is above 1", "Give a share, up to 1.")
    return Catches(years, np.transpose(catch, (2, 0, 1)).copy(), np.transpose(shares).copy())


def read_priors(name: str, stock: StockSettings, files: DataFiles) -> Priors:
    key = f"model.stocks.{name}"
    own = {sex: each.natural_mortality for sex, each in stock.sexes.items()}
    free = {
        sex: distribution(prior, files, f"{key}.sexes.{sex}.natural_mortality", 0.001, 10)
        for sex, prior in own.items()
        if not isinstance(prior, Linked)
    }
    links = []
    for sex, prior in own.items():
        to, plus = (prior.to, prior.plus) if isinstance(prior, Linked) else (sex, 0.0)
        if to not in free or free[to].span[0] + plus < 0.001:
            mend = f"Link it to a sex with its own M, and keep it above zero. {suggest(to, free)}"
            raise InputError(f"{key}.sexes.{sex}.natural_mortality", "the link is not valid", mend)
        links.append((list(free).index(to), plus))
    depletion = (
        None
        if stock.depletion is None
        else distribution(stock.depletion, files, f"{key}.depletion", 0)
    )
    if depletion and depletion.fixed:
        raise InputError(f"{key}.depletion", "it cannot be fixed", "Give a distribution.")
    return Priors(
        distribution(stock.b0, files, f"{key}.b0", 0),
        distribution(stock.steepness, files, f"{key}.steepness", 0.2, 1),
        distribution(stock.recruitment_sd, files, f"{key}.recruitment_sd", 0, 10),
        list(free.values()),
        links,
        depletion,
    )


def read_index(name: str, settings: TwoSeasonKeys, files: DataFiles, years: range) -> Index:
    survey, key, areas = settings.indices[name], f"model.indices.{name}", list(settings.areas)
    if survey.area not in areas:
        raise InputError(
            f"{key}.area", f"there is no area '{survey.area}'", suggest(survey.area, areas)
        )
    rows, values, cv = read_index_table(files.table(survey.data), name, years, survey.cv, key)
    prior = None
    if survey.catchability is not None:
        prior = distribution(survey.catchability, files, f"{key}.catchability", 0)
        if not prior.span[1]:
            raise InputError(f"{key}.catchability", "it is zero", "Give a value above 0.")
    likelihood = NormalIndex(rows, values, cv, prior)
    return Index(name, survey, areas.index(survey.area), likelihood)


def read_structure(settings: TwoSeasonKeys, indices: list[Index]) -> tuple[Structure, Floats]:
    """The structure, and length [stock, sex, age]."""
    first, last = settings.ages
    if not 1 <= first < last:
        raise InputError(
            "model.ages", f"{settings.ages} is not allowed", "Give rising ages from 1 on."
        )
    ages, stocks = np.arange(first, last + 1.0), settings.stocks
    sexes = list(next(iter(stocks.values())).sexes)
    length, weight, vulnerability = np.empty((3, len(stocks), len(sexes), len(ages)))
    for k, (name, stock) in enumerate(stocks.items()):
        if list(stock.sexes) != sexes:
            raise InputError(
                f"model.stocks.{name}.sexes",
                "they differ",
                f"Give every stock: {', '.join(sexes)}.",
            )
        for x, sex in enumerate(stock.sexes.values()):
            key = f"model.stocks.{name}.sexes.{sexes[x]}"
            length[k, x] = sex.growth.length(ages)
            weight[k, x] = sex.length_weight.weight(length[k, x])
            vulnerability[k, x] = _by_age(sex.vulnerability, ages, f"{key}.vulnerability")
            if vulnerability[k, x, -1] != 1 or (np.diff(vulnerability[k, x]) < 0).any():
                raise InputError(
                    f"{key}.vulnerability",
                    "it does not rise to 1",
                    "End it with 1, and never let it fall.",
                )
            if (vulnerability[k, x] > 0).dot(weight[k, x] == 0):
                raise InputError(f"{key}.growth", "some vulnerable fish weigh nothing", "Lower t0.")
    before, during = (
        np.array(
            [
                _mixing(name, getattr(stock, season), season, settings, ages)
                for name, stock in stocks.items()
            ]
        )
        for season in SEASONS
    )
    surveys = [
        weight * before[:, None, index.area] * (ages >= index.settings.first_age)
        for index in indices
        if index.settings.follows == "year_end"
    ]
    structure = Structure(
        weight,
        vulnerability,
        np.array(
            [[sex == "female" or "female" not in sexes for sex in sexes]] * len(stocks), dtype=float
        ),
        np.array([stock.spawning_fraction for stock in stocks.values()], dtype=float),
        before,
        during,
        np.array([area.max_f for area in settings.areas.values()], dtype=float),
        np.reshape(surveys, (len(surveys), *weight.shape)),
    )
    return structure, length


def _by_age(shares: Shares, ages: Floats, key: str) -> Floats:
    """A list from the first age, whose last value holds for the older ones."""
    values = np.atleast_1d(np.array(shares, dtype=float))
    if len(values) > len(ages):
        raise InputError(key, f"it has {len(values)} values", f"Give at most {len(ages)}.")
    return np.pad(values, (0, len(ages) - len(values)), mode="edge")


def _mixing(
    stock: str,
    given: dict[str, Shares] | None,
    season: str,
    settings: TwoSeasonKeys,
    ages: Floats,
) -> Floats:
    """A stock's shares [area, age] in one season."""
    key, areas = f"model.stocks.{stock}.{season}", list(settings.areas)
    if given is None:
        if stock not in areas and len(areas) > 1:
            raise InputError(
                key, f"no area is called '{stock}'", "Give the share of the stock in each area."
            )
        given = {stock if stock in areas else areas[0]: 1.0}
    for area in given.keys() - areas:
        raise InputError(key, f"there is no area '{area}'", suggest(area, areas))
    shares = np.array([_by_age(given.get(area, 0.0), ages, f"{key}.{area}") for area in areas])
    for row in np.flatnonzero(abs(shares.sum(axis=0) - 1) > 1e-6):
        problem = f"the shares at age {ages[row]:g} sum to {shares[:, row].sum():.6g}, not to 1"
        raise InputError(key, problem, "Make each age's shares sum to 1 over the areas.")
    return shares / shares.sum(axis=0)
