"""Solving one setting of a strategy for a target."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mse.api.results import Results
from mse.api.runner import Runner
from mse.ground.errors import InputError, suggest, within
from mse.performance.objectives import Objective
from mse.performance.reference_set import POOLED
from mse.scenario.case import Case
from mse.scenario.loading import Scenario, load
from mse.scenario.toml_tables import Tables, Whole, changed, plain, split_key

_POINTS, _ROUNDS = 9, 4
_MAIN_SETTINGS = "tac", "f", "u", "multiplier", "target", "gain"


@dataclass(frozen=True)
class Tuned:
    """What `mse.tune` found. Where the target is unreachable, `value` and `results` are None.

    Where the setting is a table, by year or by area, `value` is the factor on the whole table.
    """

    strategy: str
    setting: str
    target: str
    value: float | None
    message: str
    search: pd.DataFrame
    """Each value tried, with the indicator there, in the stock that did worst."""
    results: Results | None
    """The tuned strategy, run on futures that the search did not use."""

    @property
    def reachable(self) -> bool:
        """Whether any value in the range met the target."""
        return self.value is not None


@dataclass(frozen=True)
class Search:
    """One strategy's setting, in every case of a scenario."""

    runner: Runner
    scenario: Scenario
    strategy: str
    setting: str
    target: str

    @classmethod
    def of(
        cls,
        runner: Runner,
        scenario: Scenario,
        strategy: str | None,
        setting: str | None,
        target: str | None,
    ) -> "Search":
        base = scenario.cases[0]
        names = list(base.strategies)
        strategy = strategy or (names[0] if len(names) == 1 else "")
        if strategy not in names:
            raise InputError(
                "--strategy",
                f"there is no strategy '{strategy}'" if strategy else "it is needed",
                suggest(strategy, names),
            )
        own = base.strategies[strategy]
        setting = setting or next(
            (key for key in _MAIN_SETTINGS if isinstance(getattr(own, key, ""), float | dict)), None
        )
        if setting is None:
            raise InputError(
                "--setting", "it is needed", "Name the key of the strategy to solve for."
            )
        if target is None and len(base.objectives) != 1:
            raise InputError("--target", "it is needed", 'Give one, such as "risk <= 0.1".')
        with within("--target"):
            target = Objective.parse(target or base.objectives[0].text, base.scorecard).text
        return cls(runner, scenario, strategy, setting, target)

    def _given(self, case: Case) -> Any:
        """The setting as a case's strategy has it."""
        return getattr(case.strategies[self.strategy], self.setting, None)

    @property
    def scales_a_table(self) -> bool:
        """Whether the value sought is a factor on the setting, which keeps a table's shape."""
        return any(isinstance(self._given(case), dict) for case in self.scenario.cases)

    def _setting_at(self, case: Case, value: float) -> Any:
        return plain(_scaled(self._given(case), value)) if self.scales_a_table else value

    def _with(self, values: dict[str, float], **more: Any) -> Scenario:
        """The scenario with these strategies alone, each being ours at one value."""
        changes: dict[str, Any] = {"performance.objectives": [self.target], **more}
        for case in self.scenario.cases:
            prefix = "" if case is self.scenario.cases[0] else f'variants."{case.name}".'
            table: Tables = case.strategy_tables[self.strategy]
            own = {
                name: changed(table, [(split_key(self.setting), self._setting_at(case, value))])
                for name, value in values.items()
            }
            changes[f"{prefix}strategies"] = Whole(own)
            if case.uses_seed:
                changes[f"{prefix}uncertainty.seed"] = case.sample_seed
        return load(self.scenario, changes)

    def _judge(self, results: Results) -> pd.DataFrame:
        """Each strategy's row for the stock that does worst, in the reference set or the base
        case.
        """
        rows, case = results.objectives, self.scenario.cases[0]
        weighted = next((each for each in self.scenario.cases if each.weight), case)
        rows = rows[rows["model"] == (POOLED if POOLED in set(rows["model"]) else weighted.name)]
        slack = Objective.parse(self.target, case.scorecard).slack(rows["value"]).fillna(-np.inf)  # type: ignore[attr-defined]
        return rows.assign(met=slack >= 0).loc[slack.groupby(rows["strategy"], sort=False).idxmin()]

    def _try(self, values: list[float]) -> pd.DataFrame:
        trial = self._with({f"{self.strategy} = {x!r}": x for x in values})
        results = replace(self.runner, folder=None).results(trial, True, lambda _: False)
        for failed in results.failures.values():
            raise InputError(
                f"strategies.{self.strategy}",
                f"it crashed {next(iter(failed.values()))}",
                "Mend it first.",
            )
        return self._judge(results).assign(setting=values)[["setting", "value", "mc_se", "met"]]

    def default_range(self) -> tuple[float, float]:
        """From 0 to twice the largest past catch for a TAC, to 1 for a share, or else to 3
        times its value.
        """
        now = self._given(self.scenario.cases[0])
        if self.scales_a_table and not _greatest(now):
            raise InputError(
                f"strategies.{self.strategy}.{self.setting}",
                "no factor changes a table of zeros",
                "Give it the shape that you want scaled.",
            )
        if self.setting == "tac":
            past = self.runner.condition(self.scenario)[0].history["catch"].sum(axis=0)
            return 0.0, 2 * float(past.max()) / (_greatest(now) if self.scales_a_table else 1)
        if self.scales_a_table:
            return 0.0, 3.0
        if self.setting != "u" and not (isinstance(now, float) and now > 0):
            raise InputError(
                "--range", "it is needed", "Give the least and the greatest value to try."
            )
        high: float = 1.0 if self.setting == "u" else 3 * now  # type: ignore[operator,assignment]
        lows = (0.0, high / 1000, *(high * np.arange(1, 11) / 30).tolist())
        return next(filter(self._allows, lows), 0.0), high

    def _allows(self, value: float) -> bool:
        """Whether the strategy takes a value: it may have to be above 0, or above another key."""
        try:
            self._with({self.strategy: value})
        except InputError:
            return False
        return True

    def solve(self, low: float, high: float, smallest: bool) -> Tuned:
        """Narrow a grid around the last value that meets the target.

        All values meet the same futures.
        """
        if not -np.inf < low < high < np.inf:
            raise InputError(
                "--range",
                f"{low:g} to {high:g} is not a range",
                "Give the least value, then the greatest.",
            )
        grid = np.linspace(high, low, _POINTS) if smallest else np.linspace(low, high, _POINTS)
        tried = [self._try(grid.tolist())]
        what = f"{'factor on the ' * self.scales_a_table}{self.setting} of strategy {self.strategy}"
        if not tried[0]["met"].any():
            seen = tried[0]["value"]
            message = (
                f"The target {self.target} is unreachable with the {what} from {low:g} to "
                f"{high:g}: it gives {seen.min():.3g} to {seen.max():.3g}."
            )
            return Tuned(self.strategy, self.setting, self.target, None, message, tried[0], None)
        last = int(np.flatnonzero(tried[0]["met"])[-1])
        at_end = last == _POINTS - 1
        for _ in range(0 if at_end else _ROUNDS - 1):
            grid = np.linspace(grid[last], grid[last + 1], _POINTS)
            tried.append(self._try(grid[1:-1].tolist()))
            last = int(np.flatnonzero([True, *tried[-1]["met"]])[-1])

        value, projection = float(grid[last]), self.scenario.cases[0].projection
        assert projection
        results = self.runner.results(
            self._with({self.strategy: value}, **{"projection.seed": projection.seed + 1}), True
        )
        fresh = self._judge(results).iloc[0]
        message = (
            f"The {'smallest' if smallest else 'largest'} {what} with {self.target} is {value:.4g}"
        )
        message += ", which is the end of the range searched." if at_end else "."
        if self.scales_a_table:
            table = _scaled(self._given(self.scenario.cases[0]), value)
            message += f" That makes it {_written(table)}."
        message += (
            f" On fresh futures it gives {fresh['value']:.3g} ± {fresh['mc_se']:.1g} "
            f"({fresh['verdict']})."
        )
        if results.serious:
            message = f"Do not rely on this value, as there is a serious finding. {message}"
        return Tuned(
            self.strategy,
            self.setting,
            self.target,
            value,
            message,
            pd.concat(tried).sort_values("setting", ignore_index=True),
            results,
        )


def _scaled(amount: Any, factor: float) -> Any:
    """A number, or a table of numbers or of tables, times a factor."""
    if isinstance(amount, dict):
        return {key: _scaled(each, factor) for key, each in amount.items()}
    return amount * factor


def _greatest(amount: Any) -> float:
    """The greatest total over areas and seasons in any year."""
    if not isinstance(amount, dict):
        return amount
    over = max if all(isinstance(key, int) for key in amount) else sum
    return over(map(_greatest, amount.values()))


def _written(amount: Any) -> str:
    """As it would be in a scenario file."""
    if not isinstance(amount, dict):
        return f"{amount:.6g}"
    return "{ " + ", ".join(f"{key} = {_written(x)}" for key, x in amount.items()) + " }"
