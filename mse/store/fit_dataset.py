"""A conditioned model as one labelled dataset, and the rows that describe it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from mse.findings import Finding
from mse.ground.arrays import Floats, spread
from mse.model import Conditioned, Model
from mse.outcome import BY_FLEET
from mse.store.labels import attributes

_FIRST = ("msy", "b0", "bmsy", "b_current", "b_current_over_b0", "b_current_over_bmsy")


def fit_dataset(model: Model, conditioned: Conditioned, units: str) -> xr.Dataset:
    """Quantities and history for every member. Member 0 is the best fit; the rest are samples."""
    quantities, history = dict(conditioned.quantities), conditioned.history
    current = history["biomass"][:, -1]
    quantities |= {
        "b_current": current,
        "b_current_over_b0": current / quantities["b0"],
        "b_current_over_bmsy": current / quantities["bmsy"],
        "bmsy_over_b0": quantities["bmsy"] / quantities["b0"],
        **{f"{name}_current": history[name][:, -1] for name in ("ssb", "f", "catch")},
    }
    names = list(dict.fromkeys([*_FIRST, *quantities]))
    flags = {words: members for words, members in conditioned.flags.items() if members.any()}
    dataset = xr.Dataset(
        {
            "quantities": (
                ("quantity", "stock", "member"),
                np.array([quantities[name] for name in names]),
                {"long_name": "Estimated quantities"},
            ),
            **{
                name: (
                    ("stock", "year", "member"),
                    values,
                    attributes(name, units, model.biomass_units),
                )
                for name, values in history.items()
            },
        },
        coords={
            "quantity": names,
            "stock": list(model.stocks),
            "year": list(model.years),
            "member": np.arange(current.shape[-1]),
        },
        attrs={
            "status": model.status,
            "bayesian": int(conditioned.bayesian),
            "warnings": json.dumps(list(conditioned.warnings)),
            "findings": json.dumps([Finding.of(x, "fit").record for x in conditioned.warnings]),
        },
    )
    if conditioned.medians:
        dataset.attrs["medians"] = 1
    if model.biomass_units is not None:
        dataset.attrs["biomass_units"] = model.biomass_units
    for name, past in conditioned.by_fleet.items():
        estimate = conditioned.centre(past)
        dataset[BY_FLEET + name] = ("year", "fleet"), estimate, attributes(name, units)
        dataset.coords["fleet"] = list(model.fisheries.fleets)
    if np.isfinite(conditioned.effective_size):
        dataset.attrs["effective_size"] = float(conditioned.effective_size)
    if conditioned.groups is not None:
        dataset["group"] = ("stock", "member"), conditioned.groups
    if conditioned.diagnostics:
        values = [spread(each, len(current)) for each in conditioned.diagnostics.values()]
        dataset["diagnostics"] = ("diagnostic", "stock"), values
        dataset.coords["diagnostic"] = list(conditioned.diagnostics)
    if flags:
        dataset["flagged"] = xr.DataArray(
            np.array(list(flags.values())), {"flag": list(flags)}, ("flag", "member")
        )
    return dataset.merge(conditioned.details, join="exact", compat="no_conflicts")


def samples_of(values: xr.DataArray) -> xr.DataArray:
    """The samples, or the best fit alone where there are none."""
    return values.isel(member=slice(1, None)) if values.sizes["member"] > 1 else values


def depletion(fit: xr.Dataset) -> xr.DataArray:
    """Past biomass over each member's unfished biomass."""
    return fit["biomass"] / fit["quantities"].sel(quantity="b0", drop=True)


def central(values: xr.DataArray, fit: xr.Dataset) -> xr.DataArray:
    """The estimate: the best fit or, in a Bayesian fit, the mean or median of the samples."""
    if "medians" in fit.attrs:
        return samples_of(values).median("member")
    return samples_of(values).mean("member") if fit.attrs["bayesian"] else values.isel(member=0)


def estimate_rows(fit: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    """Rows of stock, quantity, estimate, CV and 90% interval."""
    described = _describe(fit["quantities"].values, fit)
    for k, stock in enumerate(fit["stock"].values):
        for name, row in zip(fit["quantity"].values, described[:, k], strict=True):
            if not np.isnan(row).all():
                yield stock, name, *row
        for name, value in (
            fit["diagnostics"][:, k].to_series().items() if "diagnostics" in fit else ()
        ):
            yield stock, name, value, np.nan, np.nan, np.nan


def history_rows(fit: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    """Rows of stock, year, variable, estimate, CV and 90% interval."""
    for name, values in sorted(
        fit.assign(depletion=depletion(fit)).items(), key=lambda x: str(x[0])
    ):
        if values.dims == ("stock", "year", "member"):
            for stock, by_year in zip(
                fit["stock"].values, _describe(values.values, fit), strict=True
            ):
                yield from (
                    (stock, year, name, *row)
                    for year, row in zip(fit["year"].values, by_year, strict=True)
                )


@np.errstate(divide="ignore", invalid="ignore")
def _describe(members: Floats, fit: xr.Dataset) -> Floats:
    """Replace the last axis by the estimate, the CV and the ends of the 90% interval."""
    best, samples = members[..., 0], members[..., 1:]
    if not samples.size:
        return np.stack([best, *[best * np.nan] * 3], axis=-1)
    mean = samples.mean(axis=-1)
    centre = np.median(samples, axis=-1) if "medians" in fit.attrs else mean
    cv = np.where(
        np.ptp(samples, axis=-1) <= 1e-12 * abs(mean), 0, samples.std(axis=-1, ddof=1) / abs(mean)
    )
    return np.stack(
        [
            centre if fit.attrs["bayesian"] else best,
            cv,
            *np.quantile(samples, [0.05, 0.95], axis=-1),
        ],
        axis=-1,
    )
