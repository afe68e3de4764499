"""Stock Synthesis"""

import functools
import gzip
import re
import tempfile

import numpy as np

import mse
from mse.population.cycle_equilibrium import per_recruit
from mse.population.equilibrium import sustained
from tests.findings.stocks import quick
from tests.helpers import DETERMINISTIC, estimates, reference_data, said
from tests.published.comparison import Row, worst

REPORTS = (
    "albacore_io", "bigskate_2019", "hake_2018", "hake_south", "herring_bothnia", "mako",
    "platoons", "sablefish2015", "simple_324", "simple_small", "skipjack_io", "swordfish_io",
    "two_morph_seas_areas", "vendace", "vermillion_snapper",
)  # fmt: skip
AGREEING = (
    "albacore_io", "bigskate_2019", "hake_south", "platoons", "sablefish2015", "simple_324",
    "simple_small", "two_morph_seas_areas", "vermillion_snapper",
)  # fmt: skip
WITH_COVARIANCE = "herring_bothnia", "simple_324", "simple_small", "swordfish_io", "vendace"


@functools.cache
def _printed(name):
    """Each derived quantity's value and SD, found without the product's reader."""
    text = gzip.decompress((reference_data("ss3") / name / "Report.sso.gz").read_bytes())
    row = r"\n *(?:SSB_|SPB_|Dead_(?=Catch)|Tot(?=Yield))(\w+) ([-+.e\d]+) +([-+.e\d]+)"
    rows = re.findall(row, text.decode("latin-1"))
    return {label: (float(value), float(sd)) for label, value, sd in rows}


@functools.cache
def _run(name):
    """The unedited scenario with nothing random, its fit with any covariance, and its stock."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = mse.load(mse.init(reference_data("ss3") / name / "Report.sso.gz", folder))
        results = quick(scenario, DETERMINISTIC)
        assert said(results, "serious") == [] and "risk" in set(results.performance["indicator"])
        fit = mse.fit(scenario) if name in WITH_COVARIANCE else None
        return results, fit, scenario.cases[0].model.runs[0].stocks


def spawning_output():
    """Past and forecast spawning output

    From `mse init` on each report, unedited, with nothing random. The past is SS3's own. The
    forecast is our projection under the strategy `forecast`, and each row is its worst year.
    """
    rows = []
    for name in REPORTS:
        results, printed = (
            _run(name)[0],
            {int(k): x[0] for k, x in _printed(name).items() if k.isdigit()},
        )
        past = results.history.query("variable == 'ssb'").set_index("year")["estimate"]
        assert all(abs(x / printed[year] - 1) < 1e-5 for year, x in past.items() if year in printed)
        future = results.trajectories.query("variable == 'ssb' and strategy == 'forecast'")
        ours = future.set_index("year")["mean"] if len(future) else past
        chosen = {year: x for year, x in printed.items() if year in ours.index}
        row = worst(name, chosen, ours, "0.01%")
        miss = (
            abs(row.ours / row.printed - 1) if len(future) else estimates(results)["forecast_miss"]
        )
        lead = "" if len(future) else "It has no forecast, so its last two years are replayed. "
        assert estimates(results)["forecast_miss"] < 1e-4
        reason = f"{lead}Within {'1e-5' if miss < 1e-5 else '1e-4'}."
        rows.append(Row(row.name, row.printed, row.ours, row.tolerance, reason))
    return rows


def uncertainty():
    """The CV of the last spawning output

    SS3's own, beside that of 500 draws from covar.sso.
    """
    rows = []
    for name in WITH_COVARIANCE:
        fit = _run(name)[1]
        value, sd = _printed(name)[str(int(fit.fits["base"]["year"][-1]))]
        rows.append(Row(name, sd / value, estimates(fit, column="cv")["ssb_current"], "3%"))
    return rows


def reference_points():
    """Spawning output at MSY

    Ours is at the fleets' mix of the last three years, and SS3's has its own benchmark settings.
    So they are held only where there is one fleet whose selectivity and biology do not change.
    """
    reasons = {
        "platoons": "SS3's is a proxy: its SPR target.",
        "two_morph_seas_areas": "SS3's yield there is below that at its own SPR target.",
        "mako": "SS3 raises the wrong term to a power in this curve's equilibrium. With that "
        "formula we get 603.",
        "hake_south": "Ours counts only landings as yield.",
        "sablefish2015": "Ours counts only landings as yield.",
        "vermillion_snapper": "Ours counts only landings as yield, beside a fixed bycatch.",
    }
    return [
        Row(
            name, _printed(name)["MSY"][0], estimates(_run(name)[0])["bmsy"],
            "0.01%" if name.startswith("simple") else None, reasons.get(name, ""),
        )
        for name in REPORTS
    ]  # fmt: skip


def equilibrium_yield():
    """The equilibrium catch at SS3's own spawning output at MSY

    This compares the two equilibria, whatever each takes as MSY. The rows that agree are held, so
    that they go on agreeing. The rest probably differ as SS3's benchmark has its own years and mix
    of fleets; for `mako`, see above.
    """
    rows, f = [], np.geomspace(0.01, 2, 400)
    for name in REPORTS:
        stocks, printed = _run(name)[2], _printed(name)
        at_f = sustained(per_recruit(stocks.biology, f, "catch"), stocks.curve)
        ours = np.interp(printed["MSY"][0], at_f.ssb[::-1], at_f.landings[::-1])
        rows.append(
            Row(
                name,
                (printed.get("Catch_MSY") or printed["Yield_MSY"])[0],
                ours,
                "0.5%" if name in AGREEING else None,
            )
        )
    return rows


SECTIONS = spawning_output, uncertainty, reference_points, equilibrium_yield
