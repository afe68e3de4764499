"""Reducing the stored measures of every replicate to the performance tables, a block at a time."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import kernel
from mse.performance import status
from mse.performance.intervals import ENDS, probability_interval
from mse.performance.monte_carlo import Draws, Measured, Quantile, Score, mean
from mse.performance.objectives import WORST_FIRST, Objective, direction
from mse.performance.reference_set import POOLED, WORST, ScoredModel
from mse.performance.scorecard import Entry

MOST_GROUPS = 4096  # More independent groups than this are merged, which costs the error 1%.
_ALL_PAIRS = 30  # With more strategies, each is compared with the first alone.
Key = tuple[int, str]
"""A horizon and the name of an indicator."""


@dataclass(frozen=True)
class Grouping:
    """The group of each replicate, numbered from 0. Models with the same `name` share theirs."""

    name: str
    groups: Integers

    @classmethod
    def of(cls, name: str, labels: Integers) -> "Grouping":
        used = np.cumsum(np.bincount(labels) > 0) - 1
        return cls(name, (used % MOST_GROUPS).astype(np.int16)[labels])


@kernel
def _accumulate(values: Floats, groups: Integers, origin: Floats, sums: Floats) -> None:
    for row in range(len(values)):
        for i in range(len(groups)):
            sums[row, groups[i]] += values[row, i] - origin[row]


def gather(
    entries: Sequence[Entry], parts: Sequence[int], blocks: Iterable[Floats], grouping: Grouping
) -> dict[Key, Measured]:
    """Sum one stock's and strategy's measures [part, replicate] by group, in the blocks' order."""
    counts, total = np.bincount(grouping.groups), len(grouping.groups)
    spans = [slice(stop - size, stop) for size, stop in zip(parts, np.cumsum(parts), strict=True)]
    kept = {
        span.start: np.empty(total)
        for span, entry in zip(spans, entries, strict=True)
        if isinstance(entry.indicator.summarise, Quantile)
    }
    sums, done = np.zeros((sum(parts), len(counts))), 0
    for values in blocks:
        if not done:  # Summing departures from the first replicate keeps a constant exact.
            origin = values[:, 0].copy()
        here = slice(done, done + values.shape[1])
        _accumulate(
            np.require(values, requirements=["C", "W"]), grouping.groups[here], origin, sums
        )
        for row, store in kept.items():
            store[here] = values[row]
        done = here.stop
    shift = sums.sum(axis=1) / total
    influence = (sums - np.outer(shift, counts)) / total
    return {
        entry.key: Measured(
            (origin + shift)[span],
            {grouping.name: influence[span]},
            [Draws(1.0, grouping.name, kept[span.start], grouping.groups)]
            if span.start in kept
            else [],
        )
        for entry, span in zip(entries, spans, strict=True)
    }


@kernel
def _count(codes: status.Codes, groups: Integers, counts: Floats) -> None:
    for year in range(len(codes)):
        for i in range(len(groups)):
            counts[codes[year, i], year, groups[i]] += 1


def gather_status(
    blocks: Iterable[status.Codes], years: int, grouping: Grouping, bmsy: Floats, fmsy: Floats
) -> Measured:
    """Likewise from the codes [year, replicate]. The parts are each status in each year."""
    sizes, total = np.bincount(grouping.groups), len(grouping.groups)
    counts, done = np.zeros((status.CODES, years, len(sizes))), 0
    for codes in blocks:
        groups = grouping.groups[done : done + codes.shape[1]]
        _count(np.require(codes, requirements=["C", "W"]), groups, counts)
        done += len(groups)
    sums = status.totals(counts, bmsy, fmsy).reshape(-1, len(sizes))
    means = sums.sum(axis=1) / total
    return Measured(means, {grouping.name: (sums - np.outer(means, sizes)) / total})


def intervals(
    entries: Sequence[Entry], parts: Sequence[int], values: Floats, driver: Floats
) -> Iterator[tuple[Any, ...]]:
    """Rows of horizon, indicator and the ends of its 90% interval, for the plain means."""
    for entry, stop in zip(entries, np.cumsum(parts), strict=True):
        row = values[stop - 1]
        if entry.indicator.summarise is mean:
            binary = entry.indicator.probability and np.isin(row, (0, 1)).all()
            yield (
                entry.years[-1],
                entry.name,
                *(probability_interval(row > 0, driver) if binary else np.quantile(row, ENDS)),
            )


