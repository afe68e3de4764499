"""Estimate: what the strategy's estimator makes of the data."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from mse.estimate import Estimate
from mse.ground.arrays import Flags, Floats
from mse.model import Dynamics
from mse.simulation.ledger import Ledger, Procedure
from mse.strategy import Assess, Observations


class Belief(NamedTuple):
    """The stock at the start of the year for which advice is wanted, as it is estimated."""

    estimate: Estimate
    fit_flags: Mapping[str, Flags]
    """`fit_failed` and `fit_on_bound` [area, replicate], if a model was fitted."""
    biomass: Floats | None
    """That of the estimate, [area, replicate], if it can give one."""
    true_biomass: Floats | None
    """The same figure from the true stock, if the model can give it. No rule is shown this."""


def estimate(
    procedure: Procedure, seen: Observations, assess: Assess, dynamics: Dynamics, ledger: Ledger
) -> Belief:
    """Assess the stock at the end of the data, and carry it through the lag by the TACs set."""
    first = procedure.records.years.stop

    @cache
    def truth(year: int) -> Estimate:
        return dynamics.truth(ledger.states[year], year, ledger.fished[: year - first])

    stock, failed, on_bound = assess(seen, lambda: truth(max(seen.years.stop, first)))
    while stock.year < seen.year:
        stock = stock.after(_tac(procedure, ledger, stock.year))
    flags = {}
    if failed is not None and on_bound is not None:
        flags = {"fit_failed": failed, "fit_on_bound": on_bound}
    return Belief(stock, flags, _biomass(lambda: stock), _biomass(lambda: truth(seen.year)))


def _tac(procedure: Procedure, ledger: Ledger, year: int) -> Floats:
    """The TAC of an earlier year or, within the data, its catch."""
    if year in ledger.tacs:
        return ledger.tacs[year]
    records, replicates = procedure.records, ledger.last.tac.shape[-1]
    return procedure.fisheries.divide(records.catch[year - records.years.start, :, :1], replicates)


def _biomass(stock: Callable[[], Estimate]) -> Floats | None:
    """It is only for the record, so a plug-in that gives no more than its rule needs still runs."""
    with suppress(Exception):
        return np.array(stock().biomass, dtype=float)
    return None
