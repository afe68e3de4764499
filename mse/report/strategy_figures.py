"""Figures that set the strategies side by side."""

import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from mse.ground.arrays import Flags, Floats
from mse.report.style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    MOST_PANELS,
    VERMILION,
    Plot,
    legend,
    panels,
    short,
    year_axis,
)
from mse.report.tables import headline_model, which
from mse.store.labels import label
from mse.store.stored_results import StoredResults

MOST_NAMED, PATHS = 10, 3
_AGAINST_CATCH = "risk", "aav", "p_green"


def non_dominated(scores: Floats) -> Flags:
    """The rows [strategy, indicator] that no other matches on all and beats on one.

    More is better.
    """
    mine, theirs = scores[:, None], scores[None]
    beaten = np.all(theirs >= mine, axis=2) & np.any(theirs > mine, axis=2)
    return beaten.sum(axis=1) == 0


def trade_offs(results: StoredResults) -> Iterator[Plot]:
    """Risk, stability and status against mean catch, at the last horizon."""
    model = headline_model(results)
    chosen = results.performance[results.performance["model"] == model]
    chosen = chosen[chosen["horizon"] == chosen["horizon"].max()]
    others = [name for name in results.indicators if name != "mean_catch"]
    names = [name for name in _AGAINST_CATCH if name in others] or others[:1]
    for number, (stock, scores) in enumerate(chosen.groupby("stock", sort=False), start=1):
        table = scores.pivot(index="strategy", columns="indicator").reindex(
            scores["strategy"].unique()
        )
        values, errors = table["value"], table["mc_se"].fillna(0)
        shown = [name for name in names if name in values and values[name].notna().all()]
        if "mean_catch" not in values or len(values) < 2 or not shown:
            continue
        figure, axes = panels(len(shown), columns=2, share_y=False)
        marks = list(values.index)
        if len(marks) > MOST_NAMED:
            key = ",  ".join(f"{n}\xa0=\xa0{short(x)}" for n, x in enumerate(marks, start=1))
            figure.supxlabel(textwrap.fill(key, 130), fontsize=8)
            marks = [str(n + 1) for n in range(len(marks))]
        for panel, name in zip(axes, shown, strict=True):
            x, y, traits = (
                values["mean_catch"].to_numpy(),
                values[name].to_numpy(),
                results.indicators[name],
            )
            best = non_dominated(np.column_stack([x, y if traits["better"] == "higher" else -y]))
            panel.errorbar(
                x,
                y,
                2 * errors[name],
                2 * errors["mean_catch"],
                fmt="none",
                color=GREY,
                linewidth=1,
            )
            panel.plot(
                *np.array(sorted(zip(x[best], y[best], strict=True))).T,
                "o:",
                color=BLUE,
                label="Not dominated",
            )
            panel.plot(
                x[~best], y[~best], "s", color=VERMILION, markerfacecolor="white", label="Dominated"
            )
            panel.margins(0.15)
            panel.set(
                xlabel="Mean " + label("catch", results.units).replace("C", "c", 1),
                ylabel=short(traits["heading"]),
            )
            _name_points(panel, marks, x, y)
        legend(figure, axes[0])
        caption = (
            f"Trade-offs to {scores['horizon'].iloc[0]}{which(results, model, stock)}. A "
            "strategy is dominated "
            "in a panel if another is as good on both axes and better on one. Bars reach two Monte "
            "Carlo standard errors each way."
        )
        yield Plot(f"trade-offs-{number}", caption, figure)


def _name_points(panel: Axes, names: list[str], x: Floats, y: Floats) -> None:
    """Label each point, on the first side at which the label covers no other label or point."""
    (left, right), (bottom, top) = panel.get_xlim(), panel.get_ylim()
    points = np.column_stack([(x - left) / (right - left), (y - bottom) / (top - bottom)])
    taken = [(u, v, 0.012) for u, v in points]
    for name, (u, v) in zip(names, points, strict=True):
        text = short(name, 14)
        half = 0.0095 * len(text)
        sides = [
            (half + 0.01, 0.05),
            (-half - 0.01, 0.05),
            (0, 0.065),
            (0, -0.075),
            (half + 0.025, 0),
            (-half - 0.025, 0),
            (0, 0.13),
            (0, -0.14),
            (0, 0.195),
        ]
        free = (
            (u + du, v + dv)
            for du, dv in sides
            if half < u + du < 1.05 - half
            and v + dv > 0.02
            and all(
                abs(u + du - a) > half + width or abs(v + dv - b) > 0.055 for a, b, width in taken
            )
        )
        place = next(free, (u, v + 0.065))
        taken.append((*place, half))
        line = (
            {"arrowstyle": "-", "color": GREY, "linewidth": 0.4}
            if abs(place[1] - v) > 0.1
            else None
        )
        panel.annotate(
            text,
            (u, v),
            place,
            "axes fraction",
            ha="center",
            va="center",
            fontsize=8,
            arrowprops=line,
        )


