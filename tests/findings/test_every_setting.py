"""Change every setting of every built-in type in turn: a result must change, or a finding say why.

Numbers, switches and choices are changed by rule. A new setting of another kind fails here until
it is given a value below.
"""

import fnmatch
import typing

import numpy as np
import pytest

import mse
from mse.ground import plugins
from mse.ground.settings import Settings
from mse.store.fit_cache import FitCache
from tests.findings.stocks import LANDED, quick, stock
from tests.findings.test_matrix import NEEDED
from tests.operating_models.age_data import KnownStock

DATA = "It names data, which the readers' tests cover."
TIED = "Only one value fits the other keys."
FLEETS = "It needs fleets, or changes only a label. The tests of fleets cover it."
AT_SPAWNING = "It needs fishing before spawning. The tests of the advice rule cover it."
# In each table, the first pattern that matches a key gives its new value. A pair also gives other
# keys to set first, as for a cap that must be reached.
EVERYWHERE = {"*.type": TIED, "*.data": DATA, "model.stock": "other", "model.status": "spawning"}


def leaves(settings, prefix):
    """Every key within some settings, with its declaration and its value."""
    for name, field in type(settings).model_fields.items():
        key, value = f"{prefix}.{name}", getattr(settings, name)
        if isinstance(value, Settings):
            yield from leaves(value, key)
        elif value and isinstance(value, dict) and isinstance(next(iter(value.values())), Settings):
            yield from leaves(next(iter(value.values())), f"{key}.{next(iter(value))}")
        else:
            yield key, field, value


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [x for part in typing.get_args(annotation) for x in choices(part)]


def new_values(key, field, value, special):
    for pattern, new in [*special.items(), *EVERYWHERE.items()]:
        if fnmatch.fnmatchcase(key, pattern):
            return [] if new in (DATA, TIED, FLEETS, AT_SPAWNING) else [new]
    if choices(field.annotation) and not isinstance(value, float):
        return [each for each in choices(field.annotation) if each != value]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1 if isinstance(value, int) else 0.8 * value or 0.3]
    return [None]


def silent(scenario, chosen, special):
    """The keys whose change does nothing and says nothing, is refused, or has no value to try."""
    cache, faults = FitCache(), []

    def outcome(changes):
        results = quick(scenario, changes, cache)
        return {name: table.round(10).to_csv() for name, table in results.tables.items()}

    before = outcome({})
    for prefix, settings in chosen.items():
        for key, field, value in leaves(settings, prefix):
            for new in new_values(key, field, value, special):
                new, context = new if isinstance(new, tuple) else (new, {})
                try:
                    if new is None:
                        faults.append(f"{key} has no value to try")
                    elif outcome(context | {key: new}) == (outcome(context) if context else before):
                        faults.append(f"{key} = {new} changed nothing")
                except mse.InputError as error:
                    faults.append(f"{key} = {new} was refused: {error.place}: {error.problem}")
    return faults


def check(scenario, changes, chosen, special):
    scenario = mse.load(scenario, changes)
    faults = silent(scenario, chosen(scenario.cases[0]), special)
    assert not faults, "\n".join(faults)


def prior(kind, **keys):
    return {"type": kind} | keys


