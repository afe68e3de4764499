"""Figures that set the strategies side by side."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from mse.ground.arrays import Flags, Floats
from mse.report import point_labels
from mse.report.style import (
    BLUE,
    COLOURS,
    GREY,
    VERMILION,
    Plot,
    lay_out,
    legend,
    panels,
    short,
    some,
    year_axis,
)
from mse.report.tables import evenly, headline_model, which
from mse.report.words import Key, Words
from mse.store.labels import label
from mse.store.stored_results import StoredResults

MOST_NAMED, PATHS = 10, 3
_AGAINST_CATCH = "risk", "aav", "p_green"
# Pale yellow and green, under red and orange, as RGB.
_QUADRANTS = (
    np.array([[(252, 243, 190), (196, 232, 214)], [(243, 190, 182), (252, 220, 175)]]) / 255
)


def non_dominated(scores: Floats) -> Flags:
    """The rows [strategy, indicator] that no other matches on all and beats on one.

    More is better.
    """
    mine, theirs = scores[:, None], scores[None]
    beaten = np.all(theirs >= mine, axis=2) & np.any(theirs > mine, axis=2)
    return beaten.sum(axis=1) == 0


def trade_offs(results: StoredResults) -> Iterator[Plot]:
    """Risk, stability and status against mean catch, at the last horizon."""
    model, words = headline_model(results), Words(results)
    chosen = results.performance[results.performance["model"] == model]
    chosen = chosen[chosen["horizon"] == (horizon := chosen["horizon"].max())]
    others = [name for name in results.indicators if name != "mean_catch"]
    names = [name for name in _AGAINST_CATCH if name in others] or others[:1]
    # The figures that the verdicts rest on come first.
    judged = [aim.key[1] for aim in words.aims(model) if aim.key and aim.key[0] == horizon]
    names = [name for name in dict.fromkeys([*judged, *names]) if name in others][:4]
    for number, (stock, scores) in enumerate(chosen.groupby("stock", sort=False), start=1):
        table = scores.pivot(index="strategy", columns="indicator").reindex(
            scores["strategy"].unique()
        )
        values, errors = table["value"], table["mc_se"].fillna(0)
        shown = [name for name in names if name in values and values[name].notna().all()]
        if "mean_catch" not in values or len(values) < 2 or not shown:
            continue
        figure, axes = panels(len(shown), columns=2, share_y=False)
        named = evenly(range(len(values)), MOST_NAMED)
        marks = {at: short(words.strategy(values.index[at]), 20) for at in named}
        to_place = []
        for panel, name in zip(axes, shown, strict=True):
            points, bars = (x[["mean_catch", name]].to_numpy() for x in (values, 2 * errors))
            _trade_off(panel, words, (horizon, name), points, bars)
            to_place.append((panel, point_labels.write(panel, marks, points), points, bars))
        legend(figure, axes[0])
        lay_out(figure)
        for each in to_place:
            point_labels.place(*each)
        caption = (
            f"Trade-offs to {horizon}{which(results, model, stock)}. A strategy is dominated in a "
            "panel if another is as good on both axes and better on one. Bars reach two Monte "
            "Carlo standard errors each way."
        )
        caption += f" Of the {len(values)}, {len(named)} are named." * (len(named) < len(values))
        yield Plot(f"trade-offs-{number}", caption, figure)


def _trade_off(panel: Axes, words: Words, key: Key, points: Floats, bars: Floats) -> None:
    """Draw [strategy, 2]: the mean catch, and one other indicator."""
    higher = words.results.indicators[key[1]]["better"] == "higher"
    best, size = non_dominated(points * [1, 1 if higher else -1]), 6 if len(points) < 40 else 3
    x, y = points.T
    panel.errorbar(x, y, bars[:, 1], bars[:, 0], fmt="none", color=GREY, linewidth=size / 6)
    front = np.array(sorted(points[best].tolist()))
    panel.plot(*front.T, "o:", color=BLUE, markersize=size, label="Not dominated")
    hollow: Any = {"markerfacecolor": "white", "markersize": size}
    panel.plot(*points[~best].T, "s", color=VERMILION, label="Dominated", **hollow)
    panel.margins(0.18)
    heading = textwrap.fill(short(words.heading(key), 60), 32)
    panel.set(xlabel=words.heading((key[0], "mean_catch")), ylabel=heading)
    if words.entry(key)["unit"] == "percent":
        panel.yaxis.set_major_formatter(lambda share, _: f"{100 * share:z.4g}%")


def _examples(results: StoredResults) -> Iterator[tuple[int, str, xr.Dataset]]:
    """Each stock's number, the words for it, and the base case's strategies that finished."""
    base, examples = next(iter(results.fits)), results.contents.examples
    if "catch" in examples:
        finished = examples.drop_sel(strategy=list(results.failures.get(base, {})))
        for position, stock in enumerate(examples["stock"].values):
            yield position + 1, which(results, base, str(stock)), finished.isel(stock=position)


def kobe(results: StoredResults) -> Iterator[Plot]:
    """Where the first replicates end, against their own reference points."""
    for number, words, examples in _examples(results):
        names, fewer = some(examples["strategy"].values.tolist(), "strategies")
        own = examples.sel(strategy=names)
        status, fishing = (own["biomass"] / own["bmsy"]).values, (own["f"] / own["fmsy"]).values
        right, top = _kobe_edge(status, 8), _kobe_edge(fishing, 3)
        figure, axes = panels(len(names))
        for panel, name, x, y in zip(axes, names, status, fishing, strict=True):
            corners = np.array([[0, 1, right]] * 3), np.array([[0, 1, top]] * 3).T
            panel.pcolormesh(*corners, _QUADRANTS)
            x, y = np.minimum(x, right), np.minimum(y, top)
            panel.plot(x[-1], y[-1], ".", color=BLUE, markersize=3, alpha=0.6, clip_on=False)
            path = np.median(x, axis=1), np.median(y, axis=1)
            line: Any = {"color": "black", "linewidth": 1, "markersize": 4, "clip_on": False}
            panel.plot(*path, "-o", markevery=[-1], **line)
            panel.set(xlim=(0, right), ylim=(0, top), title=_title(results, name))
            panel.set(xticks=_kobe_ticks(right), yticks=_kobe_ticks(top))
        figure.supxlabel("Biomass / Bmsy")
        figure.supylabel("F / Fmsy")
        caption = (
            f"Kobe plot{words}: {own.sizes['replicate']} futures in {int(own['year'][-1])}, and "
            "the path of their median. Green is healthy; above it is overfishing, and to its left "
            f"the stock is below Bmsy. Points beyond the axes lie on the edge.{fewer}"
        )
        yield Plot(f"kobe-{number}", caption, figure)


def _kobe_edge(ratios: Floats, most: int) -> int:
    """An axis's end, from [strategy, year, replicate]: past the medians and most final points."""
    known = np.nan_to_num(ratios, posinf=most)
    furthest = max(np.median(known, axis=2).max(), np.quantile(known[:, -1], 0.9))
    return int(np.clip(np.ceil(furthest), 2, most))


