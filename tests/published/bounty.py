"""Bounty Platform southern blue whiting (Dunn and Hanchet 2015)"""

import functools

import numpy as np
import pandas as pd

import mse
from mse.population.growth import extend_by_increments
from tests.helpers import estimates, score
from tests.published.comparison import Row, worst

RUNS = {"1.1": "base", "1.2": "run_1_2", "1.3": "run_1_3", "1.4": "run_1_4"}
TABLE_7 = (
    (71311, 63403, 31823),
    (81256, 63045, 35494),
    (93956, 62793, 79074),
    (123749, 63019, 36281),
)
TABLE_8 = ((75320, 31089), (84230, 35998), (103290, 81449), (135270, 37148))
TABLE_9 = {
    "wide_2": (0.94, 1.44, 0.72, 0.76),
    "wide_3": (1.27, 1.49, 0.99, 1.03),
    "aggregation_2004": (0.36, 0.47, 0.23, 0.24),
    "aggregation_2006": (0.26, 0.36, 0.16, 0.15),
    "aggregation_2007": (1.81, 2.52, 1.04, 1.02),
    "aggregation_2008": (1.90, 2.77, 1.06, 1.20),
    "aggregation_2009": (0.51, 0.80, 0.26, 0.68),
    "aggregation_2010": (0.74, 1.09, 0.33, 1.17),
    "aggregation_2011": (1.20, 1.04, 0.46, 1.00),
}
TABLE_10 = {
    "p_final_below_limit": (
        (0.12, 0.58, 0.76, 0.84), (0, 0.04, 0.45, 0.68), (0, 0, 0, 0.02), (0, 0.20, 0.43, 0.54),
    ),
    "final_over_b0_q50": (
        (0.306, 0.174, 0.110, 0.086), (0.430, 0.312, 0.218, 0.137),
        (0.704, 0.597, 0.522, 0.462), (0.299, 0.251, 0.220, 0.187),
    ),
}  # fmt: skip


@functools.cache
def bundled():
    return mse.run("sbw-bounty")


def proxy():
    """Tables B1 and B2: the proxy yield"""
    ours = mse.methods.proxy_yield(biomass=35597, cv=0.28, catch=6590)
    printed = {
        "biomass": ((12050, 17800, 24370), (24110, 35600, 48750), (48210, 71190, 97490)),
        "yield": ((1752, 2901, 4216), (4162, 6460, 9090), (8983, 13580, 18839)),
    }
    return [
        Row(
            f"{name} x {multiplier:g}, {statistic}",
            x,
            ours[name].sel(multiplier=multiplier, statistic=statistic).item(),
            "0.1%",
        )
        for name, table in printed.items()
        for multiplier, row in zip((0.5, 1, 2), table, strict=True)
        for statistic, x in zip(("10%", "mean", "90%"), row, strict=True)
    ]


def future_lengths():
    """Table A1: the lengths of males in 2016, from those of 1990-2011

    The report's own increments differ from those in its table by up to 1.6% a year.
    """
    file = mse.load("sbw-bounty").path.with_name("bounty-lengths-male.csv")
    ours = extend_by_increments(pd.read_csv(file, comment="#", index_col=0).to_numpy(), 5)[-1]
    printed = 27.8, 31.5, 35.0, 37.3, 39.1, 40.0, 42.8, 41.7, 42.4, 40.6
    return [
        worst(
            "length",
            *({f"age {a + 2}": x for a, x in enumerate(each)} for each in (printed, ours)),
            "3%",
        )
    ]


def table_7():
    """Table 7: the posterior mode

    The age data are lost, so ours is not the same assessment. They told the report that the 1990
    stock was small and that the strong year class was that of 2002. Without them, the large catch
    of 1992 calls for a larger first stock, and the strong year class may be 2001 or 2003, which
    count towards mean recruitment and so raise B0. A mode also depends on the scale of the
    parameters: ours is in normal scores, and CASAL's in their own units.
    """
    rows = []
    for (run, model), printed in zip(RUNS.items(), TABLE_7, strict=True):
        mode = bundled().fits[model].isel(member=0, stock=0)
        ours = mode["quantities"].sel(quantity="b0").item(), *mode["ssb"].values[[0, -1]]
        rows += [
            Row(f"{run}: {name}", x, y, None)
            for name, x, y in zip(("B0", "B1990", "B2011"), printed, ours, strict=True)
        ]
    return rows


def table_8():
    """Table 8: posterior medians

    Without ages, recent year classes stay near their prior mean, where the report found them weak.
    That raises B2011 in run 1.1, and widens every interval. Our posteriors are skewed, so the means
    in `estimates.csv` lie above the medians. No row is held: the differences are far beyond Monte
    Carlo error, and a tolerance that covered them could not tell runs 1.1, 1.2 and 1.4 apart.
    """
    rows = []
    for (run, model), (b0, current) in zip(RUNS.items(), TABLE_8, strict=True):
        ours = estimates(bundled(), model)
        rows.append(Row(f"{run}: B0", b0, ours["median_b0"], None))
        rows.append(Row(f"{run}: B2011", current, ours["median_b_current"], None))
        rows.append(Row(f"{run}: B2011, our mean", current, ours["b_current"], None))
    return rows


def table_9():
    """Table 9: catchabilities

    The report solved for each q; we sample them, which widens their spread. With no ages to fix the
    year classes, the model can follow the surveys more closely, so the q's move less.
    """
    return [
        Row(
            f"{run}: {name}",
            x,
            np.median(bundled().fits[model]["quantities"].sel(quantity=f"q_{name}")[0, 1:]),
            None,
        )
        for name, values in TABLE_9.items()
        for (run, model), x in zip(RUNS.items(), values, strict=True)
    ]


def table_10():
    """Table 10: projections at 15 000 t

    The differences follow those in B2011 and B0. As in the report, run 1.3 is the least at risk.
    """
    rows = [
        Row(
            f"{run}: {name}, {year}",
            x,
            score(bundled(), "tac_15000", year, name, model=model),
            None,
        )
        for name, table in TABLE_10.items()
        for (run, model), values in zip(RUNS.items(), table, strict=True)
        for year, x in enumerate(values, start=2012)
    ]
    risks = {
        float(run): score(bundled(), "tac_15000", 2015, "risk", model=model)
        for run, model in RUNS.items()
    }
    current = {float(run): estimates(bundled(), model)["b_current"] for run, model in RUNS.items()}
    rows.append(Row("the run least at risk", 1.3, min(risks, key=risks.get), 0, null=1.1))
    highest = max(current, key=current.get)
    return [*rows, Row("the run with the highest B2011", 1.3, highest, 0, null=1.1)]


def convergence():
    """Convergence of the bundled runs

    There is no printed value. R-hat is held below 1.05, and the effective sample size above 400.
    """
    rows = []
    for run, model in RUNS.items():
        ours = estimates(bundled(), model)
        for name in ("b0", "b_current"):
            size = ours[f"ess_{name}"]
            rows.append(
                Row(
                    f"{run}: R-hat of {name}",
                    1,
                    ours[f"rhat_{name}"],
                    0.05 if size > 400 else 0,
                    f"Effective size {size:.0f}.",
                )
            )
    return rows


SECTIONS = proxy, future_lengths, convergence, table_10
NOTES = table_7, table_8, table_9
BY_MCMC = convergence, table_8, table_9, table_10
