"""Whether a case leaves enough to chance for its risks to mean anything."""

from collections.abc import Iterator, Sequence

from mse.findings import Finding, caution, listed, serious
from mse.scenario.case import Case
from mse.strategy import Strategy, is_built_in


def nothing_random(case: Case, names: Sequence[str]) -> Finding:
    """The finding that nothing is left to chance under these strategies."""
    under = "" if len(names) == len(case.strategies) else f" under {listed(names)}"
    return serious(
        "chance",
        f"Nothing is random{under}, so a risk can only be 0 or 1. Set projection.recruitment_sd; "
        "to 0, if that is what you want.",
    )


def check_chance(case: Case, method_given: bool) -> Iterator[Finding]:
    """Defaults that leave out recruitment variation or parameter uncertainty."""
    projection, model = case.projection, case.model
    if projection is None:
        return
    sampled = case.uncertainty.method != "none"
    if projection.recruitment_sd is None and model.varies_by_itself() is False:
        random = sampled or (projection.selectivity_sd and model.ages) or case.implementation.sd
        random = random or model.has_other_chance
        certain = [name for name, x in case.strategies.items() if not _may_meet_error(x, case)]
        if not random and (certain or not case.strategies):
            yield nothing_random(case, certain)
        else:
            yield caution(
                "chance",
                "projection.recruitment_sd is not set, so future recruitment will not vary and "
                "risk will be too low. Set it; to 0, if that is what you want.",
            )
    if not sampled and not method_given:
        others = [name for name in model.methods if name != "none"]
        mend = f'Set it to "{others[0]}"' if others else "Give the data samples"
        yield caution(
            "chance",
            "uncertainty.method is not set, so the stock is taken as known exactly and risk will "
            f'be too low. {mend}; or set it to "none", if that is what you want.',
        )


def _may_meet_error(strategy: Strategy, case: Case) -> bool:
    """Whether a strategy's advice may differ between replicates whose stocks are the same."""
    if not is_built_in(strategy):
        return True
    if strategy.reads_catch and case.observation.catch_sd:
        return True
    if strategy.indices_followed:
        return any(case.observation.of(name).sd != 0 for name in strategy.indices_followed)
    return bool(getattr(strategy.estimator, "sd", 0))
