"""South Atlantic albacore (Punt, Butterworth and Penney 1993)"""

import functools

import mse
from tests.helpers import BEST_FIT, DETERMINISTIC, estimates, score
from tests.published.comparison import Row

QUANTITIES = (
    "msy",
    "tac_status_quo",
    "replacement_yield",
    "b_current",
    "b_current_over_b0",
    "b_current_over_bmsy",
)
BASE_CASE = 21.4, 24.8, 22.0, 60.4, 0.252, 0.778
# CV (%), and the 90% interval: without selectivity variance, then with it.
TABLE_2 = {
    0.0: [(17.9, 2.4, 25.7), (2.0, 24.0, 25.9), (12.4, 9.7, 25.0),
          (57.5, 34.7, 214.6), (21.0, 0.184, 0.375), (17.1, 0.610, 1.121)],
    0.2: [(21.8, 0.5, 25.2), (7.4, 21.6, 29.0), (14.2, 8.6, 25.0),
          (77.2, 34.9, 227.5), (21.4, 0.180, 0.399), (16.3, 0.572, 1.083)],
}  # fmt: skip
TABLE_3 = {
    "honma": (24.9, 25.7, 24.6, 47.9, 0.241, 1.045),
    "with_japan": (24.2, 25.4, 20.3, 38.1, 0.200, 0.894),
    "less_87_91": (21.3, 24.6, 21.6, 52.5, 0.228, 0.720),
    "m_low": (23.7, 25.3, 24.1, 65.1, 0.232, 1.036),
    "m_high": (20.5, 24.3, 20.4, 55.5, 0.265, 0.726),
    "ricker": (19.5, 23.9, 18.3, 64.2, 0.265, 0.568),
}
TABLE_4 = {
    "schaefer": (20.1, None, 15.3, 79.3, 0.252, 0.504),
    "fox": (20.9, None, 20.0, 71.3, 0.239, 0.649),
    "pella_tomlinson": (20.3, None, 14.9, 79.3, 0.252, 0.493),
}
COLUMNS = [(strategy, horizon) for strategy in "ABCD" for horizon in (1996, 2001)]
TABLE_6 = {
    "risk": (1, 1, 0, 0, 0, 0, 0, 0),
    "mean_catch": (28.0, 28.0, 23.2, 21.6, 22.0, 19.5, 21.4, 17.7),
    "final_over_bmsy": (0.483, 0.069, 0.690, 0.683, 0.739, 0.865, 0.756, 1.014),
    "p_final_above_bmsy": (0, 0, 0, 0, 0, 0, 0, 1),
    "p_final_above_current": (0, 0, 0, 0, 0, 1, 0, 1),
    "final_over_b0": (0.157, 0.022, 0.224, 0.221, 0.239, 0.280, 0.245, 0.329),
}
TABLE_7 = {
    "risk": (0.757, 0.938, 0.437, 0.647, 0.418, 0.526, 0.417, 0.468),
    "mean_catch": (28.0, 26.8, 23.2, 21.6, 22.0, 19.5, 21.4, 17.7),
    "final_over_bmsy": (0.450, 0.160, 0.657, 0.671, 0.706, 0.851, 0.724, 1.000),
    "p_final_above_bmsy": (0.011, 0.022, 0.104, 0.219, 0.151, 0.340, 0.169, 0.464),
    "p_final_above_current": (0.006, 0.030, 0.224, 0.354, 0.357, 0.540, 0.404, 0.681),
    "final_over_b0": (0.165, 0.065, 0.229, 0.222, 0.244, 0.278, 0.250, 0.324),
    "final_over_b0_q05": (0.083, 0.000, 0.154, 0.063, 0.170, 0.118, 0.176, 0.159),
}
# Trajectory C: method (b) to 1996 and 2001, then method (c).
TABLE_8 = {
    "risk": (0.001, 0.221, 0.000, 0.213),
    "mean_catch": (22.0, 19.5, 22.0, 19.5),
    "final_over_bmsy": (0.739, 0.863, 0.740, 0.861),
    "p_final_above_bmsy": (0.000, 0.246, 0.000, 0.251),
    "p_final_above_current": (0.157, 0.628, 0.158, 0.622),
    "final_over_b0": (0.240, 0.280, 0.240, 0.279),
    "final_over_b0_q05": (0.222, 0.168, 0.223, 0.168),
}


@functools.cache
def _full_run():
    return mse.run("albacore")


@functools.cache
def _variants():
    return mse.fit("albacore-sensitivity", overrides=BEST_FIT)


def table_2():
    """Table 2: the base case

    The scenario makes all fish of age 5 mature. The report's equation 3 says half, but its tables
    follow from all.
    """
    ours = estimates(_full_run())
    return [Row(q, x, ours[q], "1.5%") for q, x in zip(QUANTITIES, BASE_CASE, strict=True)]


