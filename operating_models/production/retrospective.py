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


@dataclass(frozen=True)
class Retrospective:
    """What the refits add to the results."""

    diagnostics: dict[str, float]
    details: xr.Dataset
    findings: list[Finding]


def retrospective(
    whole: Sampler[Posterior], stocks: Stocks, data: CatchAndIndices, peels: int, seed: int
) -> Retrospective:
    """Each refit drops what is known of the last years, and predicts the first of them.

    `stocks` are the whole fit's. Every figure is a posterior median.
    """
    years, seen = len(data.years), np.isfinite(data.indices[..., 0]).cumsum(axis=1)
    series, failed = {0: _medians(stocks, years, years)}, []
    predicted = np.full(seen.shape, np.nan)
    for peel in range(1, min(peels, years - 1) + 1):
        kept = years - peel
        if not (known := seen[:, kept - 1] >= MIN_INDEX_VALUES).any():
            break
        if (refit := _refit(whole, kept, seed + peel)) is None:
            failed.append(data.years[kept - 1])
            continue
        series[peel] = _medians(refit, kept, years)
        forecasts = refit.catchability(len(data.names)) * refit.indexed[kept]
        predicted[known, kept] = np.median(forecasts, axis=1)[known]

    findings = []
    if failed:
        text = f"The refits that end in {listed(failed)} did not converge, and are left out."
        findings.append(caution("retrospective", text))
    if len(series) == 1:
        if peels and data.names and not failed:
            text = "The indices are too short for a retrospective analysis."
            findings.append(caution("retrospective", text))
        return Retrospective({}, xr.Dataset(), findings)

    diagnostics, details = {}, xr.Dataset(coords={"peel": list(series)})
    shorter, last = np.arange(1, len(series)), years - 1 - np.array([*series][1:])
    for name, values in zip(VARIABLES, np.swapaxes([*series.values()], 0, 1), strict=True):
        details[f"retrospective_{name}"] = ("peel", "year"), values
        if values[0, last].all():
            diagnostics[f"mohn_rho_{name}"] = float(
                np.mean(values[shorter, last] / values[0, last]) - 1
            )
    details["index_hindcast"] = ("index", "year"), predicted
    skill = {x: mase(data.indices[row, :, 0], predicted[row]) for row, x in enumerate(data.names)}
    diagnostics |= {f"mase_{name}": value for name, value in skill.items() if np.isfinite(value)}
    if poor := [name for name, value in skill.items() if value > 1]:
        text = f"The model predicts {listed(poor)} a year ahead no better than the last value does"
        findings.append(note("hindcast", f"{text} (MASE above 1)."))
    return Retrospective(diagnostics, details, findings)


def _refit(whole: Sampler[Posterior], years: int, seed: int) -> Stocks | None:
    """Draws given the observations of the first `years`, unless the chains cannot agree."""
    from arviz_stats.base import array_stats

    target = whole.target.peeled(years)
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
