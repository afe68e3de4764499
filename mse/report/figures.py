"""Every kind of figure, by name, in the order of the report's sections."""

from collections.abc import Callable, Iterator

import matplotlib

from mse.errors import InputError, suggest
from mse.report import age_figures, fit_figures, projection_figures, strategy_figures, style
from mse.results import Results

SECTIONS: dict[str, dict[str, Callable[[Results], Iterator[style.Plot]]]] = {
    "trade-offs": {"trade_offs": strategy_figures.trade_offs},
    "projection": {
        "biomass": projection_figures.fans,
        "catch": strategy_figures.sample_catches,
        "kobe": strategy_figures.kobe,
        "rules": strategy_figures.rule_shapes,
    },
    "fit": {
        "fit": fit_figures.index_fit,
        "history": fit_figures.history,
        "posterior": fit_figures.prior_and_posterior,
        "traces": fit_figures.traces,
        "residuals": age_figures.residuals,
        "retrospective": age_figures.retrospective,
        "stock_recruit": age_figures.stock_recruit,
        "variants": fit_figures.variant_history,
        "yield_curves": fit_figures.yield_curves,
    },
}
MAKERS = {kind: make for section in SECTIONS.values() for kind, make in section.items()}


def draw(results: Results, kind: str, position: int) -> style.Plot:
    """One of the figures of a kind."""
    if kind not in MAKERS:
        raise InputError("kind", f"there is no figure '{kind}'", suggest(kind, MAKERS))
    with matplotlib.rc_context(style.PARAMETERS):
        plots = list(MAKERS[kind](results))
    if not 0 <= position < len(plots):
        raise InputError(
            "kind",
            f"these results have {len(plots)} of '{kind}'",
            "Choose another kind, or a lower position.",
        )
    return plots[position]
