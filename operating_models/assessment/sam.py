"""What a SAM fit gives besides its tables: the last year's covariance, and process error."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.findings import CHOICE, START, Finding, caution, listed, note, serious
from mse.ground.arrays import Floats, spread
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


def with_last_year_drawn(
    sources: Sources, past: Past, survivors: Floats | None, streams: Streams
) -> tuple[Past, Floats | None]:
    """Give each sample its own numbers and F in SAM's last year, and any estimated biology.

    SAM keeps no correlations for the biology, so its errors are taken as independent.
    """
    stock, state, ages = sources.r_stock("numbers"), last_state(sources, past), len(past.ages)
    assert stock and state
    sds = {key: sd for key, sd in stock.last_biology_sd.items() if sources.r_stock("numbers", key)}
    scores = _scores(streams, len(state.mean) + ages * len(sds))
    of_state, of_biology = np.split(scores, [len(state.mean)])
    numbers, f = state.at_age(state.mean[:, None] + _power(state.covariance, 0.5) @ of_state)
    if state.year not in past.years:
        return past, None if survivors is None else np.hstack([survivors[:, :1], numbers])

    def ending_with(values: Floats, samples: Floats) -> Floats:
        whole = spread(values, *past.numbers.shape)
        whole[-1, :, 1:] = samples
        return whole

    biology = {}
    for (key, sd), own in zip(sds.items(), of_biology.reshape(-1, ages, streams.size), strict=True):
        values, factor = getattr(past.biology, key), np.exp(sd[:, None] * own)
        odds = 1 + values[-1] * (factor - 1) if key == "maturity" else 1
        biology[key] = ending_with(values, values[-1] * factor / odds)
    drawn = {"numbers": ending_with(past.numbers, numbers), "f": ending_with(past.f, f)}
    return replace(past, biology=replace(past.biology, **biology), **drawn), survivors  # type: ignore[arg-type]


def _scores(streams: Streams, count: int) -> Floats:
    """Standard normal numbers [count, sample]. If there are enough, their moments are exact."""
    scores = streams.normal("last year's state", shape=(count,))
    if streams.size <= 4 * count:
        return scores
    return _power(np.cov(scores), -0.5) @ (scores - scores.mean(axis=1, keepdims=True))


def check_spread(sources: Sources, past: Past) -> Iterator[Finding]:
    """Compare the samples' last spawning biomass with SAM's own error for it."""
    stock, state = sources.r_stock("numbers"), last_state(sources, past)
    if stock and stock.last_ssb_sd and state and state.year in past.years:
        logs = np.log(past.series()["ssb"][-1, 1:])
        if abs(logs.std(ddof=1) / stock.last_ssb_sd - 1) > 0.1 + 2 / np.sqrt(2 * len(logs)):
            yield caution(
                START, f"The samples' spawning biomass in {state.year} has a log SD of ",
                logs.std(ddof=1), ", but SAM's is ", stock.last_ssb_sd, ".",
            )  # fmt: skip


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
    if stock.last_state and stock.last_state.year > years.stop:
        text = f"SAM's uncertainty is for {stock.last_state.year}, so it is not used"
        yield caution("unused", f"{text} by a model that ends in {years[-1]}.")
    later = [year for year in years if year > (stock.last_catch_year or years[-1])]
    if forecast := [year for year in later if past.f[years.index(year)].any()]:  # Not a closure.
        yield note(
            CHOICE,
            f"The {stock.kind} has no catch for {listed(forecast)}, so F there is a forecast, and "
            f"any missing catch weights are the mean of {FILLED_FROM} years. To state that catch, "
            f"set model.last_year = {forecast[0] - 1} and give projection.fixed_catch.",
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
