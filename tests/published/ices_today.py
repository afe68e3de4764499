"""ICES methods of today"""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

import mse
from tests.helpers import estimates, reference_data
from tests.published.comparison import Row, worst

_HIGHER = "EqSim rounds it down by up to 0.006, and its segmented fits can stop at a local optimum."


def saithe(folder, stocks=1000):
    """The settings of the example that comes with EqSim."""
    model = {
        "type": "assessment",
        "data": f"{(reference_data('eqsim_saithe') / 'icesStocks.rda').as_posix()}:saiNS",
        "fbar_ages": [3, 6],
        "recruitment": ["ricker", "segmented"],
        "estimate_autocorrelation": True,
        "biology_years": [2004, 2013],
        "selectivity_years": [2004, 2013],
        "drawn_by_year": ["biology", "selectivity"],
    }
    scan = {"fcv": 0.24, "fphi": 0.42, "trigger": 200_000, "highest_f": 1.2, "f_values": 40}
    tables = {
        "model": model,
        "uncertainty": {"samples": stocks},
        "projection": {"last_year": 2014, "replicates": stocks},
        "performance": {"limit_biomass": 106_000},
        "reference_points": scan,
    }
    (path := Path(folder) / "saithe.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
    return mse.load(path)


def eqsim():
    """North Sea saithe, against EqSim

    The example of ICES's R package `msy`, from its FLStock. That had 1000 stocks, and ours has
    10 000. With 1000, the upper end of the range has a Monte Carlo error of 0.003, and is over 0.01
    from EqSim's for about a third of seeds. No published case has F_p05 with the trigger.
    """
    with tempfile.TemporaryDirectory() as folder:
        scenario = saithe(folder, 10_000)
        found, fitted = mse.reference_points(scenario), estimates(mse.fit(scenario))
    points, curves = found.table.set_index("point"), found.scanned[0].curves["no_trigger"]
    return [
        Row("F_MSY", 0.3077, points["f"]["fmsy"], 0.01),
        Row("Its lower end", 0.193, points["f"]["fmsy_lower"], 0.01),
        Row("Its upper end", 0.410, points["f"]["fmsy_upper"], 0.01, _HIGHER),
        Row("F05, with no trigger", 0.3746, points["f"]["fp05_no_trigger"], 0.01),
        Row("F10", 0.4027, curves.f_at_risk(0.1)[0], 0.01),
        Row("F50", 0.5045, curves.f_at_risk(0.5)[0], 0.01),
        Row("Median catch at F_MSY", 129_109, points["catch"]["fmsy"], "2%"),
        Row("Median SSB at F_MSY", 268_597, points["biomass"]["fmsy"], "2%"),
        Row("Share of segmented curves", 0.873, fitted["share_segmented"], 0.03),
    ]


@functools.cache
def _started(data, name):
    """The spawning biomass [year, member] under the scenario of `mse init`, which must run."""
    with tempfile.TemporaryDirectory() as folder:
        results = mse.run(mse.init(reference_data(data) / name, folder), replicates=50)
    assert "risk" in set(results.performance["indicator"]) and not results.serious
    return results.fits["base"]["ssb"][0]


def sam():
    """North Sea cod, against two SAM fits

    Each goes through `mse init` and `mse run`. The first is a test of the R package
    `stockassessment`, and the second, from Fischer's MSE_risk_comparison, estimates maturity too.
    """
    first = _started("sam_fit_cod", "fit.expected.Rdata")
    second = _started("r_files", "cod_sam_fit.rds")
    theirs = pd.read_csv(reference_data("sam_fit_cod") / "summary.csv").set_index("year")["ssb"]
    ours = first[:, 0].to_series()
    sds = [np.log(each.values[-1, 1:]).std(ddof=1) for each in (first, second)]
    return [
        worst("SSB", theirs.to_dict(), ours.to_dict(), "0.0001%"),
        Row("SD of log SSB in 2015", 0.109694, sds[0], "5%"),
        Row("Second fit: SSB in 2021", 37_912.3, second.values[-1, 0], "0.0001%"),
        Row("Second fit: SD of log SSB in 2021", 0.15686, sds[1], "5%"),
    ]


SECTIONS = eqsim, sam
