"""Findings that several of the models share."""

from collections.abc import Iterator
from typing import Any

from mse.findings import Finding, caution, unused
from mse.sections import Projection, Uncertainty

FLAT_STEEPNESS = 0.999
_WIDEST = 100  # The ratio of a flat prior's bounds beyond which it says nothing.


def level_recruitment(cause: str, mend: str) -> Finding:
    """Recruitment that does not depend on the spawners."""
    return caution(
        "recruitment",
        f"Recruitment cannot respond to spawners, as {cause}. So F_MSY is Fmax, and no level of "
        f"fishing can cause recruitment failure. {mend}",
    )


def steepness_of_one() -> Finding:
    """The same, on a Beverton-Holt curve."""
    return level_recruitment("steepness is 1", "Try a lower steepness in a variant.")


def no_selectivity_noise(
    uncertainty: Uncertainty, projection: Projection | None, reason: str
) -> Iterator[Finding]:
    """Name `selectivity_sd` wherever it is set, in a model that has no use for it."""
    yield from unused("uncertainty", uncertainty, ["selectivity_sd"], reason)
    if projection:
        yield from unused("projection", projection, ["selectivity_sd"], reason)


def is_flat(prior: object) -> bool:
    """Whether a prior says only where a parameter's bounds are."""
    return getattr(prior, "type", "") in ("uniform", "log_uniform")


def ties_size(catchability: Any) -> bool:
    """Whether an index's catchability is known well enough, a priori, to measure the stock."""
    if is_flat(catchability):
        return catchability.upper <= _WIDEST * catchability.lower
    return catchability is not None
