"""Figures of the projections."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from mse.inference import summary
from mse.inference.summary import samples_of
from mse.labels import label
from mse.report.style import BLUE, GREY, VERMILION, Plot, legend, panels, short, year_axis
from mse.report.tables import which
from mse.results import Results

MOST_PANELS = 24


def fans(results: Results) -> Iterator[Plot]:
    """Depletion under each strategy: for every model if they fit one figure, else for the base."""
    depletion = results.trajectories.query("variable == 'depletion'")
    for number, (stock, paths) in enumerate(depletion.groupby("stock", sort=False), start=1):
        if paths.groupby(["model", "strategy"]).ngroups > MOST_PANELS:
            paths = paths[paths["model"] == paths["model"].iloc[0]]
        several = paths["model"].nunique() > 1
        groups = paths.groupby(["model", "strategy"], sort=False)
        figure, axes = panels(groups.ngroups)
        for panel, ((model, strategy), path) in zip(axes, groups, strict=True):
            _fan(panel, results.fits[model].sel(stock=stock), path)
            limit = results.settings[model]["performance"]["limit"]
            panel.axhline(limit, color=VERMILION, linestyle="--", linewidth=1, label="Limit")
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


def _fan(panel: Axes, fit: xr.Dataset, path: pd.DataFrame) -> None:
    past = samples_of(summary.depletion(fit))
    low, median, high = past.quantile([0.05, 0.5, 0.95], "member").values
    panel.fill_between(fit["year"], low, high, color=GREY, alpha=0.2, linewidth=0)
    panel.plot(fit["year"], median, color=GREY, label="Past")
    years = [int(fit["year"][-1]), *path["year"]]
    bounds = [low[-1], *path["q05"]], [high[-1], *path["q95"]]
    panel.fill_between(years, *bounds, color=BLUE, alpha=0.25, linewidth=0)
    panel.plot(years, [median[-1], *path["q50"]], color=BLUE, label="Projected")


def risk_against_catch(results: Results) -> Iterator[Plot]:
    """The base case's risk and mean catch, at each horizon."""
    model = next(iter(results.fits))
    chosen = results.performance.query("model == @model and indicator in ['risk', 'mean_catch']")
    if chosen["indicator"].nunique() < 2 or chosen["strategy"].nunique() < 2:
        return
    for number, (stock, scores) in enumerate(chosen.groupby("stock", sort=False), start=1):
        top = min(max(1.2 * scores.query("indicator == 'risk'")["value"].max(), 0.1), 1)
        figure, axes = panels(scores["horizon"].nunique(), columns=2)
        for panel, (horizon, own) in zip(axes, scores.groupby("horizon"), strict=True):
            risk, catch = (own[own["indicator"] == name] for name in ("risk", "mean_catch"))
            x, y = catch["value"].to_numpy(), risk["value"].to_numpy()
            panel.errorbar(x, y, 2 * risk["mc_se"].fillna(0), fmt="o", color=BLUE, markersize=4)
            panel.margins(x=0.1)
            panel.set(
                title=f"To {horizon}",
                xlabel="Mean " + label("catch", results.units).replace("C", "c", 1),
            )
            _name_points(panel, list(risk["strategy"]), list(x), list(y), top)
        axes[0].set(ylabel="Risk of falling below the limit", ylim=(-0.03 * top, 1.08 * top))
        caption = (
            f"Risk against mean catch{which(results, model, stock)}. "
            "Bars reach two Monte Carlo standard errors each way."
        )
        yield Plot(f"risk-catch-{number}", caption, figure)


def _name_points(panel: Axes, names: list[str], x: list[float], y: list[float], top: float) -> None:
    """Label points, giving one label to those that lie too close to tell apart."""
    near = 0.04 * (max(x) - min(x))
    clusters: list[list[int]] = []
    for point in sorted(range(len(names)), key=x.__getitem__):
        for cluster in clusters:
            if x[point] - x[cluster[-1]] <= near and abs(y[point] - y[cluster[0]]) < 0.04 * top:
                cluster.append(point)
                break
        else:
            clusters.append([point])
    for position, cluster in enumerate(clusters):
        text = short(" ".join(short(names[point], 16) for point in cluster), 40)
        place = sum(x[point] for point in cluster) / len(cluster), y[cluster[0]]
        below = position % 2 and place[1] > 0.12 * top and len(clusters) > 3
        offset = (0, -17) if below else (0, 10)
        panel.annotate(
            text, place, xytext=offset, textcoords="offset points", ha="center", fontsize=9
        )
