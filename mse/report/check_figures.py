"""Figures that test a fit's history: its process errors, and refits without its last years."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from mse.report.style import (
    BLUE,
    GREY,
    VERMILION,
    Plot,
    legend,
    line_style,
    panels,
    short,
    some,
    year_axis,
)
from mse.store.fit_dataset import samples_of
from mse.store.labels import label
from mse.store.stored_results import StoredResults

_PEELED = "ssb", "f", "recruits", "ssb_over_bmsy"


def process_errors(results: StoredResults) -> Iterator[Plot]:
    """The base case's process error in each past year."""
    fit = next(iter(results.fits.values()))
    if "process_error" not in fit or (fit["process_error"] == 1).all():
        return
    logs = np.log(samples_of(fit["process_error"]).values[0])
    low, middle, high = np.quantile(logs, [0.05, 0.5, 0.95], axis=-1)
    figure, (panel,) = panels(1)
    panel.fill_between(fit["year"], low, high, color=BLUE, alpha=0.2, linewidth=0)
    panel.plot(fit["year"], middle, color=BLUE)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.set(xlabel="Year", ylabel="Process error in log biomass")
    year_axis(panel)
    caption = (
        "Process error by year: the median and 90% interval. A long stretch on one side of zero "
        "means that the catches and the curve do not explain the stock's course."
    )
    yield Plot("process-errors", caption, figure)


def _latest(fit: xr.Dataset, years: int) -> xr.Dataset:
    """So many years up to where the peeling starts, which is before the end if the indices are."""
    peel = int(fit["peel"][fit["peel"] > 0][0])
    end = int(fit["retrospective_ssb"].sel(peel=peel).count()) + peel
    return fit.isel(year=slice(max(end - years, 0), end))


def retrospective(results: StoredResults) -> Iterator[Plot]:
    """The full fit, and the fits with the last years peeled off."""
    fit = next(iter(results.fits.values()))
    if "peel" not in fit.dims:
        return
    fit = _latest(fit, 20).isel(stock=0, member=0)
    names, peels = [x for x in _PEELED if f"retrospective_{x}" in fit], fit["peel"].values
    figure, axes = panels(len(names), share_y=False)
    for panel, name in zip(axes, names, strict=True):
        series = fit[f"retrospective_{name}"]
        whole = series.sel(peel=0) if 0 in peels else fit[name]
        panel.plot(fit["year"], whole, color="black", label="All years")
        for position, peel in enumerate(peels[peels > 0].tolist()):
            style: dict[str, Any] = line_style(position) | {"marker": "o", "markersize": 4}
            style["markevery"] = np.flatnonzero(series.sel(peel=peel).notnull())[-1:].tolist()
            panel.plot(
                fit["year"], series.sel(peel=peel), linewidth=1, label=f"Less {peel}", **style
            )
        rho = fit["diagnostics"].to_series().get(f"mohn_rho_{name}")
        title = "" if rho is None else f"Mohn's rho = {rho:z.2f}"
        panel.set(title=title, ylabel=label(name, results.units), xlabel="Year", ylim=(0, None))
        year_axis(panel, 4)
    legend(figure, axes[0])
    yield Plot("retrospective", "Retrospective analysis: the fit with fewer years of data.", figure)


def hindcast(results: StoredResults) -> Iterator[Plot]:
    """Each index's last values, beside what the fit to the years before them predicted."""
    fit = next(iter(results.fits.values()))
    if "index_hindcast" not in fit:
        return
    skill = fit["diagnostics"].isel(stock=0).to_series()
    names, fewer = some([x for x in fit["index"].values if f"mase_{x}" in skill], "indices")
    if not names:
        return
    figure, axes = panels(len(names), columns=3, share_y=False)
    recent = _latest(fit, 6 + int(fit["peel"].max()))
    for panel, name in zip(axes, names, strict=True):
        seen = recent[["index_observed", "index_hindcast"]].sel(index=name)
        seen = seen.dropna("year", subset=["index_observed"])
        panel.plot(
            seen["year"], seen["index_observed"], "o-", color=GREY, markersize=4, label="Observed"
        )
        panel.plot(seen["year"], seen["index_hindcast"], "D", color=VERMILION, label="Predicted")
        title = f"{short(name, 18)}: MASE {skill[f'mase_{name}']:.2f}"
        panel.set(title=title, xlabel="Year", ylabel="Index", ylim=(0, 1.1 * panel.dataLim.y1))
        panel.set_xlim(recent["year"][0].item() - 0.5, recent["year"][-1].item() + 0.5)
        year_axis(panel, 4)
    legend(figure, axes[0])
    caption = (
        "Hindcasts: each prediction is from a fit to the years before it. With a MASE below 1, "
        "they are nearer than the index's last value."
    )
    yield Plot("hindcast", caption + fewer, figure)
