"""The tables on which a choice of strategy rests."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.ground import phrases
from mse.performance.objectives import PASS, TOO_CLOSE
from mse.performance.reference_set import POOLED, WORST
from mse.report.tables import Cell, Grid, decimals, headline_model, scored, which
from mse.report.words import Key, Keys, Words, shades
from mse.simulation.blocks import NO_CATCH
from mse.store.stored_results import StoredResults

Who = tuple[str, str, str]
_SETS = {POOLED: ", pooled over the reference set", WORST: ", at its worst in the reference set"}
CLOSE = (
    '"close" is too close to call: within two Monte Carlo standard errors of the bound, or with '
    "too few samples to tell."
)


def _verdict(text: str) -> Cell:
    return Cell("close" if text == TOO_CLOSE else text, kind=text.split()[0])


def headline_tables(words: Words) -> Iterator[Grid]:
    """For each stock, the reference set or the base case: its verdicts, the figures that they rest
    on, the other indicators at the last horizon, and the risks that are left with no catch.
    """
    results, model = words.results, headline_model(words.results)
    scores = results.performance[results.performance["model"] == model]
    aims, last = words.aims(model), scores["horizon"].max()
    idle = results.unavoidable[results.unavoidable["model"] == model].assign(strategy=NO_CATCH)
    for stock, own in scores.groupby("stock", sort=False):
        keys = [aim.key for aim in aims if aim.key] + _keys(results, own[own["horizon"] == last])
        keys = list(dict.fromkeys(keys))
        both = pd.concat([own, idle[idle["stock"] == stock]]) if len(idle) else own
        where = _SETS.get(model, ", in the base case" * (len(results.fits) > 1))
        title = f"Performance{of_stock(results, stock)} to {last}{where}"
        grid = _table(words, title, both, keys, results.verdicts)
        note = " Darker is better, within a column." + f" {CLOSE}" * bool(aims)
        yield replace(_with_bounds(words, grid, keys, model, stock), note=grid.note + note)


def _with_bounds(words: Words, grid: Grid, keys: list[Key], model: str, stock: str) -> Grid:
    """Put each objective's bound under its heading, and mark the figures that do not pass it."""
    judged = words.results.objectives.query("model == @model and stock == @stock")
    rows = {row[0].text: row for row in grid.rows}
    headings, tips = list(grid.headings), dict(grid.tips)
    for aim in (aim for aim in words.aims(model) if aim.key):
        at = len(headings) - len(keys) + keys.index(aim.key or keys[0])
        tips[f"{headings[at]}\n{words.bound(aim)}"] = tips[headings[at]]
        headings[at] += f"\n{words.bound(aim)}"
        for x in judged[
            (judged["objective"] == aim.text) & (judged["verdict"] != PASS)
        ].itertuples():
            if (row := rows.get(words.strategy(x.strategy))) and row[at].kind != "fail":
                row[at] = replace(row[at], kind=_verdict(x.verdict).kind, shade=None)
    return replace(grid, headings=headings, tips=tips)


def verdict_tables(words: Words) -> Iterator[Grid]:
    """Each strategy's verdict in each model, with the figures that do not pass."""
    results = words.results
    judged = results.objectives[results.objectives["model"].isin(results.fits)]
    for stock, own in judged.groupby("stock", sort=False) if len(results.fits) > 1 else ():
        missed: dict[tuple[str, str], list[str]] = {}
        for x in own[own["verdict"] != PASS].itertuples():
            said = words.missed(x.model, x.objective, x.value) + " (close)" * (
                x.verdict == TOO_CLOSE
            )
            missed.setdefault((x.model, x.strategy), []).append(said)
        models = list(own["model"].unique())
        rows = [
            [
                Cell(words.strategy(name), tip=words.about("strategies", name)),
                *(
                    replace(
                        _verdict(results.verdicts.get((model, stock, name), "-")),
                        error="\n".join(missed.get((model, name), ())),
                    )
                    for model in models
                ),
            ]
            for name in own["strategy"].unique()
        ]
        yield Grid(
            f"The verdict{of_stock(results, stock, 'for')} under each model",
            ["Strategy", *map(words.model, models)],
            rows,
            "Under a verdict are the objectives that are not clearly met, with their figures.",
            {words.model(model): words.about("models", model) for model in models},
        )


