"""Whether a case leaves enough to chance for its risks to mean anything."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mse.findings import Finding, caution, serious
from mse.strategy import Strategy

if TYPE_CHECKING:
    from mse.case import Case

NOTHING_RANDOM = serious(
    "chance",
    "Nothing about the stock is random, so a risk can only be 0 or 1. Set "
    "projection.recruitment_sd; to 0, if that is what you want.",
)


def check_chance(case: "Case", method_given: bool) -> Iterator[Finding]:
    """Defaults that leave out recruitment variation or parameter uncertainty."""
    projection, model = case.projection, case.model
    if projection is None:
        return
    sampled = case.uncertainty.method != "none"
    if projection.recruitment_sd is None and model.varies_by_itself() is False:
        otherwise_random = (
            sampled
            or (projection.selectivity_sd and model.ages)
            or case.implementation.sd
            or (case.strategies and all(_meets_error(x, case) for x in case.strategies.values()))
        )
        if otherwise_random:
            yield caution(
                "chance",
                "projection.recruitment_sd is not set, so future recruitment will not vary and "
                "risk will be too low. Set it; to 0, if that is what you want.",
            )
        else:
            yield NOTHING_RANDOM
    if not sampled and not method_given:
        others = [name for name in model.methods if name != "none"]
        mend = f'Set it to "{others[0]}"' if others else "Give the data samples"
        yield caution(
            "chance",
            "uncertainty.method is not set, so the stock is taken as known exactly and risk will "
            f'be too low. {mend}; or set it to "none", if that is what you want.',
        )


def _meets_error(strategy: Strategy, case: "Case") -> bool:
    """Whether a strategy's advice differs between replicates whose stocks are the same."""
    if strategy.indices_followed:
        return any(case.observation.of(name).sd != 0 for name in strategy.indices_followed)
    return bool(getattr(strategy.estimator, "sd", 0))
