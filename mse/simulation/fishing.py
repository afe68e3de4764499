"""Implement and advance: the catch that is sought under a TAC, and the year in which it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mse.ground.arrays import Flags, Floats
from mse.ground.streams import Streams
from mse.model import ROUNDING
from mse.outcome import Outcome
from mse.sections import Implementation
from mse.simulation.ledger import Decision, Fish


def implementation_errors(
    errors: Implementation, streams: Streams, years: range, areas: int
) -> dict[int, Floats]:
    """Each year's catch over its TAC, [area, 1, replicate]; empty if they are the same."""
    if errors == Implementation():
        return {}
    shape = areas, 1
    noise = streams.deviations("implementation", years, errors.sd, shape, errors.autocorrelation)
    return {year: errors.bias * values for year, values in noise.items()}


def implement(decision: Decision, year: int, errors: Mapping[int, Floats]) -> Floats:
    """The catch that the fleets seek, [area, season, replicate]. A fixed catch has no error."""
    return decision.tac * errors[year] if decision.advice and year in errors else decision.tac


def advance(decision: Decision, sought: Floats, fish: Fish) -> tuple[Any, Outcome]:
    """The next state, and what happened in the year."""
    at_f = decision.at_f
    if at_f and (sought is at_f.outcome.taken or np.array_equal(sought, at_f.outcome.taken)):
        return at_f.state, at_f.outcome
    return fish(sought, False)


def shortfall(decision: Decision, sought: Floats, outcome: Outcome) -> Flags:
    """Where the cap on fishing held back the catch, or an advised F, [area, season, replicate]."""
    short = outcome.taken < sought * ROUNDING
    if at_f := decision.at_f:
        short |= at_f.outcome.f[:, None] < at_f.f * ROUNDING
    return short
