"""Reference points from long projections at many Fs, with their Monte Carlo errors.

A curve is kept in many versions, [version, F]. The first is the estimate. In the others, each
group of replicates has a random weight, which acts through its influence on the curve. Whatever
is read from the curves then has the SD over those versions as its error.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats, Integers, share_of
from mse.ground.streams import Streams

RISK, FULL_YIELD, LIMIT_RISK = 0.05, 0.95, 0.5
MEDIANS = "landings", "catch", "biomass"
_VERSIONS = 400
_NEAR_MEDIAN = 0.03  # The share of values on each side whose spacing gives the density there.
_LEVEL = 0.999


@dataclass(frozen=True)
class Curves:
    """One stock under one way of fishing, by F. Replicates and their last years are pooled."""

    f: Floats
    versions: Mapping[str, Floats]
    """The median `landings`, `catch` and `biomass`, and the `risk`, each [version, F]."""
    bands: Mapping[str, Floats]
    """The 5% and 95% points of the first three, [2, F]."""
    drift: Floats
    """The mean biomass in the later half of those years over that in the earlier, [F]; 1 where
    chance would explain it."""

    @classmethod
    def of(cls, f: Floats, kept: Mapping[str, Floats], limit: Floats, groups: Integers) -> "Curves":
        """From values [F, year, replicate], with each replicate's biomass `limit` and its group."""
        count, biomass = groups.max() + 1, kept["biomass"]
        weights = Streams(0, 0, _VERSIONS).generator("versions").standard_normal((_VERSIONS, count))
        weights *= np.sqrt(count / (count - 1)) / weights.std(axis=0) if count > 1 else np.nan
        weights = np.vstack([np.zeros(count), weights])[:, groups] / len(groups)

        def share_below(values: Floats, level: Floats) -> tuple[Floats, Floats]:
            """The share [F], and how it moves in each version."""
            own = share_of((values < level).swapaxes(0, 1))
            share = own.mean(axis=1)
            return share, weights @ (own - share[:, None]).T

        versions, bands = {}, {}
        for name in (x for x in MEDIANS if x in kept):
            shares = [0.5, 0.5 - _NEAR_MEDIAN, 0.5 + _NEAR_MEDIAN, 0.05, 0.95]
            median, lower, upper, *band = _quantiles(kept[name], shares)
            moved = share_below(kept[name], median.astype(kept[name].dtype)[:, None, None])[1]
            versions[name] = median - moved * (upper - lower) / (2 * _NEAR_MEDIAN)
            bands[name] = np.array(band)
        for table in (versions, bands):  # With no discards, all the catch is landed.
            table.setdefault("landings", table["catch"])
        risk, moved = share_below(biomass, limit.astype(biomass.dtype))
        return cls(f, versions | {"risk": risk + moved}, bands, _drift(biomass))

    def at(self, name: str, f: Floats) -> Floats:
        """Each version of a curve at an F of its own, [version]."""
        return np.array(
            [np.interp(x, self.f, own) for x, own in zip(f, self.versions[name], strict=True)]
        )

    def f_at_risk(self, risk: float) -> Floats:
        """The F at which the risk first passes a level, [version]. NaN if it is not on the grid."""
        return self._each("risk", lambda curve, _: _first_rise(self.f, curve, risk))

    def f_msy(self) -> Floats:
        """The F with the highest median landings, [version]."""
        return self._each("landings", lambda curve, _: _peak(self.f, curve))

    def range_about(self, f: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest F whose landings are 95% of those at this F, [version]."""
        level = FULL_YIELD * self.at("landings", f)
        return (
            self._each("landings", lambda y, k: _first_rise(self.f, y, level[k])),
            self._each("landings", lambda y, k: _first_rise(self.f[::-1], y[::-1], level[k])),
        )

    def _each(self, name: str, read: Callable[[Floats, int], float]) -> Floats:
        return np.array([read(curve, k) for k, curve in enumerate(self.versions[name])])


def reference_fs(plain: Curves, triggered: Curves, exact: Curves) -> dict[str, Floats]:
    """The versions of each point, from fishing with error, with a trigger too, and with neither."""
    fmsy, fp05 = plain.f_msy(), triggered.f_at_risk(RISK)
    lower, upper = plain.range_about(fmsy)
    landings = plain.versions["landings"]
    always_safe = (triggered.versions["risk"] <= RISK).all(axis=1)

    def capped(f: Floats, share: float) -> Floats:
        """A point above its grid is known to cap, or be capped by, one that is within it."""
        above = (landings[:, -1] > share * landings.max(axis=1)) & (landings.argmax(axis=1) > 0)
        f = np.where(np.isnan(f) & above & (fp05 <= plain.f[-1]), np.inf, f)
        return np.minimum(f, np.where(always_safe & (f <= triggered.f[-1]), np.inf, fp05))

    return {
        "fmsy": fmsy,
        "fmsy_lower": lower,
        "fmsy_upper": upper,
        "fp05": fp05,
        "fp05_no_trigger": plain.f_at_risk(RISK),
        "flim": exact.f_at_risk(LIMIT_RISK),
        "fmsy_capped": capped(fmsy, _LEVEL),
        "fmsy_upper_capped": capped(upper, FULL_YIELD),
    }


def error(versions: Floats) -> Floats:
    """The Monte Carlo error of the first of some versions; NaN if few others have a value."""
    others = np.ma.masked_invalid(versions[1:])
    known = np.isfinite(versions[0]) & (others.count(axis=0) > len(others) / 2)
    return np.where(known, np.ma.filled(others.std(axis=0), np.nan), np.nan)


def _drift(biomass: Floats) -> Floats:
    half = max(biomass.shape[1] // 2, 1)
    earlier, later = (x.mean(axis=1, dtype=float) for x in (biomass[:, :half], biomass[:, -half:]))
    change = (later - earlier).mean(axis=1)
    beyond_chance = abs(change) > 3 * (later - earlier).std(axis=1) / np.sqrt(biomass.shape[2])
    beyond_chance &= biomass.shape[2] > 1
    return 1 + beyond_chance * change / (earlier.mean(axis=1) + 1e-300)


def _quantiles(values: Floats, shares: list[float]) -> Floats:
    """[share, F], of values [F, ...]. One sort is quicker than NumPy's search for each."""
    ordered = np.sort(values.reshape(len(values), -1), axis=1)
    places = np.array(shares) * (ordered.shape[1] - 1)
    below, above = (ordered[:, x(places).astype(int)].astype(float) for x in (np.floor, np.ceil))
    return (below + (above - below) * (places % 1)).T


def _first_rise(x: Floats, y: Floats, level: float) -> float:
    """The x at which y, joined by lines, first rises above a level."""
    after = int((y > level).argmax())
    if not after:
        return np.nan
    return float(np.interp(level, y[after - 1 : after + 1], x[after - 1 : after + 1]))


def _peak(x: Floats, y: Floats) -> float:
    """The top of the parabola through the highest point and its neighbours, if y then falls."""
    best = int(y.argmax())
    if not (best and y[-1] < _LEVEL * y[best]):
        return np.nan
    before, top, after = y[best - 1 : best + 2]
    return float(x[best] + (x[1] - x[0]) * (before - after) / (2 * (before - 2 * top + after)))
