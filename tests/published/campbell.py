"""Campbell Island southern blue whiting (Punt 1994)"""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import mse
from mse.simulation.blocks import Simulation
from mse.simulation.ledger import Plan
from strategies.f_targets import F01
from tests.helpers import DETERMINISTIC, estimates
from tests.published.comparison import Row, worst

TABLE_4 = pd.read_csv(Path(__file__).with_name("campbell_table_4.csv"), comment="#")
CATCHES = {"a": None, "b": 7000, "c": 11000, "d": 15000}  # In 1994; (a) repeats 1993's F.
SHRINKAGE_TOLERANCE = "1.5%"
# The estimate, and the standard error of its logarithm.
TABLE_5 = {
    "B 1982": (84247, 0.040), "B 1986": (63916, 0.074), "B 1993": (82869, 0.386),
    "B 1993 / B 1982": (0.984, 0.375), "b_current_over_b0": (0.712, 0.281),
    "b_current_over_bmsy": (5.667, 0.281), "bmsy": (14622, 0.141), "fbar": (0.079, 0.414),
    "msy": (15230, 0.141), "tac_f01": (24645, 0.372), "tac_status_quo": (8413, 0.391),
    "F0.1 (a)": (26937, 0.391), "F0.1 (b)": (27217, 0.388),
    "F0.1 (c)": (26426, 0.399), "F0.1 (d)": (25636, 0.411),
    "Fsq 1 (a)": (9255, 0.384), "Fsq 1 (b)": (9352, 0.390),
    "Fsq 1 (c)": (9079, 0.395), "Fsq 1 (d)": (8806, 0.400),
    "Fsq 2 (a)": (9255, 0.384), "Fsq 2 (b)": (7785, 0.110),
    "Fsq 2 (c)": (11859, 0.114), "Fsq 2 (d)": (15662, 0.119),
}  # fmt: skip
TABLE_6 = {
    "F0.1": (29934, 30437, 29657, 28877),
    "Fsq 1": (10133, 10303, 10039, 9774),
    "Fsq 2": (10133, 7534, 11525, 15289),
}
TABLE_8_COLUMNS = (
    "B 1993", "B 1993 / B 1982", "b_current_over_b0", "b_current_over_bmsy",
    "fbar", "msy", "F0.1 (c)", "Fsq 1 (c)",
)  # fmt: skip
TABLE_8 = {
    "m_010": (-27.89, 16.87, -53.79, -63.10, 44.30, -20.70, -55.28, 4.23),
    "p_4": (3.03, -1.02, -0.28, 0.35, 0.00, -2.07, -1.79, -0.46),
    "p_2": (2.38, -1.22, -2.81, -0.04, 2.53, -3.50, -4.73, -1.21),
    "plus_8": (-2.95, -8.64, 4.63, -2.51, -18.99, -15.34, -7.77, 0.38),
    "plus_16": (-47.15, 5.08, 4.35, 7.75, -6.33, -10.85, -6.04, -5.46),
    "delta_lognormal": (-3.85, -3.86, -2.39, -2.38, 3.80, -1.47, -4.31, -0.03),
}


@functools.cache
def _variants():
    return mse.run("sbw-campbell-sensitivity", overrides=DETERMINISTIC)


def _tacs(changes):
    """The twelve TACs for 1995, each [replicate]."""
    (case,) = mse.load("sbw-campbell", changes | {"projection.last_year": 1995}).cases
    conditioned = case.condition()
    first = case.strategies["fsq"]

    class F01Later(F01):
        def advise(self, seen):
            return first.advise(seen) if seen.year == 1994 else super().advise(seen)

    second = first.model_copy(update={"until": "last_year_fished"})
    strategies = {
        "F0.1": F01Later(type="f01", estimator="perfect"),
        "Fsq 1": first,
        "Fsq 2": second,
    }
    tacs = {}
    for letter, catch in CATCHES.items():
        plan = Plan(case.years, case.model.fisheries, {1994: catch} if catch else {})
        simulation = replace(Simulation.of(case, conditioned), plan=plan, strategies=strategies)
        for name, variables in simulation.run(0).variables.items():
            tacs[f"{name} ({letter})"] = variables["tac"][0, 1]
    return tacs


def _quantities(fit):
    """Each [member]."""
    fit = fit.isel(stock=0)
    values = {
        str(name): fit["quantities"].sel(quantity=name).values for name in fit["quantity"].values
    }
    values |= {f"B {year}": fit["biomass"].sel(year=year).values for year in (1982, 1986, 1993)}
    return values | {"B 1993 / B 1982": values["B 1993"] / values["B 1982"]}


def table_4():
    """Table 4: numbers and F at age

    The report's Table 1 lacks its oldest row; the scenario carries the catches Table 4 implies.
    The oldest-age rule is the arithmetic one. The cohorts of age 2 in 1991-93 are shrunk with
    bootstrap variances, so they match only to the Monte Carlo error of the report's 500 samples.
    """
    rows = []
    for method, model in (("iccat", "base"), ("lowestoft", "lowestoft")):
        printed = TABLE_4[TABLE_4["method"] == method].drop(columns="method").groupby("variable")
        for name, exact, loose in (("numbers", "0.2%", "4%"), ("f", 0.001, 0.003)):
            table = printed.get_group(name).drop(columns="variable").set_index("year").stack()
            ours = _variants().fits[model][f"{name}_at_age"].to_series()
            for shrunk, tolerance in ((False, exact), (True, loose)):
                cells = [
                    (int(y), int(a), x)
                    for (y, a), x in table.items()
                    if (y - int(a) >= 1989) == shrunk
                ]
                theirs = {f"{year} age {age}": x for year, age, x in cells}
                mine = {f"{year} age {age}": ours[year, age] for year, age, _ in cells}
                rows.append(worst(f"{method} {name}{', shrunk' * shrunk}", theirs, mine, tolerance))
        sigmas = {
            f"sigma_fishery_age_{a}": printed.get_group("sigma")[str(a)].item()
            for a in range(2, 11)
        }
        rows.append(worst(method, sigmas, estimates(_variants(), model), 0.002))
    return rows


