"""Refits of the state-space model without its last years: Mohn's rho, and hindcasts."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.findings import Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.inference.hamiltonian import Sampler
from mse.inference.index_checks import mase
from operating_models.catch_and_indices import MIN_INDEX_VALUES, CatchAndIndices
from operating_models.production.posterior import Posterior
from operating_models.production.stocks import Stocks

VARIABLES = "ssb", "f", "ssb_over_bmsy"
_WINDOWS = 15, 20, 25, 15  # A short warm-up, as the chains start from the whole fit's.
_DRAWS = 50, 200, 800  # Of each chain: the first of these at which they agree.
_MOST_RHAT = 1.1
_LEAST_PREDICTIONS = 3  # For a MASE to be worth a finding.


@dataclass(frozen=True)
class Retrospective:
    """What the refits add to the results."""

    diagnostics: dict[str, float]
    details: xr.Dataset
    findings: list[Finding]


def retrospective(
    whole: Sampler[Posterior], stocks: Stocks, data: CatchAndIndices, peels: int, seed: int
) -> Retrospective:
    """Each refit drops the last years of the indices, and predicts the first of them.

    `stocks` are the whole fit's, which is peel 0. Every figure is a posterior median.
    """
    if not (peels and data.names):
        return Retrospective({}, xr.Dataset(), [])
    years, seen = len(data.years), np.isfinite(data.indices[..., 0]).cumsum(axis=1)
    end = 1 + int(seen.sum(axis=0).argmax())  # The years up to the last value of any index.
    fewest = max(end - peels, 1 + int((seen.max(axis=0) >= MIN_INDEX_VALUES).argmax()))
    if fewest >= end:
        text = "The indices are too short for a retrospective analysis."
        return Retrospective({}, xr.Dataset(), [caution("retrospective", text)])

    findings, series, failed = [], {0: _medians(stocks, years, years)}, []
    lengths = {peel: end - peel for peel in range(1, end - fewest + 1)}
    # A prior that only the longer fits had would pass for a retrospective pattern.
    if late := [x for x in stocks.settings.depletion if x >= data.years[fewest]]:
        text = (
            f"The retrospective analysis leaves the depletion of {listed(late)} out of every fit."
        )
        findings.append(note("retrospective", text))
        series, lengths = {}, {0: years} | lengths
    if end < years:
        text = (
            f"The retrospective analysis starts from {data.years[end - 1]}, when the indices end."
        )
        findings.append(note("retrospective", text))
    predicted = np.full(seen.shape, np.nan)
    for peel, kept in lengths.items():
        if (refit := _refit(whole, kept, fewest, seed + 1 + peel)) is None:
            failed.append(data.years[kept - 1])
            continue
        series[peel] = _medians(refit, kept, years)
        if peel:
            forecasts = refit.catchability(len(data.names)) * refit.indexed[kept]
            known = (seen[:, kept - 1] >= MIN_INDEX_VALUES) & (seen[:, kept] > seen[:, kept - 1])
            predicted[known, kept] = np.median(forecasts, axis=1)[known]
    if failed:
        text = f"The refits that end in {listed(failed)} did not converge, and are left out."
        findings.append(caution("retrospective", text))
    if 0 not in series or len(series) == 1:
        return Retrospective({}, xr.Dataset(), findings)
    return _compared(series, end, predicted, data, findings)


def _compared(
    series: dict[int, Floats],
    end: int,
    predicted: Floats,
    data: CatchAndIndices,
    findings: list[Finding],
) -> Retrospective:
    """Mohn's rho from each peel's medians [variable, year], and MASE from the predictions."""
    diagnostics, details = {}, xr.Dataset(coords={"peel": list(series)})
    shorter, last = np.arange(1, len(series)), end - 1 - np.array([*series][1:])
    for name, values in zip(VARIABLES, np.swapaxes([*series.values()], 0, 1), strict=True):
        details[f"retrospective_{name}"] = ("peel", "year"), values
        if values[0, last].all():
            diagnostics[f"mohn_rho_{name}"] = float(
                np.mean(values[shorter, last] / values[0, last]) - 1
            )
    details["index_hindcast"] = ("index", "year"), predicted
    skill = {x: mase(data.indices[row, :, 0], predicted[row]) for row, x in enumerate(data.names)}
    diagnostics |= {f"mase_{name}": value for name, value in skill.items() if np.isfinite(value)}
    tried = np.isfinite(predicted).sum(axis=1) >= _LEAST_PREDICTIONS
    if poor := [x for x, often in zip(skill, tried, strict=True) if often and skill[x] > 1]:
        text = f"The model predicts {listed(poor)} a year ahead no better than the last value does"
        findings.append(note("hindcast", f"{text} (MASE above 1)."))
    return Retrospective(diagnostics, details, findings)


def _refit(whole: Sampler[Posterior], years: int, depletion_years: int, seed: int) -> Stocks | None:
    """Draws given the observations of the first `years`, unless the chains cannot agree."""
    from arviz_stats.base import array_stats

    target = whole.target.peeled(years, depletion_years)
    sampler = Sampler.warmed_up(target, whole.points[: target.size], seed, _WINDOWS)
    for count in _DRAWS:
        stocks = sampler.target.stocks(sampler.draws(count).reshape(target.size, -1))
        if array_stats.rhat(stocks.biomass[years - 1].reshape(-1, count)) < _MOST_RHAT:
            return stocks
    return None


def _medians(stocks: Stocks, kept: int, years: int) -> Floats:
    """[variable, year], and NaN after the years that are kept."""
    past = stocks.past
    values = np.median([past["ssb"], past["f"], past["ssb"] / stocks.bmsy], axis=-1)
    return np.pad(values[:, :kept], ((0, 0), (0, years - kept)), constant_values=np.nan)
