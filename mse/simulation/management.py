"""Decide and limit: from what a strategy knows to its advice, and from that to a TAC."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mse.findings import CHOICE, note
from mse.ground.arrays import Flags, Floats, spread
from mse.simulation.estimation import Belief
from mse.simulation.ledger import Advice, Decision, Fish, Procedure, YearAtF, over_seasons
from mse.strategy import Effort, Observations

_LAPSED = note(
    CHOICE, "max_increase lapsed after a closure. Set limits.reopening_tac to bound the first TAC."
)


class AdviceFailed(Exception):
    """A strategy raised an error, or gave something that is not advice."""


@contextmanager
def blaming_the_strategy(year: int) -> Iterator[None]:
    """Take any error as the strategy's crash, so that the other strategies go on."""
    try:
        yield
    except Exception as error:
        raise AdviceFailed(f"in {year}, {type(error).__name__}: {error}") from error


def decide(procedure: Procedure, seen: Observations, belief: Belief | None) -> Advice:
    """Ask the rule for its advice."""
    strategy, (areas, replicates) = procedure.strategy, seen.last_tac.shape
    seen = replace(seen, assessed=belief.estimate) if belief else seen
    answer = strategy.advise(seen)
    if answer is None:
        raise TypeError("it returned no advice")
    if isinstance(answer, Effort):
        f = np.multiply(answer.f, getattr(belief.estimate, "f_error", 1.0)) if belief else answer.f
        by_area = np.broadcast_to(f, (areas, replicates))[:, None]
        amount = spread(by_area, areas, len(procedure.fisheries.seasons), replicates)
    else:
        amount = procedure.fisheries.divide(answer, replicates)
    is_f, fit_flags = isinstance(answer, Effort), belief.fit_flags if belief else {}
    return Advice(seen.year, amount, is_f, fit_flags, strategy.limits.applies(seen))


def limit(procedure: Procedure, advice: Advice, last: Decision, fish: Fish) -> Decision:
    """Make advice a catch, put the fallback in its place where it is unusable, and limit that."""
    advised, at_f = _as_catch(procedure, advice, fish)
    flags = {name: _in_seasons(raised, last.tac) for name, raised in advice.fit_flags.items()}
    if flags:
        advised = np.where(flags["fit_failed"], np.nan, advised)

    tac, usable_advice = advised, over_seasons(advised)
    if not _all_usable(advised):
        flags["fallback"] = unusable = ~(np.isfinite(advised) & (advised >= 0))
        tac = np.where(unusable, _fallback(procedure, last), advised)
        usable_advice = np.where(unusable.any(axis=1), last.usable_advice, usable_advice)

    if procedure.limits.active:
        wanted = tac.sum(axis=1)
        with blaming_the_strategy(advice.year):  # Its limits may be a class of the user's.
            allowed = _allowed(procedure, wanted, last.tac.sum(axis=1), advice.limits_apply)
        up, down = _in_seasons(allowed > wanted, tac), _in_seasons(allowed < wanted, tac)
        tac = np.where(up | down, procedure.fisheries.scaled_to(allowed, tac), tac)
        flags |= {"limited_up": up, "limited_down": down}
    return Decision(tac, advised, usable_advice, flags, advice, at_f)


def hold(procedure: Procedure, standing: Decision, last: Decision, fish: Fish) -> Decision:
    """Within a management interval a TAC stands, and an F is made a TAC anew each year."""
    if standing.advice and standing.advice.is_f:
        return limit(procedure, standing.advice, last, fish)
    return standing._replace(usable_advice=last.usable_advice)


def _as_catch(procedure: Procedure, advice: Advice, fish: Fish) -> tuple[Floats, YearAtF | None]:
    """Advice of an F stands for whatever that F takes."""
    if not advice.is_f:
        return advice.amount, None
    if _all_usable(advice.amount):
        at_f = YearAtF(advice.amount, *fish(advice.amount, True))
        return procedure.fisheries.shared(at_f.outcome.taken), at_f
    usable = np.isfinite(advice.amount) & (advice.amount >= 0)
    f = np.where(usable, advice.amount, 0)
    at_f = YearAtF(f, *fish(f, True))
    return np.where(usable, procedure.fisheries.shared(at_f.outcome.taken), np.nan), at_f


def _all_usable(amounts: Floats) -> bool:
    return bool(amounts.min() >= 0 and amounts.max() < np.inf)


def _fallback(procedure: Procedure, last: Decision) -> Floats:
    stated = procedure.strategy.fallback
    return last.tac if stated is None else procedure.fisheries.divide(stated, last.tac.shape[-1])


def _allowed(procedure: Procedure, wanted: Floats, last: Floats, applies: Flags | bool) -> Floats:
    limits, reopening = procedure.limits, procedure.reopening
    allowed = limits.apply(wanted, last, applies)
    if limits.max_increase is not None and not reopening.stated:
        closed = last <= reopening.closed_below
        if (closed & (allowed > last * (1 + limits.max_increase))).any():
            procedure.warnings.add(_LAPSED)
    return allowed


def _in_seasons(by_area: Flags, tac: Floats) -> Flags:
    return np.broadcast_to(by_area[:, None], tac.shape)