GROWTH = {"linf": 80, "k": 0.3}
DISCARDS = {"model.landed_fraction": LANDED}
TABULATED = {
    "model.lowestoft": DATA, "*_numbers": DATA, "*.numbers": DATA, "model.f": DATA,
    "model.first_year": 1995, "model.last_year": 2013, "model.natural_mortality": 0.3,
    "model.weights": 1.0, "model.catch_weights": 1.0, "model.maturity": 1.0,
    "model.?_before_spawning": 0.5, "model.landed_fraction": 0.8, "model.fbar_ages": [2, 5],
    "model.landings_weights": (0.05, DISCARDS),
    "model.discard_weights": (0.05, DISCARDS | {"model.landings_weights": 0.05}),
    "model.*y_years": [2000, 2003], "model.breakpoint": (50.0, {"model.recruitment": "segmented"}),
    "model.drawn_by_year": (["selectivity"], {"model.average_years": 1}),
    "model.status": "exploitable", "model.recruitment_from": 2000, "model.max_f": 0.3,
    "model.growth": GROWTH,
}  # fmt: skip
LOWESTOFT = {"model.plus_group_method": "lowestoft"}
UNTUNED = {"model.terminal_f": 0.3, "uncertainty": {"method": "bootstrap", "samples": 4}}
UNTUNED["model.terminal_f_sd"] = 0.2
ADAPT = {"model.tuning": {"method": "adapt", "estimated_ages": [3, 4]}}
CATCH = {"file": "stock.csv", "column": "catch"}
SLOPE = prior("logistic", a50=2, width=1)
MODELS = {
    "aspm": {
        "model.indices": [{"name": "taiwan_glm", "first_year": 1970}], "model.ages": [0, 12],
        "model.*weights": TIED, "*.l50": TIED, "*.length": TIED, "model.steepness": 0.8,
        "model.max_f": 0.3, "model.minimum_sizes": [70],
    },
    "production": {
        "model.indices": [{"name": "taiwan_glm", "last_year": 1988}], "model.max_f": 0.2,
        "model.shape": (2, {"model.form": "pella_tomlinson"}), "model.b0": 300.0, "model.r": 0.3,
        "model.bmsy_over_b0": (0.4, {"model.form": "pella_tomlinson"}),
        "model.depletion": {1990: 0.3},
    },
    "assessment": TABULATED | {"model.fixed_f": FLEETS, "model.process_sd": 0.1},
    "stock_synthesis": {
        "model.report": DATA, "model.fixed_f": {"trawl": 0.1}, "model.fbar_ages": [2, 5],
        "model.spawning_units": FLEETS, "model.max_f": 0.05,
    },
    "vpa": {
        "model.tuning_file": DATA, "*.biomass": DATA, "*.effort": {1990: 1, 2005: 2},
        "model.first_age": 2, "model.plus_group": 7, "model.oldest_f": (0.3, LOWESTOFT),
        "model.terminal_f": 0.3, "model.terminal_f_sd": (0.4, UNTUNED),
        "*.timing": [0.5, 0.5], "*.trawl.ages": [2, 5], "*.trawl.first_year": 2000,
        "*.trawl.last_year": (2010, {"model.fleets.other.numbers": "survey.csv"}),
        "*.trawl.use": (False, {"model.fleets.other.numbers": "survey.csv"}),
        "*.pooled": (True, {"model.fleets.other.numbers": "survey.csv"}), "*.taper_years": 10,
        "*.scale": "linear", "*.tuning.catchability": "time",
        "*.combine": ("catch", {"model.fleets.other.numbers": CATCH}),
        "*.estimated_ages": ([2, 5], ADAPT), "*.reference_age": (3, ADAPT),
        "*.tuning.selectivity": (SLOPE, ADAPT), "model.recruitment_multipliers": {2012: 2},
        **TABULATED,
    },
    "catch_at_age": {
        "model.status": TIED,
        "model.ages": TIED, "*.lengths": TIED, "*.growth": TIED, "*.length_weight": TIED,
        "*.catch_at_age": DATA, "*.weights": 0.5, "*.maturity": 1.0, "*.years": [2000, 2003],
        "*.priors": {2000: 2.0}, "*.leave_out": [2000], "*.median": TIED, "*.log_sd": TIED,
        "*prior.lower": 0.5, "*prior.upper": 1.5, "model.max_exploitation": 0.2,
        "model.catch_penalty": (10.0, {"model.max_exploitation": 0.2}),
        "model.extra_mortality": {"years": [2000], "rate": 0.5}, "*.cpue.ages": [3, 5],
        "*.catchability": 0.4, "*.ratio*": TIED, "*.process_size": 100.0, "*.sample_size": 100,
    },
    "two_season": {
        "model.ages": [1, 10], "model.shared": TIED, "*.sea.catch": DATA, "*.area": TIED,
        "*.depletion": (prior("uniform", lower=0.5, upper=0.7), {
            "model.stocks.sea.b0": prior("uniform", lower=1000, upper=3000)}),
        "*.vulnerability": [0.3, 1], "*.multipliers": {2005: 2.0}, "*.multiplier_sd": {2005: 0.5},
        "*.pre_spawning": TIED, "*.sea.spawning": TIED, "*.max_f": 0.08, "*.max_exploitation": 0.2,
        "*.catchability": 0.7, "model.large_length": 60.0,
    },
}  # fmt: skip
FISHED = {"strategies": {"S": {"type": "f_msy"}}, "projection.recruitment_sd": 0.3}


