"""Adding replicates until every probability is known well enough."""

import math
from typing import Any

from mse.api.results import Results
from mse.api.runner import Runner
from mse.findings import caution
from mse.ground.errors import InputError
from mse.scenario.loading import Scenario, load

_ROUNDS = 5
_MOST_SAMPLES = 200_000


def worst_error(results: Results) -> float:
    """The greatest standard error of any probability."""
    names = [name for name, traits in results.indicators.items() if traits["probability"]]
    errors = results.performance.loc[results.performance["indicator"].isin(names), "mc_se"]
    return float(errors.fillna(0.5).max()) if len(errors) else 0.0


def run_to_precision(runner: Runner, scenario: Scenario, precision: float) -> Results:
    """Run, enlarge the scenario by what the errors call for, and run again.

    Replicates that share a sample add little, so the samples grow with them. Where more do not
    help, as with samples that are given, the results say that the precision was not met.
    """
    if not 0 < precision < 0.5:
        raise InputError(
            "--precision", f"{precision} is not allowed", "Give a standard error, such as 0.005."
        )
    errors = [math.inf]

    def enough(results: Results) -> bool:
        errors.append(error := worst_error(results))
        stuck = len(errors) > _ROUNDS or (
            errors[-2] > 1.2 * precision and error > 0.95 * errors[-2]
        )
        if stuck and error >= precision:
            text = (
                f"The precision of {precision:g} was not met: the largest standard error is "
                f"{error:.2g}, and more replicates do not lower it enough."
            )
            for records in results.contents.summary["findings"].values():
                records.insert(0, caution("precision", text).record)
        return stuck or error < precision

    while (results := runner.results(scenario, True, enough)).store is None:
        scenario = load(
            scenario, _enlarged(scenario, min(1.2 * (errors[-1] / precision) ** 2, 1000))
        )
    return results


def _enlarged(scenario: Scenario, factor: float) -> dict[str, Any]:
    changes: dict[str, Any] = {"projection.replicates": math.ceil(scenario.replicates * factor)}
    for case in scenario.cases:
        own = case.uncertainty
        prefix = "" if case is scenario.cases[0] else f'variants."{case.name}".'
        if own.method in ("bootstrap", "sir", "mcmc"):
            changes[f"{prefix}uncertainty.samples"] = min(
                math.ceil(own.samples * factor), _MOST_SAMPLES
            )
        if own.method in ("sir", "mcmc"):
            changes[f"{prefix}uncertainty.effective_size"] = math.ceil(own.effective_size * factor)
    return changes
