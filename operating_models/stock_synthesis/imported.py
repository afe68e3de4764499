"""One report as a stock that is ready to project, with the proof that it projects as SS3 does."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note, serious
from mse.ground.arrays import Floats
from mse.population.life_cycle import LifeCycle
from mse.readers.stock_synthesis.layout import BYCATCH
from mse.readers.stock_synthesis.report import Report
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.fleets import FleetHistory
from operating_models.age_structured.seasons import recruit
from operating_models.age_structured.step import Stock
from operating_models.stock_synthesis import features
from operating_models.stock_synthesis.biology import Translation
from operating_models.stock_synthesis.indices import Index, read_indices
from operating_models.stock_synthesis.keys import StockSynthesisKeys

MOST_MISS = 0.005
_MOST_F_MISS = 0.05
_NOTABLE = 0.02


@dataclass(frozen=True)
class Imported:
    """Series are [year], over the data."""

    report: Report
    stocks: AgeEnsemble[LifeCycle]
    """One member."""
    history: FleetHistory
    f_at_age: Floats
    indices: dict[str, Index]
    replayed: range
    miss: float
    """The largest relative difference from SS3's spawning output in those years."""
    findings: list[Finding]

    @classmethod
    def of(cls, report: Report, settings: StockSynthesisKeys) -> "Imported":
        features.refuse_others(report)
        translation, layout = Translation(report, settings), report.layout
        years = len(layout.years)
        if years < 2:
            raise features.refuse(report, "only one year of data")
        # Without a forecast, the last two years of the data are replayed in its place.
        first = years if layout.forecast else years - 2
        # The replay is on SS3's terms, whatever the scenario makes of the fleets.
        plain = Translation(report, StockSynthesisKeys(type=settings.type, report=settings.report))
        _, ssb, f_miss = _replay(plain, first)
        miss = float(abs(ssb / report.ssb[first:] - 1).max())
        stocks = _stocks(translation, years if layout.forecast else years - 1)
        if not layout.forecast:
            stocks = replace(
                stocks, first_year=layout.years.stop, stock=_replay(plain, years - 1)[0]
            )
        indices, findings = read_indices(translation)
        gauges = {name: index.gauges for name, index in indices.items()}
        *earlier, steady = (replace(x, indices=gauges) for x in (*stocks.earlier, stocks.biology))
        past_f = translation.past_f()[:, None, None]
        stocks = replace(stocks, biology=steady, earlier=tuple(earlier), past_f=past_f)
        by_age = (translation.fishing * translation.age_shares).sum(axis=(0, 1, 2))[:, :years].T
        replayed = layout.all_years[first:]
        findings = [
            *_of_replay(report, replayed, miss, f_miss),
            *_of_recruitment(report),
            *_of_reference_points(report, stocks),
            *_of_fleets(report, settings),
            *findings,
        ]
        history = translation.history
        return cls(report, stocks, history, by_age, indices, replayed, miss, findings)


def _strengths(report: Report) -> Floats:
    """SS3's recruits over those of its curve, [year]."""
    curve = features.stock_recruit(report, np.ones(len(report.ssb)))
    return report.recruits / curve.expected(report.ssb)


def _stocks(translation: Translation, first: int) -> AgeEnsemble[LifeCycle]:
    """The stock at the start of a row's year, with SS3's recruitment in the years that it has."""
    report, settings = translation.report, translation.settings
    *earlier, steady = cycles = translation.years_from(first)
    curve, strengths = features.stock_recruit(report, np.ones(1)), _strengths(report)[first:, None]
    numbers, past_ssb = report.numbers[first, 0, ..., None].copy(), np.empty((0, 1))
    numbers[:, :, 0] = 0.0
    recruit(numbers, past_ssb, cycles[0], curve, strengths[0])
    years, sd = report.layout.all_years[first:], report.parameters.get("sr_sigmar")
    return AgeEnsemble(
        first_year=years[0],
        stock=Stock(numbers.reshape(-1, 1), past_ssb),
        biology=steady,
        curve=curve,
        max_f=settings.max_f,
        past_f=np.zeros((1, 1, 1)),
        tac_limits=translation.history.counts,
        first_recruits_vary=True,
        earlier=tuple(earlier),
        strengths=dict(zip(years[1:], strengths[1:], strict=True)),
        recruitment_sd=np.nan_to_num([sd.value if sd else 0.0]),
    )


def _replay(translation: Translation, first: int) -> tuple[Stock, Floats, float]:
    """Take SS3's catches by fleet and season, from a row's year to the report's end.

    Returns the last state, the spawning output [year], and the largest relative miss in the sum of
    the fleets' F.
    """
    report, stocks = translation.report, _stocks(translation, first)
    state, ssb, f_miss = stocks.stock, [], 0.0
    for row, year in enumerate(report.layout.all_years[first:], start=first):
        catches = report.catch[row].T.reshape(1, -1, 1)
        state, outcome = stocks.expected_year(state, year, catches, False)
        ssb.append(outcome.variables["ssb"].item())
        assert outcome.by_fleet
        ours, theirs = outcome.by_fleet()["f"].sum(), translation.fleet_f[row].sum()
        f_miss = max(f_miss, abs(ours - theirs) / max(theirs, 1e-6))
    return state, np.array(ssb), f_miss


def _of_replay(report: Report, years: range, miss: float, f_miss: float) -> Iterator[Finding]:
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
    elif layout.forecast and f_miss > _MOST_F_MISS:
        yield caution(
            "replay", f"SS3's catches of {span} give its spawning output here, but at an F that "
            "differs by up to ", 100 * f_miss, "%. Its selectivity or movement may change in them.",
        )  # fmt: skip
    if len(layout.forecast) < 2:
        what = "only one year" if layout.forecast else f"none, so {span} stood in for it"
        yield note(
            "replay",
            f"Of a forecast, the report has {what}. A run of SS3 with a forecast of several years "
            "would test the projection better.",
        )
    if layout.years[0] < 1500:
        yield caution(
            "data",
            f"The model's years are {layout.years[0]}-{layout.years[-1]}. If they are quarters, "
            "then every TAC, F and year here is a quarter's.",
        )


def _of_recruitment(report: Report) -> Iterator[Finding]:
    forecast, strengths = report.layout.forecast, _strengths(report)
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


def _of_reference_points(report: Report, stocks: AgeEnsemble) -> Iterator[Finding]:
    if target := proxy(report):
        yield note(CHOICE, f"SS3's MSY is a proxy: {target}. Ours is the greatest yield.")
    ratio = stocks.unfished.ssb.item() / report.derived["ssb_virgin"][0]
    if abs(ratio - 1) > _NOTABLE:
        yield caution(
            "reference", "B0 here is ", ratio, " times SS3's virgin spawning output, as it has the "
            "forecast's growth, maturity and M, not the first year's. Depletion and the limit "
            "follow it.",
        )  # fmt: skip


def _of_fleets(report: Report, settings: StockSynthesisKeys) -> Iterator[Finding]:
    fleets = [report.layout.fleets[position] for position in report.layout.fishing]
    if names := [x.name for x in fleets if x.kind == BYCATCH and x.name not in settings.fixed_f]:
        yield caution(
            "fleets",
            f"SS3 has {listed(names)} as bycatch, but here that is under the TAC. To leave it "
            "outside, name it in model.fixed_f.",
        )
