"""Residuals and the retrospective analysis of a VPA."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from mse.findings import Finding
from mse.ground.errors import InputError
from mse.inference import stock_size
from operating_models.vpa.adapt import Adapt
from operating_models.vpa.analysis import Analysis, Fit
from operating_models.vpa.tuning import AdHoc

RETROSPECTIVE_VARIABLES = ("ssb", "f", "recruits")
Diagnostics = tuple[dict[str, float], xr.Dataset]


def residuals(analysis: Analysis) -> Diagnostics:
    """Each series' residual SD and residuals, and any likelihood, before any shrinkage."""
    method, stock, ages = analysis.method, analysis.unshrunk, analysis.ages
    sigmas: dict[str, float] = {}
    by_age: dict[str, np.ndarray] = {}
    indices: dict[str, tuple[np.ndarray, np.ndarray]] = {}
    if isinstance(method, AdHoc):
        for fleet in replace(method, fleets=analysis.fleets).analyse(stock):
            by_age[fleet.name] = np.pad(
                fleet.residuals[..., 0], ((0, 0), (0, 1)), constant_values=np.nan
            )
            for age, sigma in zip(ages, fleet.sigma[:, 0], strict=False):
                if np.isfinite(sigma):
                    sigmas[f"sigma_{fleet.name}_age_{age}"] = sigma
    elif isinstance(method, Adapt):
        likelihood, predicted = method.usable(), method.predict(stock)
        catchability, sigma = likelihood.estimates(predicted)
        fitted, observed = catchability * predicted[..., 0], np.exp(likelihood.log_values[..., 0])
        fitted, observed = fitted[:, : len(analysis.years)], observed[:, : len(analysis.years)]
        log_likelihood = likelihood.log_likelihood(predicted).item()
        parameters = len(method.estimated) + 2 * len(method.series)
        sigmas |= {"log_likelihood": log_likelihood, "aic": 2 * (parameters - log_likelihood)}
        for row, (source, position) in enumerate(method.series):
            if position is None:
                sigmas[f"sigma_{source.name}"] = sigma[row, 0]
                indices[source.name] = observed[row], fitted[row]
            else:
                sigmas[f"sigma_{source.name}_age_{ages[position]}"] = sigma[row, 0]
                table = by_age.setdefault(source.name, np.full(stock.f.shape[:2], np.nan))
                table[:, position] = np.log(observed[row] / np.maximum(fitted[row], 1e-300))
    dataset = xr.Dataset()
    if by_age:
        dataset["tuning_residuals"] = ("fleet", "year", "age"), np.array(list(by_age.values()))
        dataset.coords["fleet"] = list(by_age)
    if indices:
        pairs = np.array(list(indices.values()))
        dataset["index_observed"] = ("index", "year"), pairs[:, 0]
        dataset["index_fitted"] = ("index", "year"), pairs[:, 1]
        dataset.coords["index"] = list(indices)
    return sigmas, dataset


def tracking(analysis: Analysis) -> Iterator[Finding]:
    """Whether the fleets follow the stock, leaving out the last year, which is tuned to them."""
    stock, series = analysis.unshrunk, []
    for fleet in analysis.fleets if analysis.method else ():
        if fleet.biomass is not None and isinstance(analysis.method, Adapt):
            series.append((fleet.biomass[:-1, 0], analysis.followed(stock, fleet)[:-1, 0]))
        else:
            rates = fleet.rates[:-1, :, 0]
            present = analysis.cohorts.mean_numbers(stock, fleet.timing)[:-1, :-1, 0]
            series += zip(rates.T, present.T, strict=True)
    return stock_size.by_tracking(series)


def retrospective(analysis: Analysis, best: Fit) -> Diagnostics:
    """Fits with the last years peeled off, wherever the data allow one, and Mohn's rho.

    Rho is the mean relative difference from the full fit, each in its peel's last year.
    """
    if analysis.method is None:
        return {}, xr.Dataset()
    years, full = len(analysis.years), analysis.past(best.stock).series()
    peels = {}
    for peel in range(1, min(analysis.settings.retrospective, years - 4) + 1):
        shorter = analysis.until(years - peel)
        try:
            shorter.check()
            fit = shorter.best_fit()
        except InputError:
            continue
        if shorter.terminal.converged.all():
            series, padding = shorter.past(fit.stock).series(), np.full(peel, np.nan)
            peels[peel] = [np.append(series[x][:, 0], padding) for x in RETROSPECTIVE_VARIABLES]
    if not peels:
        return {}, xr.Dataset()
    rho, dataset = {}, xr.Dataset(coords={"peel": list(peels)})
    last = years - 1 - dataset["peel"].values
    for name, values in zip(
        RETROSPECTIVE_VARIABLES, np.swapaxes([*peels.values()], 0, 1), strict=True
    ):
        dataset[f"retrospective_{name}"] = ("peel", "year"), values
        peeled, final = values[np.arange(len(peels)), last], full[name][last, 0]
        if final.all():
            rho[f"mohn_rho_{name}"] = float(np.mean(peeled / final - 1))
    return rho, dataset
