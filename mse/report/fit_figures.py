"""Figures of the conditioned models."""

from collections.abc import Iterator

import numpy as np

from mse.report.style import BLUE, GREY, Plot, legend, line_style, panels, short, year_axis
from mse.report.tables import which
from mse.store.fit_dataset import central, depletion, samples_of
from mse.store.labels import label
from mse.store.stored_results import StoredResults


def index_fit(results: StoredResults) -> Iterator[Plot]:
    """The base case's fit to each index, with the residuals."""
    fit = next(iter(results.fits.values()))
    if "index_observed" not in fit:
        return
    figure, axes = panels(2 * fit.sizes["index"], columns=2, share_y=False)
    for name, left, right in zip(fit["index"].values, axes[::2], axes[1::2], strict=True):
        own = fit[["index_observed", "index_fitted"]].sel(index=name)
        left.plot(own["year"], own["index_fitted"], color=BLUE, label="Fitted")
        left.plot(
            own["year"], own["index_observed"], "o", color=GREY, markersize=4, label="Observed"
        )
        left.set(title=short(name), ylabel="Index", xlabel="Year", ylim=(0, None))
        right.axhline(0, color=GREY, linewidth=0.8)
        right.bar(own["year"], np.log(own["index_observed"] / own["index_fitted"]), color=BLUE)
        right.set(title="Residuals", ylabel="log(observed / fitted)", xlabel="Year")
        year_axis(left, 6)
        year_axis(right, 6)
    legend(figure, axes[0])
    yield Plot("index-fit", "The fit of the base case to the indices of abundance.", figure)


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
    figure, axes = panels(len(stocks), columns=2)
    for panel, stock in zip(axes, stocks, strict=True):
        for position, (model, fit) in enumerate(results.fits.items()):
            if stock in fit["stock"]:
                estimate = central(depletion(fit).sel(stock=stock), fit)
                panel.plot(fit["year"], estimate, label=f" {short(model)}", **line_style(position))
        title = short(stock) if len(stocks) > 1 else ""
        panel.set(title=title, xlabel="Year", ylabel=label("depletion", ""))
        year_axis(panel)
    axes[0].set_ylim(0, None)
    legend(figure, axes[0], side=True)
    yield Plot("variants", "Estimated past biomass in each model.", figure)


def yield_curves(results: StoredResults) -> Iterator[Plot]:
    """Sustainable yield against depletion for each minimum size."""
    fits = {model: fit for model, fit in results.fits.items() if "curve_yield" in fit}
    if not fits:
        return
    lengths = sorted({float(length) for fit in fits.values() for length in fit["l50"].values})
    figure, axes = panels(len(fits), columns=3)
    for panel, (model, fit) in zip(axes, fits.items(), strict=True):
        for length in fit["l50"].values:
            curve, style = fit.sel(l50=length), line_style(lengths.index(length))
            panel.plot(
                curve["curve_depletion"], curve["curve_yield"], label=f"L50 = {length:g}", **style
            )
        panel.set(title=short(model), xlim=(0, 1))
    axes[0].set_ylim(0, None)
    figure.supxlabel("Exploitable biomass / its unfished level")
    figure.supylabel(
        f"Sustainable yield ({results.units})" if results.units else "Sustainable yield"
    )
    legend(figure, max(axes, key=lambda panel: len(panel.lines)))
    caption = "Sustainable yield against depletion, as the length at 50% selectivity is moved."
    yield Plot("minimum-size", caption, figure)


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
        figure, axes = panels(len(posteriors), share_y=False)
        for panel, (name, posterior) in zip(axes, posteriors.items(), strict=True):
            prior = own["prior"].sel(parameter=name).dropna("prior_draw").values
            ends = np.quantile(np.append(prior, posterior), [0.001, 0.995])
            bins = np.linspace(ends[0], ends[1], 26).tolist()
            panel.hist(posterior, bins, density=True, color=BLUE, alpha=0.5, label="Posterior")
            if prior.size > 20:
                panel.hist(prior, bins, density=True, histtype="step", color=GREY, label="Prior")
            panel.set(xlabel=short(label(name, results.units), 30), yticks=[])
        legend(figure, axes[0])
        caption = f"Priors and posteriors{which(results, model, str(stock))}. "
        caption += "The priors shown keep only the draws that can take the past catches."
        yield Plot(f"posterior-{number}", caption, figure)


def traces(results: StoredResults) -> Iterator[Plot]:
    """The first few chains of each model."""
    fits = {model: fit for model, fit in results.fits.items() if "trace" in fit}
    if not fits:
        return
    series = [(model, fit, name) for model, fit in fits.items() for name in fit["watched"].values]
    figure, axes = panels(len(series), columns=2, share_y=False)
    for panel, (model, fit, name) in zip(axes, series, strict=True):
        for position, chain in enumerate(fit["trace"].sel(watched=name).values[:4]):
            panel.plot(chain, linewidth=0.6, **line_style(position))
        rhat = fit["diagnostics"].sel(diagnostic=f"rhat_{name}").item()
        panel.set(
            title=f"{short(model)}: R-hat {rhat:.3f}",
            xlabel="Draw",
            ylabel=label(name, results.units),
        )
    yield Plot("traces", "Four of the MCMC chains, after warm-up and thinning.", figure)
