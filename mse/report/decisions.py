"""The tables on which a choice of strategy rests."""

from collections.abc import Iterator

import pandas as pd

from mse.performance.objectives import TOO_CLOSE
from mse.performance.reference_set import POOLED, WORST
from mse.report.tables import Cell, Grid, decimals, headline_model, scored, which
from mse.store.stored_results import StoredResults

_SETS = {POOLED: ", pooled over the reference set", WORST: ", at its worst in the reference set"}


def _verdict(text: str) -> Cell:
    return Cell("close" if text == TOO_CLOSE else text, kind=text.split()[0])


def decision_tables(
    results: StoredResults, most: int | None = None, horizons: int = 0
) -> Iterator[Grid]:
    """Strategies against indicators (the first `most`), for each stock and the last `horizons`.

    A reference set is shown pooled, and at its worst.
    """
    return _by_horizon(results, _headline_sets(results), most, slice(-horizons, None))


def earlier_tables(results: StoredResults) -> Iterator[Grid]:
    """The same, for every horizon but the last."""
    return _by_horizon(results, _headline_sets(results), None, slice(-1))


def model_tables(results: StoredResults) -> Iterator[Grid]:
    """Each model of a reference set, and each robustness test, at the last horizon."""
    if headline_model(results) == POOLED:
        each = {", in each model": list(results.fits)}
        yield from _by_horizon(results, each, None, slice(-1, None))


def _headline_sets(results: StoredResults) -> dict[str, list[str]]:
    """The models of each table, by the words that end its title."""
    if headline_model(results) == POOLED:
        return {words: [model] for model, words in _SETS.items()}
    return {"": list(results.fits)}


def _by_horizon(
    results: StoredResults, sets: dict[str, list[str]], most: int | None, which_horizons: slice
) -> Iterator[Grid]:
    scores = results.performance
    every = sorted(scores["horizon"].unique())
    scores = scores[scores["horizon"].isin(every[which_horizons])]
    for words, models in sets.items():
        chosen = scores[scores["model"].isin(models)]
        for (stock, horizon), own in chosen.groupby(["stock", "horizon"], sort=False):
            of = f" of {stock}" if results.performance["stock"].nunique() > 1 else ""
            judged = results.verdicts if horizon == every[-1] else {}
            title = f"Performance{of} to {horizon}{words}"
            yield _decision_table(results, title, own, judged, most and most - bool(judged))


def _decision_table(
    results: StoredResults,
    title: str,
    scores: pd.DataFrame,
    judged: dict[tuple[str, str, str], str],
    most: int | None,
) -> Grid:
    names = [name for name in results.indicators if name in set(scores["indicator"])][:most]
    places = {
        name: decimals(values.abs().max()) for name, values in scores.groupby("indicator")["value"]
    }
    several, rows = scores["model"].nunique() > 1, []
    for who, own in scores.groupby(["model", "stock", "strategy"], sort=False):
        figures = {
            row.indicator: scored(row.value, row.mc_se, places[row.indicator])
            for row in own.itertuples()
        }
        verdict = [_verdict(judged.get(who, "-"))] if judged else []
        rows.append(
            [
                Cell(f"{who[0]}: {who[2]}" if several else who[2]),
                *verdict,
                *(figures.get(name, Cell("-")) for name in names),
            ]
        )
    headings = [results.indicators[name]["heading"] for name in names]
    return Grid(
        title, ["Strategy", *["Objectives"] * bool(judged), *headings], rows, _note(results)
    )


def _note(results: StoredResults) -> str:
    limits = {
        f"a biomass of {own['limit_biomass']:g}"
        if "limit_biomass" in own
        else f"{100 * own['limit']:g}% of unfished biomass, B0"
        for own in (settings["performance"] for settings in results.settings.values())
    }
    units = f" Catch is in {results.units}." if results.units else ""
    replicates = next(iter(results.settings.values()))["projection"]["replicates"]
    return (
        f"The limit is {' or '.join(sorted(limits))}.{units} ± is the Monte Carlo standard "
        f"error, shown wherever the {replicates} replicates differ."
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
        note = '"close" is too close to call: within two Monte Carlo standard errors of the bound, '
        note += "or with too few samples to tell."
        yield Grid(f"Objectives{which(results, model, stock)}", headings, rows, note)


def difference_tables(results: StoredResults) -> Iterator[Grid]:
    """Each strategy less the first, at the last horizon."""
    model = headline_model(results)
    chosen = results.differences[results.differences["model"] == model]
    for stock, own in chosen[chosen["horizon"] == chosen["horizon"].max()].groupby(
        "stock", sort=False
    ):
        first = own["other"].iloc[0]
        own = own[own["other"] == first]
        title = (
            f"Each strategy less {first}, to {own['horizon'].iloc[0]}{which(results, model, stock)}"
        )
        grid = _decision_table(results, title, own, {}, None)
        note = (
            "The strategies meet the same futures, so ± is the standard error of the paired "
            "difference."
        )
        yield Grid(title, grid.headings, grid.rows, note)
