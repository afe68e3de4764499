"""What the values of series show, whatever their headings. Gaps are NaN."""

from collections.abc import Sequence

import numpy as np

from mse.ground.arrays import Floats

_FEWEST = 3  # Years in common, to show anything.


def shared(*series: Floats) -> Floats:
    """The series [series, year] in the years in which all are above 0."""
    both = np.array(series)
    return both[:, (both > 0).all(axis=0)]


def is_whole(values: Floats) -> bool:
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def is_constant(values: Floats) -> bool:
    return len(set(values[values > 0].tolist())) <= 1


def counts_rows(values: Floats) -> bool:
    """Whether they go up or down by one each year."""
    steps = set(np.diff(values[np.isfinite(values)]).tolist())
    return is_whole(values) and steps in ({1}, {-1}) and np.isfinite(values).sum() > _FEWEST


def in_proportion(one: Floats, other: Floats, within: float = 0.01) -> bool:
    """Whether one is a multiple of the other, but for rounding."""
    a, b = shared(one, other)
    return len(a) > _FEWEST and bool(np.log(a / b).std() < within)


def is_sum(whole: Floats, parts: Sequence[Floats]) -> bool:
    """Whether the parts add up to the whole, but for rounding and the odd slip."""
    known = np.isfinite(whole) & np.isfinite(parts).any(axis=0)
    amounts, whole = np.nan_to_num(parts)[:, known], whole[known]
    if known.sum() < _FEWEST or not amounts.any(axis=1).all():
        return False
    miss = abs(amounts.sum(axis=0) - whole)
    # A part that is within the tolerance would fit any sum.
    closer = all(miss.sum() < abs(amounts.sum(axis=0) - part - whole).sum() for part in amounts)
    return closer and bool((miss <= 0.01 * whole).mean() >= 0.8)


def at_most(part: Floats, whole: Floats) -> bool:
    """Whether one is never above the other, but for rounding."""
    return not (part > 1.005 * whole).any()


def within_years(one: Floats, other: Floats) -> bool:
    """Whether one has values only in years in which the other has."""
    return not ((one > 0) & ~(other > 0)).any()


def correlation(one: Floats, other: Floats) -> float:
    """That of their logarithms; 0 if there is too little to tell."""
    logs = np.log(shared(one, other))
    if logs.shape[1] <= _FEWEST or np.ptp(logs, axis=1).min() < 1e-9:
        return 0.0
    return float(np.corrcoef(logs)[0, 1])


def are_bounds(low: Floats, middle: Floats, high: Floats) -> bool:
    """Whether the outer two lie evenly about the middle one, on a plain or a log scale."""
    a, b, c = shared(low, middle, high)
    if len(a) <= _FEWEST or not ((a < b) & (b < c)).all():
        return False
    misses = abs(a + c - 2 * b) / (c - a), abs(np.log(a * c / b**2)) / np.log(c / a)
    return bool(min(np.median(each) for each in misses) < 0.04)


def could_be_cv(values: Floats) -> bool:
    """Whether they are all small enough for a CV or a log standard error."""
    return not (values > 0.8).any()


def could_describe(values: Floats, index: Floats) -> bool:
    """Whether they could be an index's errors, bounds or sample sizes."""
    own, other = shared(values, index)
    if len(own) <= _FEWEST or not within_years(values, index):
        return False
    one_sided = (own < other).all() or ((own > other) & (own < 4 * other)).all()
    return bool(one_sided or could_be_cv(values) or is_whole(values) > is_whole(index))
