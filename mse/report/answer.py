"""The results in a few plain sentences."""

from collections.abc import Iterator

from mse.performance.objectives import FAIL, PASS, TOO_CLOSE
from mse.performance.reference_set import POOLED
from mse.report.tables import headline_model, number
from mse.store.stored_results import StoredResults


def sentences(results: StoredResults) -> Iterator[str]:
    """Where the stocks stand, what the strategies risk, and which of them meet the objectives.

    A serious finding comes first, and no strategy is then recommended.
    """
    yield from do_not_rely(results)
    yield from _status(results)
    if not results.serious:
        yield from _risks(results)
        yield from _objectives(results)
    elif not results.performance.empty:
        yield "No strategy is recommended. The tables only show what follows from this model."


def do_not_rely(results: StoredResults) -> Iterator[str]:
    """The serious findings, if there are any."""
    for position, reason in enumerate(results.serious):
        yield reason if position else f"Do not rely on these results: {reason}"


def _amount(results: StoredResults, value: float) -> str:
    return f"{number(value)} {results.units}".strip()


def _status(results: StoredResults) -> Iterator[str]:
    base, fit = next(iter(results.fits.items()))
    for stock, own in results.estimates[results.estimates["model"] == base].groupby(
        "stock", sort=False
    ):
        row = own.set_index("quantity").loc["b_current_over_b0"]
        who = f"the {stock} stock" if fit.sizes["stock"] > 1 else "the stock"
        spread = (
            f" (90% interval {row['lower']:.0%} to {row['upper']:.0%})"
            if row["lower"] < row["upper"]
            else ""
        )
        case = ", in the base case" if len(results.fits) > 1 else ""
        yield (
            f"In {int(fit['year'][-1])}, {who} was at an estimated {row['estimate']:.0%} "
            f"of its unfished biomass{spread}{case}."
        )
        scoring = results.settings[base]["performance"]
        if "limit_biomass" not in scoring and row["estimate"] < scoring["limit"]:
            yield f"That is already below the limit of {scoring['limit']:.0%}, so risk starts high."


def _risks(results: StoredResults) -> Iterator[str]:
    scores = results.performance[results.performance["model"] == headline_model(results)]
    scores = scores[scores["horizon"] == scores["horizon"].max()]
    name = next((x for x in ("risk", "stock_risk", "prob2") if x in set(scores["indicator"])), None)
    for stock, own in scores.groupby("stock", sort=False) if name else ():
        risks = own[own["indicator"] == name].set_index("strategy")["value"]
        catches = own[own["indicator"] == "mean_catch"].set_index("strategy")["value"]
        order = sorted(risks.index, key=lambda x: (risks[x], -catches.get(x, 0)))
        ends = [
            f"{_chance(risks[x])} under {x}"
            + (f" (mean catch {_amount(results, catches[x])})" if x in catches else "")
            for x in dict.fromkeys([order[0], order[-1]])
        ]
        who = f"the {stock} stock" if scores["stock"].nunique() > 1 else "the stock"
        span = f"runs from {ends[0]} to {ends[1]}" if len(ends) > 1 else f"is {ends[0]}"
        if len(ends) > 1 and _chance(risks.min()) == _chance(risks.max()):
            span = f"is {_chance(risks.min())} under every strategy"
        horizon = f"{own['horizon'].iloc[0]}{_scope(results)}"
        yield f"The chance that {who} falls below its limit by {horizon} {span}."


def _scope(results: StoredResults) -> str:
    if headline_model(results) == POOLED:
        return " over the reference set"
    return " in the base case" if len(results.fits) > 1 else ""


def _chance(share: float) -> str:
    return "less than 1%" if share < 0.01 else "more than 99%" if share > 0.99 else f"{share:.0%}"


def _objectives(results: StoredResults) -> Iterator[str]:
    if results.objectives.empty:
        if not results.performance.empty:
            yield "The scenario sets no objectives, so no strategy is marked as passing or failing."
        return
    model, judged = headline_model(results), results.verdicts
    by_strategy: dict[str, set[str]] = {}
    for (where, _, strategy), verdict in judged.items():
        if where == model:
            by_strategy.setdefault(strategy, set()).add(verdict)
    passing = [name for name, own in by_strategy.items() if own == {PASS}]
    close = [name for name, own in by_strategy.items() if TOO_CLOSE in own and FAIL not in own]
    aims = "; ".join(
        results.objectives.loc[results.objectives["model"] == model, "objective"].unique()
    )
    over = _scope(results)
    yield (
        f"These strategies meet the objectives ({aims}){over}: {', '.join(passing)}."
        if passing
        else f"No strategy clearly meets the objectives ({aims}){over}."
    )
    scores = results.performance.query(
        "model == @model and indicator == 'mean_catch' and horizon == horizon.max() and "
        "strategy in @passing"
    )
    if len(passing) > 1 and len(scores):
        catches = scores.groupby("strategy")["value"].sum()
        most = _amount(results, catches.max())
        yield f"Of those, {catches.idxmax()} has the highest mean catch, {most}."
    if close:
        yield f"Too close to call with this many replicates and samples: {', '.join(close)}."
    for name in passing:
        failed = dict.fromkeys(
            m for (m, _, s), x in judged.items() if s == name and x == FAIL and m in results.fits
        )
        if failed:
            yield f"But {name} fails under these models: {', '.join(failed)}."
