"""The results in a few plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mse.findings import Said, gravest_first, over_models
from mse.ground import phrases
from mse.ground.years import spans
from mse.performance.objectives import FAIL, PASS, TOO_CLOSE
from mse.performance.reference_set import POOLED
from mse.report.decisions import of_stock
from mse.report.introductions import catch_course
from mse.report.tables import headline_model
from mse.report.words import Key, Words, listed
from mse.store.stored_results import StoredResults

_RISKS = "risk", "stock_risk", "prob2"
_MOST_TESTED = 3  # Of the strategies that pass, so many have their failures named.


def sentences(results: StoredResults) -> Iterator[str]:
    """Where the stocks stand, which strategies meet the objectives, and what they risk.

    A serious finding comes first, and no strategy is then recommended.
    """
    words = Words(results)
    yield from do_not_rely(results)
    yield from _status(results)
    if results.performance.empty:
        return
    if results.serious:
        yield "No strategy is recommended. The tables only show what follows from this model."
        return
    if _headline(results, results.performance).empty:
        yield "No strategy has results in the base case, so none is judged."
        return
    yield from _objectives(words)
    yield from _risks(words)


def findings(results: StoredResults) -> list[Said]:
    """The gravest first, with the models under their labels."""
    labelled = {results.model_labels[name]: own for name, own in results.findings_by_model.items()}
    return gravest_first(over_models(labelled))


def do_not_rely(results: StoredResults) -> Iterator[str]:
    """The serious findings, if there are any."""
    for position, each in enumerate(x for x in findings(results) if x.level == "serious"):
        yield each.sentence if position else f"Do not rely on these results: {each.sentence}"


def _status(results: StoredResults) -> Iterator[str]:
    base, fit = next(iter(results.fits.items()))
    for stock, own in results.estimates[results.estimates["model"] == base].groupby(
        "stock", sort=False
    ):
        rows = own.set_index("quantity")
        row = rows.loc["b_current_over_b0"]
        who = f"the {stock} stock" if fit.sizes["stock"] > 1 else "the stock"
        spread = (
            f" (90% interval {row['lower']:.0%} to {row['upper']:.0%})"
            if row["lower"] < row["upper"]
            else ""
        )
        case = ", in the base case" if len(results.fits) > 1 else ""
        said = (
            f"In {int(fit['year'][-1])}, {who} was at an estimated {row['estimate']:.0%} "
            f"of its unfished biomass{spread}{case}."
        )
        scoring = results.settings[base]["performance"]
        now, limit = row["estimate"], scoring["limit"]
        words = phrases.percent(limit)
        if "limit_biomass" in scoring:
            now, limit = rows.loc["b_current", "estimate"], scoring["limit_biomass"]
            words = phrases.amount(limit, results.biomass_units or results.units)
        below = f"That is already below the limit of {words}, so risk starts high."
        yield f"{said} {below if now < limit else f'The limit is {words}.'}"


def _scope(results: StoredResults) -> str:
    if headline_model(results) == POOLED:
        return " over the reference set"
    return " in the base case" if len(results.fits) > 1 else ""


def _headline(results: StoredResults, table: pd.DataFrame) -> pd.DataFrame:
    return table[table["model"] == headline_model(results)]


def _catches(results: StoredResults, stock: str | None = None) -> tuple[Key, pd.Series]:
    """The mean catch at its last horizon, by strategy: of one stock, or of all together."""
    scores = _headline(results, results.performance).query("indicator == 'mean_catch'")
    scores = scores if stock is None else scores[scores["stock"] == stock]
    last = scores["horizon"].max()
    return (last, "mean_catch"), scores[scores["horizon"] == last].groupby("strategy")[
        "value"
    ].sum()


def _by_verdict(results: StoredResults, model: str) -> tuple[list[str], list[str]]:
    """The strategies that pass for every stock in a model, and those that are too close to call."""
    by_strategy: dict[str, set[str]] = {}
    for (where, _, strategy), verdict in results.verdicts.items():
        if where == model:
            by_strategy.setdefault(strategy, set()).add(verdict)
    passing = [name for name, own in by_strategy.items() if own == {PASS}]
    return passing, [x for x, own in by_strategy.items() if TOO_CLOSE in own and FAIL not in own]


def ranked(results: StoredResults) -> list[str]:
    """The strategies that meet the objectives, from the highest mean catch down."""
    catches = _catches(results)[1]
    passing = _by_verdict(results, headline_model(results))[0]
    return sorted(passing, key=lambda name: -catches.get(name, 0))


def _objectives(words: Words) -> Iterator[str]:
    results, model = words.results, headline_model(words.results)
    if not (aims := words.aims(model)):
        yield "The scenario sets no objectives, so no strategy is marked as passing or failing."
        return
    for number, aim in enumerate(aims, start=1):
        yield f"Objective {number}: {words.objective(aim)}."
    (passing, close), over = _by_verdict(results, model), _scope(results)
    if passing:
        yield f"These strategies meet the objectives{over}: {listed(map(words.strategy, passing))}."
    else:
        yield f"No strategy clearly meets the objectives{over}."
    order, (key, catches) = ranked(results), _catches(results)
    if len(passing) > 1 and order[0] in catches:
        best, does = words.strategy(order[0]), words.brief(order[0])
        most = f"{words.figure(key, catches[order[0]])} a year to {key[0]}"
        sets = f" It sets {does}" * does[:1].isdigit()
        yield f"Of those, {best} has the highest mean catch, {most}.{sets}"
    if close:
        names = listed(map(words.strategy, close))
        yield f"Too close to call with this many replicates and samples: {names}."
    for name in order[:_MOST_TESTED]:
        if not words.brief(name) and (course := catch_course(words, name)):
            yield f"Under {words.strategy(name)}, {course}."
    if not passing and not close:
        yield from _out_of_reach(words)
    yield from _robustness(words, order)


def _out_of_reach(words: Words) -> Iterator[str]:
    """The objectives that no strategy could meet."""
    idle = _headline(words.results, words.results.unavoidable)
    for number, aim in enumerate(words.aims(headline_model(words.results)), start=1):
        if aim.key and aim.at_most:
            own = idle[(idle["horizon"] == aim.key[0]) & (idle["indicator"] == aim.key[1])]
            if ((own["value"] - 2 * own["mc_se"]) > aim.bound).any():
                yield (
                    f"Objective {number} is out of reach: with {_lower(words.no_catch)}, its "
                    f"figure would still be {words.figure(aim.key, own['value'].max())}."
                )


def _robustness(words: Words, order: list[str]) -> Iterator[str]:
    """Where the best of the strategies that pass would fail, and which pass everywhere."""
    results = words.results
    failed: dict[str, dict[str, list[str]]] = {name: {} for name in order}
    judged = results.objectives
    for x in judged[judged["strategy"].isin(failed) & (judged["verdict"] == FAIL)].itertuples():
        if x.model in results.fits:
            missed = words.missed(x.model, x.objective, x.value) + of_stock(results, x.stock, "for")
            failed[x.strategy].setdefault(x.model, []).append(missed)
    failing = [name for name in order if failed[name]]
    for name in failing[:_MOST_TESTED]:
        models = listed(f"{words.model(m)} ({'; '.join(why)})" for m, why in failed[name].items())
        yield f"But {words.strategy(name)} fails under these models: {models}."
    if rest := listed(map(words.strategy, failing[_MOST_TESTED:])):
        yield f"These fail under some model too: {rest}."
    if order and failed[order[0]]:
        everywhere = set.intersection(*(set(_by_verdict(results, x)[0]) for x in results.fits))
        names = listed(words.strategy(name) for name in order if name in everywhere)
        yield (
            f"These pass under every model: {names}." if names else "None passes under every model."
        )


def _risks(words: Words) -> Iterator[str]:
    results = words.results
    scores = _headline(results, results.performance)
    scores = scores[scores["horizon"] == scores["horizon"].max()]
    name = next((x for x in _RISKS if x in set(scores["indicator"])), None)
    for stock, own in scores.groupby("stock", sort=False) if name else ():
        key = int(own["horizon"].iloc[0]), str(name)
        risks = own[own["indicator"] == name].set_index("strategy")["value"]
        catch_key, catches = _catches(results, stock)
        order = sorted(risks.index, key=lambda x: (risks[x], -catches.get(x, 0)))
        ends = [
            f"{_chance(words, key, risks[x])} under {words.strategy(x)}"
            + (f" (mean catch {words.figure(catch_key, catches[x])})" if x in catches else "")
            for x in dict.fromkeys([order[0], order[-1]])
        ]
        who = f"the {stock} stock" if scores["stock"].nunique() > 1 else "the stock"
        span = f"runs from {ends[0]} to {ends[1]}" if len(ends) > 1 else f"is {ends[0]}"
        least, most = (_chance(words, key, x) for x in (risks.min(), risks.max()))
        if len(ends) > 1 and least == most:
            span = f"is {least} under every strategy"
        said = f"The chance that {who} falls below its limit by {key[0]}{_scope(results)} {span}."
        said = " ".join([said, *_unavoidable(words, stock, key, risks)])
        unseen = _unseen(results)
        if unseen > 0.01 and min(risks.min(), 1 - risks.max()) < 0.01:
            said += (
                f" With so few samples, 0% or 100% may be out by {round(100 * unseen, 1):g} points."
            )
        yield said
        if not words.aims(headline_model(results)):  # Or else the verdicts say how models matter.
            yield from _across_models(words, stock, key)


def _across_models(words: Words, stock: str, key: Key) -> Iterator[str]:
    """The strategy whose risk differs most from model to model, if that shows."""
    scores = words.results.performance
    chosen = (
        (scores["stock"] == stock) & (scores["horizon"] == key[0]) & (scores["indicator"] == key[1])
    )
    own = scores[chosen & scores["model"].isin(words.results.fits)]
    risks = own.pivot(index="model", columns="strategy", values="value")
    spread = risks.max() - risks.min()
    if spread.max() >= 0.05:
        name = spread.idxmax()
        least, most = (
            f"{_chance(words, key, risks[name][model])} ({words.model(model)})"
            for model in (risks[name].idxmin(), risks[name].idxmax())
        )
        under = f"under {words.strategy(name)}"
        yield f"It depends on the model: {under} it runs from {least} to {most}."


def _unavoidable(words: Words, stock: str, key: Key, risks: pd.Series) -> Iterator[str]:
    """How much of a risk is left with no catch, and why a strategy may pass beside it."""
    results, model = words.results, headline_model(words.results)
    idle = _headline(results, results.unavoidable).set_index(["stock", "horizon", "indicator"])
    if (stock, *key) not in idle.index or risks.max() < 0.01:
        return
    left = idle["value"][stock, *key]
    chance, closed = _chance(words, key, left), _lower(words.no_catch)
    if left < 0.01:
        yield f"With {closed} it would be {chance}."
        return
    fixed = [int(x) for x in next(iter(results.settings.values()))["projection"]["fixed_catch"]]
    why = f" (the catch in {spans(fixed)} is already fixed)" if fixed else ""
    yield f"Even with {closed} it would be {chance}: that much is unavoidable{why}."
    passing = [name for name in _by_verdict(results, model)[0] if name in risks.index]
    if passing and risks[passing].max() > 0.05 and key not in (x.key for x in words.aims(model)):
        yield "The objectives measure other things or years, so a strategy can pass despite it."


def _lower(words: str) -> str:
    return words[:1].lower() + words[1:]


def _unseen(results: StoredResults) -> float:
    """The chance that n independent samples may well have missed, 3 / n."""
    replicates = next(iter(results.settings.values()))["projection"]["replicates"]
    if replicates == 1 or not (scored := results.contents.scored):
        return min(3 / replicates, 1)
    samples = scored["samples"].values[list(scored["model"].values).index(headline_model(results))]
    return min(3 / float(np.fmin.reduce(samples, axis=None)), 1)


def _chance(words: Words, key: Key, share: float) -> str:
    if 0.01 <= share <= 0.99 or _unseen(words.results) > 0.01:
        return words.figure(key, share)
    return "less than 1%" if share < 0.01 else "more than 99%"
