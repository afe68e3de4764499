"""Findings about a reference set, whose models must be scored alike to be pooled."""

from collections.abc import Iterator, Sequence

from mse.findings import Finding, caution, listed, note, serious
from mse.scenario.case import Case


def check_set(cases: Sequence[Case]) -> Iterator[Finding]:
    """They belong to the first model that has a weight."""
    first, *others = [case for case in cases if case.weight]
    if not others and not any(case.weight == 0 for case in cases):
        yield note("unused", "weight has no effect: a reference set needs two models with weights.")
    entries = {case.name: {x.key: x for x in case.scorecard.entries} for case in others}
    for aim in first.objectives:
        if lacking := [name for name, own in entries.items() if aim.entry.key not in own]:
            yield serious(
                "scoring",
                f"The objective {aim.text} fails over the reference set whatever the strategy, as "
                f"it is not scored to {aim.entry.key[0]} in {listed(lacking)}. Give every model "
                "with a weight the same performance.horizons and indicators.",
            )
    stocks = [list(case.model.stocks) for case in (first, *others)]
    strategies = [list(case.strategies) for case in (first, *others)]
    for kind, each in (("stocks", stocks), ("strategies", strategies)):
        named = dict.fromkeys(name for own in each for name in own)
        if partial := [name for name in named if not all(name in own for own in each)]:
            text = f"The pooled figures and verdicts leave out these {kind}, which not every model"
            yield caution("scoring", f"{text} with a weight has: {listed(partial)}.")
    unlike = [
        name
        for name, own in entries.items()
        if any(own[x.key].scored_as != x.scored_as for x in first.scorecard.entries if x.key in own)
    ]
    if unlike:
        yield caution(
            "scoring",
            f"The pooled figures mix unlike ones, as the years scored, the limit or the target "
            f"differ in {listed(unlike)}. The headings are the base case's.",
        )
