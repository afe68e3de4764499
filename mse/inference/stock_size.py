"""Whether the data put an upper bound on a stock's size."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from mse.findings import Finding, caution, serious
from mse.ground.arrays import Floats

LEAD = "The data do not bound the stock's size: "
CHANCE = 0.02  # An index of pure noise should pass a test no more often than this.
EDGE = 1.92  # The fall in log-likelihood at the ends of a 95% interval.
_WIDE_SPAN, _GROSS_SPAN = 5, 10
_HARDLY_LESS = 0.5


def by_likelihood(gain: float, values: int, parameters: int) -> Iterator[Finding]:
    """Compare the best fit with the best at a size that no catch could affect.

    `gain` is the difference in log-likelihood. The test is the F test of two parameters, size and
    productivity, as a boundless stock has no use for either.
    """
    needed = -np.log(CHANCE) * values / max(values - parameters, 1)
    if gain < needed:
        yield serious(
            "size", f"{LEAD}a stock too large for the catches to matter fits the indices about as "
            "well (the best fit gains ", round(max(gain, 0), 1), " in log-likelihood, and ",
            round(needed, 1), " is needed).",
        )  # fmt: skip


def along_ridge(sizes: Floats, losses: Floats) -> Iterator[Finding]:
    """Whether a small productive stock and a large unproductive one both fit, as on a one-way trip.

    `sizes` are B0 in fits at a range of productivities, and `losses` their log-likelihoods below
    the best. Those within `EDGE` lie in the 95% interval.
    """
    plausible = sizes[losses <= EDGE]
    span = plausible.max() / plausible.min()
    if span > _WIDE_SPAN:
        grave = span > _GROSS_SPAN
        yield (serious if grave else caution)(
            "size", LEAD if grave else "The data barely bound the stock's size: ",
            "a small, productive stock and an unproductive one ", float(np.round(span, 1)),
            " times as large fit about as well. So MSY is not known either.",
        )  # fmt: skip


def by_prior(
    scores: Floats, flat_prior: bool, absolute: bool, name: str, span: float | None = None
) -> Iterator[Finding]:
    """Compare the posterior share of each tenth of the prior of B0, from samples' normal scores.

    The shares are in proportion to the likelihood. `absolute` is whether any index's catchability
    is given or has a prior, which ties the size to something other than the prior's upper end.
    A prior whose 90% interval has a gross `span` counts as flat, if the likelihood hardly falls.
    """
    shares = np.histogram(special.ndtr(scores), np.linspace(0, 1, 11))[0]
    top = shares[-1] / shares.max()
    if top > np.exp(-EDGE):
        wide = span is not None and span > _GROSS_SPAN
        vague = flat_prior or (wide and top > _HARDLY_LESS)
        level = serious if vague and not absolute else caution
        # Within a narrow prior, even good data may tell no size from another.
        narrow = span is not None and not wide and not vague
        lead = "The prior sets the stock's greatest size: " if narrow else LEAD
        yield level(
            "size", f"{lead}the top tenth of the prior of {name} is ", round(100 * top),
            "% as likely as the likeliest tenth, so the results depend on where that prior ends.",
        )  # fmt: skip


def gain_over_constant(index: Floats, followed: Floats) -> float:
    """The log-likelihood that an index gains by following a series rather than a constant."""
    level, ratio = np.log(index).var(), np.log(index / followed).var()
    return len(index) / 2 * np.log((level + 1e-12) / (ratio + 1e-12))


def by_tracking(series: list[tuple[Floats, Floats]]) -> Iterator[Finding]:
    """Whether indices rise and fall with a stock that the catches have rebuilt.

    Each pair is an index and what it should follow, by year. They fail if, together, their logs
    are not correlated, and a constant fits the indices better than the stock does.
    """
    scores, gain = [], 0.0
    for index, followed in series:
        known = (index > 0) & (followed > 0)
        if (count := known.sum()) > 3:
            x, y = np.log(followed[known]), np.log(index[known])
            covariance = np.cov(x, y) + 1e-12 * np.eye(2)
            correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
            scores.append(np.arctanh(np.clip(correlation, -0.999, 0.999)) * np.sqrt(count - 3))
            gain += gain_over_constant(index[known], followed[known])
    if scores and sum(scores) / np.sqrt(len(scores)) < -special.ndtri(CHANCE) and gain < -EDGE:
        yield serious(
            "size",
            f"{LEAD}the tuning series do not rise and fall with the stock that the catches imply, "
            "so they say nothing of the last year.",
        )
