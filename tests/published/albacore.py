"""South Atlantic albacore (Punt, Butterworth and Penney 1993)"""

import functools
from dataclasses import replace

import numpy as np

import mse
from tests.helpers import BEST_FIT, DETERMINISTIC, estimates, score
from tests.published.comparison import Row, two_digits, worst

QUANTITIES = (
    "msy",
    "tac_status_quo",
    "replacement_yield",
    "b_current",
    "b_current_over_b0",
    "b_current_over_bmsy",
)
ROUNDING = 0.05, 0.05, 0.05, 0.05, 0.0005, 0.0005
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
# The CVs (%) printed with Tables 3 and 4. Ricker's for MSY is given only as above 1000.
CVS = {
    "honma": (4.2, 1.0, 5.6, 13.6, 8.7, 8.6),
    "with_japan": (6.7, 2.3, 11.9, 23.5, 15.5, 15.0),
    "less_87_91": (27.2, 5.1, 23.0, 229, 54.4, 36.0),
    "m_low": (18.3, 1.5, 12.4, 58.6, 19.0, 38.2),
    "m_high": (25.4, 2.1, 15.9, 83.8, 20.4, 14.3),
    "ricker": (1000, 2.8, 19.1, 309, 21.1, 21.8),
    "schaefer": (11.7, None, 13.7, 53.8, 16.0, 16.0),
    "fox": (13.3, None, 13.4, 78.0, 17.1, 17.1),
    "pella_tomlinson": (16.0, None, 43.9, 79.4, 21.9, 1000),
}
# For the best fit's place on the ridge: 0.002 K, which is 0.006 B_MSY.
RIDGE = {"final_over_b0": 0.002, "final_over_b0_q05": 0.002, "final_over_bmsy": 0.006}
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


def _spread(samples):
    """The CV (%) and the ends of the central 95% of samples [..., sample]."""
    cv = 100 * samples.std(axis=-1, ddof=1) / samples.mean(axis=-1)
    return np.array([cv, *np.quantile(samples, [0.025, 0.975], axis=-1)])


def table_2_bootstrap():
    """Table 2: the bootstrap

    The report calls its intervals 90%, but they are set beside our 95% ones. Those of the TAC span
    about four of its own standard deviations, where a 90% interval spans 3.3. The tolerance is the
    rounding, plus three standard errors of the difference between two sets of 500 samples, found
    by resampling ours. The likelihood has a long ridge, so the far tails depend on the optimiser
    and its bounds, which the report does not give.
    """
    unknown = "Ours is higher with most seeds; cause unknown."
    steep = "A few fits near steepness 1 have a very low B_MSY."
    differing = {
        ("msy", "CV %"): unknown,
        ("replacement_yield", "CV %"): unknown,
        ("replacement_yield", "upper"): unknown,
        ("b_current_over_bmsy", "CV %"): steep,
        ("b_current_over_bmsy", "upper"): steep,
    }
    rows, without_noise = [], {}
    resampled = np.random.default_rng(0).integers(500, size=(1000, 500))
    for sd, table in TABLE_2.items():
        fit = mse.fit("albacore", overrides={"uncertainty.selectivity_sd": sd}).fits["base"]
        for quantity, printed, rounding in zip(QUANTITIES, table, ROUNDING, strict=True):
            samples = fit["quantities"].sel(quantity=quantity).values[0, 1:]
            ours, errors = _spread(samples), _spread(samples[resampled]).std(axis=-1)
            tolerances = 3 * np.sqrt(2) * errors + (0.05, rounding, rounding)
            for k, statistic in enumerate(("CV %", "lower", "upper")):
                cell, name = (
                    (quantity, statistic),
                    f"{quantity}, selectivity SD {sd:g}: {statistic}",
                )
                reason = differing.get(cell, "")
                if sd and quantity != "tac_status_quo":
                    reason = "Selectivity noise barely moves ours."
                tolerance = None if reason else two_digits(tolerances[k])
                row = Row(name, printed[k], ours[k], tolerance, reason, without_noise.get(cell, 0))
                rows.append(row.unless_vacuous("SD 0" if sd else "0"))
                without_noise[cell] = ours[k]
    return rows


def _column(model, printed, ours, differing):
    """A variant's rows. `differing` gives the reason for each quantity that is not reproduced."""
    base, rows = estimates(_variants()), []
    for name, x, cv, rounding in zip(QUANTITIES, printed, CVS[model], ROUNDING, strict=True):
        if x is not None:
            tolerance = two_digits(rounding + x * min(cv / 20, 2.5) / 100)
            held = (None, differing[name]) if name in differing else (tolerance, "")
            row = Row(f"{model}: {name}", x, ours[name], *held, null=base[name])
            rows.append(row.unless_vacuous("the base case"))
    return rows


