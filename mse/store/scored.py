"""Scoring a finished projection: the indicators, the status by year, and the run with no catch."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from mse.ground.arrays import Floats, Integers
from mse.performance import scoring, status
from mse.performance.mixture import Mixture
from mse.performance.monte_carlo import Measured
from mse.performance.reference_set import POOLED
from mse.simulation.blocks import NO_CATCH
from mse.store.chunks import SUMMARY_BLOCKS
from mse.store.tallies import Tallied


class _Sample(NamedTuple):
    """One model's replicates of one stock."""

    stock: int
    """Its position in the model."""
    grouping: scoring.Grouping
    independent: float
    """The number of independent samples behind them."""
    at_msy: Floats
    """B_MSY and F_MSY, [2, member], in the members that they start from."""


class Scored:
    """Every figure that has a Monte Carlo error."""

    def __init__(self, tallied: Tallied) -> None:
        self._tallied, cases, labels = tallied, tallied.cases, tallied.files.labels
        self._strategies = [*labels["strategy"], NO_CATCH]
        self.scores = scoring.Scores([case.scored for case in cases])
        self.unavoidable = scoring.Scores(
            [
                case.scored._replace(
                    strategies=[NO_CATCH], scorecard=case.scorecard.of_risks, objectives=[]
                )
                for case in cases
            ]
        )
        """The risks in the run with no catch."""
        self.intervals: list[tuple[Any, ...]] = []

        sizes: dict[scoring.Key, int] = {}
        for case, tally in zip(cases, tallied.tallies, strict=True):
            for entry, parts in zip(case.scorecard.entries, tally.parts, strict=False):
                sizes[entry.key] = max(parts, sizes.get(entry.key, 0))
        self.parts = {
            key: range(int(stop) - size, int(stop))
            for (key, size), stop in zip(sizes.items(), np.cumsum([*sizes.values()]), strict=True)
        }
        """Where each indicator's parts lie in the mixture. A model with fewer fills the last."""
        shape = [case.weight or 0 for case in cases], len(labels["stock"]), len(self._strategies)
        self._indicators = Mixture(*shape, sum(sizes.values()))
        self._status = Mixture(*shape, len(status.STATUSES) * len(labels["year"]))
        self._groupings = np.full((len(cases), len(labels["stock"])), -1)

        for position, stock in enumerate(labels["stock"]):
            samples = {
                model: self._sample(model, case.model.stocks.index(stock))
                for model, case in enumerate(cases)
                if stock in case.model.stocks
            }
            names = [each.grouping.name for each in samples.values()]
            self._groupings[list(samples), position] = [names.index(name) for name in names]
            score = partial(self._score, position, samples)
            for rows in tallied.threads.map(score, range(len(self._strategies))):
                self.intervals += rows

    def _sample(self, model: int, stock: int) -> _Sample:
        case = self._tallied.cases[model]
        fit, members = self._tallied.fits[case.name], self._tallied.members(case)
        if "group" in fit:
            grouping = scoring.Grouping.of(case.name, fit["group"].values[stock, members])
        elif fit.sizes["member"] > 1:
            name = f"{fit.sizes['member']} members{' spread' if case.spread_over else ''}"
            grouping = scoring.Grouping.of(name, members)
        else:
            grouping = scoring.Grouping.of("replicates", np.arange(len(members)))
        chains = fit.attrs.get("effective_size")
        used = np.flatnonzero(np.bincount(members))
        independent = grouping.groups.max() + 1 if chains is None else min(chains, len(used))
        at_msy = fit["quantities"].sel(quantity=["bmsy", "fmsy"]).values[:, stock, used]
        return _Sample(stock, grouping, float(independent), at_msy)

    def _score(
        self, stock_at: int, samples: Mapping[int, _Sample], strategy_at: int
    ) -> list[tuple[Any, ...]]:
        """Score one stock and strategy, and return the rows of its intervals."""
        tallied, files = self._tallied, self._tallied.files
        stock, strategy = files.labels["stock"][stock_at], self._strategies[strategy_at]
        measured, sizes, stacked, yearly, intervals = {}, {}, {}, {}, []
        for model, sample in samples.items():
            case, tally = tallied.cases[model], tallied.tallies[model]
            own = [*case.strategies, *[NO_CATCH] * (tally.no_catch_parts is not None)]
            if strategy not in own or strategy in tally.failures:
                continue
            where = model, own.index(strategy), sample.stock
            yearly[model] = self._yearly(where, sample)
            layout = case.scorecard.entries, tally.parts
            if strategy == NO_CATCH:
                layout = case.scorecard.of_risks.entries, tally.no_catch_parts or []
            if not layout[0]:
                continue
            read = partial(files.measures, *where)
            measured[case.name] = scoring.gather(
                *layout, map(read, tallied.blocks), sample.grouping
            )
            sizes[case.name] = sample.independent if strategy in tally.varying else np.inf
            if len(tallied.cases) > 1:
                stacked[model] = self._stacked(measured[case.name], sample.grouping.name)
            if case.performance.intervals and strategy != NO_CATCH:
                values = np.hstack([read(block) for block in tallied.blocks[:SUMMARY_BLOCKS]])
                driver = tallied.quantity(case, case.performance.intervals, values.shape[1])
                rows = scoring.intervals(*layout, values, driver[sample.stock])
                intervals += [(case.name, stock, strategy, *row) for row in rows]
        scores = self.unavoidable if strategy == NO_CATCH else self.scores
        scores.add(stock, strategy, measured, sizes)
        self._indicators.add(stock_at, strategy_at, stacked)
        self._status.add(stock_at, strategy_at, yearly)
        return intervals

    def _yearly(self, where: tuple[int, int, int], sample: _Sample) -> tuple[Integers, Measured]:
        """The status in each year, and the positions of its parts among all the models' years."""
        tallied = self._tallied
        case, years = tallied.cases[where[0]], tallied.files.labels["year"]
        blocks = (tallied.files.status(*where, block) for block in tallied.blocks)
        starts = len(years) * np.arange(len(status.STATUSES))
        parts = np.add.outer(starts, np.subtract(case.years, years[0])).ravel()
        return parts, scoring.gather_status(
            blocks, len(case.years), sample.grouping, *sample.at_msy
        )

    def _stacked(
        self, measured: Mapping[scoring.Key, Measured], grouping: str
    ) -> tuple[Integers, Measured]:
        # An indicator of a run in which every strategy crashed has no place.
        own = {key: each for key, each in measured.items() if key in self.parts}
        parts = [at for key, each in own.items() for at in self.parts[key][-len(each.means) :]]
        means = np.concatenate([[], *(each.means for each in own.values())])
        groups = next(iter(measured.values())).influence[grouping][:0]
        influence = np.vstack([groups, *(each.influence[grouping] for each in own.values())])
        return np.array(parts, dtype=int), Measured(means, {grouping: influence})

    def dataset(self) -> xr.Dataset:
        """The status by year, and what the page needs to pool the models under other weights."""
        labels = self._tallied.files.labels
        models, who = [*labels["model"], POOLED], ("stock", "strategy")
        samples = [
            [
                [self.scores.samples.get((m, k, s), np.nan) for s in self._strategies]
                for k in labels["stock"]
            ]
            for m in models
        ]
        arrays: dict[str, Any] = {
            "samples": (("model", *who), np.array(samples)),
            "grouping": (("model", "stock"), np.pad(self._groupings, ((0, 1), (0, 0)))),
        }
        layouts = {"status": (self._status, {"status": len(status.STATUSES), "year": -1})}
        if len(labels["model"]) > 1 and self.parts:
            layouts["indicator"] = self._indicators, {"part": -1}
        for prefix, (mixture, inner) in layouts.items():
            for name, first, values in (
                ("mean", "model", mixture.means),
                ("error", "model", mixture.errors),
                ("correlation", "pair", mixture.correlations),
            ):
                if values is not None:
                    shaped = values.reshape(*values.shape[:3], *inner.values())
                    arrays[f"{prefix}_{name}"] = (first, *who, *inner), shaped
        coords = {"model": models, "stock": labels["stock"], "strategy": self._strategies}
        return xr.Dataset(
            arrays, coords | {"status": list(status.STATUSES), "year": labels["year"]}
        )
