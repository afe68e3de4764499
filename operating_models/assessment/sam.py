"""What a SAM fit gives besides its tables: the last year's covariance, and process error."""

from collections.abc import Iterator

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note, serious
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.readers.r_files import LastState
from operating_models.age_structured.from_r import FILLED_FROM
from operating_models.age_structured.past import Past
from operating_models.age_structured.sources import Sources

_OF_SSB = "weights", "maturity", "natural_mortality", "m_before_spawning", "f_before_spawning"
_NEAR, _FAR = 1e-4, 0.02


def last_state(sources: Sources, past: Past) -> LastState | None:
    """SAM's last numbers and F, if they are those of the model's last year or of the next."""
    stock = sources.r_stock("numbers", "f")
    state = stock.last_state if stock else None
    return state if state and state.year in (past.years[-1], past.years.stop) else None


def draw_last_year(
    sources: Sources, past: Past, survivors: Floats | None, streams: Streams
) -> None:
    """Give each sample its own numbers and F in SAM's last year, in place."""
    state = last_state(sources, past)
    assert state
    scores = streams.normal("last year's state", shape=(len(state.mean),))
    if streams.size > 4 * len(scores):  # The samples then have just the fit's mean and covariance.
        scores = _power(np.cov(scores), -0.5) @ (scores - scores.mean(axis=1, keepdims=True))
    numbers, f = state.at_age(state.mean[:, None] + _power(state.covariance, 0.5) @ scores)
    if state.year in past.years:
        past.numbers[-1, :, 1:], past.f[-1, :, 1:] = numbers, f
    elif survivors is not None:
        survivors[:, 1:] = numbers


def _power(covariance: Floats, exponent: float) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.maximum(variances, 0) ** exponent @ axes.T


def process_sd(
    given: float | list[float] | str | None, sources: Sources, ages: range
) -> Floats | None:
    """The log SD of the error in the numbers that reach each age, [age, 1]; None for no error."""
    if isinstance(given, str):
        stock = sources.r_stock("numbers")
        if stock is None or stock.process_sd is None:
            problem = "the numbers are not from a SAM fit that has it"
            raise InputError("model.process_sd", problem, "Give it as a number.")
        return stock.process_sd[:, None]
    if isinstance(given, list) and len(given) != len(ages) - 1:
        mend = f"Give {len(ages) - 1}: one for each age from {ages[1]} to {ages[-1]}."
        raise InputError("model.process_sd", f"it has {len(given)} values", mend)
    by_age = np.append(0, np.ones(len(ages) - 1) * (given or 0))
    return by_age[:, None] if by_age.any() else None


def check(sources: Sources, past: Past) -> Iterator[Finding]:
    """Say where the model's past is not SAM's, or is only SAM's prediction."""
    stock, years = sources.r_stock("numbers", "f"), past.years
    if stock is None:
        return
    if stock.last_catch_year and stock.last_catch_year < years[-1]:
        later = listed(range(stock.last_catch_year + 1, years.stop))
        yield note(
            CHOICE,
            f"The {stock.kind} has no catch for {later}, so F there is a forecast, and any missing "
            f"catch weights are the mean of {FILLED_FROM} years. To state that catch, set "
            f"model.last_year = {stock.last_catch_year} and give projection.fixed_catch.",
        )
    if stock.ssb is None or not sources.r_stock("numbers", *(x for x in _OF_SSB if x in sources)):
        return
    miss = abs(past.series()["ssb"][:, 0] / stock.ssb.on(years, [0])[:, 0, 0] - 1)
    if (worst := np.nanmax(miss, initial=0)) > _NEAR:
        young = stock.tables["maturity"].on(years, [0]) > 0
        cause = ", as fish of age 0 do not spawn here" if young.any() else ""
        yield (serious if worst > _FAR else caution)(
            "data", "Spawning biomass differs from SAM's by up to ", 100 * worst, f"%{cause}."
        )