def table_3():
    """Table 3: sensitivity tests

    Scenario `albacore-sensitivity`. The report does not print the inputs of Alt-Gr, Alt-Lm or Catch
    adj. The columns for the four selectivity tests are missing from our copy. The tolerance is the
    rounding, plus a twentieth of the printed CV (at most 2.5%) for where an optimiser stops on the
    ridge.
    """
    unknown = {
        "replacement_yield": "Not reproduced, though the other quantities are; cause unknown."
    }
    rows = []
    for model, printed in TABLE_3.items():
        differing = unknown if model in ("honma", "with_japan") else {}
        rows += _column(model, printed, estimates(_variants(), model), differing)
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

    The models start at K in 1957 (the report's 1987 is a misprint). Biomass here is that at the end
    of 1991, which the printed values follow although the report says mid-year; our `b_current` is
    4-6% higher. The tolerance is as for Table 3.
    """
    rows = []
    for model, printed in TABLE_4.items():
        ours = estimates(_variants(), model)
        end = 2 * ours["b_current"] - ours["ssb_current"]  # From the year's mean and its start.
        ours["b_current"] = end
        ours |= {f"b_current_over_{name}": end / ours[name] for name in ("b0", "bmsy")}
        differing = {"msy": "Ours is 1-3% higher; cause unknown."}
        if model == "pella_tomlinson":
            shape = "It follows the shape, which the data barely determine."
            differing = dict.fromkeys(QUANTITIES, shape)
        rows += _column(model, printed, ours, differing)
    return rows


def _scores(results, table, simulations=None, columns=COLUMNS, label=""):
    """Rows for projections, of which the report made this many `simulations`, if any."""
    rows, replicates = [], results.projection.sizes["replicate"]
    for indicator, values in table.items():
        for (strategy, horizon), printed in zip(columns, values, strict=True):
            tolerance = (0.05 if indicator == "mean_catch" else 0.0005) + RIDGE.get(indicator, 0)
            if simulations:
                error = score(results, strategy, horizon, indicator, "mc_se")
                if indicator == "risk" or indicator.startswith("p_"):
                    # An event that we never meet has no error of its own.
                    error = max(error, np.sqrt(printed * (1 - printed) / replicates))
                tolerance += 3 * error * np.sqrt(1 + replicates / simulations)
            name = f"{label}{indicator}, {strategy} to {horizon}"
            ours = score(results, strategy, horizon, indicator)
            rows.append(Row(name, printed, ours, two_digits(tolerance)))
    return rows


def table_6():
    """Table 6: risk method (a)

    From the best fit, with no chance. The tolerance is the rounding. Biomass has 0.002 K more, for
    the best fit's place on the ridge: twice our difference in 1991, as fixed catches magnify it.
    """
    return _scores(mse.run("albacore", overrides=DETERMINISTIC), TABLE_6)


def table_7():
    """Table 7: risk method (d)

    Scenario `albacore` as it stands. The tolerance is that of Table 6, plus three standard errors
    of the difference: the report, like us, projects each of 500 samples ten times.
    """
    table = {name: values for name, values in TABLE_7.items() if name != "final_over_bmsy"}
    return [row.unless_vacuous("0") for row in _scores(_full_run(), table, 5000)]


def table_7_over_bmsy():
    """Table 7: mean B/B_MSY

    Ours is higher, and the cause is unknown. The report does not take B_MSY as one share of K: its
    mean B/K over its mean B/B_MSY is 0.32 throughout Table 6, but 0.32-0.41 here. The last rows try
    other readings, and none gives the printed values; leaving out the steepest fits, which have a
    very low B_MSY, closes only part of the gap.
    """
    results, labels = _full_run(), [f"{strategy} to {horizon}" for strategy, horizon in COLUMNS]
    projection = results.projection.isel(model=0, stock=0)
    final = np.array([projection["biomass"].sel(strategy=s, year=y) for s, y in COLUMNS])
    bmsy = projection["bmsy"].values
    steepness = results.fits["base"]["quantities"].sel(quantity="steepness").values[0]
    less_steep = steepness[projection["member"].values] < 0.95
    readings = {
        "over the best fit's B_MSY": final.mean(axis=1) / estimates(results)["bmsy"],
        "the median": np.median(final / bmsy, axis=1),
        "the ratio of means": final.mean(axis=1) / bmsy.mean(),
        "fits with steepness below 0.95": (final / bmsy)[:, less_steep].mean(axis=1),
    }
    printed = dict(zip(labels, TABLE_7["final_over_bmsy"], strict=True))
    rows = [
        Row(label, printed[label], score(results, *column, "final_over_bmsy"), None)
        for label, column in zip(labels, COLUMNS, strict=True)
    ]
    return rows + [
        worst(name, printed, dict(zip(labels, ours, strict=True)), None)
        for name, ours in readings.items()
    ]


def table_8():
    """Table 8: risk methods (b) and (c)

    From the best fit, with recruitment deviations of mean 1; (c) adds selectivity noise. The
    tolerance is that of Table 6, plus three standard errors of the difference between the report's
    1000 simulations and our 5000. The printed effect of selectivity noise is smaller than that.
    """

    def method(letter, sd, part):
        results = mse.run("albacore", overrides=BEST_FIT | {"projection.selectivity_sd": sd})
        table = {name: values[part] for name, values in TABLE_8.items()}
        return _scores(results, table, 1000, COLUMNS[4:6], f"({letter}) ")

    plain, noisy = method("b", 0, slice(2)), method("c", 0.2, slice(2, 4))
    return [
        *(row.unless_vacuous("0") for row in plain),
        *(replace(row, tolerance=None, reason="It cannot be told from (b).") for row in noisy),
    ]


SECTIONS = table_2, table_2_bootstrap, table_3, table_4, table_6, table_7, table_8
NOTES = (table_7_over_bmsy,)
