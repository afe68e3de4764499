"""An index rule against a fixed TAC, and refits in the loop against scipy.optimize."""

from unittest import mock

import numpy as np
from scipy.optimize import minimize

import mse
from benchmarks.timing import best_times, one_core
from mse.inference.index_fit import IndexFit
from mse.simulation.blocks import Simulation


def simulation(strategy: dict, replicates: int) -> Simulation:
    changes = {"strategies": {"one": strategy}, "variants": {}, "projection.replicates": replicates}
    (case,) = mse.load("albacore-mse", changes).cases
    return Simulation.of(case, case.condition())


def index_rule() -> None:
    fixed, rule = (
        simulation(x, 2048) for x in ({"type": "tac", "tac": 15}, {"type": "index_slope"})
    )
    with one_core():
        plain, fed = best_times(lambda: fixed.run(0), lambda: rule.run(0), rounds=15)
    print(
        f"Index rule: {1e3 * fed:.0f} ms a block; fixed TAC {1e3 * plain:.0f} ms; ratio "
        f"{fed / plain:.2f}"
    )


def refits(replicates: int = 200) -> None:
    """Both solve the problems that one run met, from the same warm starts, on the same model."""
    calls, solve = [], IndexFit.solve
    loop = simulation({"type": "iccat", "estimator": "production"}, replicates)
    with mock.patch.object(IndexFit, "solve", lambda *x: calls.append(x) or solve(*x)):
        loop.run(0)
    calls = [call for call in calls if len(call[-1]) == replicates]
    costs = []

    def one_by_one() -> None:
        for problem, data, starts, members in calls:

            def objective(logs, member, problem=problem, data=data):
                return (problem.residuals(data, logs[:, None], np.array([member])) ** 2).sum()

            bounds = np.transpose(problem.bounds)
            costs.extend(
                minimize(objective, starts[:, 0, i], (i,), bounds=bounds).fun for i in members
            )

    with one_core():
        (fast,) = best_times(lambda: [solve(*call) for call in calls])
        (slow,) = best_times(one_by_one, rounds=1)
    excess = np.concatenate([solve(*call).cost for call in calls]) / costs - 1
    print(
        f"Refits: {len(costs)} in {fast:.2f} s; scipy loop {slow:.1f} s; ratio {slow / fast:.0f}. "
        f"The batch's fit is worse in {(excess > 1e-4).sum()} and better in "
        f"{(excess < -1e-4).sum()}"
    )


def main() -> None:
    index_rule()
    refits()


if __name__ == "__main__":
    main()
