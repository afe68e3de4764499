"""South Atlantic swordfish: Winker, Carvalho and Kapur (2018)"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from tests.helpers import estimates, reference_data
from tests.published.comparison import Row

INDICES = "BRA_LL2", "SPA_LL1", "SPA_LL2", "JPN_LL1", "JPN_LL2", "URU_LL", "SA_LL"
UNIFORM_Q = {"type": "uniform", "lower": 0, "upper": 100}


def tables():
    """The catches, the indices and their standard errors."""
    folder = reference_data("jabba_swordfish")
    return [folder / f"{kind}SWO_SA.csv" for kind in ("Catch", "cpue", "se")]


def started(folder):
    """The scenario that `mse init` writes, with all eight indices."""
    catch, indices, errors = tables()
    return mse.init(catch, folder, index=indices, index_errors=errors)


def _lognormal(median, log_sd):
    return {"type": "lognormal", "median": median, "log_sd": log_sd}


def _gamma(shape, rate, upper):
    return {"type": "gamma_precision", "shape": shape, "rate": rate, "upper": upper}


def _indices(names, **keys):
    return [{"name": x.lower(), "standard_errors": f"{x.lower()}_se", **keys} for x in names]


ERRORS = {"fixed_sd": 0.2, "estimated_sd": _gamma(0.001, 0.001, 1)}
QUICK = {"variants": {}, "model.retrospective": 0}
PUBLISHED = QUICK | {
    "model.form": "pella_tomlinson",
    "model.bmsy_over_b0": 0.4,
    "model.b0": _lognormal(200_000, 0.8326),
    "model.r": _lognormal(0.42, 0.37),
    "model.initial_depletion": _lognormal(1, 0.2462),
    "model.process_sd": _gamma(4, 0.01, 0.2),
    "model.index_timing": "start",
    "model.status": "spawning",
    "model.indices": _indices(INDICES, catchability=UNIFORM_Q, **ERRORS),
}
"""The changes that make it the paper's scenario 3."""


def _fit(changes):
    with tempfile.TemporaryDirectory() as folder:
        return mse.fit(started(Path(folder)), overrides=changes)


def medians():
    """JABBA's scenario 3: posterior medians

    With the published priors, and every index but BRA_LL1. We leave out three things that JABBA
    has: a soft bound that holds biomass under K, a process SD of 0.01 before the first index, and
    process errors with a median of 1, where ours have a mean of 1. Our priors on the process SD and
    on the estimated errors are cut at 0.2 and 1.
    """
    printed = pd.read_csv(tables()[0].with_name("Results_SWO_SA_Scenario3.csv"), index_col=0)
    results = _fit(PUBLISHED)
    ours = estimates(results)
    theirs, status = printed["Median"], "b_current_over_bmsy"
    bound = "JABBA's bound cuts off the upper half of this prior."
    fit = results.fits["base"]["quantities"].sel(quantity=status).values[0, 1:]
    low, high = np.quantile(fit, [0.025, 0.975])
    return [
        Row("K", theirs["K"], ours["b0"], "10%", null=200_000),
        Row("r", theirs["r"], ours["r"], "10%", null=0.42),
        Row("MSY", theirs["MSY"], ours["msy"], "3%"),
        Row("B/B_MSY in 2015", theirs["B_Bmsy.cur"], ours[status], "5%"),
        Row("Its 2.5% point", printed["LCI"]["B_Bmsy.cur"], low, "10%"),
        Row("Its 97.5% point", printed["UCI"]["B_Bmsy.cur"], high, "10%"),
        Row("Process SD", theirs["sigma.proc"], ours["process_sd"], None, "Its prior's is 0.052."),
        Row("First depletion", theirs["psi"], ours["initial_depletion"], None, bound),
        Row("Highest R-hat", 1, ours["rhat_worst"], 0.02, "1 is the ideal, and is not printed."),
    ]


def choices():
    """The choices that decide the status

    The median B/B_MSY in 2015, from the scenario that `mse init` writes and from the published one,
    each with one or two things changed.
    """
    every = ("BRA_LL1", *INDICES)
    cases = {
        "`mse init`, with all eight indices": QUICK,
        "The same with a uniform prior on each q": QUICK
        | {"model.indices": _indices(every, fixed_sd=0.1, catchability=UNIFORM_Q)},
        "`mse init`, with the published seven": QUICK
        | {"model.indices": _indices(INDICES, fixed_sd=0.1)},
        "Those seven, with a uniform prior on each q": QUICK
        | {"model.indices": _indices(INDICES, fixed_sd=0.1, catchability=UNIFORM_Q)},
        "All eight, with uniform priors on q and the published prior on r": QUICK
        | {"model.r": PUBLISHED["model.r"]}
        | {"model.indices": _indices(every, fixed_sd=0.1, catchability=UNIFORM_Q)},
        "Published, but flat on log q": PUBLISHED | {"model.indices": _indices(INDICES, **ERRORS)},
        "Published, but with BRA_LL1": PUBLISHED
        | {"model.indices": _indices(every, catchability=UNIFORM_Q, **ERRORS)},
    }
    return [
        Row(name, 0.747, estimates(_fit(changes))["b_current_over_bmsy"], None)
        for name, changes in cases.items()
    ]


SECTIONS = (medians,)
NOTES = (choices,)
BY_MCMC = medians, choices
