"""The tables on which a choice of strategy rests."""

from collections.abc import Iterator

import pandas as pd

from mse.performance.objectives import TOO_CLOSE, WORST_FIRST
from mse.report.tables import Cell, Grid, decimals, headline_model, scored, which
from mse.results import Results
from mse.scenario import POOLED, WORST

_SETS = {POOLED: ", pooled over the reference set", WORST: ", at its worst in the reference set"}


def verdicts(results: Results) -> dict[tuple[str, str, str], str]:
    """The worst verdict on any objective, by model, stock and strategy."""
    groups = results.objectives.groupby(["model", "stock", "strategy"], sort=False)["verdict"]
    return {who: min(own, key=WORST_FIRST.index) for who, own in groups}


def _verdict(text: str) -> Cell:
    return Cell("close" if text == TOO_CLOSE else text, kind=text.split()[0])


def decision_tables(results: Results, most: int | None = None, horizons: int = 0) -> Iterator[Grid]:
    """Strategies against indicators (the first `most`), for each stock and the last `horizons`.

    A reference set is shown pooled, and at its worst.
    """
    if headline_model(results) != POOLED:
        yield from _tables(results, list(results.fits), "", most, horizons)
    for model, words in _SETS.items():
        yield from _tables(results, [model], words, most, horizons)


def model_tables(results: Results) -> Iterator[Grid]:
    """Each model of a reference set, and each robustness test, at the last horizon."""
    if headline_model(results) == POOLED:
        yield from _tables(results, list(results.fits), ", in each model", None, 1)


def _tables(
    results: Results, models: list[str], words: str, most: int | None, horizons: int
) -> Iterator[Grid]:
    scores = results.performance
    scores = scores[scores["horizon"].isin(sorted(scores["horizon"].unique())[-horizons:])]
    at_last = verdicts(results)
    for (stock, horizon), own in scores[scores["model"].isin(models)].groupby(
        ["stock", "horizon"], sort=False
    ):
        of = f" of {stock}" if scores["stock"].nunique() > 1 else ""
        judged = at_last if horizon == scores["horizon"].max() else {}
        yield _decision_table(
            results,
            f"Performance{of} to {horizon}{words}",
            own,
            judged,
            most and most - bool(judged),
        )


def _decision_table(
    results: Results,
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


def _note(results: Results) -> str:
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


def objective_tables(results: Results) -> Iterator[Grid]:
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
        note = '"close" is too close to call: within two Monte Carlo standard errors of the bound.'
        yield Grid(f"Objectives{which(results, model, stock)}", headings, rows, note)


def difference_tables(results: Results) -> Iterator[Grid]:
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