@dataclass
class Scores:
    """Every score, by model, stock and strategy; and the tables that are made from them."""

    cases: Sequence[ScoredModel]
    scores: dict[tuple[str, str, str], dict[Key, Score | None]] = field(default_factory=dict)
    samples: dict[tuple[str, str, str], float] = field(default_factory=dict)
    """The number of independent samples behind each; infinite where nothing is left to chance."""

    def add(
        self,
        stock: str,
        strategy: str,
        by_model: Mapping[str, Mapping[Key, Measured]],
        samples: Mapping[str, float],
    ) -> None:
        """Score one stock and strategy in each model that has it, and over the reference set.

        `samples` is the number of independent samples behind each model's replicates.
        """
        cases = {case.name: case for case in self.cases}
        for model, measured in by_model.items():
            self._add((model, stock, strategy), cases[model], measured)
            self.samples[model, stock, strategy] = samples[model]
        weights = {case.name: case.weight for case in self.cases if case.weight}
        if len(weights) < 2 or not weights.keys() <= by_model.keys():
            return
        first, total = cases[next(iter(weights))], sum(weights.values())
        shared = [
            key for key in by_model[first.name] if all(key in by_model[name] for name in weights)
        ]
        pooled = {
            key: Measured.pooled(
                [(weight / total, by_model[name][key]) for name, weight in weights.items()]
            )
            for key in shared
        }
        self._add((POOLED, stock, strategy), first, pooled)
        self.samples[POOLED, stock, strategy] = min(samples[name] for name in weights)
        worst: dict[Key, Score | None] = {}
        for entry in first.scorecard.entries:
            if (key := entry.key) in pooled:
                each = [self.scores[name, stock, strategy][key] for name in weights]
                choose = min if direction(entry, first.objectives) == "higher" else max
                worst[key] = None if None in each else choose(each, key=lambda score: score.value)  # type: ignore[union-attr]
        self.scores[WORST, stock, strategy] = worst

    def _add(
        self, who: tuple[str, str, str], case: ScoredModel, measured: Mapping[Key, Measured]
    ) -> None:
        entries = {entry.key: entry for entry in case.scorecard.entries}
        self.scores[who] = {
            key: entries[key].indicator.summarise(each) for key, each in measured.items()
        }

    def _in_order(self) -> Iterator[tuple[tuple[str, str, str], ScoredModel]]:
        weighted = next((case for case in self.cases if case.weight), self.cases[0])
        for model, case in [
            *((case.name, case) for case in self.cases),
            (POOLED, weighted),
            (WORST, weighted),
        ]:
            for who in itertools.product([model], case.stocks, case.strategies):
                if who in self.scores:
                    yield who, case

    def performance(self) -> Iterator[tuple[Any, ...]]:
        """Rows of model, stock, strategy, horizon, indicator, value and error."""
        for who, _ in self._in_order():
            yield from (
                (*who, *key, score.value, score.error)
                for key, score in self.scores[who].items()
                if score
            )

    def differences(self) -> Iterator[tuple[Any, ...]]:
        """Rows of model, stock, strategy, the strategy subtracted, horizon, indicator, value,
        error.
        """
        for (model, stock, strategy), case in self._in_order():
            names = list(case.strategies)
            earlier = names[: names.index(strategy)][: None if len(names) <= _ALL_PAIRS else 1]
            for other in earlier if model != WORST else ():
                for key, score in self.scores[model, stock, strategy].items():
                    if score and (
                        subtracted := self.scores.get((model, stock, other), {}).get(key)
                    ):
                        difference = score - subtracted
                        yield (
                            model,
                            stock,
                            strategy,
                            other,
                            *key,
                            difference.value,
                            difference.error,
                        )

    def objectives(self) -> Iterator[tuple[Any, ...]]:
        """Rows of model, stock, strategy, objective, value, error and verdict."""
        for (model, stock, strategy), case in self._in_order():
            models = [x.name for x in self.cases if x.weight] if model == WORST else [model]
            for objective in case.objectives:
                judged = [self._judge((name, stock, strategy), objective) for name in models]
                slack = np.nan_to_num([objective.slack(x[0]) for x in judged], nan=-np.inf)
                value, error, _ = judged[int(slack.argmin())]
                verdict = min((each[2] for each in judged), key=WORST_FIRST.index)
                yield model, stock, strategy, objective.text, value, error, verdict

    def _judge(self, who: tuple[str, str, str], objective: Objective) -> tuple[float, float, str]:
        score = self.scores[who].get(objective.entry.key)
        value, error = (score.value, score.error) if score else (np.nan, np.nan)
        return value, error, objective.verdict(score, self.samples[who])
