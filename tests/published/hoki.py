"""New Zealand hoki (Punt and others 1994)"""

import functools
import math

import mse
from mse.inference.priors import distribution
from tests.helpers import estimates, score
from tests.published.comparison import Row, two_digits

# Percentage changes in B0, B1994 and B1994 / B0, from section 4.1.
CHANGES = {
    "b0_low": {"west": (-17.5, -21.7, -3.9), "east": (-36.5, -38.1, -2.4)},
    "b0_high": {"west": (6.8, 8.0, 1.3), "east": (15.3, 18.1, 0.2)},
    "b0_log": {"west": (-5.3, -6.7, -1.3), "east": (-11.1, -11.4, -0.8)},
    "q_high": {"west": (-4.3, -7.6, -3.9), "east": (-8.3, -11.9, -3.9)},
    "q_low": {"west": (5.5, 10.0, 3.9), "east": (9.3, 14.3, 4.5)},
}
QUANTITIES = "b0", "b_current", "b_current_over_b0"
# Our posterior CVs (%). They are fixed here, so that the rows held are the same on any processor.
CVS = {"west": (23, 34, 20), "east": (28, 38, 24)}
# The relative variance of a posterior mean, over CV^2: the report's, then ours.
MEAN_VARIANCE = 1 / 200 + 1 / 2000


@functools.cache
def base_case():
    return mse.run("hoki")


def assessment():
    """Posterior means

    The report's equations and most of its tables are lost. The model is rebuilt from its text; the
    western catches and eastern indices are later revisions; two CVs and two priors' shapes are
    assumed, and were not tuned. The report's 20 000 draws are worth about 200: that is their
    effective size for the west in a separate implementation, and we assume it for the east. The
    tolerance is two standard errors of the difference, plus 5% for the rebuilding. These rows test
    the dynamics more than the likelihood: with no indices, only the eastern depletion would fail.
    """
    printed = {"west": (2010, 1561, 0.77), "east": (624, None, 1.27)}
    # An unfished stock at the mean of the prior for B0.
    unfished = {"west": (1800, 1800, 1), "east": (525, 525, 1)}
    rows = [
        Row(
            f"{stock}: {name}",
            value,
            estimates(base_case(), stock=stock)[name],
            f"{2 * cv * math.sqrt(MEAN_VARIANCE) + 5:.2g}%",
            null=null,
        )
        for stock, values in printed.items()
        for name, value, cv, null in zip(
            QUANTITIES, values, CVS[stock], unfished[stock], strict=True
        )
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
        Row(
            "west: stock risk under 200S",
            0.02,
            risk("west", "200S"),
            None,
            "Printed as an upper limit, which a risk of 0 meets.",
        ),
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


def changes_under(variants):
    """The rows of `sensitivity`, with these settings for its variants."""
    results, rows = mse.fit("hoki-sensitivity", overrides={"variants": variants}), []
    for model, by_stock in CHANGES.items():
        for stock, changes in by_stock.items():
            base, ours = estimates(results, stock=stock), estimates(results, model, stock)
            for name, change, cv in zip(QUANTITIES, changes, CVS[stock], strict=True):
                tolerance, reason = two_digits(2 * cv * math.sqrt(2 * MEAN_VARIANCE)), ""
                if (model, stock) == ("b0_high", "east") and name != "b_current_over_b0":
                    tolerance = None
                    reason = "Ours rises more, perhaps as the eastern indices are later revisions."
                label, percentage = f"{model}, {stock}: {name}", 100 * ours[name] / base[name]
                row = Row(label, 100 + change, percentage, tolerance, reason, null=100)
                rows.append(row.unless_vacuous("no effect"))
    return rows


def sensitivity():
    """Sensitivity to the priors, as a percentage of the base case

    From the text of section 4.1. The tolerance is two standard errors of the difference, for ratios
    of independent posterior means from 200 effective draws (the report's) and 2000 (ours).
    """
    variants = mse.load("hoki-sensitivity").tables["variants"]
    return changes_under({name: variants[name] for name in CHANGES})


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


SECTIONS = assessment, sensitivity, catchability_prior
NOTES = (decisions,)
