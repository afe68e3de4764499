"""New Zealand hoki (Punt and others 1994)"""

import functools

import mse
from mse.inference.priors import distribution
from tests.helpers import estimates, score
from tests.published.comparison import Row

# Percentage changes in B0, B1994 and B1994 / B0, from section 4.1.
CHANGES = {
    "b0_low": {"west": (-17.5, -21.7, -3.9), "east": (-36.5, -38.1, -2.4)},
    "b0_high": {"west": (6.8, 8.0, 1.3), "east": (15.3, 18.1, 0.2)},
    "b0_log": {"west": (-5.3, -6.7, -1.3), "east": (-11.1, -11.4, -0.8)},
    "q_high": {"west": (-4.3, -7.6, -3.9), "east": (-8.3, -11.9, -3.9)},
    "q_low": {"west": (5.5, 10.0, 3.9), "east": (9.3, 14.3, 4.5)},
}
QUANTITIES = "b0", "b_current", "b_current_over_b0"


@functools.cache
def base_case():
    return mse.run("hoki")


def assessment():
    """Posterior means

    The report's equations and most of its tables are lost. The model is rebuilt from its text; the
    western catches and eastern indices are later revisions; two CVs and two priors' shapes are
    assumed, and were not tuned. So only rough agreement can be expected.
    """
    printed = {"west": (2010, 1561, 0.77), "east": (624, None, 1.27)}
    rows = [
        Row(f"{stock}: {name}", value, estimates(base_case(), stock=stock)[name], "15%")
        for stock, values in printed.items()
        for name, value in zip(QUANTITIES, values, strict=True)
        if value
    ]
    west = base_case().history.query("stock == 'west' and variable == 'depletion'")
    return [
        *rows,
        Row("west: year of lowest biomass", 1991, west.loc[west["estimate"].idxmin(), "year"], 0),
    ]


def decisions():
    """Decision analysis

    From the text of section 4.2.1. We split an S policy's increase equally between the stocks, as
    the report says. A surviving column of its Table 12 has a mean eastern catch of 105 kt under
    350S, which suggests that it was split pro rata; ours is 135 kt, and so carries more risk.
    """

    def risk(stock, strategy, name="stock_risk"):
        return score(base_case(), strategy, 1999, name, stock=stock)

    return [
        Row("west: stock risk under 200S", 0, risk("west", "200S"), 0.02),
        Row(
            "west: stock risk under 350A",
            0.02,
            risk("west", "350A"),
            None,
            "Printed as an upper limit.",
        ),
        Row(
            "west: fishery risk under 350A",
            0.05,
            risk("west", "350A", "fishery_risk"),
            None,
            "Printed as a lower limit.",
        ),
        Row("east: stock risk under 350S", 0.05, risk("east", "350S"), None),
    ]


def sensitivity():
    """Sensitivity to the priors, as a percentage of the base case

    From the text of section 4.1.
    """
    variants = mse.load("hoki-sensitivity").tables["variants"]
    results = mse.fit(
        "hoki-sensitivity", overrides={"variants": {name: variants[name] for name in CHANGES}}
    )
    return [
        Row(
            f"{model}, {stock}: {name}",
            100 + change,
            100 * estimates(results, model, stock)[name] / estimates(results, stock=stock)[name],
            "10%",
        )
        for model, by_stock in CHANGES.items()
        for stock, changes in by_stock.items()
        for name, change in zip(QUANTITIES, changes, strict=True)
    ]


def catchability_prior():
    """Appendix III: the acoustic prior from ten error factors

    The equation that combines the factors is lost, so ours is an assumption.
    """
    scenario = mse.load("hoki-sensitivity")
    law = distribution(
        scenario.cases[-1].settings.indices["west_acoustic"].catchability, scenario.files, ""
    ).law
    return [
        Row("median", 0.42, law.median(), "15%"),
        Row("CV", 0.52, law.std() / law.mean(), "15%"),
    ]


SECTIONS = assessment, decisions, sensitivity, catchability_prior
