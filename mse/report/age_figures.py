"""Figures of a base case that is fitted to data by age."""

from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from mse.report.style import (
    BLUE,
    GREY,
    VERMILION,
    Plot,
    legend,
    panels,
    short,
    some,
    year_axis,
)
from mse.store.labels import label
from mse.store.stored_results import StoredResults

_RESIDUALS = {
    "tuning_residuals": "Residuals of catchability",
    "age_residuals": "Pearson residuals of the proportions at age",
}
_BUBBLE = 70  # The area, in points squared, of a residual of 1.


def residuals(results: StoredResults) -> Iterator[Plot]:
    """Residuals by year and age, for each fleet or sex."""
    fit = next(iter(results.fits.values()))
    kind = next((name for name in _RESIDUALS if name in fit), None)
    if kind is None:
        return
    shown, fewer = some(list(fit[kind]), "fleets")
    figure, axes = panels(len(shown), columns=2)
    for panel, values in zip(axes, shown, strict=True):
        cells, fleet = values.to_series().dropna(), values[fit[kind].dims[0]].item()
        year, age = (cells.index.get_level_values(name) for name in ("year", "age"))
        for side, face in ((cells > 0, BLUE), (cells <= 0, "none")):
            edge = VERMILION if face == "none" else face
            panel.scatter(
                year[side], age[side], _BUBBLE * abs(cells[side]), facecolors=face, edgecolors=edge
            )
        panel.set(title=short(fleet), xlabel="Year", ylabel="Age")
        panel.margins(0.08)
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
        year_axis(panel, 6)
    axes[0].scatter([], [], _BUBBLE, color=BLUE, label="+1")
    axes[0].scatter([], [], _BUBBLE, facecolors="none", edgecolors=VERMILION, label="-1")
    legend(figure, axes[0])
    caption = f"{_RESIDUALS[kind]}. Area shows size; filled circles are data above the fit."
    yield Plot("residuals", caption + fewer, figure)


def stock_recruit(results: StoredResults) -> Iterator[Plot]:
    """Past recruits against their parents, with the curve that the future follows."""
    fit = next(iter(results.fits.values()))
    if "parent_ssb" not in fit:
        return
    figure, (panel,) = panels(1)
    x, y = fit["parent_ssb"].values, fit["recruits"].values[0, :, 0]
    used = fit["informs_recruitment"].values
    panel.plot(fit["spawners"], fit["expected_recruits"], color=BLUE, label="Expected")
    if "least_expected_recruits" in fit:
        band = fit["spawners"], fit["least_expected_recruits"], fit["most_expected_recruits"]
        panel.fill_between(
            *band, color=BLUE, alpha=0.2, linewidth=0, label="90% of samples' curves"
        )
    panel.plot(x[used], y[used], "o", color=GREY, markersize=4, label="Used")
    if np.isfinite(x[~used]).any():
        panel.plot(x[~used], y[~used], "o", color=GREY, markerfacecolor="none", label="Not used")
    panel.set(
        xlabel=label("ssb", results.units, results.biomass_units),
        ylabel="Recruits",
        xlim=(0, None),
        ylim=(0, None),
    )
    legend(figure, panel)
    yield Plot("stock-recruit", "Recruits against the spawning biomass that produced them.", figure)