def _examples(results: StoredResults) -> Iterator[tuple[int, str, list[str]]]:
    """Each stock's number, the words for it, and the base case's strategies that finished."""
    base, examples = next(iter(results.fits)), results.contents.examples
    if "catch" in examples:
        names = [
            str(x) for x in examples["strategy"].values if x not in results.failures.get(base, {})
        ]
        for position, stock in enumerate(examples["stock"].values):
            yield position, which(results, base, str(stock)), names[:MOST_PANELS]


def kobe(results: StoredResults) -> Iterator[Plot]:
    """Where the first replicates end, against their own reference points."""
    for position, words, names in _examples(results):
        own = results.contents.examples.isel(stock=position).sel(strategy=names)
        status, fishing = own["biomass"] / own["bmsy"], own["f"] / own["fmsy"]
        right, top = (
            min(max(2, 1.05 * float(x[:, -1].quantile(0.98))), 10) for x in (status, fishing)
        )
        figure, axes = panels(len(names))
        for panel, name, x, y in zip(axes, names, status.values, fishing.values, strict=True):
            panel.fill_between([1, right], 0, 1, color=GREEN, alpha=0.18, linewidth=0)
            panel.fill_between([0, 1], 1, top, color=VERMILION, alpha=0.18, linewidth=0)
            x, y = np.minimum(x, right), np.minimum(y, top)
            panel.plot(x[-1], y[-1], ".", color=BLUE, markersize=3, alpha=0.5, clip_on=False)
            panel.plot(
                np.median(x, axis=1),
                np.median(y, axis=1),
                "-o",
                color="black",
                linewidth=1,
                markevery=[-1],
                markersize=4,
            )
            panel.set(xlim=(0, right), ylim=(0, top), title=short(name, 22))
        figure.supxlabel("Biomass / Bmsy")
        figure.supylabel("F / Fmsy")
        caption = (
            f"Kobe plot{words}: {own.sizes['replicate']} replicates in {int(own['year'][-1])}, "
            "and the path of "
            "their median. The lower right is healthy. Points beyond the axes lie on the edge."
        )
        yield Plot(f"kobe-{position + 1}", caption, figure)


def sample_catches(results: StoredResults) -> Iterator[Plot]:
    """The catch in a few futures, which are the same in every panel."""
    for position, words, names in _examples(results):
        own = results.contents.examples["catch"].isel(stock=position)
        figure, axes = panels(len(names))
        for panel, name in zip(axes, names, strict=True):
            for path, colour in zip(own.sel(strategy=name).values.T[:PATHS], COLOURS, strict=False):
                panel.plot(own["year"], path, ".-", color=colour, linewidth=1, markersize=2)
            panel.set_title(short(name, 22))
            year_axis(panel, 3 if len(axes) > 2 else 8)
        axes[0].set_ylim(0, 1.05 * axes[0].get_ylim()[1])
        figure.supxlabel("Year")
        figure.supylabel(label("catch", results.units))
        caption = (
            f"Sample trajectories of catch{words}. A colour is the same future in every panel."
        )
        yield Plot(f"samples-{position + 1}", caption, figure)


def rule_shapes(results: StoredResults) -> Iterator[Plot]:
    """What each rule sets, against what it reads."""
    shapes = list(results.contents.summary["shapes"].items())[:MOST_PANELS]
    if shapes:
        figure, axes = panels(len(shapes), columns=3, share_y=False)
        for panel, (name, (read, x, sets, y)) in zip(axes, shapes, strict=True):
            panel.plot(x, y, color=BLUE)
            panel.set(title=short(name), xlabel=read, ylabel=sets, ylim=(0, 1.1 * max(y) or 1))
        yield Plot("rules", "The shape of each rule, before any limits on the TAC.", figure)
