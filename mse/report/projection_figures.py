"""Figures of the projections."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mse.report.style import (
    BLUE,
    GREY,
    MOST_PANELS,
    VERMILION,
    Plot,
    legend,
    line_style,
    panels,
    short,
    some,
    year_axis,
)
from mse.report.tables import erring
from mse.store import fit_dataset
from mse.store.fit_dataset import samples_of
from mse.store.labels import label
from mse.store.stored_results import StoredResults

_MOST_LINES = 14
_HIGHEST_RATIO = 5  # The ratio has no bound in a stock that has collapsed.


def fans(results: StoredResults) -> Iterator[Plot]:
    """Biomass under each strategy: for every model if they fit one figure, else for the base.

    It is in the units of the base case's limit.
    """
    in_mass = "limit_biomass" in next(iter(results.settings.values()))["performance"]
    variable = "biomass" if in_mass else "depletion"
    every = results.trajectories[results.trajectories["variable"] == variable]
    for number, (stock, paths) in enumerate(every.groupby("stock", sort=False), start=1):
        if paths.groupby(["model", "strategy"]).ngroups > MOST_PANELS:
            paths = paths[paths["model"] == paths["model"].iloc[0]]
        names, fewer = some(list(paths["strategy"].unique()), "strategies")
        models = paths["model"].unique()
        groups = paths[paths["strategy"].isin(names)].groupby(["model", "strategy"], sort=False)
        pasts = {x: _past(results.fits[x].sel(stock=stock), in_mass) for x in models}
        figure, axes = panels(groups.ngroups)
        for panel, ((model, strategy), path) in zip(axes, groups, strict=True):
            _fan(panel, pasts[model], path)
            scoring = results.settings[model]["performance"]
            if ("limit_biomass" in scoring) == in_mass:  # Or else it differs in each replicate.
                limit = scoring.get("limit_biomass", scoring["limit"])
                panel.axhline(limit, color=VERMILION, linestyle="--", linewidth=1, label="Limit")
            title = [results.model_labels[model]] * (len(models) > 1)
            title.append(results.strategy_labels[strategy])
            panel.set_title("\n".join(short(line, 25) for line in title))
            year_axis(panel, 3 if len(axes) > 2 else 8)
        axes[0].set_ylim(0, None)
        figure.supxlabel("Year")
        figure.supylabel(label(variable, results.units, results.biomass_units))
        legend(figure, axes[0])
        of = f" of {stock}" if every["stock"].nunique() > 1 else ""
        where = f" ({results.model_labels[models[0]]})" * (len(results.fits) > len(models) == 1)
        caption = f"Biomass{of} under each strategy{where}: the median and 90% interval.{fewer}"
        yield Plot(f"biomass-{number}", caption, figure)


def _past(fit: xr.Dataset, in_mass: bool) -> xr.DataArray:
    """The quantiles of past biomass or depletion, [quantile, year]."""
    values = fit["biomass"] if in_mass else fit_dataset.depletion(fit)
    return samples_of(values).quantile([0.05, 0.5, 0.95], "member")


def _fan(panel: Axes, past: xr.DataArray, path: pd.DataFrame) -> None:
    low, median, high = past.values
    panel.fill_between(past["year"].values, low, high, color=GREY, alpha=0.2, linewidth=0)
    panel.plot(past["year"].values, median, color=GREY, label="Past")
    years = [int(past["year"][-1]), *path["year"]]
    bounds = [low[-1], *path["q05"]], [high[-1], *path["q95"]]
    panel.fill_between(years, *bounds, color=BLUE, alpha=0.25, linewidth=0)
    panel.plot(years, [median[-1], *path["q50"]], color=BLUE, label="Projected")


def estimate_errors(results: StoredResults) -> Iterator[Plot]:
    """Estimated over true biomass under each strategy whose estimator errs, a line for a model."""
    for number, (stock, own) in enumerate(erring(results).groupby("stock", sort=False), start=1):
        names, fewer = some(list(own["strategy"].unique()), "strategies")
        paths = own[own["strategy"].isin(names)]
        models = list(paths["model"].unique())[:_MOST_LINES]
        figure, axes = panels(len(names), columns=3)
        lines: dict[str, Line2D] = {}
        for panel, name in zip(axes, names, strict=True):
            lines |= _ratios(panel, paths[paths["strategy"] == name], models)
            panel.set_title(short(results.strategy_labels[name], 26))
            panel.set_xlim(paths["year"].min() - 1, paths["year"].max() + 1)
            year_axis(panel, 3 if len(axes) > 1 else 8)
        axes[0].set_ylim(0, None)
        of = f" of {stock}" if results.estimates["stock"].nunique() > 1 else ""
        figure.supxlabel("Year")
        figure.supylabel(f"Estimated / true biomass{short(of)}")
        if len(models) > 1:
            labels = [short(results.model_labels[model], 26) for model in lines]
            columns = 6 if max(map(len, labels)) < 10 else 3
            place: Any = "outside upper center"
            figure.legend(lines.values(), labels, loc=place, ncols=columns)
        where = f" ({results.model_labels[models[0]]})" if len(results.fits) > 1 else ""
        caption = (
            f"The estimator's error in the biomass{of}, at each decision: the median, with the "
            f"90% interval{where}. A triangle marks anything above {_HIGHEST_RATIO}.{fewer}"
        )
        yield Plot(f"estimates-{number}", caption, figure)


def _ratios(panel: Axes, paths: pd.DataFrame, models: list[str]) -> dict[str, Line2D]:
    """Draw each model's medians, and the first one's intervals."""
    panel.axhline(1, color=GREY, linewidth=0.8)
    lines = {}
    for model, path in paths[paths["model"].isin(models)].groupby("model", sort=False):
        style, years = line_style(models.index(model)), path["year"]
        low, median, high = (path[x].clip(upper=_HIGHEST_RATIO) for x in ("q05", "q50", "q95"))
        (lines[model],) = panel.plot(years, median, marker=".", **style)
        if model == models[0]:
            panel.vlines(years, low, high, color=style["color"], alpha=0.25, linewidth=4)
        cut = (high if model == models[0] else median) == _HIGHEST_RATIO
        panel.plot(years[cut], [_HIGHEST_RATIO] * cut.sum(), "^", color=style["color"])
    return lines
