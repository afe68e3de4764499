"""What to say of one report: its replay, recruitment, reference points and fleets."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note, serious
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating
from mse.readers.stock_synthesis.layout import BYCATCH
from mse.readers.stock_synthesis.report import Report
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.stock_synthesis import features
from operating_models.stock_synthesis.keys import StockSynthesisKeys

MOST_MISS = 0.005
_MOST_F_MISS = 0.05
_NOTABLE = 0.02
_MOST_GRADIENT = 0.1


def of_replay(report: Report, years: range, miss: float, f_miss: float) -> Iterator[Finding]:
    layout, span = report.layout, f"{years[0]}-{years[-1]}"
    if not miss <= MOST_MISS:
        causes = [
            name
            for name, pattern in {
                "M": "natm", "growth": "l_at_|vonbert|wtlen", "movement": "moveparm",
                "selectivity or retention": "size|age_?sel|age_|retain|discmort",
            }.items()
            if features.varying(report, pattern)
        ]  # fmt: skip
        hint = f" In this model, {listed(causes)} varies in time." if causes else ""
        if layout.number("empirical_wt_at_age", 0) and report.empirical_fecundity is None:
            hint += " Put SS3's wtatage.ss_new beside the report: some versions misprint fecundity."
        yield serious(
            "replay", f"With SS3's own catches of {span}, our projection misses its spawning "
            "output by up to ", 100 * miss, f"%, so it does not follow this model.{hint}",
        )  # fmt: skip
    elif f_miss > _MOST_F_MISS:
        yield caution(
            "replay", f"SS3's catches of {span} give its spawning output here, but at an F that "
            "differs by up to ", 100 * f_miss, "%. Its selectivity or movement may change in them.",
        )  # fmt: skip
    if len(layout.forecast) < 2:
        what = f"{'only one year' if layout.forecast else 'none'}, so {span} stood in for it"
        yield note(
            "replay",
            f"Of a forecast, the report has {what}. A run of SS3 with a forecast of several years "
            "would test the projection better.",
        )
    if report.gradient > _MOST_GRADIENT:
        yield caution(
            "fit", "SS3's fit ended with a gradient of ", report.gradient,
            ", so it may not have converged.",
        )  # fmt: skip
    if layout.years[0] < 1500:
        yield caution(
            "data",
            f"The model's years are {layout.years[0]}-{layout.years[-1]}. If they are quarters, "
            "then every TAC, F and year here is a quarter's.",
        )


def of_recruitment(report: Report) -> Iterator[Finding]:
    forecast, strengths = report.layout.forecast, features.strengths(report)
    # SS3 adds 0.1 to the spawners. On its survival-based curve, past years hold their deviation.
    ours = features.stock_recruit(report, np.ones(1)).expected(report.ssb[-1:] + 0.1).item()
    if (forecast or report.curve != 7) and abs(ours / report.on_curve[-1] - 1) > MOST_MISS:
        if labels := features.varying(report, r"sr_(?!regime|sigmar|autocorr)"):
            raise features.refuse(report, f"a stock-recruit curve that changes ({labels[0]})")
        yield serious(
            "replay", "Our stock-recruit curve gives ", ours / report.on_curve[-1],
            f" times SS3's recruits in {report.layout.all_years[-1]}, so it is not this model's.",
        )  # fmt: skip
    if forecast and abs(strengths[-1] - 1) > _NOTABLE:
        yield caution(
            "recruitment", "SS3's forecast ends with recruits at ", strengths[-1], " times its "
            f"curve. We follow it to {forecast[-1]}; later years and the reference points are on "
            f"the curve. To keep it, set projection.recruitment_multiplier.{forecast.stop}.",
        )  # fmt: skip
    regime = report.parameters.get("sr_regime")
    if not forecast and (features.varying(report, "sr_regime") or (regime and regime.value)):
        text = "SS3's recruitment regime does not carry on. Set projection.recruitment_multiplier."
        yield caution("recruitment", text)


def proxy(report: Report) -> str:
    """What SS3 gives as its MSY, if that is a proxy."""
    at_msy = report.derived.get("ssb_msy", (np.nan,))[0]
    for name, words in {"ssb_btgt": "biomass target", "ssb_spr": "SPR target"}.items():
        if np.isclose(at_msy, report.derived.get(name, (np.nan,))[0], rtol=1e-4, atol=0):
            return f"its {words}"
    yields = [report.derived.get(f"dead_catch_{x}", (0.0,))[0] for x in ("msy", "btgt", "spr")]
    return "a yield below that at its own target" if 0 < yields[0] < 0.99 * max(yields) else ""


def of_reference_points(report: Report, stocks: AgeEnsemble) -> Iterator[Finding]:
    if target := proxy(report):
        yield note(CHOICE, f"SS3's MSY is a proxy: {target}. Ours is the greatest yield.")
    ratio = stocks.unfished.ssb.item() / report.derived["ssb_virgin"][0]
    if abs(ratio - 1) > _NOTABLE:
        yield caution(
            "reference", "B0 here is ", ratio, " times SS3's virgin spawning output, as it has the "
            "forecast's growth, maturity and M, not the first year's. Depletion and the limit "
            "follow it.",
        )  # fmt: skip


def of_folders(files: DataFiles, names: Sequence[str]) -> list[Finding]:
    """Name the runs of a grid that left no report, as the rest may then be a biased set."""
    failed = locating.failed_runs(files, names)
    text = f"These folders have SS3's files but no report, and are left out: {listed(failed)}."
    return [caution("data", text)] if failed else []


def of_fleets(report: Report, settings: StockSynthesisKeys) -> Iterator[Finding]:
    fleets = [report.layout.fleets[position] for position in report.layout.fishing]
    if names := [x.name for x in fleets if x.kind == BYCATCH and x.name not in settings.fixed_f]:
        yield caution(
            "fleets",
            f"SS3 has {listed(names)} as bycatch, but here that is under the TAC. To leave it "
            "outside, name it in model.fixed_f.",
        )