def _kobe_ticks(edge: int) -> list[int]:
    return sorted({1, *range(0, edge + 1, 1 if edge < 6 else 2)})


def _title(results: StoredResults, strategy: str) -> str:
    return short(results.strategy_labels[strategy], 22)


def sample_catches(results: StoredResults, only_varying: bool = True) -> Iterator[Plot]:
    """The catch in a few futures, under the strategies in which those differ."""
    for number, words, examples in _examples(results):
        own = examples["catch"].isel(replicate=slice(PATHS))
        differ = (np.ptp(own.values, axis=2) > 1e-6 * own.values.max(axis=2)).any(axis=1)
        kept = own["strategy"].values[differ | (not only_varying)].tolist()
        if not kept:
            continue
        names, fewer = some(kept, "strategies")
        figure, axes = panels(len(names))
        for panel, name in zip(axes, names, strict=True):
            for path, colour in zip(own.sel(strategy=name).values.T, COLOURS, strict=False):
                panel.plot(own["year"], path, ".-", color=colour, linewidth=1, markersize=2)
            panel.set_title(_title(results, name))
            year_axis(panel, 3 if len(axes) > 2 else 8)
        axes[0].set_ylim(0, 1.05 * axes[0].get_ylim()[1])
        figure.supxlabel("Year")
        figure.supylabel(label("catch", results.units))
        caption = f"The catch in a few futures{words}. A colour is the same future in every panel."
        caption += " Under the other strategies these futures are alike." * (len(kept) < len(own))
        yield Plot(f"samples-{number}", caption + fewer, figure)


def every_catch(results: StoredResults) -> Iterator[Plot]:
    """The same, under every strategy."""
    return sample_catches(results, only_varying=False)


def rule_shapes(results: StoredResults) -> Iterator[Plot]:
    """What each rule sets, against what it reads."""
    shapes, fewer = some(list(results.contents.summary["shapes"].items()), "rules")
    if shapes:
        figure, axes = panels(len(shapes), columns=3, share_y=False)
        for panel, (name, (read, x, sets, y)) in zip(axes, shapes, strict=True):
            panel.plot(x, y, color=BLUE)
            title = short(results.strategy_labels[name])
            panel.set(title=title, xlabel=read, ylabel=sets, ylim=(0, 1.1 * max(y) or 1))
        yield Plot("rules", f"The shape of each rule, before any limits on the TAC.{fewer}", figure)
