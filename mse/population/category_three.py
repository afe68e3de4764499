"""The equations of ICES's rules for stocks in category 3. The batch axis, if any, is the last.

rfb: A r f b m        rb: A r b m        chr: I HR b m
"""

import numpy as np

from mse.ground.arrays import Flags, Floats

TRIGGER_OVER_LOWEST = 1.4
MAX_INCREASE, MAX_DECREASE = 0.2, 0.3
CATCH_YEARS, POOLED_YEARS = 3, 5
M_OVER_K = 1.5
HALF = 0.5
"""The multiplier of rb and of chr."""
K_RANGES = {"rfb": (0.0, 0.32), "chr": (0.32, 0.45)}


def rfb_multiplier(k: float) -> float:
    """m, from the von Bertalanffy k."""
    return 0.95 if k < 0.2 else 0.9


def doubt_about_k(rule: str, k: float) -> str:
    """What to say of a k for which ICES does not mean the rule; empty if it does."""
    least, below = K_RANGES[rule]
    if least <= k < below:
        return ""
    span = f"from {least:g} to under {below:g}" if least else f"under {below:g}"
    return f"k is {k:g}, and ICES means {rule} for a k {span}."


def known_mean(values: Floats) -> Floats:
    """The mean of values [year, batch] over the years that have one; NaN if none has."""
    known = np.isfinite(values)
    count = known.sum(axis=0)
    return np.where(known, values, 0).sum(axis=0) / np.where(count > 0, count, np.nan)


def trend(index: Floats, recent: int) -> Floats:
    """r: the mean of an index [year, batch] in the last `recent` years over that in the rest."""
    return known_mean(index[-recent:]) / (known_mean(index[:-recent]) + 1e-100)


def safeguard(index: Floats | float, trigger: Floats | float) -> Floats:
    """b = min(1, I / trigger)"""
    return np.minimum(index / trigger, 1.0)


def first_capture(lengths: Floats, numbers: Floats) -> float:
    """Lc: the smallest of the rising classes with at least half the numbers of the commonest."""
    return float(lengths[np.argmax(numbers >= numbers.max() / 2)])


def mean_length(lengths: Floats, numbers: Floats, lc: float) -> Floats:
    """Lmean [batch] of numbers [class, batch] at or above Lc; NaN where there are none."""
    counted = lengths >= lc
    total = numbers[counted].sum(axis=0)
    return lengths[counted] @ numbers[counted] / np.where(total > 0, total, np.nan)


def reference_length(lc: float, linf: float, m_over_k: float) -> float:
    """The mean length above Lc at F = M: (Linf + 2 Lc M / k) / (1 + 2 M / k)."""
    return (linf + 2 * m_over_k * lc) / (1 + 2 * m_over_k)


def length_ratio(mean: Floats, reference: float) -> Floats:
    """f = Lmean / Lref. Above 1, F is taken to be below M."""
    return mean / reference


def harvest_rates(catch: Floats, index: Floats) -> Floats:
    """catch / I, and NaN where there is no index above 0."""
    return catch / np.where(index > 0, index, np.nan)


def target_harvest_rate(rates: Floats, chosen: Flags) -> Floats:
    """HR: the mean of the known rates [year, batch] in the chosen years; NaN if there are none."""
    return known_mean(np.where(chosen, rates, np.nan))


def scaled_advice(
    previous: Floats | float, r: Floats | float, f: Floats | float, b: Floats | float, m: float
) -> Floats:
    """A r f b m. In rb, f is 1."""
    return np.asarray(previous * r * f * b * m)


def harvested_advice(
    index: Floats | float, rate: Floats | float, b: Floats | float, m: float
) -> Floats:
    """I HR b m"""
    return np.asarray(index * rate * b * m)


def stabilised(
    advice: Floats, previous: Floats | float, b: Floats | float, rise: float, fall: float
) -> Floats:
    """The advice, held within a rise and a fall of A, but only where b is 1."""
    return np.where(b < 1, advice, np.clip(advice, previous * (1 - fall), previous * (1 + rise)))


def dead_share(discard_rate: float, survival: float) -> float:
    """The share of the catch that dies."""
    return 1 - discard_rate * survival
