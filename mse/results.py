"""The results of a fit or a run: labelled arrays, and the tables made from them."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.inference.summary import depletion, fit_warnings
from mse.io.store import REFERENCES, open_store
from mse.performance.scoring import Outcomes
from mse.sections import Performance

STORE_NAME = "results.zarr"
_WHO = ["model", "stock", "strategy"]
_FIRST_VARIABLES = ("tac", "catch", "biomass", "ssb", "f")
_TROUBLES = {
    "shortfall": "Fishing reached its cap and the catch fell short",
    "fallback": "Advice was missing or negative and the fallback was taken",
}


@dataclass
class _Reduced:
    """What one pass over the replicates gives."""

    performance: list[tuple[Any, ...]] = field(default_factory=list)
    intervals: list[tuple[Any, ...]] = field(default_factory=list)
    trajectories: list[tuple[Any, ...]] = field(default_factory=list)
    troubles: dict[tuple[str, str, str], list[str]] = field(default_factory=dict)


@dataclass(repr=False)
class Results:
    """What `mse.fit`, `mse.run` and `mse.open_results` return."""

    projection: xr.Dataset
    """Every replicate, [model, stock, strategy, year, replicate], read lazily."""
    fits: dict[str, xr.Dataset]
    """Each model's quantities, history and fit to its data."""

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {size}" for name, size in self.projection.sizes.items())
        return f"<Results {self.title!r} ({sizes})>"

    @property
    def title(self) -> str:
        """The scenario's title."""
        return self.projection.attrs["title"]

    @property
    def units(self) -> str:
        """The units of catch and biomass."""
        return self.projection.attrs["units"]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting of each model, with the defaults filled in."""
        return json.loads(self.projection.attrs["scenario"])["models"]

    @cached_property
    def failures(self) -> dict[str, dict[str, str]]:
        """What went wrong in each strategy that crashed, by model and strategy."""
        return json.loads(self.projection.attrs["failures"])

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The best fit's quantities, with the CV and 90% interval of the samples."""
        rows: list[tuple[Any, ...]] = []
        for model, fit in self.fits.items():
            for stock in fit["stock"].values:
                own = fit["quantities"].sel(stock=stock)
                for name, values in zip(own["quantity"].values, own.values, strict=True):
                    if not np.isnan(values).all():
                        rows.append((model, stock, name, *_describe(values, fit.attrs["bayesian"])))
                if "diagnostics" in fit:
                    for name, value in fit["diagnostics"].sel(stock=stock).to_series().items():
                        rows.append((model, stock, name, value, np.nan, np.nan, np.nan))
        names = ["model", "stock", "quantity", "estimate", "cv", "lower", "upper"]
        return pd.DataFrame(rows, columns=names)

    @cached_property
    def history(self) -> pd.DataFrame:
        """Each variable in each year of the data, described as the estimates are."""
        rows = [
            (model, stock, year, name, *_describe(members, fit.attrs["bayesian"]))
            for model, fit in self.fits.items()
            for name, values in fit.assign(depletion=depletion(fit)).items()
            if values.dims == ("stock", "year", "member")
            for stock, by_year in zip(fit["stock"].values, values.values, strict=True)
            for year, members in zip(fit["year"].values, by_year, strict=True)
        ]
        names = ["model", "stock", "year", "variable", "estimate", "cv", "lower", "upper"]
        return pd.DataFrame(rows, columns=names)

    @cached_property
    def performance(self) -> pd.DataFrame:
        """Each indicator at each horizon, with its Monte Carlo standard error."""
        names = [*_WHO, "horizon", "indicator", "value", "mc_se"]
        return pd.DataFrame(self._reduced.performance, columns=names)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """90% intervals of the indicators, if `performance.intervals` asks for them."""
        names = [*_WHO, "horizon", "indicator", "lower", "upper"]
        return pd.DataFrame(self._reduced.intervals, columns=names)

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """The mean and quantiles of each variable in each projected year."""
        names = [*_WHO, "year", "variable", "mean", "q05", "q50", "q95"]
        return pd.DataFrame(self._reduced.trajectories, columns=names)

    @cached_property
    def alerts(self) -> list[str]:
        """The gravest of the warnings, such as a sampler that has not converged."""
        models: dict[str, list[str]] = {}
        for model, fit in self.fits.items():
            crashes = [
                f"Strategy {name} crashed and has no results: {why}"
                for name, why in self.failures.get(model, {}).items()
            ]
            for text in json.loads(fit.attrs["warnings"]) + crashes:
                models.setdefault(text, []).append(model)
        return [
            text if len(names) == len(self.fits) else f"{', '.join(names)}: {text}"
            for text, names in models.items()
        ]

    @cached_property
    def warnings(self) -> list[str]:
        """Everything that a reader of the tables should know."""
        notes = [(model, text) for model, fit in self.fits.items() for text in fit_warnings(fit)]
        for (model, stock, kind), counts in self._reduced.troubles.items():
            where = f" for {stock}" if self.fits[model].sizes["stock"] > 1 else ""
            total, each = self.projection.sizes["replicate"], ", ".join(counts)
            text = f"{_TROUBLES[kind]}{where}, in this many of {total} replicates: {each}."
            notes.append(
                (
                    model,
                    text,
                )
            )
        named = [f"{model}: {text}" if len(self.fits) > 1 else text for model, text in notes]
        return self.alerts + json.loads(self.projection.attrs["warnings"]) + named

    @cached_property
    def _reduced(self) -> _Reduced:
        reduced = _Reduced()
        for (model, stock, strategy), outcomes in self._outcomes():
            who = model, stock, strategy
            performance = Performance(**self.settings[model]["performance"])
            reduced.performance += [(*who, *row) for row in outcomes.scores(performance)]
            reduced.intervals += [(*who, *row) for row in outcomes.intervals(performance)]
            reduced.trajectories += [(*who, *row) for row in outcomes.trajectories()]
            for kind, count in outcomes.troubles().items():
                if count:
                    reduced.troubles.setdefault((model, stock, kind), []).append(
                        f"{strategy} {count}"
                    )
        return reduced

    def _outcomes(self) -> Iterator[tuple[tuple[str, str, str], Outcomes]]:
        if "biomass" not in self.projection:
            return
        for model, fit in self.fits.items():
            settings = self.settings[model]
            years = range(int(fit["year"][-1]) + 1, settings["projection"]["last_year"] + 1)
            stored = self.projection.sel(model=model, year=slice(years[0], years[-1]))
            stored = stored.compute(scheduler="synchronous")
            member = stored["member"].values
            yearly = [str(name) for name, values in stored.items() if "year" in values.dims]
            yearly = list(dict.fromkeys([*_FIRST_VARIABLES, *sorted(yearly)]))
            for stock in map(str, fit["stock"].values):
                groups = member if fit.sizes["member"] > 1 else np.arange(len(member))
                if "group" in fit:
                    groups = np.unique(
                        fit["group"].sel(stock=stock).values[member], return_inverse=True
                    )[1]
                for strategy in settings["strategies"]:
                    if strategy in self.failures.get(model, {}):
                        continue
                    own = stored.sel(stock=stock, strategy=strategy)
                    variables = {
                        name: own[name].values
                        for name in yearly
                        if name == "advice" or not np.isnan(own[name].values).all()
                    }
                    references = {name: own[name].values for name in REFERENCES}
                    yield (model, stock, strategy), Outcomes(years, variables, references, groups)


def _describe(members: np.ndarray[Any, Any], bayesian: bool) -> tuple[float, float, float, float]:
    best, samples = members[0], members[1:]
    if not samples.size or not np.isfinite(samples).all():
        return best, np.nan, np.nan, np.nan
    cv = samples.std(ddof=1) / abs(samples.mean()) if np.ptp(samples) else 0.0
    return samples.mean() if bayesian else best, cv, *np.quantile(samples, [0.05, 0.95])


def open_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results in an output folder, or in a `results.zarr` named directly."""
    path = Path(folder).expanduser()
    return Results(*open_store(path if (path / ".zgroup").exists() else path / STORE_NAME))
