"""SHOT: status quo forecasts from landings alone (ICES 1985, sections 2.1.2 and 4.3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import lsq_linear, minimize

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.methods.arguments import checked, consecutive, labelled, series, with_arguments_of


@dataclass(frozen=True)
class _Series:
    """Landings [year], and for each step to the next year, the terms that h and p multiply."""

    landings: Floats
    change: Floats
    recruitment: Floats

    @classmethod
    def of(
        cls, landings: ArrayLike, recruits: ArrayLike, f: ArrayLike, discarded: ArrayLike
    ) -> "_Series":
        observed = checked(landings=series(landings=landings), gaps=True)
        if np.isnan(observed[0]):
            raise InputError("landings", "the first year has none", "Start with a year that has.")
        index = checked(recruits=recruits, gaps=True, shape=observed.shape)
        if not np.nansum(index[1:]) > 0:
            raise InputError("recruits", "it has no values above 0", "Give some, or leave it out.")
        kept = 1 - checked(discarded=discarded, below=1, shape=observed.shape)
        landed_f = checked(f=f, above=0, shape=observed.shape) * kept
        change = landed_f[1:] / landed_f[:-1]
        return cls(
            observed,
            change,
            change * kept[:-1] * np.where(np.isnan(index), np.nanmean(index), index)[1:],
        )

    def fit(self, hangover: float | None) -> tuple[float, float]:
        """h, from 0 to 1, and p, by least squares on the forecasts one year ahead."""
        carried, after = self.change * self.landings[:-1], self.landings[1:]
        used = np.isfinite(carried + after)
        if used.sum() < (4 if hangover is None else 2):
            raise InputError(
                "landings",
                "too few years follow one another",
                "Give five, or three and `hangover`.",
            )
        carried, after, entering = carried[used], after[used], self.recruitment[used]
        if hangover is not None:
            checked(hangover=hangover, most=1, shape=())
            return hangover, max(
                float((after - hangover * carried) @ entering / (entering @ entering)), 0.0
            )
        terms = np.column_stack([carried, entering])
        scales = np.linalg.norm(terms, axis=0) + 1e-300
        if np.linalg.matrix_rank(terms / scales, 1e-8) < 2:
            raise InputError(
                "hangover", "these data cannot estimate it", "Give it: exp(growth - Z)."
            )
        found = lsq_linear(terms / scales, after, (0, [scales[0], np.inf]), "bvls").x / scales
        return found[0], found[1]

    def filter(self, h: float, p: float, process: float, observation: float) -> Floats:
        """Each year's forecast, its variance and the updated estimate, given two variances."""
        rows = np.full((3, len(self.landings)), np.nan)
        state, variance = self.landings[0], observation
        rows[2, 0] = state
        for year, seen in enumerate(self.landings[1:].tolist(), start=1):
            carried = h * self.change[year - 1]
            state, variance = (
                carried * state + p * self.recruitment[year - 1],
                carried**2 * variance + process,
            )
            rows[:2, year] = state, variance + observation
            if seen == seen:
                gain = variance / (variance + observation)
                state, variance = state + gain * (seen - state), (1 - gain) * variance
            rows[2, year] = state
        return rows


def shot(
    landings: ArrayLike,
    *,
    recruits: ArrayLike = 1.0,
    f: ArrayLike = 1.0,
    discarded: ArrayLike = 0.0,
    hangover: float | None = None,
    years: ArrayLike | None = None,
) -> xr.Dataset:
    """Forecast landings from last year's and an index of recruitment.

        Y' = F' (1 - d') / (F (1 - d)) x (h Y + p (1 - d) r')

    Arrays run over consecutive years. Leave `landings` empty (NaN) in the years to forecast. `f` is
    relative F, and `discarded`, d, is the share of the catch's weight. A gap in `recruits`, r,
    takes their mean. p is fitted, and so is the `hangover` h = exp(growth - Z) unless it is given.
    """
    data = _Series.of(landings, recruits, f, discarded)
    h, p = data.fit(hangover)
    return labelled(
        {"year": consecutive(len(data.landings), years=years)},
        {
            "forecast": (data.filter(h, p, 1, 0)[0], "Landings, forecast from the year before"),
            "hangover": (h, "Hangover, h", ()),
            "coefficient": (p, "Coefficient of recruitment, p", ()),
        },
    )


@with_arguments_of(shot)
def shot_kalman(
    *, process_sd: float | None = None, observation_sd: float | None = None, **shared: Any
) -> xr.Dataset:
    """SHOT through a Kalman filter, which does not take the last landings at face value.

        estimate = forecast + gain x (landings - forecast),   gain = P / (P + observation_sd^2)

    The next forecast is that of `shot`, from this estimate. P, its variance, grows by process_sd^2
    a year. Both SDs are in the units of the landings. Whatever is not given is fitted by maximum
    likelihood; a short series cannot tell the two SDs apart, so give one.
    """
    hangover, years = shared.pop("hangover"), shared.pop("years")
    data = _Series.of(**shared)
    h, p = data.fit(hangover)
    spread = np.nanstd(data.landings - data.filter(h, p, 1, 0)[0]) + 1e-9 * np.nanmean(
        data.landings
    )
    scales = np.array([1, np.nanmean(data.landings) / data.recruitment.mean(), spread, spread])
    given = [
        hangover,
        None,
        None if process_sd is None else checked(process_sd=process_sd, above=0, shape=()),
        None if observation_sd is None else checked(observation_sd=observation_sd, shape=()),
    ]
    limits = [(0, 1), (0, None), (1e-3, None), (0, None)]
    bounds = [
        own if x is None else (x / scale,) * 2
        for own, x, scale in zip(limits, given, scales, strict=True)
    ]

    def filtered(scaled: Floats) -> Floats:
        h, p, process, observation = scaled * scales
        return data.filter(h, p, process**2, observation**2)

    def cost(scaled: Floats) -> float:
        forecast, variance, _ = filtered(scaled)
        terms = np.log(variance / spread**2) + (data.landings - forecast) ** 2 / variance
        return float(np.nanmean(terms))

    start = [
        own if x is None else x / scale
        for own, x, scale in zip((h, p / scales[1], 0.7, 0.7), given, scales, strict=True)
    ]
    best = minimize(cost, start, bounds=bounds).x
    (forecast, variance, estimate), (h, p, process, observation) = filtered(best), best * scales
    return labelled(
        {"year": consecutive(len(forecast), years=years)},
        {
            "forecast": (forecast, "Landings, forecast from the years before"),
            "forecast_sd": (np.sqrt(variance), "SD of the landings about the forecast"),
            "estimate": (estimate, "Filtered landings"),
            "hangover": (h, "Hangover, h", ()),
            "coefficient": (p, "Coefficient of recruitment, p", ()),
            "process_sd": (process, "Process SD", ()),
            "observation_sd": (observation, "Observation SD", ()),
        },
    )
