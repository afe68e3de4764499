"""One small scenario for each built-in model, whose data are exact wherever they can be."""

from pathlib import Path

import numpy as np

import mse
from mse.api.runner import Runner
from mse.ground.workers.execution import Workers
from mse.store.fit_cache import FitCache
from tests.helpers import write_scenario, write_table
from tests.operating_models.age_data import AGES, KnownStock
from tests.operating_models.test_catch_at_age import simulated
from tests.readers.made_up_report import MadeUpReport

LANDED = [0.1, 0.4, 0.8, 1, 1, 1, 1, 1]
ASSUMED = {
    "ages": [1, 8],
    "natural_mortality": 0.3,
    "weights": (AGES / 4.0).tolist(),
    "maturity": {"type": "knife_edge", "age": 3},
    "selectivity": {"type": "logistic", "a50": 2.5, "width": 0.5},
}
"""What the `aspm` estimator needs where the operating model is of another type."""


def case(name):
    """The scenario of one of the small made-up inputs."""
    return Path(__file__).with_name("cases") / name / "scenario.toml"


def quick(scenario, overrides=None, cache=None):
    """A run that gives its tables, and stores nothing."""
    runner = Runner(Workers(1), None, cache or FitCache())
    return runner.results(mse.load(scenario, overrides), True, lambda _: False)


def albacore(_folder, kind):
    changes = {
        "model.type": kind,
        "uncertainty": {"method": "none"},
        "projection": {"last_year": 1997, "replicates": 4, "recruitment_sd": 0},
        "performance": {},
        "strategies": {},
    }
    return mse.load("albacore", changes)


def vpa(folder, kind, timing=(0.0, 0.0), **model):
    stock = KnownStock(folder, model.pop("season", 1.0))
    if kind == "assessment":
        file = stock.long("results.csv", numbers=stock.numbers, f=stock.f)
        model |= {"numbers": file, "f": file}
    else:
        survey = stock.long("survey.csv", numbers=1e-3 * stock.survey(*timing))
        model["fleets"] = {"trawl": {"numbers": survey, "timing": list(timing)}}
    return mse.load(stock.scenario(type=kind, **model), {"uncertainty.method": "none"})


def catch_at_age(folder, kind):
    projection = {"last_year": 2019, "replicates": 4, "recruitment_sd": 0}
    return mse.load(simulated(folder)[0], {"projection": projection})


def two_season(folder, kind):
    """Every parameter is fixed, so that there is one stock."""
    years = np.arange(2000, 2015)
    write_table(folder / "catch.csv", year=years, pre_spawning=[40] * 15, spawning=[60] * 15)
    write_table(folder / "index.csv", year=years, index=np.linspace(900, 500, 15))
    sex = {
        "natural_mortality": 0.25,
        "growth": {"linf": 100, "k": 0.2, "t0": -1},
        "length_weight": {"a": 0.006, "b": 2.9},
        "vulnerability": [0.1, 0.5, 1],
    }
    stock = {"b0": 1500, "steepness": 0.7, "recruitment_sd": 0, "spawning_fraction": 0.8}
    model = {
        "type": kind,
        "ages": [2, 10],
        "stocks": {"sea": stock | {"sexes": {"male": sex, "female": sex}}},
        "areas": {"sea": {"catch": "catch.csv"}},
        "indices": {"sonar": {"data": "index.csv", "area": "sea", "cv": 0.3}},
    }
    tables = {
        "uncertainty": {"samples": 4, "effective_size": 4, "proposal": "prior"},
        "projection": {"last_year": 2019, "replicates": 4},
    }
    return mse.load(write_scenario(folder / "sea.toml", model=model, **tables))


def stock_synthesis(folder, kind):
    MadeUpReport().write(folder)
    projection = {"last_year": 2019, "replicates": 4, "recruitment_sd": 0}
    model = {"type": kind, "report": "Report.sso"}
    return mse.load(write_scenario(folder / "ss3.toml", model=model, projection=projection))


MAKERS = {
    "aspm": albacore,
    "production": albacore,
    "vpa": vpa,
    "assessment": vpa,
    "catch_at_age": catch_at_age,
    "two_season": two_season,
    "stock_synthesis": stock_synthesis,
}


def stock(kind, folder, **options):
    """The loaded scenario of a model."""
    return MAKERS[kind](folder, kind, **options)
