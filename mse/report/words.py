"""How tables and sentences name things, and show figures: by the scenario's keys, or plainly.

scripts/formats.js shows the page's figures by the same rules.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from mse.ground import phrases
from mse.performance import indicators
from mse.performance.indicator import Indicator
from mse.performance.reference_set import BASE
from mse.report.tables import Cell, decimals, headline_model, scored
from mse.simulation.blocks import NO_CATCH
from mse.store.stored_results import StoredResults

Key = tuple[int, str]
"""A horizon and the name of an indicator."""
_MOST_LISTED = 8
_SHORT = 80  # What a strategy does stands under its name, if it takes up to so many characters.


class Aim(NamedTuple):
    """An objective. In a store of the first releases it has only its text."""

    text: str
    key: Key | None = None
    at_most: bool = True
    bound: float = math.nan


class Keys:
    """For an analyst: the names of the CSV files, and bare numbers with all their errors."""

    plain = False

    def __init__(self, results: StoredResults) -> None:
        self.results = results

    def strategy(self, name: str) -> str:
        return name

    def model(self, name: str) -> str:
        return name

    def heading(self, key: Key) -> str:
        return self.results.indicators[key[1]]["heading"]

    def cell(self, key: Key, value: float, error: float, size: float) -> Cell:
        """A figure, in a column whose greatest is `size`."""
        return scored(value, error, decimals(size))


class Words(Keys):
    """For a lay reader: labels, percentages, and only the errors that show at their precision."""

    plain = True

    def strategy(self, name: str) -> str:
        return self.no_catch if name == NO_CATCH else self.results.strategy_labels[name]

    def model(self, name: str) -> str:
        return self.results.model_labels[name]

    def brief(self, strategy: str, model: str | None = None) -> str:
        """What a strategy does, if that is short: in a model, or else in the headline ones."""
        results = self.results
        usual = results.words["strategies"].get(strategy, {}).get("does", "")
        models = [model or headline_model(results)]
        if models[0] not in results.fits:
            models = [name for name, own in results.settings.items() if own["weight"]]
        changed = (results.words["models"].get(name, {}).get("strategies", {}) for name in models)
        does, *others = {own.get(strategy, usual) for own in changed}
        return "" if others or len(does) > _SHORT else does

    def about(self, kind: str, name: str) -> str:
        """The description of one of the "models" or "strategies", then what its settings say."""
        own = self.results.words[kind].get(name, {})
        said = own.get("description", "").strip()
        return f"{said and phrases.sentence(said)} {own.get('does', '')}".strip()

    @cached_property
    def first_free_year(self) -> int | None:
        """The first year whose catch is not fixed in the base case."""
        base, fit = next(iter(self.results.fits.items()))
        projection = self.results.settings[base]["projection"]
        years = range(int(fit["year"][-1]) + 1, projection["last_year"] + 1)
        return next((year for year in years if str(year) not in projection["fixed_catch"]), None)

    @cached_property
    def median_catches(self) -> dict[str, dict[str, dict[int, float]]]:
        """By strategy, stock and year, in the base case, from the first year that is not fixed."""
        paths, found = self.results.trajectories, dict[str, Any]()
        paths = paths[(paths["variable"] == "catch") & (paths["model"] == BASE)]
        for x in paths[paths["year"] >= (self.first_free_year or math.inf)].itertuples():
            found.setdefault(x.strategy, {}).setdefault(x.stock, {})[x.year] = x.q50
        return found

    @cached_property
    def no_catch(self) -> str:
        """What the run with no catch is called."""
        fixed_f = any(each["fixed_f"] for each in self.results.words["models"].values())
        first = self.first_free_year
        fixed = [own["projection"]["fixed_catch"].keys() for own in self.results.settings.values()]
        leading = (
            first and all(x == fixed[0] for x in fixed) and all(int(x) < first for x in fixed[0])
        )
        start = f" from {first}" if leading else " but the fixed ones"
        return f"No catch{' under the TAC' * fixed_f}{start}"

    @cached_property
    def _entries(self) -> dict[Key, dict[str, Any]]:
        return {tuple(each["key"]): each for each in self.results.words["entries"]}

    def entry(self, key: Key) -> dict[str, Any]:
        """An indicator's `title`, `phrase` and `unit`, and whether it is `ranked`."""
        if key in self._entries:
            return self._entries[key]
        # A store of the first releases has no words, but we know our own indicators.
        traits, ours = self.results.indicators[key[1]], getattr(indicators, key[1], None)
        known = isinstance(ours, Indicator) and ours.heading == traits["heading"] and ours
        unit = "percent" if traits["probability"] else known.unit if known else ""
        return {"title": (known and known.title) or traits["heading"], "unit": unit, "ranked": True}

    def heading(self, key: Key) -> str:
        entry, units = self.entry(key), self.results.units
        return entry["title"] + f" ({units})" * bool(units and entry["unit"] == "catch")

    def definition(self, key: Key) -> str:
        """What an indicator measures, and over which years."""
        phrase, exact = self.entry(key).get("phrase"), self.results.indicators[key[1]]["definition"]
        if not phrase or phrase.startswith(key[1] + " "):
            return f"{exact} It is taken to {key[0]}.".strip()
        varies = " Some models score it in their own way." * self.entry(key)["varies"]
        return (
            f"{phrases.sentence(phrase.removesuffix(','))}{varies} In the CSV files it is {key[1]}."
        )

    def aims(self, model: str) -> list[Aim]:
        """A model's objectives. Those of the reference set are its first model's."""
        results = self.results
        if model not in results.fits:
            model = next(name for name, own in results.settings.items() if own["weight"])
        if model not in results.words["models"]:
            return [Aim(x) for x in results.settings[model]["performance"]["objectives"]]
        stored = results.words["models"][model]["objectives"]
        return [Aim(x["text"], tuple(x["key"]), x["at_most"], x["bound"]) for x in stored]

    def bound(self, aim: Aim) -> str:
        """As in "at most 10%"."""
        assert aim.key
        unit = self.entry(aim.key)["unit"]
        sides = ("no later than", "no earlier than") if unit == "year" else ("at most", "at least")
        size = f"{aim.bound:.12g} {self.results.units * (unit == 'catch')}".strip()
        return (
            f"{sides[not aim.at_most]} {f'{100 * aim.bound:.6g}%' if unit == 'percent' else size}"
        )

    def objective(self, aim: Aim) -> str:
        """An objective as a sentence, without its capital or its full stop."""
        return f"{self.entry(aim.key)['phrase']} must be {self.bound(aim)}" if aim.key else aim.text

    def missed(self, model: str, objective: str, value: float) -> str:
        """As in "objective 1: 14%", for the objective of this text."""
        number, aim = next(x for x in enumerate(self.aims(model), 1) if x[1].text == objective)
        whose = "its own " * (aim not in self.aims(headline_model(self.results)))
        return f"{whose}objective {number}" + (
            f": {self.figure(aim.key, value)}" if aim.key else ""
        )

    @cached_property
    def _bounds(self) -> dict[Key | None, set[float]]:
        bounds: dict[Key | None, set[float]] = {}
        for aim in (aim for model in self.results.fits for aim in self.aims(model)):
            bounds.setdefault(aim.key, set()).add(aim.bound)
        return bounds

    def cell(self, key: Key, value: float, error: float, size: float) -> Cell:
        return shown(value, error, self.entry(key)["unit"], size, self._bounds.get(key, ()))

    def figure(self, key: Key, value: float) -> str:
        """A figure in a sentence."""
        units = self.results.units * (self.entry(key)["unit"] == "catch")
        return f"{self.cell(key, value, 0, abs(value)).text} {units}".strip()