def of_stock(results: StoredResults, stock: str, word: str = "of") -> str:
    """Words that name a stock, where there are others."""
    return f" {word} {stock}" if len(results.stocks) > 1 else ""


def decision_tables(
    results: StoredResults, most: int | None = None, horizons: int = 0
) -> Iterator[Grid]:
    """Strategies against indicators (the first `most`), for each stock and the last `horizons`.

    A reference set is shown pooled, and at its worst.
    """
    pooled = headline_model(results) == POOLED
    sets = {words: [model] for model, words in _SETS.items()} if pooled else {"": [*results.fits]}
    return _by_horizon(Keys(results), sets, most, slice(-horizons, None))


def earlier_tables(results: StoredResults) -> Iterator[Grid]:
    """The reference set or the base case, at every horizon but the last."""
    model = headline_model(results)
    where = _SETS.get(model, ", in the base case" * (len(results.fits) > 1))
    return _by_horizon(Words(results), {where: [model]}, None, slice(-1))


def model_tables(results: StoredResults) -> Iterator[Grid]:
    """Any reference set at its worst, and each of several models, at the last horizon."""
    if len(results.fits) > 1:
        sets = {_SETS[WORST]: [WORST], ", in each model": list(results.fits)}
        yield from _by_horizon(Words(results), sets, None, slice(-1, None))


def _by_horizon(
    words: Keys, sets: dict[str, list[str]], most: int | None, which_horizons: slice
) -> Iterator[Grid]:
    """`sets` has the models of each table, by the words that end its title."""
    results = words.results
    every = sorted(results.performance["horizon"].unique())
    scores = results.performance[results.performance["horizon"].isin(every[which_horizons])]
    for ending, models in sets.items():
        chosen = scores[scores["model"].isin(models)]
        for (stock, horizon), own in chosen.groupby(["stock", "horizon"], sort=False):
            judged = results.verdicts if horizon == every[-1] else {}
            title = f"Performance{of_stock(results, stock)} to {horizon}{ending}"
            keys = _keys(results, own)[: most and most - bool(judged)]
            yield _table(words, title, own, keys, judged, len(models) > 1)


def _keys(results: StoredResults, scores: pd.DataFrame) -> list[Key]:
    """The indicators of one horizon, in the scenario's order."""
    present = set(scores["indicator"])
    return [(int(scores["horizon"].iloc[0]), x) for x in results.indicators if x in present]


def _table(
    words: Keys,
    title: str,
    scores: pd.DataFrame,
    keys: Sequence[Key],
    judged: Mapping[Who, str],
    with_models: bool = False,
) -> Grid:
    figures: dict[Who, dict[Key, tuple[float, float]]] = {}
    for x in scores.itertuples():
        own = figures.setdefault((x.model, x.stock, x.strategy), {})
        own[x.horizon, x.indicator] = x.value, x.mc_se
    columns = [[_name(words, who, with_models) for who in figures]]
    if judged:
        columns.append([_verdict(judged.get(who, "-")) for who in figures])
    columns += [_column(words, key, figures) for key in keys]
    last = max((horizon for horizon, _ in keys), default=0)
    headings = [_heading(words.heading(key), key[0], last) for key in keys]
    tips = (
        dict(zip(headings, map(words.definition, keys), strict=True))
        if isinstance(words, Words)
        else {}
    )
    rows = [list(row) for row in zip(*columns, strict=True)]
    headings = ["Strategy", *["Objectives"] * bool(judged), *headings]
    return Grid(title, headings, rows, _note(words, scores["model"].unique()), tips)


def _heading(title: str, horizon: int, usual: int) -> str:
    return title if horizon == usual or title.endswith(str(horizon)) else f"{title}, to {horizon}"


