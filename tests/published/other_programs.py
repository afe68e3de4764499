"""Other programs' answers"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from mse.ground.streams import Streams
from mse.population.biology import Biology
from mse.population.recruitment import BEVERTON_HOLT, Curve
from mse.sections import Projection
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.step import Stock
from tests.helpers import estimates, reference_data, write_scenario
from tests.published.comparison import Row, worst


def _flasher_stock(folder):
    """The stock at the start of year 1, from year 0's numbers and F."""
    given = pd.read_csv(folder / "inputs_at_age.csv")
    scalar = pd.read_csv(folder / "inputs_scalar.csv", index_col="name")["value"]
    at_age = {name: given[[name]].to_numpy(float, copy=True) for name in given}
    fecundity, weight = at_age["stock_wt"] * at_age["maturity"], at_age["catch_wt"]
    biology = Biology(at_age["m"], at_age["selectivity"], fecundity, weight, weight)
    curve = Curve(BEVERTON_HOLT, np.array([scalar["bh_a"]]), np.array([scalar["bh_b"]]))
    stock = Stock(
        np.ascontiguousarray(at_age["n_year0"]), np.zeros((int(scalar["recruitment_age"]), 1))
    )
    past_f = at_age["f_year0"][None]
    following, _ = AgeEnsemble(0, stock, biology, curve, 4.0, past_f).fished_at(
        np.ones(1), at_age["f_year0"]
    )
    return AgeEnsemble(1, following, biology, curve, 4.0, past_f)


def flasher():
    """FLasher 0.7.3

    A ten-year projection to catch targets.
    """
    rows = []
    for age, name in enumerate(("flasher_case", "flasher_case/recruit_age1")):
        folder = reference_data(name)
        targets = pd.read_csv(folder / "inputs_catch_targets.csv", index_col="year")["catch_target"]
        dynamics = _flasher_stock(folder).start(
            np.array([0]), Projection(last_year=10), Streams(1, 0, 1)
        )
        state, ours = dynamics.initial, []
        for year, target in targets.items():
            state, outcome = dynamics.step(state, year, np.full((1, 1, 1), float(target)), False)
            ours.append({key: values.item() for key, values in outcome.variables.items()})
        theirs = pd.read_csv(folder / "outputs_by_year.csv", index_col="year").loc[1:]
        for variable in ("f", "ssb", "catch", "recruits"):
            printed = theirs["f_multiplier" if variable == "f" else variable]
            labels = [f"year {year}" for year in printed.index]
            cells = (
                dict(zip(labels, each, strict=True))
                for each in (printed, [year[variable] for year in ours])
            )
            rows.append(worst(f"{variable}, recruits of age {age}", *cells, "0.000001%"))
    return rows


def ices_course():
    """A Schaefer model with free initial biomass

    The Schaefer fit of the ICES stock assessment course to the albacore series of Polacheck,
    Hilborn and Punt (1993). Their simplex stopped just short of the minimum.
    """
    model = {
        "type": "production",
        "data": str(reference_data("spm_polacheck") / "albacore.csv"),
        "indices": ["cpue"],
        "initial_depletion": "estimate",
        "index_timing": "start",
    }
    ours = estimates(_fit(**model))
    ours["sum of squares"] = 23 * ours["sigma_cpue"] ** 2
    printed = {"r": 0.3082429, "b0": 251.5415, "initial_depletion": 289.5013 / 251.5415}
    printed |= {"q_cpue": 0.2399961, "msy": 19.38397, "sum of squares": 0.2666322}
    return [Row(name, value, ours[name], "0.5%") for name, value in printed.items()]


def _fit(**model):
    with tempfile.TemporaryDirectory() as folder:
        return mse.fit(write_scenario(Path(folder) / "scenario.toml", model=model))


def _cells(matrix):
    return {f"{year} age {age}": value for (year, age), value in matrix.items()}


def plaice_vpa():
    """An untuned VPA of North Sea plaice

    From FLR's tutorial on FLXSA, with F = 1 in the last year.
    """
    folder = reference_data("vpa_plaice")
    fit = _fit(type="vpa", data=str(folder / "stock.csv"), terminal_f=1, oldest_ages=1).fits["base"]
    rows = []
    for name, file, tolerance in (("numbers", "N", "0.01%"), ("f", "F", 0.00001)):
        printed = pd.read_csv(folder / f"answer_untuned_{file}.csv", index_col=["year", "age"])
        ours = fit[f"{name}_at_age"].to_series()
        rows.append(worst(name, _cells(printed["value"]), _cells(ours), tolerance))
    return rows


def herring_vpa():
    """Irish herring, from Lowestoft files

    The numbers and F that come with the files, for 1957-2005, given their F in 2005 and at the
    oldest age. Later years of those files do not agree with their own catches.
    """
    folder = reference_data("vpa_irish_herring")
    fit = _fit(
        type="vpa",
        lowestoft=str(folder / "index.txt"),
        last_year=2005,
        plus_group_method="lowestoft",
        terminal_f=str(folder / "f.txt"),
        oldest_f=str(folder / "f.txt"),
    ).fits["base"]
    rows = []
    for name, file, tolerance in (("numbers", "n", "0.1%"), ("f", "f", 0.001)):
        printed = pd.DataFrame(
            np.loadtxt(folder / f"{file}.txt", skiprows=5)[:49], range(1957, 2006), range(1, 8)
        )
        ours = fit[f"{name}_at_age"].to_series()
        rows.append(worst(name, _cells(printed.stack()), _cells(ours), tolerance))
    return rows


def plaice_reference_points():
    """Reference points of North Sea plaice, with discards

    From FLR's tutorial on FLBRP, as mean F over ages 2-6.
    """
    model = {"type": "assessment", "data": str(reference_data("ypr_plaice_flbrp") / "stock.csv")}
    model["fbar_ages"] = [2, 6]
    strategies = {"spr": {"type": "f_spr", "percent": 30}}
    with tempfile.TemporaryDirectory() as folder:
        tables = {"model": model, "strategies": strategies, "projection": {"last_year": 2009}}
        results = mse.run(write_scenario(Path(folder) / "plaice.toml", **tables), replicates=1)
    ours = estimates(results)
    return [
        Row("f01", 0.0876, ours["f01"], 0.0002),
        Row("fmax", 0.135, ours["fmax"], 0.0005),
        Row("F at 30% SPR", 0.132, results.projection["f"].values.item(), 0.0005),
    ]


def casal():
    """CASAL: Campbell Island southern blue whiting, with age data

    The posterior mode of `catch_at_age` for 1960-2015, with two sexes. The data and CASAL's answer
    are from Casal2's test cases (github.com/Casal2/CASAL2, `TestCases/primary/SBW`). The match is
    not wholly independent, as maturity is fixed at CASAL's estimates. We also assume mean lengths
    before 1979, one M for both sexes, and that the survey of immature fish follows ages 2-3. The
    tolerance allows for these. It is less than the 5% between CASAL's B0 and Casal2's, 299 610 t.
    """
    ours = estimates(mse.fit(reference_data("campbell_casal") / "scenario.toml"))
    prior_median_b0, prior_mean_m = np.sqrt(30000 * 800000), 0.2
    return [
        Row("b0", 314527, ours["b0"], "3%", null=prior_median_b0),
        Row("natural_mortality", 0.1558, ours["natural_mortality"], "3%", null=prior_mean_m),
    ]


SECTIONS = flasher, ices_course, plaice_vpa, herring_vpa, plaice_reference_points, casal
BY_MCMC = (casal,)
