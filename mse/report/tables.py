"""Results laid out for reading. The terminal and the HTML report show the same tables."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import pandas as pd

from mse.performance.reference_set import POOLED
from mse.store.labels import label
from mse.store.stored_results import StoredResults

WIDEST = 11  # The columns of figures that fit a printed page.
LONG = 30  # A table with more rows scrolls on a screen.
Item = TypeVar("Item")
HEADLINE_QUANTITIES = (
    "msy",
    "tac_status_quo",
    "replacement_yield",
    "b0",
    "b_current",
    "b_current_over_b0",
    "b_current_over_bmsy",
    "fbar",
)


@dataclass(frozen=True)
class Cell:
    """A figure, and the error or CV that goes with it."""

    text: str
    error: str = ""
    kind: str = ""
    """For a verdict: `pass`, `fail` or `too`."""
    tip: str = ""
    """What hovering over it shows."""
    shade: float | None = None
    """How dark it is, from 0 to 1."""


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows."""

    title: str
    headings: list[str]
    rows: list[list[Cell]]
    note: str = ""
    tips: Mapping[str, str] = field(default_factory=dict)
    """The definitions of some headings."""
    kind: str = ""
    """`kobe` for a table by year, and `text` for one of sentences."""

    @property
    def length(self) -> str:
        """Whether it is `short` enough to keep on one printed page, or `long`, or neither."""
        return "short" if len(self.rows) <= LONG // 2 else "long" * (len(self.rows) > LONG)

    def columns(self, chosen: Iterable[int]) -> "Grid":
        """The first column, and these others."""
        kept = [0, *chosen]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, headings=[self.headings[at] for at in kept], rows=rows)

    def in_parts(self, most: int) -> Iterator["Grid"]:
        """Tables of at most so many columns of figures. The last has the note."""
        count = len(self.headings) - 1
        size = math.ceil(count / math.ceil(count / most)) if count else 1
        for first in range(0, max(count, 1), size):
            yield replace(
                self.columns(range(1, count + 1)[first : first + size]),
                title=self.title + " (continued)" * bool(first),
                note=self.note * (first + size >= count),
            )


def decimals(size: float) -> int:
    """The decimal places that show three significant figures, or three places up to 1."""
    return max(0, 2 - math.floor(math.log10(size))) if 1 < size < math.inf else 3


def number(value: float, places: int | None = None) -> str:
    """A figure to read. One that is not known is a dash."""
    if pd.isna(value):
        return "-"
    if places is None and 0 < abs(value) < 0.01:
        return f"{value:.3g}"
    return f"{value:.{decimals(abs(value)) if places is None else places}f}"


def evenly(items: Sequence[Item], most: int) -> list[Item]:
    """All of them or, if there are more, so many from the first to the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(at * (len(items) - 1) / max(most - 1, 1))] for at in range(most)]


def which(results: StoredResults, model: str, stock: str) -> str:
    """Words that tell a model and stock from the others, where there are others."""
    parts = [results.model_labels[model]] if len(results.fits) > 1 else []
    parts += [stock] if len(results.stocks) > 1 else []
    return f" ({', '.join(parts)})" if parts else ""


def headline_model(results: StoredResults) -> str:
    """The pooled reference set if there is one, or else the base case."""
    return POOLED if POOLED in results.models_scored else next(iter(results.fits))


def erring(results: StoredResults) -> pd.DataFrame:
    """The trajectories of estimated over true biomass, for each stock's strategies that err."""
    ratios = results.trajectories[results.trajectories["variable"] == "estimate_over_truth"]
    wrong = ((ratios[["q05", "q95"]] - 1).abs() > 1e-9).any(axis=1)
    return ratios[wrong.groupby([ratios["stock"], ratios["strategy"]]).transform("any")]


def scored(value: float, error: float, places: int = 3) -> Cell:
    """A figure with its Monte Carlo error, which is shown to at least one significant digit."""
    if pd.isna(value) or error <= 1e-9 * abs(value):
        return Cell(number(value, places))
    if pd.isna(error):
        return Cell(number(value, places), "±?")
    needed = max(places, -math.floor(math.log10(error * 1.05)))
    return Cell(number(value, places), f"±{error:.0e}" if needed > 6 else f"±{error:.{needed}f}")


def estimate_table(
    results: StoredResults, model: str, stock: str, only: Sequence[str] | None = None
) -> Grid:
    """One model's quantities, or `only` some, with their CVs and intervals."""
    fit = results.fits[model]
    own = results.estimates.query("model == @model and stock == @stock")
    rows = [
        [
            Cell(label(row.quantity, results.units, fit.attrs.get("biomass_units"))),
            *(Cell(text) for text in (number(row.estimate), _percent(row.cv) or "-")),
            *(Cell(number(value)) for value in (row.lower, row.upper)),
        ]
        for row in own.itertuples()
        if only is None or row.quantity in only
    ]
    note = f"Biomass is {fit.attrs['status']}. Current means {int(fit['year'][-1])}."
    centres = "medians" if "medians" in fit.attrs else "means"
    note += f" Estimates are {centres} over the samples." if fit.attrs["bayesian"] else ""
    return Grid(
        f"Estimates{which(results, model, stock)}",
        ["Quantity", "Estimate", "CV", "5%", "95%"],
        rows,
        note,
    )


def estimate_tables(results: StoredResults, labelled: bool = False) -> Iterator[Grid]:
    """The base case's estimates, then the variants'."""
    base = next(iter(results.fits))
    for stock in results.fits[base]["stock"].values:
        yield estimate_table(results, base, str(stock))
    yield from sensitivity_tables(results, labelled)


def sensitivity_tables(results: StoredResults, labelled: bool = False) -> Iterator[Grid]:
    """The main estimates of every model side by side, if there are variants."""
    if len(results.fits) == 1:
        return
    for stock, estimates in results.estimates.groupby("stock", sort=False):
        names = [name for name in HEADLINE_QUANTITIES if name in set(estimates["quantity"])]
        rows = []
        for model, own in estimates.groupby("model", sort=False):
            chosen = own.set_index("quantity").reindex(names).itertuples()
            cells = [Cell(number(row.estimate), _percent(row.cv, "({})")) for row in chosen]
            rows.append([Cell(results.model_labels[model] if labelled else model), *cells])
        of = f" of {stock}" if results.estimates["stock"].nunique() > 1 else ""
        headings = ["Model", *(label(name, results.units, results.biomass_units) for name in names)]
        note = "CVs are in brackets." if estimates["cv"].notna().any() else ""
        yield Grid(f"Sensitivity{of}", headings, rows, note)


def _percent(share: float, form: str = "{}") -> str:
    return "" if pd.isna(share) else form.format(f"{100 * share:.1f}%")
