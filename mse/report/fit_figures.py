"""Figures of the conditioned models."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.ground.arrays import Floats
from mse.report.style import (
    BLUE,
    GREY,
    MOST_PANELS,
    Plot,
    legend,
    line_style,
    panels,
    short,
    some,
    year_axis,
)
from mse.report.tables import which
from mse.store.fit_dataset import central, depletion, samples_of
from mse.store.labels import label
from mse.store.stored_results import StoredResults


def index_fit(results: StoredResults) -> Iterator[Plot]:
    """The base case's fit to each index, with the residuals."""
    fit = next(iter(results.fits.values()))
    if "index_observed" not in fit:
        return
    names, fewer = some(fit["index"].values.tolist(), "indices", MOST_PANELS // 2)
    figure, axes = panels(2 * len(names), columns=2, share_y=False)
    for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        own = fit.sel(index=name)
        title = _with_errors(left, own) if "index_sd" in fit else "Residuals"
        left.plot(own["year"], own["index_fitted"], color=BLUE, label="Fitted")
        left.plot(
            own["year"], own["index_observed"], "o", color=GREY, markersize=4, label="Observed"
        )
        left.set(title=short(name), ylabel="Index", xlabel="Year", ylim=(0, None))
        right.axhline(0, color=GREY, linewidth=0.8)
        right.bar(own["year"], np.log(own["index_observed"] / own["index_fitted"]), color=BLUE)
        right.set(title=title, ylabel="log(observed / fitted)", xlabel="Year")
        year_axis(left, 6)
        year_axis(right, 6)
    legend(figure, axes[0])
    caption = "The fit of the base case to the indices of abundance."
    if "index_sd" in fit:
        caption += " The band and the bars are 90% intervals, of the fit and of each value's error."
        caption += " A runs test fails if p is under 0.05."
    yield Plot("index-fit", caption + fewer, figure)


def _with_errors(panel: Axes, own: xr.Dataset) -> str:
    """Draw the intervals of one index. Returns the title of its residuals."""
    years, spread = own["year"], np.exp(1.645 * own["index_sd"])
    panel.fill_between(
        years, own["index_lower"], own["index_upper"], color=BLUE, alpha=0.2, linewidth=0
    )
    low, high = own["index_observed"] / spread, own["index_observed"] * spread
    panel.vlines(years, low, high, color=GREY, linewidth=0.6)
    chance = own["diagnostics"].isel(stock=0).to_series().get(f"runs_p_{own['index'].item()}")
    return "Residuals" if chance is None else f"Residuals: runs test p = {chance:.2g}"


def history(results: StoredResults) -> Iterator[Plot]:
    """The base case's past catch, biomass and F."""
    model, fit = next(iter(results.fits.items()))
    for number, stock in enumerate(fit["stock"].values, start=1):
        figure, axes = panels(4, columns=2, share_y=False)
        own = fit.assign(depletion=depletion(fit))
        for panel, name in zip(axes, ("catch", "f", "biomass", "depletion"), strict=True):
            values = own[name].sel(stock=stock)
            low, high = samples_of(values).quantile([0.05, 0.95], "member")
            panel.fill_between(fit["year"], low, high, color=BLUE, alpha=0.2, linewidth=0)
            panel.plot(fit["year"], central(values, fit), color=BLUE)
            words = label(name, results.units, results.biomass_units)
            panel.set(ylabel=words, xlabel="Year", ylim=(0, None))
            year_axis(panel, 6)
        band = ", with the 90% interval of the samples" if fit.sizes["member"] > 1 else ""
        caption = f"The stock's estimated history{which(results, model, str(stock))}{band}."
        yield Plot(f"history-{number}", caption, figure)


def variant_history(results: StoredResults) -> Iterator[Plot]:
    """Past depletion in every model's best fit."""
    if len(results.fits) == 1:
        return
    stocks = list(results.estimates["stock"].unique())
    models, fewer = some(list(results.fits.items()), "models")
    figure, axes = panels(len(stocks), columns=2)
    for panel, stock in zip(axes, stocks, strict=True):
        for position, (model, fit) in enumerate(models):
            if stock in fit["stock"]:
                estimate = central(depletion(fit).sel(stock=stock), fit)
                words = f" {short(results.model_labels[model])}"
                panel.plot(fit["year"], estimate, label=words, **line_style(position))
        title = short(stock) if len(stocks) > 1 else ""
        panel.set(title=title, xlabel="Year", ylabel=label("depletion", ""))
        year_axis(panel)
    axes[0].set_ylim(0, None)
    legend(figure, axes[0], side=True)
    yield Plot("variants", f"Estimated past biomass in each model.{fewer}", figure)


def yield_curves(results: StoredResults) -> Iterator[Plot]:
    """Sustainable yield against depletion for each minimum size."""
    fits = {model: fit for model, fit in results.fits.items() if "curve_yield" in fit}
    if not fits:
        return
    lengths = sorted({float(length) for fit in fits.values() for length in fit["l50"].values})
    models, fewer = some(list(fits.items()), "models")
    figure, axes = panels(len(models), columns=3)
    for panel, (model, fit) in zip(axes, models, strict=True):
        for length in fit["l50"].values:
            curve, style = fit.sel(l50=length), line_style(lengths.index(length))
            panel.plot(
                curve["curve_depletion"], curve["curve_yield"], label=f"L50 = {length:g}", **style
            )
        panel.set(title=short(results.model_labels[model]), xlim=(0, 1))
    axes[0].set_ylim(0, None)
    figure.supxlabel("Exploitable biomass / its unfished level")
    figure.supylabel(
        f"Sustainable yield ({results.units})" if results.units else "Sustainable yield"
    )
    legend(figure, max(axes, key=lambda panel: len(panel.lines)))
    caption = "Sustainable yield against depletion, as the length at 50% selectivity is moved."
    yield Plot("minimum-size", caption + fewer, figure)


def prior_and_posterior(results: StoredResults) -> Iterator[Plot]:
    """The base case's parameters, without the indices and with them."""
    model, fit = next(iter(results.fits.items()))
    if "prior" not in fit:
        return
    for number, stock in enumerate(fit["stock"].values, start=1):
        own = fit.sel(stock=stock)
        posteriors = {
            name: samples_of(own["quantities"].sel(quantity=name)).values
            for name in own["parameter"].values
        }
        posteriors = {name: values for name, values in posteriors.items() if np.ptp(values)}
        if not posteriors:
            continue
        shown, fewer = some(list(posteriors.items()), "parameters")
        figure, axes = panels(len(shown), share_y=False)
        for panel, (name, posterior) in zip(axes, shown, strict=True):
            _compare(panel, posterior, own.sel(parameter=name))
            panel.set(xlabel=short(label(name, results.units), 30), yticks=[])
        legend(figure, max(axes, key=lambda panel: len(panel.patches)))
        caption = f"Priors and posteriors{which(results, model, str(stock))}. "
        caption += "The priors shown keep only the draws that can take the past catches"
        stated = ", and that meet any prior on depletion. The dotted ones keep all."
        caption += stated if "stated_prior" in fit else "."
        yield Plot(f"posterior-{number}", caption + fewer, figure)


def _compare(panel: Axes, posterior: Floats, own: xr.Dataset) -> None:
    """Histograms of one parameter. One that spans orders of magnitude is on a log scale."""
    feasible = "Prior, given the catches" if "stated_prior" in own else "Prior"
    kinds = {"prior": (feasible, "-"), "stated_prior": ("Prior as stated", ":")}
    priors = {x: own[x].dropna("prior_draw").values for x in kinds if x in own}
    low, high = np.quantile(np.concatenate([posterior, *priors.values()]), [0.001, 0.995])
    wide = "stated_prior" in own and own["parameter"].item() in ("b0", "r") and 0 < 30 * low < high
    bins = (np.geomspace if wide else np.linspace)(low, high, 26).tolist()

    def draw(values: Floats, **look: Any) -> None:
        panel.hist(values, bins, weights=np.full(len(values), 1 / len(values)), **look)

    draw(posterior, color=BLUE, alpha=0.5, label="Posterior")
    for kind, values in priors.items():
        if values.size > 20:
            draw(
                values, histtype="step", color=GREY, label=kinds[kind][0], linestyle=kinds[kind][1]
            )
    if wide:
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter("{x:g}")  # The usual one writes mathematics.
        panel.minorticks_off()


def traces(results: StoredResults) -> Iterator[Plot]:
    """The first few chains of each model."""
    fits = {model: fit for model, fit in results.fits.items() if "trace" in fit}
    if not fits:
        return
    series = [(model, fit, name) for model, fit in fits.items() for name in fit["watched"].values]
    series, fewer = some(series, "traces")
    figure, axes = panels(len(series), columns=2, share_y=False)
    for panel, (model, fit, name) in zip(axes, series, strict=True):
        for position, chain in enumerate(fit["trace"].sel(watched=name).values[:4]):
            panel.plot(chain, linewidth=0.6, **line_style(position))
        rhat = fit["diagnostics"].sel(diagnostic=f"rhat_{name}").item()
        panel.set(
            title=f"{short(results.model_labels[model])}: R-hat {rhat:.3f}",
            xlabel="Draw",
            ylabel=label(name, results.units),
        )
    yield Plot("traces", f"Four of the MCMC chains, after warm-up and thinning.{fewer}", figure)
