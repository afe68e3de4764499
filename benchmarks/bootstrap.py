"""The 500 albacore refits in one batch, against a loop of scipy.optimize.minimize.

Both start from the best fit, and minimise the same objective over the same compiled model.
"""

import numpy as np
from scipy.optimize import minimize

import mse
from benchmarks.timing import best_times, one_core
from mse.ground.streams import Streams


def main(samples: int = 500) -> None:
    model = mse.load("albacore").cases[0].model
    problem, data = model.problem(), model.data.likelihood
    best, streams = problem.best_fit(data), Streams(1, 0, samples)
    simulated, batched = problem.bootstrap(data, best, streams)
    costs = np.empty(samples)

    def objective(logs, member):
        return (problem.residuals(simulated, logs[:, None], member) ** 2).sum()

    def loop() -> None:
        bounds = np.transpose(problem.bounds)
        for sample in range(samples):
            member = (np.array([sample + 1]),)
            costs[sample] = minimize(objective, best.parameters[:, 0], member, bounds=bounds).fun

    with one_core():
        fast, slow = best_times(lambda: problem.bootstrap(data, best, streams), loop, rounds=2)
    excess = batched.cost[1:] / costs - 1
    print(
        f"Bootstrap: {samples} refits in {fast:.2f} s; scipy loop {slow:.2f} s; "
        f"ratio {slow / fast:.0f}. The batch's fit is worse in {(excess > 1e-5).sum()} "
        f"and better in {(excess < -1e-5).sum()}"
    )


if __name__ == "__main__":
    main()
