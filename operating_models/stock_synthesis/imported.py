"""One report as a stock that is ready to project, with the proof that it projects as SS3 does."""

from dataclasses import dataclass, replace

import numpy as np

from mse.findings import Finding
from mse.ground.arrays import Floats
from mse.population.life_cycle import LifeCycle
from mse.readers.stock_synthesis.report import Report
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.age_structured.fleets import FleetHistory
from operating_models.age_structured.seasons import recruit
from operating_models.age_structured.step import Stock
from operating_models.stock_synthesis import doubts, features
from operating_models.stock_synthesis.biology import Translation
from operating_models.stock_synthesis.indices import Index, read_indices
from operating_models.stock_synthesis.keys import StockSynthesisKeys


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
        # Under two years test no dynamics, so the last of the data make up a short forecast.
        first = min(years, len(layout.all_years) - 2)
        # The replay is on SS3's terms, whatever the scenario makes of the fleets.
        plain = Translation(report, StockSynthesisKeys(type=settings.type, report=settings.report))
        _, ssb, f_miss = _replay(plain, first)
        miss = float(abs(ssb / report.ssb[first:] - 1)[int(first < years) :].max())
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
            *doubts.of_replay(report, replayed, miss, f_miss),
            *doubts.of_recruitment(report),
            *doubts.of_reference_points(report, stocks),
            *doubts.of_fleets(report, settings),
            *findings,
        ]
        history = translation.history
        return cls(report, stocks, history, by_age, indices, replayed, miss, findings)


def _stocks(translation: Translation, first: int) -> AgeEnsemble[LifeCycle]:
    """The stock at the start of a row's year, with SS3's recruitment in the years that it has."""
    report, settings = translation.report, translation.settings
    *earlier, steady = cycles = translation.years_from(first)
    curve, strengths = (
        features.stock_recruit(report, np.ones(1)),
        features.strengths(report)[first:, None],
    )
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

    A year for which SS3 prints no weights of the dead is fished at its own selectivity and F.
    Returns the last state, the spawning output [year], and the largest relative miss in the sum of
    the fleets' F.
    """
    report, stocks = translation.report, _stocks(translation, first)
    state, ssb, f_miss = stocks.stock, [], 0.0
    for row, year in enumerate(report.layout.all_years[first:], start=first):
        if row < min(len(report.layout.years), len(report.ssb) - 1):
            then = replace(stocks, earlier=(translation.as_fished(row, stocks.earlier[0]),))
            state, outcome = then.expected_year(state, year, np.zeros((1, 1, 1)), True)
            ssb.append(outcome.variables["ssb"].item())
            continue
        catches = report.catch[row].T.reshape(1, -1, 1)
        state, outcome = stocks.expected_year(state, year, catches, False)
        ssb.append(outcome.variables["ssb"].item())
        assert outcome.by_fleet
        ours, theirs = outcome.by_fleet()["f"].sum(), translation.fleet_f[row].sum()
        f_miss = max(f_miss, abs(ours - theirs) / max(theirs, 1e-6))
    return state, np.array(ssb), f_miss
