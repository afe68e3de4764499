"""Stored results as labelled arrays, tables and findings. The report is made from these alone."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.findings import Finding, Said, as_table, as_warnings, caution, listed, over_models
from mse.outcome import BY_FLEET
from mse.performance.objectives import WORST_FIRST
from mse.performance.reference_set import BASE, POOLED, WORST
from mse.performance.status import KOBE_II
from mse.simulation.blocks import NO_CATCH
from mse.store.fit_dataset import estimate_rows, history_rows
from mse.store.fit_findings import check_fit, stated
from mse.store.zarr_store import Contents

_WHO = "model", "stock", "strategy"
_SPREAD = "estimate", "cv", "lower", "upper"
_SUMMARIES = (
    "performance",
    "objectives",
    "differences",
    "intervals",
    "estimates",
    "history",
    "trajectories",
    "fleets",
    "risk_by_year",
    "unavoidable",
)
# Tables that only some models have: the stored variable behind each column.
_DETAILS = {
    "yield_curves": {f"curve_{x}": x for x in ("f", "yield", "depletion", "ssb_depletion")},
    "at_age": {"numbers_at_age": "numbers", "f_at_age": "f"},
    "mode": {"mode": "mode", "mode_sd": "sd"},
    "covariance": {"mode_covariance": "covariance"},
    "residuals": {"tuning_residuals": "residual"},
    "retrospective": {f"retrospective_{x}": x for x in ("ssb", "f", "recruits", "ssb_over_bmsy")},
    "index_fit": {
        f"index_{x}": x
        for x in ("observed", "sd", "fitted", "lower", "upper", "residual", "hindcast")
    },
    "fleet_history": {BY_FLEET + x: x for x in ("catch", "landings", "discards", "f")},
}
_OPTIONAL = {"retrospective_recruits", "retrospective_ssb_over_bmsy", "index_hindcast"}


@dataclass(repr=False)
class StoredResults:
    """The results of a fit or a run. The tables are those of the CSV files."""

    contents: Contents
    store: Path | None

    def __post_init__(self) -> None:
        self._place = self.store and self.store.absolute()  # The working folder may change.

    def __repr__(self) -> str:
        return f"<Results {self.title!r}: models {', '.join(self.fits)}>"

    @cached_property
    def projection(self) -> xr.Dataset:
        """Every replicate, [model, stock, strategy, year, replicate], read lazily.

        Once a later run has replaced them, reading them raises `InputError`.
        """
        from mse.store.pinned_store import open_projection  # Which imports Zarr.

        assert self._place
        return open_projection(self._place, self.contents)

    @property
    def fits(self) -> dict[str, xr.Dataset]:
        """Each model's quantities, history and fit to its data."""
        return self.contents.fits

    @cached_property
    def stocks(self) -> list[str]:
        """Those of any model."""
        return list(
            dict.fromkeys(str(x) for fit in self.fits.values() for x in fit["stock"].values)
        )

    @property
    def title(self) -> str:
        """The scenario's title."""
        return self.contents.provenance["title"]

    @property
    def units(self) -> str:
        """The units of catch and, unless it has its own, of biomass."""
        return self.contents.provenance["units"]

    @property
    def biomass_units(self) -> str | None:
        """The units of the base case's biomass, if they are not those of the catch."""
        return next(iter(self.fits.values())).attrs.get("biomass_units")

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting of each model, with the defaults filled in."""
        return json.loads(self.contents.provenance["scenario"])["models"]

    @property
    def indicators(self) -> dict[str, dict[str, Any]]:
        """Each indicator's `heading` and `definition`, and whether `higher` or `lower` is
        better.
        """
        return self.contents.summary["indicators"]

    @cached_property
    def words(self) -> dict[str, Any]:
        """What the `models`, the `strategies` and the indicators (`entries`) are, in plain words.

        A store of the first releases has none.
        """
        return self.contents.summary.get("words", {"models": {}, "strategies": {}, "entries": []})

    @cached_property
    def model_labels(self) -> dict[str, str]:
        """What the report calls each model."""
        usual = {name: name for name in (*self.fits, POOLED, WORST)} | {BASE: "Base case"}
        return _labels(usual, self.words["models"])

    @cached_property
    def strategy_labels(self) -> dict[str, str]:
        """What the report calls each strategy."""
        usual = {name: name for own in self.settings.values() for name in own["strategies"]}
        return _labels(usual, self.words["strategies"])

    @property
    def failures(self) -> dict[str, dict[str, str]]:
        """What went wrong in each strategy that crashed, by model and strategy."""
        return self.contents.summary["failures"]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The best fit or posterior mean of each quantity, with the samples' CV and 90%
        interval.
        """
        rows = [(model, *row) for model, fit in self.fits.items() for row in estimate_rows(fit)]
        return pd.DataFrame(rows, columns=["model", "stock", "quantity", *_SPREAD])

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each variable in each year of the data, described as the estimates are."""
        rows = [(model, *row) for model, fit in self.fits.items() for row in history_rows(fit)]
        return pd.DataFrame(rows, columns=["model", "stock", "year", "variable", *_SPREAD])

    @cached_property
    def performance(self) -> pd.DataFrame:
        """Each indicator at each horizon, with its Monte Carlo standard error."""
        return self._table("performance", "horizon", "indicator", "value", "mc_se")

    @cached_property
    def models_scored(self) -> set[str]:
        """Those that have rows in `performance`, with any `pooled` and `worst`."""
        return set(self.performance["model"].unique())

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each strategy's indicators less those of each `other`, paired on the same futures."""
        return self._table("differences", "other", "horizon", "indicator", "value", "mc_se")

    @cached_property
    def objectives(self) -> pd.DataFrame:
        """Whether each strategy passes each objective, fails it, or is too close to call."""
        return self._table("objectives", "objective", "value", "mc_se", "verdict")

    @cached_property
    def verdicts(self) -> dict[tuple[str, str, str], str]:
        """The worst verdict on any objective, by model, stock and strategy."""
        groups = self.objectives.groupby(list(_WHO), sort=False)["verdict"]
        return {who: min(own, key=WORST_FIRST.index) for who, own in groups}

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """90% intervals of the indicators, if `performance.intervals` asks for them."""
        return self._table("intervals", "horizon", "indicator", "lower", "upper")

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """The mean and quantiles of each variable in each projected year."""
        return self._table("trajectories", "year", "variable", "mean", "q05", "q50", "q95")

    @cached_property
    def fleets(self) -> pd.DataFrame:
        """The same for each fleet's TAC, catch, landings, discards, F and shortfall."""
        return self._table("fleets", "year", "fleet", "variable", "mean", "q05", "q50", "q95")

    @cached_property
    def risk_by_year(self) -> pd.DataFrame:
        """The Kobe II table: in each year, the probability of B >= B_MSY (`p_above_bmsy`), of
        F <= F_MSY (`p_below_fmsy`), of both (`p_green`), and of B >= the limit (`p_above_limit`).
        """
        scored, labels = self.contents.scored, [*_WHO, "year", "indicator"]
        if not scored:
            return pd.DataFrame(columns=[*labels, "value", "mc_se"])
        names = {"status_mean": "value", "status_error": "mc_se", "status": "indicator"}
        own = scored[["status_mean", "status_error"]].sel(status=list(KOBE_II)).rename(names)
        table = own.drop_sel(strategy=NO_CATCH).to_dataframe(labels)
        return table.dropna(subset="value").reset_index()

    @cached_property
    def unavoidable(self) -> pd.DataFrame:
        """Each risk to the stock, were nothing caught but the fixed catches."""
        table = self._table("unavoidable", "horizon", "indicator", "value", "mc_se")
        return table.drop(columns="strategy")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The findings, and every other table that has rows, by the name of its CSV file."""
        tables = {name: getattr(self, name) for name in _SUMMARIES}
        for name, columns in _DETAILS.items():
            parts = {
                model: fit[[x for x in columns if x in fit]].to_dataframe().rename(columns=columns)
                for model, fit in self.fits.items()
                if columns.keys() - _OPTIONAL <= set(fit)
            }
            if parts:
                table = pd.concat(parts, names=["model"]).dropna(how="all").reset_index()
                tables[name] = table.drop(columns="point", errors="ignore")
        tables = {name: table for name, table in tables.items() if not table.empty}
        return tables | {"findings": self.findings}

    def _table(self, name: str, *columns: str) -> pd.DataFrame:
        return pd.DataFrame(
            self.contents.summary["tables"].get(name, []), columns=[*_WHO, *columns]
        )

    @cached_property
    def _first_findings(self) -> dict[str, list[Finding]]:
        """By model: what it said of its own fit, and the strategies that crashed in it."""
        return {
            model: [*stated(fit), *_crashes(self.failures.get(model, {}))]
            for model, fit in self.fits.items()
        }

    @cached_property
    def said(self) -> list[Said]:
        """Every finding once, in the order in which they were found."""
        return over_models(self.findings_by_model)

    @cached_property
    def findings_by_model(self) -> dict[str, list[Finding]]:
        """Each model's own findings."""
        summary, found = self.contents.summary, {}
        for model, fit in self.fits.items():
            if "findings" in summary:
                stored = [Finding(*record) for record in summary["findings"][model]]
            else:
                stored = list(self._from_sentences(model))
            found[model] = [
                *self._first_findings[model],
                *(each for each in stored if each.topic != "projection"),
                *check_fit(fit, self.settings[model]["performance"]),
                *(each for each in stored if each.topic == "projection"),
            ]
        return found

    def _from_sentences(self, model: str) -> Iterator[Finding]:
        """A model's findings in a store that holds sentences alone, each after any model's name."""
        summary = self.contents.summary
        for topic, key in (("scenario", "warnings"), ("projection", "troubles")):
            for text in summary[key]:
                named = next((name for name in self.fits if text.startswith(f"{name}: ")), None)
                if named in (None, model):
                    yield caution(topic, text.removeprefix(f"{model}: "))

    @cached_property
    def findings(self) -> pd.DataFrame:
        """What a reader should know, by `level`: serious, caution or note. Each is said once."""
        return as_table(self.said)

    @property
    def serious(self) -> list[str]:
        """The reasons not to rely on these results, as sentences."""
        return [each.sentence for each in self.said if each.level == "serious"]

    @property
    def alerts(self) -> list[str]:
        """The serious findings, the models' cautions about their own fits, and any crashes."""
        own = [x.sentence for x in over_models(self._first_findings) if x.level == "caution"]
        return self.serious + own

    @property
    def warnings(self) -> list[str]:
        """The doubts among the findings, as sentences, with the serious ones first."""
        return as_warnings(self.said)


def _labels(usual: dict[str, str], given: dict[str, dict[str, str]]) -> dict[str, str]:
    """Any that are alike, as in a sweep, are followed by their names."""
    labels = usual | {
        name: " ".join(x["label"].split()) or usual[name] for name, x in given.items()
    }
    uses = Counter(labels.values())
    return {name: x if uses[x] == 1 or x == name else f"{x} ({name})" for name, x in labels.items()}


def _crashes(failures: dict[str, str]) -> Iterator[Finding]:
    """One finding for each way in which strategies crashed."""
    for why in dict.fromkeys(failures.values()):
        names = [name for name, own in failures.items() if own == why]
        who, has = ("Strategy", "has") if len(names) == 1 else ("Strategies", "have")
        yield caution("crash", f"{who} {listed(names)} crashed and {has} no results: {why}")
