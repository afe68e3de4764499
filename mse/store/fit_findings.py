"""The findings that any model's stored fit calls for."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from mse.findings import (
    LAST_F_ON_BOUND,
    NOT_CONVERGED,
    Finding,
    Level,
    caution,
    listed,
    note,
    serious,
)
from mse.ground.arrays import Floats
from mse.inference.stock_size import EDGE, gain_over_constant
from mse.store.fit_dataset import central

MOST_F = 3.0  # It takes 95% of the fish.
MOST_JUMP = 5.0  # The factor by which catch over F may leave that of the three years before.
USUAL_RHO = -0.15, 0.2  # The usual rule of thumb, for long-lived fish.
GROSS_RHO = -0.5, 1.0  # Out by a factor of two.
_MANY = 0.1  # The share of samples with a fault above which it is more than a note.


def stated(fit: xr.Dataset) -> list[Finding]:
    """What the model itself said of its fit."""
    if "findings" in fit.attrs:
        return [Finding(*record) for record in json.loads(fit.attrs["findings"])]
    return [  # A store may hold sentences alone.
        serious("fit", text) if "Do not rely" in text else caution("fit", text)
        for text in json.loads(fit.attrs["warnings"])
    ]


def check_fit(fit: xr.Dataset, scoring: Mapping[str, Any] | None = None) -> Iterator[Finding]:
    """The tests that apply to every model. `scoring` is the case's `[performance]` table."""
    yield from _flags(fit)
    yield from _undefined(fit)
    yield from _contrary_indices(fit)
    for name in fit["stock"].values:
        stock = fit.sel(stock=name)
        found = [*_last_f(stock), *_retrospective(stock), *_limits(stock, scoring or {})]
        for each in found:
            yield each.led_by(f"For {name}: ") if fit.sizes["stock"] > 1 else each


def _flags(fit: xr.Dataset) -> Iterator[Finding]:
    """One finding for each fault, in the best fit or among the samples."""
    if "flagged" not in fit:
        return
    for words, members in zip(fit["flag"].values, fit["flagged"].values, strict=True):
        grave: Level = "caution"
        if str(words).startswith((NOT_CONVERGED, LAST_F_ON_BOUND, "ended with b0 on")):
            grave = "serious"
        if members[0] and not fit.attrs["bayesian"]:
            yield Finding(grave, "fit", f"The best fit {words}.")
        if count := members[1:].sum():
            samples = len(members) - 1
            level = grave if count > samples / 2 else "caution"
            level = level if count > _MANY * samples else "note"
            yield Finding(
                level, "samples", count, " of ", samples, f" samples {words}; they are kept."
            )


def _undefined(fit: xr.Dataset) -> Iterator[Finding]:
    # A quantity that is NaN throughout for a stock is one that the stock does not have.
    values = fit["quantities"].values
    lacking = np.isnan(values).all(axis=2) & np.isfinite(values).any(axis=(1, 2))[:, None]
    unknown = fit["quantity"].values[~(np.isfinite(values).all(axis=2) | lacking).all(axis=1)]
    if unknown.size:
        yield caution("fit", f"Not defined in every fit: {', '.join(unknown)}.")


def _contrary_indices(fit: xr.Dataset) -> Iterator[Finding]:
    """Indices that a constant fits better than the model does, beyond chance."""
    if "index_observed" not in fit or "index_fitted" not in fit:
        return
    contrary = []
    for name in fit["index"].values:
        observed, fitted = (
            fit[x].sel(index=name).values for x in ("index_observed", "index_fitted")
        )
        known = (observed > 0) & (fitted > 0)
        if known.sum() > 3 and gain_over_constant(observed[known], fitted[known]) < -EDGE:
            contrary.append(name)
    if contrary:
        yield caution(
            "index",
            f"The fit goes against {listed(contrary)}: a constant would match it better. If the "
            "indices disagree, fit each in a variant.",
        )


def _last_f(stock: xr.Dataset) -> Iterator[Finding]:
    f, catch = (central(stock[name], stock).values for name in ("f", "catch"))
    lead = f"F in {int(stock['year'][-1])} is "
    if f[-1] > MOST_F:
        yield serious("last_f", lead, f[-1], f", and anything above {MOST_F:g} is implausible.")
        return
    fished = (f[-4:] > 0) & (catch[-4:] > 0)
    if fished[-1] and fished.sum() > 1:
        *before, last = catch[-4:][fished] / f[-4:][fished]
        jump = np.median(before) / last
        if not 1 / MOST_JUMP < jump < MOST_JUMP:
            yield serious(
                "last_f", lead, f[-1], ", which is implausible: it is ", jump,
                " times what that catch would have needed in the years just before.",
            )  # fmt: skip


def _retrospective(stock: xr.Dataset) -> Iterator[Finding]:
    if "diagnostics" not in stock or "mohn_rho_ssb" not in stock["diagnostic"]:
        return
    rho, lead = stock["diagnostics"].sel(diagnostic="mohn_rho_ssb").item(), "Mohn's rho for SSB is "
    if not GROSS_RHO[0] <= rho <= GROSS_RHO[1]:
        yield serious(
            "retrospective", lead, rho,
            ": as years were added, this method's latest estimates proved wrong by more than a "
            "factor of two.",
        )  # fmt: skip
    elif not USUAL_RHO[0] <= rho <= USUAL_RHO[1]:
        yield caution(
            "retrospective", lead, rho,
            f", outside {USUAL_RHO[0]:.2f} to {USUAL_RHO[1]:.2f}: the latest estimates have tended "
            f"to be too {'high' if rho > 0 else 'low'}.",
        )  # fmt: skip


def _limits(stock: xr.Dataset, scoring: Mapping[str, Any]) -> Iterator[Finding]:
    if not scoring:
        return
    b0, bmsy = (central(stock["quantities"].sel(quantity=x), stock).item() for x in ("b0", "bmsy"))
    past: Floats = central(stock["biomass"], stock).values
    limit = scoring.get("limit_biomass") or scoring["limit"] * b0
    if bmsy < limit:
        yield caution(
            "limit", "B_MSY is ", 100 * bmsy / b0, "% of B0, below the limit of ",
            100 * limit / b0, "%, so fishing at F_MSY breaches the limit.",
        )  # fmt: skip
    limits = {"The limit": limit} | {
        f"The limit of {name}": window.get("limit_biomass") or window.get("limit", 0) * b0
        for name, window in scoring["windows"].items()
    }
    for words, value in limits.items():
        if value > past.max():
            yield caution(
                "limit", f"{words}, ", value, ", is above every past biomass (the highest is ",
                past.max(), "). Check its units, or B0.",
            )  # fmt: skip
        elif 0 < value < 0.01 * min(b0, past.min()):
            yield caution(
                "limit", f"{words}, ", value, ", is under 1% of every past biomass (the lowest is ",
                past.min(), "). Check its units.",
            )  # fmt: skip
    used = {*scoring["indicators"], *(x["indicator"] for x in scoring["windows"].values())}
    names = sorted(used & {"soft_limit", "hard_limit"})
    if names and "ssb_msy" not in stock["quantity"] and "spawning" not in stock.attrs["status"]:
        yield note(
            "limit",
            f"This fit has no ssb0 and ssb_msy, so {listed(names)} measures "
            f"{stock.attrs['status']}, not spawning biomass.",
        )