def table_5():
    """Table 5: management quantities

    The TACs are for 1995, after a 1994 fishery of (a) 1993's F, (b) 7000 t, (c) 11 000 t or (d)
    15 000 t. Status quo F is that of (1) 1993 or (2) 1994. Selectivity is 1993's F after shrinkage,
    not equation II.7. The summary's F0.1 TAC of 26 300 t for 1994 disagrees with the table. The
    report's 500 samples for shrinkage leave an error of about 0.5%; the tolerance is thrice that.
    """
    ours, rows = _quantities(_variants().fits["base"]) | _tacs(DETERMINISTIC), []
    for name, (printed, _) in TABLE_5.items():
        strategy, _, letter = name.partition(" (")
        null = ours[f"{strategy} (a)"][0] if letter not in ("", "a)") else 0
        row = Row(name, printed, ours[name][0], SHRINKAGE_TOLERANCE, null=null)
        rows.append(row.unless_vacuous("(a)"))
    return rows


def table_5_errors():
    """Table 5: standard errors of logarithms

    We take the error in F at the oldest age relative to that F. The report's normal error, with one
    SD for all years, would make 1993's F negative in a quarter of the samples. The
    tolerance is 13% for three standard errors between two sets of 500 samples, plus 5% for that.
    """
    samples = {name: x[1:] for name, x in _quantities(mse.fit("sbw-campbell").fits["base"]).items()}
    samples |= _tacs({})

    def tolerance(name):
        if name in ("B 1982", "B 1986", "bmsy", "msy"):
            return None, "Ours is larger, perhaps through the error at the oldest age."
        return "18%", ""

    return [
        Row(name, sel, np.log(samples[name]).std(ddof=1), *tolerance(name))
        for name, (_, sel) in TABLE_5.items()
    ]


def table_6():
    """Table 6: the 1991 year class doubled

    The tolerance is that of Table 5.
    """
    base, rows = _tacs(DETERMINISTIC), []
    ours = _tacs(DETERMINISTIC | {"model.recruitment_multipliers": {1993: 2}})
    for strategy, values in TABLE_6.items():
        for letter, printed in zip(CATCHES, values, strict=True):
            name = f"{strategy} ({letter})"
            rows.append(Row(name, printed, ours[name][0], SHRINKAGE_TOLERANCE, null=base[name][0]))
    return rows


def table_7():
    """Table 7: status quo F as a mean over w years

    Our copy has only the row in which 1994 is also fished at that F.
    """
    return [
        Row(
            f"w = {w}",
            printed,
            _tacs(DETERMINISTIC | {"strategies.fsq.years": w})["Fsq 1 (a)"][0],
            SHRINKAGE_TOLERANCE,
            null=0 if w == 1 else TABLE_5["Fsq 1 (a)"][0],
        )
        for w, printed in ((1, 9255), (2, 12008), (3, 15183))
    ]


def table_8():
    """Table 8: sensitivity, as a percentage of the base case

    The report's rows for p = 2 and p = 4 are swapped, and are put right here. Its last column and
    its rows for the plus group are not reproduced, for reasons not found. The rows for three values
    of M and for gamma are missing from our copy. The tolerance is 0.3 for three times the error
    from shrinkage, plus 0.2 for rounding. The changes in fbar come in steps of 0.001 in 0.079, so
    its tolerance is one step.
    """

    def quantities(model):
        tac = _variants().projection["tac"].sel(model=model, year=1995).values[0]
        return _quantities(_variants().fits[model]) | {"F0.1 (c)": tac[0], "Fsq 1 (c)": tac[1]}

    rows, base = [], quantities("base")
    for model, changes in TABLE_8.items():
        ours = quantities(model)
        for name, change in zip(TABLE_8_COLUMNS, changes, strict=True):
            tolerance, reason = 1.3 if name == "fbar" else 0.5, ""
            if name == "Fsq 1 (c)" or model.startswith("plus"):
                tolerance, reason = None, "Not reproduced."
            percentage = 100 * ours[name][0] / base[name][0]
            row = Row(f"{model}: {name}", 100 + change, percentage, tolerance, reason, null=100)
            rows.append(row.unless_vacuous("no effect"))
    return rows


def adapt():
    """ADAPT

    The report says only that ADAPT put 1993's F near 0.01, and fitted as well as the tuned VPA. It
    does not give the ages estimated or the selectivity. With ours, which are assumptions, F is far
    higher. Eight catch rates cannot settle it.
    """
    ours = estimates(_variants(), "adapt")
    return [Row("fbar", 0.01, ours["fbar"], None, "Not reproduced.")]


SECTIONS = table_4, table_5, table_5_errors, table_6, table_7, table_8
NOTES = (adapt,)
