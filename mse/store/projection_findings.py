"""The findings that a finished projection calls for."""

from collections.abc import Iterator

from mse.findings import Finding, Piece, caution, note, over_strategies, serious
from mse.scenario.case import Case
from mse.scenario.case_findings import as_subject
from mse.scenario.chance_findings import nothing_random
from mse.store.summaries import Summaries, Tally

_OFTEN = 0.25
_TROUBLES = {
    "shortfall": "Fishing reached its cap and the catch fell short",
    "fallback": "Advice was missing or negative and the fallback was taken",
    "fit_failed": "A refit did not converge",
    "fit_on_bound": "A refit ended on a bound, and was used",
}


def check_projections(summaries: Summaries) -> dict[str, list[Finding]]:
    """Each model's findings."""
    replicates = summaries.files.scenario.replicates
    cases = {
        case.name: (case, x) for case, x in zip(summaries.cases, summaries.tallies, strict=True)
    }
    found = {}
    for name, (case, tally) in cases.items():
        found[name] = [
            *_chance(case, tally, replicates),
            *_unused_samples(case, replicates, summaries.fits[name].sizes["member"] - 1),
            *over_strategies(
                {x: _strategy(x, case, tally, replicates) for x in case.strategies}, as_subject
            ),
        ]
    for kind in _TROUBLES:
        for stock in summaries.files.labels["stock"]:
            counts = {name: _counts(kind, stock, *pair) for name, pair in cases.items()}
            # Every model names the same strategies, so that this is said once for them all.
            strategies = dict.fromkeys(name for own in counts.values() for name in own)
            where = f" for {stock}" if len(summaries.files.labels["stock"]) > 1 else ""
            lead = f"{_TROUBLES[kind]}{where}, in this many of {replicates} replicates"
            for name in [name for name, own in counts.items() if own]:
                pieces: list[Piece] = []
                for strategy in strategies:
                    pieces += [
                        f"{',' if pieces else ':'} {strategy} ",
                        counts[name].get(strategy, 0),
                    ]
                level = note if kind in ("shortfall", "fit_on_bound") else caution
                found[name].append(level("projection", lead, *pieces, "."))
    return found


def _counts(kind: str, stock: str, case: Case, tally: Tally) -> dict[str, int]:
    """The replicates in which each strategy met a kind of trouble, if any did."""
    if stock not in case.model.stocks:
        return {}
    position = case.model.stocks.index(stock)
    counts = {name: tally.troubles[kind, position, name] for name in case.strategies}
    return {name: count for name, count in counts.items() if count and name not in tally.failures}


def _chance(case: Case, tally: Tally, replicates: int) -> Iterator[Finding]:
    assert case.projection
    unasked = case.projection.recruitment_sd is None and not case.model.varies_by_itself()
    foreseen = any(x.level == "serious" and x.topic == "chance" for x in case.findings)
    certain = [x for x in case.strategies if x not in tally.varying and x not in tally.failures]
    if unasked and certain and replicates > 1 and not foreseen:
        yield nothing_random(case, certain)


def _unused_samples(case: Case, replicates: int, samples: int) -> Iterator[Finding]:
    if replicates < samples:
        how = ", drawn evenly from them all" if case.spread_over else ""
        yield note(
            "unused", f"Only {replicates} of the ", samples,
            f" samples are projected{how}. More replicates would use the rest.",
        )  # fmt: skip


def _strategy(name: str, case: Case, tally: Tally, replicates: int) -> Iterator[Finding]:
    """What a strategy said, and whether its results are its own or its fallback's."""
    assert case.projection
    if name in tally.failures:
        return
    for each in tally.findings.get(name, ()):
        yield each if each.endswith(".") else Finding(*each.record, ".")
    decisions = replicates * len(set(case.years) - set(case.projection.fixed_catch))
    shares = {
        kind: tally.sums[name, kind].sum(axis=1).max() / max(decisions, 1)
        for kind in ("fit_failed", "fit_on_bound", "fallback")
        if (name, kind) in tally.sums
    }
    if shares.get("fit_on_bound", 0) > _OFTEN:
        share = round(100 * shares["fit_on_bound"])
        yield caution("projection", "the refit ended on a bound in ", share, "% of years.")
    if shares["fallback"] > 0.5:
        cause = "the refit failed" if shares.get("fit_failed", 0) > 0.5 else "there was no advice"
        yield serious(
            "projection", f"{cause} in ", round(100 * shares["fallback"]),
            "% of years, so these are the results of the fallback, not of the rule.",
        )  # fmt: skip
    elif not shares["fallback"] and case.strategies[name].fallback is not None:
        yield note("unused", "fallback has no effect: the advice was always usable.")
