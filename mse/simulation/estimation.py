"""Estimate: what the strategy's estimator makes of the data."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from mse.estimate import Estimate
from mse.ground.arrays import Flags, Floats, spread
from mse.model import Dynamics
from mse.simulation.ledger import Ledger, Procedure
from mse.strategy import Assess, Observations, Truth


class Belief(NamedTuple):
    """The stock at the start of the year for which advice is wanted, as it is estimated."""

    estimate: Estimate
    fit_flags: Mapping[str, Flags]
    """`fit_failed` and `fit_on_bound` [area, replicate], if a model was fitted."""
    biomass: Floats
    """That of the estimate, [area, replicate]; NaN if it cannot give one."""
    true_biomass: Floats | None
    """The same figure from the true stock, if the model has `truth`. No rule is shown this."""


def estimate(
    procedure: Procedure, seen: Observations, assess: Assess, dynamics: Dynamics, ledger: Ledger
) -> Belief:
    """Assess the stock at the end of the data, and carry it through the lag by the TACs set."""
    first = procedure.records.years.stop

    @cache
    def truth(year: int) -> Estimate:
        return dynamics.truth(ledger.states[year], year, ledger.fished[: year - first])

    start = max(seen.years.stop, first)
    at_end = Truth(lambda: truth(start), ledger.recruits[: start - first])
    stock, failed, on_bound = assess(seen, at_end)
    while stock.year < seen.year:
        stock = stock.after(_tac(procedure, ledger, stock.year))
    shape, flags = seen.last_tac.shape, {}
    if failed is not None and on_bound is not None:
        raised = {"fit_failed": failed, "fit_on_bound": on_bound}
        flags = {name: np.broadcast_to(each, shape) for name, each in raised.items()}

    # These are only for the record, so a plug-in that gives just what its rule needs still runs.
    biomass, true_biomass = np.full(shape, np.nan), None
    with suppress(Exception):
        biomass = spread(stock.biomass, *shape)
    try:
        if hasattr(dynamics, "truth") and truth(seen.year) is not None:
            true_biomass = spread(truth(seen.year).biomass, *shape)
    except Exception as error:
        true_biomass = np.full(shape, np.nan)
        text = f"estimate_over_truth is not known, as the model's `truth` raised {error!r}"
        procedure.warnings.add(text)
    return Belief(stock, flags, biomass, true_biomass)


def _tac(procedure: Procedure, ledger: Ledger, year: int) -> Floats:
    """The TAC of an earlier year or, within the data, its catch."""
    if year in ledger.tacs:
        return ledger.tacs[year]
    records, replicates = procedure.records, ledger.last.tac.shape[-1]
    return procedure.fisheries.divide(records.catch[year - records.years.start, :, :1], replicates)