@pytest.mark.parametrize("model", plugins.names("models"))
def test_models(tmp_path, model):
    scenario = stock(model, tmp_path)
    if model == "vpa":  # Exact data would give the same stock by every method.
        known = KnownStock(tmp_path)
        noise = np.random.default_rng(1).lognormal(0, 0.2, known.f.shape)
        known.long("survey.csv", numbers=known.survey(0, 0) * noise)
    changes = FISHED
    if model == "catch_at_age":  # A prior's keys can be changed only once it is given.
        usual = prior("lognormal", mean=1, cv=1.3)
        changes = changes | {"model.start_prior": usual, "model.year_classes.prior": usual}
        changes["model.year_classes.years"] = [2000, 2005]  # For speed.
    check(scenario, changes, lambda case: {"model": case.settings}, MODELS[model])


@pytest.mark.parametrize("model", plugins.names("models"))
def test_the_future_of_each_model(tmp_path, model):
    scenario = stock(model, tmp_path)
    first = scenario.cases[0].years[0]
    special = {
        "*.fixed_catch": {first: 1.0},
        "*.recruitment_multiplier": {first: 0.5, first + 1: 1},
        "*.mortality_multiplier": TIED if model == "production" else {first: 1.5, first + 1: 1},
        "*.store": TIED,
    }
    check(scenario, FISHED, lambda case: {"projection": case.projection}, special)


@pytest.mark.parametrize(
    "model, changes",
    [
        ("aspm", {"method": "none"}),
        ("aspm", {"method": "bootstrap", "samples": 4}),
        ("production", {"method": "bootstrap", "samples": 4}),
        ("vpa", {"method": "bootstrap", "samples": 4}),
        ("two_season", {"samples": 4, "effective_size": 4}),
    ],
    ids=str,
)
def test_uncertainty(tmp_path, model, changes):
    special = {"*.method": TIED, "*.seed": 7}
    if model == "two_season":
        special |= {
            "*.effective_size": 30_000,
            "*.max_draws": (20_000, {"uncertainty.effective_size": 30_000}),
            "*.proposal": ("adapt", {"uncertainty.proposal": "prior"}),
        }
    changes = FISHED | {"uncertainty": changes}
    if model == "two_season":
        changes["model.stocks.sea.b0"] = prior("uniform", lower=1000, upper=3000)
    check(stock(model, tmp_path), changes, lambda case: {"uncertainty": case.uncertainty}, special)


LIMITED = {"strategies.S.limits.max_increase": 0.01, "projection.fixed_catch": {1992: 0}}
SPAWNING = {"model.status": "spawning", "strategies.S.relative_to": "b0"}
STRATEGY = {
    "*.allocation": FLEETS, "*.close_below": (0.39, SPAWNING), "*.rebuild_below": (0.39, SPAWNING),
    "*.biomass_at": AT_SPAWNING,
    "*.estimator": "shortcut", "*.fallback": 5.0, "*.dead_band": 0.9, "*.floor": 27.0, "*.cap": 3.0,
    "*.max_increase": (0.01, {"projection.fixed_catch": {1992: 3}}),
    "*.max_decrease": (0.001, {"projection.fixed_catch": {1992: 40}}),
    "*.when": ("above_bmsy", {"strategies.S.estimator": "perfect",
                              "strategies.S.limits.dead_band": 0.9}),
    "*.reopening_tac": (2.0, LIMITED), "*.index": "survey", "*.last_year": 1985,
    "*.buffer_every": 2, "*.least": 0.99, "*.most": 1.0, "*.minimum": 0.7,
    "*.until": ("last_year_fished", {"projection.fixed_catch": {1992: 3}}),
}  # fmt: skip
CATEGORY_THREE = {
    "*.S.max_increase": (0.01, {"strategies.S.multiplier": 3.0, "strategies.S.trigger": 5.0}),
    "*.S.max_decrease": 0.001,
    "*.trigger": 60.0, "*.trigger_multiplier": 3.0, "*.previous_advice": 10.0,
    "*.m_over_k": 0.3,
    "*.reference_length": 90.0, "*.harvest_rate": 0.3, "*.harvest_years": "1980, 1985",
}  # fmt: skip
CHANCE = {"projection.recruitment_sd": 0.5, "projection.last_year": 2001}


