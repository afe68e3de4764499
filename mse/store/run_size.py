"""Refusing, at once, a run that the machine cannot hold."""

import shutil
from pathlib import Path

from mse.ground.errors import InputError
from mse.scenario.loading import Scenario
from mse.simulation.blocks import BLOCK_SIZE
from mse.simulation.trace import BELIEFS
from mse.store.block_files import SUMMARY_BLOCKS

MOST_REPLICATE_YEARS = 20e9
MOST_IN_A_BLOCK = 40e6  # Replicates x strategies x years x stocks, which one task holds in memory.
_NUMBERS_A_YEAR, _NUMBERS_A_FLEET = 9, 5


def disk_needed(scenario: Scenario) -> float:
    """The bytes that the store may take, before compression."""
    replicates, total = scenario.replicates, 0.0
    for case in scenario.cases:
        kept = (
            min(replicates, SUMMARY_BLOCKS * BLOCK_SIZE)
            if scenario.store == "indicators"
            else replicates
        )
        yearly = _NUMBERS_A_YEAR + len(case.model.ages) * (scenario.store == "numbers_at_age")
        yearly += len(BELIEFS) * any(each.estimator for each in case.strategies.values())
        yearly += _NUMBERS_A_FLEET * len(case.model.fisheries.fleets)
        numbers = kept * len(case.years) * yearly + replicates * (
            len(case.scorecard.entries) + 2 * len(case.years)
        )
        total += 8 * numbers * len(case.strategies) * len(case.model.stocks)
    return total


def check_size(scenario: Scenario, folder: Path | None) -> None:
    """Refuse a run that is beyond the stated limits, or beyond the free space at `folder`."""
    sizes = [
        len(case.strategies) * len(case.years) * len(case.model.stocks) for case in scenario.cases
    ]
    if (work := scenario.replicates * sum(sizes)) > MOST_REPLICATE_YEARS:
        problem = (
            f"replicates x strategies x years is {work:.3g}, and the limit is "
            f"{MOST_REPLICATE_YEARS:.3g}"
        )
        mend = (
            f"Use at most {int(MOST_REPLICATE_YEARS // sum(sizes))} replicates, or split the "
            "scenario."
        )
        raise InputError("projection.replicates", problem, mend, file=scenario.path)
    # Two fleets take about as much room as the totals.
    room = [
        x * (1 + len(case.model.fisheries.fleets) / 2)
        for x, case in zip(sizes, scenario.cases, strict=True)
    ]
    if (held := min(scenario.replicates, BLOCK_SIZE) * max(room)) > MOST_IN_A_BLOCK:
        problem = (
            f"one block would hold {held:.3g} replicate-years, and the limit is "
            f"{MOST_IN_A_BLOCK:.3g}"
        )
        raise InputError(
            "strategies", problem, "Use fewer strategies or years at a time.", file=scenario.path
        )
    if folder is None:
        return
    folder = next(each for each in (folder.resolve(), *folder.resolve().parents) if each.exists())
    begun = sum(file.stat().st_size for file in folder.glob(".mse/new-*/**/*") if file.is_file())
    if (needed := disk_needed(scenario)) > (free := shutil.disk_usage(folder).free) + begun:
        problem = (
            f"the results need about {needed / 1e9:.3g} GB, and {folder} has {free / 1e9:.3g} GB "
            "free"
        )
        mend = 'Set projection.store = "indicators", use fewer replicates, or another --out.'
        raise InputError("projection.replicates", problem, mend, file=scenario.path)
