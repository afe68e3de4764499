"""The Kobe II tables: the probability of each status, by strategy and year."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.performance.reference_set import POOLED
from mse.performance.status import KOBE_II, STATUSES
from mse.report.decisions import limit_in_words, of_stock
from mse.report.tables import Cell, Grid, headline_model
from mse.report.words import Words, shown
from mse.simulation.blocks import NO_CATCH

TITLES = dict(
    zip(
        STATUSES,
        (
            "Chance that biomass is at or above Bmsy",
            "Chance that fishing is at or below Fmsy",
            "Chance of the green zone (biomass at or above Bmsy, no overfishing)",
            "Chance that biomass is at or above the limit",
            "Biomass below Bmsy, but no overfishing",
            "Overfishing, but biomass at or above Bmsy",
            "Biomass below Bmsy, and overfishing",
        ),
        strict=True,
    )
)


def tables(words: Words) -> Iterator[Grid]:
    """Four for each stock, over the reference set or in the base case."""
    results, model = words.results, headline_model(words.results)
    if not (scored := results.contents.scored):
        return
    at = list(scored["model"].values).index(model)
    means, errors = scored["status_mean"].values[at], scored["status_error"].values[at]
    where = ", in the base case" * (len(results.fits) > 1)
    where = ", over the reference set" if model == POOLED else where
    names, years = scored["strategy"].values.tolist(), scored["year"].values
    for k, stock in enumerate(scored["stock"].values):
        for n, status in enumerate(KOBE_II):
            known = np.isfinite(means[k, :, n])
            columns = np.flatnonzero(known.any(axis=0))
            rows = [
                [
                    Cell(words.strategy(names[s]), kind="idle" * (names[s] == NO_CATCH)),
                    *map(_cell, *(x[k, s, n, columns].tolist() for x in (means, errors))),
                ]
                for s in np.flatnonzero(known.any(axis=1))
            ]
            if rows:
                worst = np.fmax.reduce(errors[k, :, n], axis=None)
                note = f"In per cent. The Monte Carlo standard error is at most {100 * worst:.1f} "
                note = "In per cent." if np.isnan(worst) else note + "points."
                note += f" The limit is {limit_in_words(results)}." * (status == "p_above_limit")
                title = f"{TITLES[status]}{of_stock(results, stock, 'for')}{where}"
                yield Grid(title, ["Strategy", *map(str, years[columns])], rows, note, kind="kobe")


def _cell(share: float, error: float) -> Cell:
    """In whole per cent. Only a certainty is 0 or 100."""
    if np.isnan(share):
        return Cell("-")
    whole = int(100 * share + 0.501)
    near = abs(share - whole / 100) > 1e-9 and {0: "<1", 100: ">99"}.get(whole)
    return replace(
        shown(share, error, "percent", 1), text=near or str(whole), error="", shade=share
    )
