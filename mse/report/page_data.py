"""What the page's script is given: labels as JSON, and figures as packed arrays.

An array's models are the scenario's and then, where it has that row, the pooled one. Its
strategies are the scenario's and then, likewise, the run with no catch.
"""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.performance.mixture import UNIT_CORRELATION
from mse.performance.reference_set import BASE, POOLED
from mse.report import answer
from mse.report.kobe_tables import TITLES
from mse.report.tables import erring, headline_model
from mse.report.words import Aim, Key, Words
from mse.simulation.blocks import NO_CATCH
from mse.store.labels import label

PATHS = "depletion", "biomass", "f", "catch"
_QUANTILES = "q05", "q50", "q95"


def page_data(words: Words) -> dict[str, Any] | None:
    """None if there is nothing to explore, as in a fit or a store of the first releases."""
    results, scored = words.results, words.results.contents.scored
    if not scored or headline_model(results) not in results.models_scored:
        return None
    keys: list[Key] = [tuple(entry["key"]) for entry in results.words["entries"]]
    aims = list(dict.fromkeys(aim for model in results.fits for aim in words.aims(model)))
    axes = {name: scored[name].values.tolist() for name in ("model", "stock", "strategy", "year")}
    headline, best = headline_model(results), answer.ranked(results)
    return {
        "models": [_model(words, name, aims, keys) for name in results.fits],
        "pooledAsRun": headline == POOLED,
        "stocks": axes["stock"],
        "strategies": [
            {
                "label": words.strategy(x),
                "about": words.about("strategies", x),
                "brief": words.brief(x, BASE),
            }
            for x in axes["strategy"]
        ],
        "best": axes["strategy"].index(best[0]) if best and not results.serious else 0,
        "years": axes["year"],
        "keys": _keys(words, keys),
        "aims": [
            {"key": keys.index(aim.key), "atMost": aim.at_most, "bound": aim.bound}
            for aim in aims
            if aim.key
        ],
        "statuses": list(TITLES.values()),
        "variables": [label(x, results.units, results.biomass_units) for x in PATHS],
        "units": results.units,
        "unitCorrelation": UNIT_CORRELATION,
        **_paths(words, axes),
        "arrays": _scores(words, axes, keys) | _futures(words),
    }


def _model(words: Words, name: str, aims: list[Aim], keys: list[Key]) -> dict[str, Any]:
    settings = words.results.settings
    weighted = any(own["weight"] for own in settings.values())
    scoring = settings[name]["performance"]
    projected = words.results.contents.scored["status_mean"].values[list(settings).index(name)]
    in_biomass = "limit_biomass" in scoring
    return {
        "label": words.model(name),
        "about": words.about("models", name),
        "weight": (settings[name]["weight"] or 0)
        if weighted
        else int(name == next(iter(settings))),
        "aims": [aims.index(aim) for aim in words.aims(name)],
        "keys": [keys.index(tuple(key)) for key in words.results.words["models"][name]["keys"]],
        "changed": {
            at: {"about": does, "brief": words.brief(strategy, name)}
            for at, strategy in enumerate(words.results.contents.scored["strategy"].values)
            if (does := words.results.words["models"][name]["strategies"].get(strategy))
        },
        "scoring": words.results.words["models"][name]["scoring"],
        "years": np.flatnonzero(np.isfinite(projected).any(axis=(0, 1, 2))).tolist(),
        "limit": scoring["limit_biomass" if in_biomass else "limit"],
        "limitIn": PATHS.index("biomass" if in_biomass else "depletion"),
    }


def _keys(words: Words, keys: list[Key]) -> list[dict[str, Any]]:
    parts = {(year, name): own for year, name, *own in words.results.contents.summary["parts"]}
    return [
        {
            "horizon": key[0],
            "name": key[1],
            "order": list(words.results.indicators).index(key[1]),
            "title": words.heading(key),
            "definition": words.definition(key),
            "parts": parts.get(key, (0, 0)),
            **{x: words.entry(key)[x] for x in ("phrase", "unit", "pooling", "ranked", "risk")},
            **{x: words.results.indicators[key[1]][x] for x in ("better", "probability")},
        }
        for key in keys
    ]


def _scores(words: Words, axes: Mapping[str, Sequence[Any]], keys: list[Key]) -> dict[str, Any]:
    """Figures that are set against a bound keep every digit."""
    results = words.results
    table = results.performance
    if len(results.unavoidable):
        table = pd.concat([table, results.unavoidable.assign(strategy=NO_CATCH)])
    places = {key: at for at, key in enumerate(keys)}
    table = table.assign(
        key=[places[x] for x in zip(table["horizon"], table["indicator"], strict=True)]
    )
    own = {x: axes[x] for x in ("model", "stock", "strategy")} | {"key": range(len(keys))}
    arrays = {"score": _packed(_dense(table, own, ["value", "mc_se"]), "f8")}
    for name, array in results.contents.scored.data_vars.items():
        kind = "i2" if array.dtype.kind == "i" else "f8" if name == "indicator_mean" else "f4"
        values = array.values.reshape(*array.shape[:3], -1) if array.ndim > 3 else array.values
        arrays[str(name)] = _packed(values, kind)
    return arrays


def _futures(words: Words) -> dict[str, Any]:
    futures = words.results.contents.futures
    return {"future": _packed(np.array([futures[name].values for name in PATHS]))}


def _paths(words: Words, axes: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """The yearly figures of each model, under `paths`, and the labels that only they have."""
    results = words.results
    who = {"model": axes["model"][:-1], "stock": axes["stock"]}
    yearly = {"strategy": axes["strategy"][:-1], "year": axes["year"]}
    past_years = sorted(results.history["year"].unique().tolist())
    past = {"variable": PATHS, **who, "year": past_years}
    paths = {
        "past": _dense(results.history, past, ["lower", "estimate", "upper"]),
        "projected": _dense(results.trajectories, {"variable": PATHS, **who, **yearly}, _QUANTILES),
    }
    if len(ratios := erring(results)):
        paths["estimate"] = _dense(ratios, who | yearly, _QUANTILES)
    catches = results.fleets[results.fleets["variable"] == "catch"]
    if len(fleets := catches["fleet"].unique().tolist()) > 1:
        paths["fleet"] = _dense(catches, {"fleet": fleets, **who, **yearly}, ["q05", "mean", "q95"])
    packed = {name: _packed(values) for name, values in paths.items()}
    return {"pastYears": past_years, "fleets": fleets, "paths": packed}


def _dense(table: pd.DataFrame, axes: Mapping[str, Sequence[Any]], columns: Sequence[str]) -> Any:
    """A table as an array [*axes, column], with NaN where it has no row."""
    places = np.array([pd.Index(own).get_indexer(table[name]) for name, own in axes.items()])
    kept = (places >= 0).all(axis=0)
    dense = np.full((*map(len, axes.values()), len(columns)), np.nan)
    dense[tuple(places[:, kept])] = table[list(columns)].to_numpy(float)[kept]
    return dense


def _packed(values: Any, kind: str = "f4") -> dict[str, Any]:
    with np.errstate(over="ignore"):
        content = np.ascontiguousarray(values, f"<{kind}").tobytes()
    return {"kind": kind, "shape": values.shape, "bytes": base64.b64encode(content).decode()}
