"""The yearly loop: one strategy, over one block of replicates.

observe -> estimate -> decide -> limit -> implement -> advance
   ^                                                      |
   +------------------------------------------------------+
"""

from collections.abc import Mapping
from functools import partial

from mse.ground.arrays import Floats
from mse.model import Dynamics
from mse.simulation.estimation import estimate
from mse.simulation.fishing import advance, implement
from mse.simulation.ledger import Decision, Ledger, Plan, Procedure
from mse.simulation.management import blaming_the_strategy, decide, hold, limit
from mse.simulation.observation import Observer, observe
from mse.simulation.trace import Trace


def simulate(
    procedure: Procedure,
    dynamics: Dynamics,
    observer: Observer,
    plan: Plan,
    last_catch: Floats,
    implementation_errors: Mapping[int, Floats],
) -> dict[str, Floats]:
    """Project the stocks under one strategy. Results are [stock, year, replicate].

    `last_catch`, like every TAC, is [area, season, replicate].
    """
    strategy, state = procedure.strategy, dynamics.initial
    logbook = observer.logbook(strategy) if strategy.feedback else None
    assess = strategy.estimator.start(observer) if strategy.estimator else None
    ledger = Ledger(strategy, plan.years.start, state, last_catch)
    trace = Trace(procedure, plan, last_catch)

    for year in plan.years:
        fish, belief = partial(dynamics.step, state, year), None

        if year in plan.fixed_catch:
            catch = plan.fisheries.divide(plan.fixed_catch[year], last_catch.shape[-1])
            decision = Decision.fixed(catch)
        elif standing := ledger.standing(year):
            decision = hold(procedure, standing, ledger.last, fish)
        else:
            with blaming_the_strategy(year):
                seen = observe(procedure, year, logbook, ledger)
                belief = estimate(procedure, seen, assess, dynamics, ledger) if assess else None
                advice = decide(procedure, seen, belief)
            decision = limit(procedure, advice, ledger.last, fish)
        sought = implement(decision, year, implementation_errors)
        state, outcome = advance(decision, sought, fish)

        ledger.add(year, decision, outcome, state)
        trace.add(year, belief, decision, sought, outcome)
        if logbook:
            logbook.record(year, outcome)
    return trace.variables