def table_2_bootstrap():
    """Table 2: the bootstrap

    The likelihood has a long ridge, so the tails of the bootstrap depend on the optimiser and its
    bounds, which the report does not give. Its intervals are also wider than its own CVs allow: 5%
    of MSYs at 2.4 or below would alone give a CV near 20%. So only CVs are held.
    """
    rows = []
    for sd, printed in TABLE_2.items():
        fit = mse.fit("albacore", overrides={"uncertainty.selectivity_sd": sd})
        cv, lower, upper = (estimates(fit, column=name) for name in ("cv", "lower", "upper"))
        for quantity, (spread, low, high) in zip(QUANTITIES, printed, strict=True):
            name = f"{quantity}, selectivity SD {sd:g}"
            loose = quantity == "b_current_over_bmsy"
            reason = "A few fits at steepness 1 have a very low B_MSY." if loose else ""
            rows.append(
                Row(f"{name}: CV %", spread, 100 * cv[quantity], None if loose else "25%", reason)
            )
            rows.append(Row(f"{name}: 5%", low, lower[quantity], None))
            rows.append(Row(f"{name}: 95%", high, upper[quantity], None))
    return rows


def _columns(table, tolerance):
    return [
        Row(
            f"{model}: {quantity}",
            x,
            estimates(_variants(), model)[quantity],
            *tolerance(model, quantity),
        )
        for model, printed in table.items()
        for quantity, x in zip(QUANTITIES, printed, strict=True)
        if x is not None
    ]


def table_3():
    """Table 3: sensitivity tests

    Scenario `albacore-sensitivity`. The report does not print the inputs of Alt-Gr, Alt-Lm or Catch
    adj. The columns for the four selectivity tests are missing from our copy.
    """

    def tolerance(model, quantity):
        if (model, quantity) == ("with_japan", "replacement_yield"):
            return None, "Not reproduced, though the rest of the column is; cause unknown."
        return "3%", ""

    rows = _columns(TABLE_3, tolerance)
    rising, falling = (estimates(_variants(), name) for name in ("a50_rising", "a50_falling"))
    assumed = "From the text. The index's selectivity in this test is our assumption."
    rows += [
        Row("a50_rising: replacement_yield", 17.3, rising["replacement_yield"], None, assumed),
        Row(
            "least depletion of all (a50_rising)", 0.178, rising["b_current_over_b0"], None, assumed
        ),
        Row("greatest of all (a50_falling)", 0.273, falling["b_current_over_b0"], None, assumed),
    ]
    return rows


def table_4():
    """Table 4: production models

    The models start at K in 1957 (the report's 1987 is a misprint). Our biomass is up to 6% above
    the printed one, for a reason not found; a separate implementation gave our figures.
    """

    def tolerance(model, quantity):
        if model == "pella_tomlinson" and quantity in ("replacement_yield", "b_current_over_bmsy"):
            return None, "It follows the shape, which the data barely determine."
        return "6%", ""

    return _columns(TABLE_4, tolerance)


def _scores(results, table, tolerances, columns=COLUMNS, label=""):
    return [
        Row(
            f"{label}{indicator}, {strategy} to {horizon}",
            printed,
            score(results, strategy, horizon, indicator),
            tolerances(indicator),
        )
        for indicator, values in table.items()
        for (strategy, horizon), printed in zip(columns, values, strict=True)
    ]


def table_6():
    """Table 6: risk method (a)

    From the best fit, with no chance.
    """
    results = mse.run("albacore", overrides=DETERMINISTIC)
    return _scores(results, TABLE_6, lambda name: 0.05 if name == "mean_catch" else 0.01)


def table_7():
    """Table 7: risk method (d)

    Scenario `albacore` as it stands. Mean B/B_MSY is not held: it is pulled up by the few fits with
    a very low B_MSY.
    """
    held = {
        "mean_catch": "2%",
        "final_over_bmsy": None,
        "final_over_b0": 0.025,
        "final_over_b0_q05": 0.025,
    }
    return _scores(_full_run(), TABLE_7, lambda name: held.get(name, 0.1))


def table_8():
    """Table 8: risk methods (b) and (c)

    From the best fit, with recruitment deviations of mean 1; (c) adds selectivity noise.
    """
    rows = []
    for method, sd, part in (("b", 0, slice(2)), ("c", 0.2, slice(2, 4))):
        results = mse.run("albacore", overrides=BEST_FIT | {"projection.selectivity_sd": sd})
        table = {name: values[part] for name, values in TABLE_8.items()}
        rows += _scores(results, table, lambda _: 0.03, COLUMNS[4:6], f"({method}) ")
    return rows


SECTIONS = table_2, table_2_bootstrap, table_3, table_4, table_6, table_7, table_8