@pytest.mark.parametrize("rule", plugins.names("strategies"))
def test_strategies(tmp_path, rule):
    changes = CHANCE | {"strategies": {"S": {"type": rule} | NEEDED.get(rule, {})}}
    special = STRATEGY | ({"*.index": "taiwan_glm"} if rule == "u_cay" else {})
    if rule in ("rfb", "rb", "chr"):
        special = CATEGORY_THREE | {x: new for x, new in special.items() if x not in CATEGORY_THREE}
    chosen = lambda case: {"strategies.S": case.strategies["S"]}  # noqa: E731
    check(stock("aspm", tmp_path), changes, chosen, special)


@pytest.mark.parametrize("name", plugins.names("estimators"))
def test_estimators(tmp_path, name):
    changes = {"strategies": {"S": {"type": "f01", "estimator": {"type": name}}}}
    special = {
        "*.index": "taiwan_glm",
        "*.indices": ["survey"],
        "*.recruitment": "geometric_mean",
        "*.recruitment_years": 5,
        "*.model": {"natural_mortality": 0.2},
    }
    special |= {"*.model": {"form": "fox"}} if name == "production" else {}
    chosen = lambda case: {"strategies.S.estimator": case.strategies["S"].estimator}  # noqa: E731
    check(stock("vpa" if name == "vpa" else "aspm", tmp_path), changes, chosen, special)


@pytest.mark.parametrize(
    "rule",
    [{"type": x} for x in ("f_msy", "index_slope", "u_cay")]
    + [{"type": "f01", "estimator": x} for x in ("survey", "vpa")],
    ids=str,
)
def test_observation_and_implementation(tmp_path, rule):
    special = {
        "observation.sd": 0.1,
        "*.catchability": 2.0,
        "*.age_sample_size": 500,
        "*.mean_length": ({"sample_size": 100}, {"model.growth": GROWTH}),
        "*.indices": {"survey": {"sd": 0.1}},
    }
    chosen = lambda case: {x: getattr(case, x) for x in ("observation", "implementation")}  # noqa: E731
    check(stock("assessment", tmp_path), {"strategies": {"S": rule}}, chosen, special)


@pytest.mark.parametrize("rule", [{"type": "rfb"}, {"type": "rfb", "lc": 40}], ids=str)
def test_the_mean_length(tmp_path, rule):
    changes = {"model.growth": GROWTH, "observation.mean_length.sample_size": 200}
    changes["strategies"] = {"S": rule | {"max_increase": 9.0, "max_decrease": 1.0}}
    special = {"*.above": 45.0, "*.cv": 0.2, "*.first_year": 2016}

    def chosen(case):
        return {"observation.mean_length": case.observation.mean_length} | {
            "model.growth": case.settings.growth
        }

    check(stock("assessment", tmp_path), changes, chosen, special)


@pytest.mark.parametrize("indicator", ["prob1", "time_to_rebuild", "mean_catch"])
def test_performance(tmp_path, indicator):
    scoring = {"indicators": [indicator], "windows": {"w": {"indicator": indicator}}}
    scoring |= {"limit": 0.25} if indicator == "prob1" else {}
    changes = CHANCE | {"strategies": {"S": {"type": "tac", "tac": 17}}, "performance": scoring}
    special = {
        "*.horizons": [1999], "*.limit": 0.3, "*.limit_biomass": 65.0, "*.first_year": 2001,
        "*.indicators": ["aav"], "*.indicator": "aav", "*.length": 1, "*.last_year": 1995,
        "*.objectives": [f"{indicator} <= 0.5"], "*.rebuild_probability": 0.99,
        "*fleet": FLEETS,
    }  # fmt: skip
    changes["projection.fixed_catch"] = {1992: 20}
    check(stock("aspm", tmp_path), changes, lambda case: {"performance": case.performance}, special)
