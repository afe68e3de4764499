"""Tables that set models, stocks and areas side by side."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from mse.outcome import BY_FLEET
from mse.report.tables import WIDEST, Cell, Grid, decimals, number
from mse.report.words import Key, Words
from mse.store.stored_results import StoredResults


def tables(results: StoredResults) -> Iterator[Grid]:
    """Each of the tables below that the results call for."""
    for make in (risk_by_model, catch_by_fleet, catch_origin):
        yield from map(_upright, make(results))
    yield from intervals(results)


def _upright(grid: Grid) -> Grid:
    """A table with a column for each strategy, turned over if they are too many."""
    if len(grid.headings) <= max(WIDEST, len(grid.rows)) + 1:
        return grid
    names, *columns = zip(*grid.rows, strict=True)
    rows = [[Cell(name), *own] for name, own in zip(grid.headings[1:], columns, strict=True)]
    return replace(grid, headings=["Strategy", *(cell.text for cell in names)], rows=rows)


def risk_by_model(results: StoredResults) -> Iterator[Grid]:
    """How each risk moves from model to model, at the last horizon."""
    if len(results.fits) == 1:
        return
    words = Words(results)
    chosen = results.performance.query(
        "indicator in ['risk', 'fishery_risk'] and horizon == horizon.max()"
    )
    for (stock, name), scores in chosen.groupby(["stock", "indicator"], sort=False):
        strategies, key = list(scores["strategy"].unique()), (scores["horizon"].iloc[0], name)
        rows = [
            [
                Cell(words.model(model)),
                *(
                    words.cell(key, x.value, x.mc_se, 1)
                    for x in own.set_index("strategy").reindex(strategies).itertuples()
                ),
            ]
            for model, own in scores.groupby("model", sort=False)
        ]
        of = f", for {stock}," if chosen["stock"].nunique() > 1 else ""
        title = f"{words.heading(key)}{of} to {key[0]}, by model"
        yield Grid(title, ["Model", *map(words.strategy, strategies)], rows)


def catch_by_fleet(results: StoredResults) -> Iterator[Grid]:
    """Each fleet's mean catch in the base case, and how often it fell short."""
    base, fit = next(iter(results.fits.items()))
    own = results.fleets[results.fleets["model"] == base]
    if own["fleet"].nunique() < 2:
        return
    means = own.groupby(["variable", "fleet", "strategy"])["mean"].mean()
    strategies, last = list(own["strategy"].unique()), fit[f"{BY_FLEET}catch"][-1].to_series()
    rows = []
    for fleet, now in last.items():
        places = decimals(max(now, means["catch", fleet].max()))
        cells = [Cell(fleet), Cell(number(now, places))]
        for strategy in strategies:
            catch, short = (means[name, fleet, strategy] for name in ("catch", "shortfall"))
            cells.append(Cell(number(catch, places), f"({short:.0%})" * bool(short >= 0.005)))
        rows.append(cells)
    units = f" in {results.units}" if results.units else ""
    note = (
        f"Mean yearly catch{units}, with dead discards. In brackets, the share of years in which "
        "the fleet could not take its TAC. fleets.csv has each year."
    )
    title = "Catch by fleet" + ", in the base case" * (len(results.fits) > 1)
    yield Grid(
        title,
        [
            "Fleet",
            f"In {int(fit['year'][-1])}",
            *map(results.strategy_labels.__getitem__, strategies),
        ],
        rows,
        note,
    )


def catch_origin(results: StoredResults) -> Iterator[Grid]:
    """How much of each area's catch comes from each stock, where any stocks mix."""
    past = results.history.rename(columns={"estimate": "mean"}).assign(strategy="")
    catches = pd.concat([past, results.trajectories]).query("variable.str.startswith('catch_in_')")
    means = catches.groupby(["variable", "model", "stock", "strategy"], sort=False)["mean"].mean()
    if not (means.gt(0).groupby(["variable", "model", "strategy"]).sum() > 1).any():
        return
    for variable, area in means.groupby("variable", sort=False):
        periods = list(area.index.unique("strategy"))
        totals = area.groupby(["model", "strategy"]).transform("sum")
        rows = []
        for (model, stock), own in area.groupby(["model", "stock"], sort=False):
            catch, share = (
                x.droplevel([0, 1, 2]).reindex(periods) for x in (own, own / totals[own.index])
            )
            cells = [
                Cell(number(x, decimals(area.max() / 10)), f"({100 * y:.0f}%)" if y == y else "")
                for x, y in zip(catch, share, strict=True)
            ]
            rows.append(
                [
                    Cell(
                        f"{results.model_labels[model]}: {stock}"
                        if len(results.fits) > 1
                        else stock
                    ),
                    *cells,
                ]
            )
        units = f" in {results.units}" if results.units else ""
        note = (
            f"Mean yearly catch{units}, and its share of the area's, in the past and under each "
            "strategy."
        )
        yield Grid(
            f"Whose fish are caught in {variable.removeprefix('catch_in_')}",
            ["Stock", *(results.strategy_labels.get(name, "Past") for name in periods)],
            rows,
            note,
        )


def intervals(results: StoredResults) -> Iterator[Grid]:
    """The base case's 90% intervals."""
    base, words = next(iter(results.fits)), Words(results)
    for (stock, horizon), own in results.intervals.query("model == @base").groupby(
        ["stock", "horizon"], sort=False
    ):
        names = [name for name in results.indicators if name in set(own["indicator"])]
        sizes = own.groupby("indicator")["upper"].max()
        rows = [
            [
                Cell(words.strategy(strategy)),
                *(
                    _interval(words, (horizon, x.Index), x.lower, x.upper, sizes[x.Index])
                    for x in ends.set_index("indicator").reindex(names).itertuples()
                ),
            ]
            for strategy, ends in own.groupby("strategy", sort=False)
        ]
        headings = ["Strategy", *(words.heading((horizon, name)) for name in names)]
        note = (
            "Those of probabilities follow "
            f"{results.settings[base]['performance']['intervals']}, and are a guide only."
        )
        yield Grid(f"90% intervals of {stock} to {horizon}", headings, rows, note)


def _interval(words: Words, key: Key, lower: float, upper: float, size: float) -> Cell:
    low, high = (words.cell(key, end, 0, size).text for end in (lower, upper))
    return Cell(low, f"to {high}")
