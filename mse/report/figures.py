"""Every kind of figure, by name, in the order of the report's sections."""

import importlib
import logging
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

from mse.ground.errors import InputError, suggest
from mse.store.stored_results import StoredResults

if TYPE_CHECKING:
    from mse.report.style import Plot

Maker = Callable[[StoredResults], Iterator["Plot"]]


def _maker(module: str, name: str) -> Maker:
    """A function that is imported on use, so that a worker draws while we import Matplotlib."""
    return lambda results: getattr(importlib.import_module(f"mse.report.{module}"), name)(results)


SECTIONS: dict[str, dict[str, Maker]] = {
    "trade-offs": {"trade_offs": _maker("strategy_figures", "trade_offs")},
    "projection": {
        "biomass": _maker("projection_figures", "fans"),
        "catch": _maker("strategy_figures", "sample_catches"),
        "kobe": _maker("strategy_figures", "kobe"),
        "estimates": _maker("projection_figures", "estimate_errors"),
        "rules": _maker("strategy_figures", "rule_shapes"),
    },
    "fit": {
        "fit": _maker("fit_figures", "index_fit"),
        "history": _maker("fit_figures", "history"),
        "process_errors": _maker("check_figures", "process_errors"),
        "posterior": _maker("fit_figures", "prior_and_posterior"),
        "traces": _maker("fit_figures", "traces"),
        "residuals": _maker("age_figures", "residuals"),
        "retrospective": _maker("check_figures", "retrospective"),
        "hindcast": _maker("check_figures", "hindcast"),
        "stock_recruit": _maker("age_figures", "stock_recruit"),
        "variants": _maker("fit_figures", "variant_history"),
        "yield_curves": _maker("fit_figures", "yield_curves"),
    },
}
MAKERS = {kind: make for section in SECTIONS.values() for kind, make in section.items()}
# The report leaves out catches that are the same in every future, but they may be asked for.
_ON_REQUEST = MAKERS | {"catch": _maker("strategy_figures", "every_catch")}


def warn_of(lacking: Collection[str]) -> None:
    """Say once that some characters could not be drawn."""
    if lacking:
        logging.getLogger("mse").warning(
            "No installed font has some characters of your names (%s), so the figures show a mark "
            "in their place. Install one, such as Noto Sans for that script, and use `mse report`; "
            "or give each name a label in another script.",
            " ".join(sorted(lacking)[:5]),
        )


def draw(results: StoredResults, kind: str, position: int) -> "Plot":
    """One of the figures of a kind."""
    from mse.report import style

    if kind not in MAKERS:
        raise InputError("kind", f"there is no figure '{kind}'", suggest(kind, MAKERS))
    with style.applied():
        plots = list(_ON_REQUEST[kind](results))
    if kind == "estimates" and not plots:
        raise InputError("kind", "no strategy has an estimator that errs", "Choose another kind.")
    if not 0 <= position < len(plots):
        raise InputError(
            "kind",
            f"these results have {len(plots)} of '{kind}'",
            "Choose another kind, or a lower position.",
        )
    with style.applied():
        warn_of(style.lettered(plots[position].figure))
    return plots[position]
