"""Figures of the projections."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from mse.inference import summary
from mse.inference.summary import samples_of
from mse.labels import label
from mse.report.style import (
    BLUE,
    GREY,
    MOST_PANELS,
    VERMILION,
    Plot,
    legend,
    panels,
    short,
    year_axis,
)
from mse.results import Results


def fans(results: Results) -> Iterator[Plot]:
    """Depletion under each strategy: for every model if they fit one figure, else for the base."""
    depletion = results.trajectories.query("variable == 'depletion'")
    for number, (stock, paths) in enumerate(depletion.groupby("stock", sort=False), start=1):
        if paths.groupby(["model", "strategy"]).ngroups > MOST_PANELS:
            paths = paths[paths["model"] == paths["model"].iloc[0]]
        several = paths["model"].nunique() > 1
        groups = paths.groupby(["model", "strategy"], sort=False)
        pasts = {x: _past(results.fits[x].sel(stock=stock)) for x in paths["model"].unique()}
        figure, axes = panels(groups.ngroups)
        for panel, ((model, strategy), path) in zip(axes, groups, strict=True):
            _fan(panel, pasts[model], path)
            scoring = results.settings[model]["performance"]
            if "limit_biomass" not in scoring:  # Which is another share of B0 in each replicate.
                panel.axhline(
                    scoring["limit"], color=VERMILION, linestyle="--", linewidth=1, label="Limit"
                )
            panel.set_title(
                f"{short(model, 22)}\n{short(strategy, 22)}" if several else short(strategy, 22)
            )
            year_axis(panel, 3 if len(axes) > 2 else 8)
        axes[0].set_ylim(0, None)
        figure.supxlabel("Year")
        figure.supylabel(label("depletion", ""))
        legend(figure, axes[0])
        of = f" of {stock}" if depletion["stock"].nunique() > 1 else ""
        yield Plot(
            f"biomass-{number}",
            f"Biomass{of} under each strategy: the median and 90% interval.",
            figure,
        )


def _past(fit: xr.Dataset) -> xr.DataArray:
    """The quantiles of past depletion, [quantile, year]."""
    return samples_of(summary.depletion(fit)).quantile([0.05, 0.5, 0.95], "member")


def _fan(panel: Axes, past: xr.DataArray, path: pd.DataFrame) -> None:
    low, median, high = past.values
    panel.fill_between(past["year"].values, low, high, color=GREY, alpha=0.2, linewidth=0)
    panel.plot(past["year"].values, median, color=GREY, label="Past")
    years = [int(past["year"][-1]), *path["year"]]
    bounds = [low[-1], *path["q05"]], [high[-1], *path["q95"]]
    panel.fill_between(years, *bounds, color=BLUE, alpha=0.25, linewidth=0)
    panel.plot(years, [median[-1], *path["q50"]], color=BLUE, label="Projected")