def _name(words: Keys, who: Who, with_model: bool) -> Cell:
    name = f"{words.model(who[0])}: " * with_model + words.strategy(who[2])
    if not isinstance(words, Words) or with_model:
        return Cell(name)
    if who[2] == NO_CATCH:
        return Cell(name, "The risk that no strategy can avoid.", "idle")
    return Cell(name, words.brief(who[2], who[0]), tip=words.about("strategies", who[2]))


def _column(
    words: Keys, key: Key, figures: Mapping[Who, Mapping[Key, tuple[float, float]]]
) -> list[Cell]:
    pairs = [own.get(key, (np.nan, np.nan)) for own in figures.values()]
    values = np.array(
        [np.nan if who[2] == NO_CATCH else x[0] for who, x in zip(figures, pairs, strict=True)]
    )
    size = float(np.fmax.reduce(abs(values), initial=0))
    cells = [words.cell(key, *pair, size) for pair in pairs]
    if not isinstance(words, Words) or not words.entry(key)["ranked"]:
        return cells
    higher = words.results.indicators[key[1]]["better"] == "higher"
    depths = shades(values, words.entry(key)["unit"], higher)
    return [replace(cell, shade=shade) for cell, shade in zip(cells, depths, strict=True)]


def limit_in_words(results: StoredResults, models: Iterable[str] | None = None) -> str:
    """The biomass limit of some models, or of the headline ones."""
    named = {*([headline_model(results)] if models is None else models)}
    named |= {x for x, own in results.settings.items() if own["weight"] and named & _SETS.keys()}
    units = results.units if results.biomass_units is None else results.biomass_units
    limits = {
        f"a biomass of {own['limit_biomass']:.12g} {units}".strip()
        if "limit_biomass" in own
        else f"{phrases.percent(own['limit'])} of unfished biomass, B0"
        for own in (results.settings[name]["performance"] for name in named & results.fits.keys())
    }
    return " or ".join(sorted(limits)) + ", by model" * (len(limits) > 1)


def _note(words: Keys, models: Iterable[str]) -> str:
    results = words.results
    limit = f"The limit is {limit_in_words(results, models)}."
    if words.plain:
        return f"{limit} ± is the Monte Carlo standard error, where it is large enough to show."
    units = f" Catch is in {results.units}." if results.units else ""
    replicates = next(iter(results.settings.values()))["projection"]["replicates"]
    return (
        f"{limit}{units} ± is the Monte Carlo standard error, shown wherever the {replicates} "
        "replicates differ."
    )


def objective_tables(results: StoredResults) -> Iterator[Grid]:
    """Each strategy against each objective, in the reference set or the base case."""
    model = headline_model(results)
    for stock, own in results.objectives[results.objectives["model"] == model].groupby(
        "stock", sort=False
    ):
        rows = [
            [
                Cell(name),
                *(
                    cell
                    for x in each.itertuples()
                    for cell in (
                        scored(x.value, x.mc_se, decimals(abs(x.value))),
                        _verdict(x.verdict),
                    )
                ),
            ]
            for name, each in own.groupby("strategy", sort=False)
        ]
        texts = own.loc[own["strategy"] == own["strategy"].iloc[0], "objective"]
        headings = ["Strategy", *(words for text in texts for words in (text, "Verdict"))]
        yield Grid(f"Objectives{which(results, model, stock)}", headings, rows, CLOSE)


def difference_tables(results: StoredResults) -> Iterator[Grid]:
    """Each strategy less the first, at the last horizon."""
    model, words = headline_model(results), Words(results)
    chosen = results.differences[results.differences["model"] == model]
    for stock, own in chosen[chosen["horizon"] == chosen["horizon"].max()].groupby(
        "stock", sort=False
    ):
        first = own["other"].iloc[0]
        own = own[own["other"] == first]
        title = f"Each strategy less {words.strategy(first)}, to {own['horizon'].iloc[0]}"
        grid = _table(words, title + which(results, model, stock), own, _keys(results, own), {})
        note = (
            "Percentages are in points. The strategies meet the same futures, so ± is the standard "
            "error of the paired difference."
        )
        rows = [[replace(cell, shade=None) for cell in row] for row in grid.rows]
        yield replace(grid, rows=rows, note=note)