def shown(value: float, error: float, unit: str, size: float, bounds: Iterable[float] = ()) -> Cell:
    """A figure for a lay reader. It has the digits that tell it from any of these bounds."""
    if not math.isfinite(value):
        return Cell("-" if math.isnan(value) else str(value))
    scale, sign = (100, "%") if unit == "percent" else (1, "")
    value, error = scale * value, scale * error
    places = decimals(size) if size and unit != "year" else 0
    if sign:
        places = int(0 < abs(value) < 9.9499 or 99.0001 < value < 100 - 1e-9)
    most = places + 3
    for bound in (scale * each for each in bounds):
        side = _side(value, bound)
        while places < most and _side(float(_fixed(value, places)), bound) != side:
            places += 1
    text = _fixed(value, places)
    if sign and float(text) in (0, 100) and 0 < value < 100 and abs(value - float(text)) > 1e-9:
        text = f"<{10**-places:.{places}f}" if value < 50 else f">{100 - 10**-places:.{places}f}"

    tip = f"{_fixed(value, places + 1)}{sign}"
    if not math.isfinite(error):
        return Cell(text + sign, "±?", tip=f"{tip}, with an unknown Monte Carlo error")
    if error <= 1e-9 * abs(value):
        return Cell(text + sign, tip=f"{tip}, with no Monte Carlo error")
    finer = _fixed(error, places + 1)
    size_of = finer if float(finer) else f"under {_fixed(10 ** -(places + 1), places + 1)}"
    tip += f" ± {size_of}{' points' * bool(sign)} (Monte Carlo standard error)"
    rounded = _fixed(error, places)
    return Cell(text + sign, f"±{rounded}" if float(rounded) else "", tip=tip)


def _side(value: float, bound: float) -> int:
    return 0 if math.isclose(value, bound, rel_tol=1e-9) else 1 if value > bound else -1


def _fixed(value: float, places: int) -> str:
    """Halves round away from zero, however the last bits fall."""
    whole = math.floor(abs(value) * 10**places + 0.501)
    return f"{'-' if value < 0 < whole else ''}{whole / 10**places:.{places}f}"


def shades(values: Iterable[float], unit: str, higher_is_better: bool) -> list[float | None]:
    """From 0 for the worst of a column to 1 for the best. A slight spread stays pale."""
    signed = [value if higher_is_better else -value for value in values]
    known = [value for value in signed if math.isfinite(value)] or [0.0]
    least = {"percent": 0.1, "year": 1}.get(unit, 0.1 * max(map(abs, known)))
    worst, span = min(known), max(max(known) - min(known), least) or 1
    return [(value - worst) / span if math.isfinite(value) else None for value in signed]


def listed(labels: Iterable[str]) -> str:
    """Labels in a sentence, cut short if there are many."""
    words = list(labels)
    gap = "; " if any("," in each for each in words) else ", "
    if len(words) > _MOST_LISTED + 1:
        return f"{gap.join(words[:_MOST_LISTED])} and {len(words) - _MOST_LISTED} more"
    return gap.join(words)
