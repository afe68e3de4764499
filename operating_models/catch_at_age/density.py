"""The posterior density of the catch-at-age model, compiled, as MCMC calls it many times."""

from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.compiled import kernel, weigh
from mse.inference.distributions import look_up
from mse.population.recruitment import BEVERTON_HOLT, Curve
from operating_models.catch_at_age.step import (
    VARIABLES,
    Cycle,
    History,
    Stock,
    history,
    per_recruit,
)

B0, MORTALITY, STEEPNESS, EXTRA_MORTALITY, SELECTIVITY = range(5)  # The first parameters' rows.


class Layout(NamedTuple):
    """Where each parameter is, and how points in the sampler's space become parameters."""

    fixed: Floats
    """[parameter]: the values of those that are fixed."""
    free: Integers
    tables: Floats
    """[free parameter, score]"""
    strengths: Integers
    """[year]: the row of the strength of each year's recruits, or -1 where it is 1."""
    averaged: Flags
    """[year]: whether that strength is among those held to a mean of 1."""
    start: Integers
    """[age above the first]"""
    shear: Floats
    """[free parameter]: what a unit of log(mean strength) adds to each score."""


class Fixed(NamedTuple):
    """The biology and the catches."""

    first_age: int
    sexes: int
    m_to_catch: float
    max_exploitation: float
    maturity: Floats
    weights: Floats
    catch: Floats
    struck: Floats
    """[year]: 1 where extra mortality follows the year."""
    counted: Floats
    selective: Floats


class Evidence(NamedTuple):
    """The observations. Each of the first arrays has one entry for each value of an index."""

    index_of: Integers
    year: Integers
    value: Floats
    cv: Floats
    q_row: Integers
    process_row: Integers
    ratio_row: Integers
    """The row of the q to which this one is tied, or -1."""
    ratio_mean: Floats
    ratio_variance: Floats
    age_years: Integers
    age_counts: Floats
    """[year, class or age]: proportions times the effective sample size."""
    catch_penalty: float


class Run(NamedTuple):
    """A batch of parameter values [parameter, batch], and the stocks that they give."""

    scores: Floats
    values: Floats
    cycle: Cycle
    curve: Curve
    strengths: Floats
    """[year, batch], with one more year than the data, for the projection's first recruits."""
    past: History


@kernel
def parameter_values(points: Floats, layout: Layout) -> tuple[Floats, Floats, Floats]:
    """Scores, values and year-class strengths.

    Dividing strengths by their mean ties b0 to all of them along a curve. The sampler's points are
    sheared to straighten it, which leaves volumes, and so the density, as they were.
    """
    batch, years = points.shape[1], len(layout.strengths)
    values, mean, scores = np.empty((len(layout.fixed), batch)), np.zeros(batch), points.copy()
    for row in range(len(values)):
        values[row] = layout.fixed[row]
    for second_pass in (False, True):
        drawn = look_up(layout.tables, scores)
        for row in range(len(drawn)):
            for i in range(batch):
                values[layout.free[row], i] = drawn[row, i]
        if second_pass:
            break
        share = 1 / layout.averaged.sum()
        for y in range(years):
            for i in range(batch if layout.averaged[y] else 0):
                mean[i] += share * values[layout.strengths[y], i]
        for i in range(batch):
            log_mean = np.log(mean[i])
            for row in range(len(scores)):
                scores[row, i] += layout.shear[row] * log_mean
    strengths = np.ones((years + 1, batch))
    for y in range(years):
        for i in range(batch if layout.strengths[y] >= 0 else 0):
            strengths[y, i] = values[layout.strengths[y], i] / (
                mean[i] if layout.averaged[y] else 1
            )
    return scores, values, strengths


@kernel
def _cycle(values: Floats, fixed: Fixed) -> Cycle:
    """Survival, and logistic selectivity scaled to 1 at its highest."""
    classes, batch = len(fixed.maturity), values.shape[1]
    ages, selectivity = classes // fixed.sexes, np.empty((classes, batch))
    for i in range(batch):
        highest = 0.0
        for sex in range(fixed.sexes):
            a50, width = values[SELECTIVITY + 2 * sex, i], values[SELECTIVITY + 2 * sex + 1, i]
            odds = 19.0 ** min((a50 - fixed.first_age) / width, 100.0)
            ratio = 19.0 ** (-1 / width)
            for age in range(ages):
                if odds > 1e120:  # Too steep to have followed by multiplication.
                    odds = 19.0 ** min((a50 - fixed.first_age - age) / width, 100.0)
                selectivity[sex * ages + age, i] = 1 / (1 + odds)
                odds *= ratio if odds <= 1e120 else 1.0
            highest = max(highest, selectivity[sex * ages + ages - 1, i])
        for c in range(classes):
            selectivity[c, i] /= highest
    to_catch, after = (
        np.exp(-fixed.m_to_catch * values[MORTALITY]),
        np.exp((fixed.m_to_catch - 1) * values[MORTALITY]),
    )
    return Cycle(selectivity, fixed.maturity, to_catch, after, fixed.sexes, fixed.max_exploitation)


@kernel
def run(points: Floats, layout: Layout, fixed: Fixed, keep_caught: bool) -> Run:
    """Run the history for points [free parameter, batch]."""
    scores, values, strengths = parameter_values(points, layout)
    cycle, batch = _cycle(values, fixed), points.shape[1]
    numbers = per_recruit(cycle, np.zeros(batch))
    ages, spawners = len(numbers) // fixed.sexes, weigh(numbers, fixed.weights[-1] * fixed.maturity)
    a, b, past_ssb = np.empty(batch), np.empty(batch), np.empty((fixed.first_age, batch))
    extra = np.ones((len(fixed.catch), batch))
    for i in range(batch):
        b0, h = values[B0, i], max(values[STEEPNESS, i], 0.2 + 1e-6)
        r0 = b0 / (spawners[i] * cycle.to_catch[i])
        a[i], b[i], past_ssb[:, i] = 4 * h * r0 / (5 * h - 1), (1 - h) * b0 / (5 * h - 1), b0
        for c in range(len(numbers)):
            numbers[c, i] *= r0 * (
                values[layout.start[c % ages - 1], i] if c % ages else strengths[0, i]
            )
        for y in range(len(extra)):
            if fixed.struck[y]:
                extra[y, i] = np.exp(-values[EXTRA_MORTALITY, i])
    curve = Curve(BEVERTON_HOLT, a, b)
    past = history(
        Stock(numbers, past_ssb),
        cycle,
        fixed.weights,
        curve,
        strengths[1:],
        extra,
        fixed.catch,
        fixed.counted,
        fixed.selective,
        keep_caught,
    )
    return Run(scores, values, cycle, curve, strengths, past)


@kernel
def expected_ages(caught: Floats, years: Integers, cells: int) -> Floats:
    """Proportions in the catch [year, cell, batch].

    With fewer cells than classes, sexes are pooled.
    """
    _, classes, batch = caught.shape
    shares = np.full((len(years), cells, batch), 1e-200)
    for row, year in enumerate(years):
        total = np.full(batch, cells * 1e-200)
        for c in range(classes):
            for i in range(batch):
                shares[row, c % cells, i] += caught[year, c, i]
                total[i] += caught[year, c, i]
        for cell in range(cells):
            for i in range(batch):
                shares[row, cell, i] = shares[row, cell, i] / total[i] + 1e-10
    return shares


@kernel
def log_density(points: Floats, layout: Layout, fixed: Fixed, seen: Evidence) -> Floats:
    """The log posterior [batch], but for a constant. Its negative is the sum of

    priors:   score^2 / 2
    indices:  log(s) + (log(index / (q B)) / s + s / 2)^2 / 2,   s^2 = log(1 + cv^2 + process cv^2)
    q ratios: log(ratio) + (log(ratio / mean) / s + s / 2)^2 / 2
    ages:     -N O log(E)
    catches:  penalty x log(taken / catch)^2
    """
    scores, values, _, _, _, past = run(points, layout, fixed, len(seen.age_years) > 0)
    batch = points.shape[1]
    cost = np.zeros(batch)
    for row in range(len(scores)):
        for i in range(batch):
            cost[i] += scores[row, i] ** 2 / 2
    for y, catch in enumerate(fixed.catch):
        for i in range(batch):
            if past.series[1, y, i] < catch:
                cost[i] += seen.catch_penalty * np.log(past.series[1, y, i] / catch + 1e-100) ** 2
    for k in range(len(seen.value)):
        process, variance, log_variance = -1.0, 0.0, 0.0
        for i in range(batch):
            if values[seen.process_row[k], i] != process:  # Often it is the same throughout.
                process = values[seen.process_row[k], i]
                variance = np.log1p(seen.cv[k] ** 2 + process**2)
                log_variance = np.log(variance)
            q, biomass = (
                values[seen.q_row[k], i],
                past.series[len(VARIABLES) + seen.index_of[k], seen.year[k], i],
            )
            error = np.log(seen.value[k] / (q * biomass + 1e-100)) + variance / 2
            cost[i] += (log_variance + error**2 / variance) / 2
            if seen.ratio_row[k] >= 0:
                ratio = np.log(q / values[seen.ratio_row[k], i] / seen.ratio_mean[k])
                cost[i] += (
                    ratio + (ratio + seen.ratio_variance[k] / 2) ** 2 / seen.ratio_variance[k] / 2
                )
    if len(seen.age_years):
        shares = expected_ages(past.caught, seen.age_years, seen.age_counts.shape[1])
        for row in range(len(shares)):
            for cell in range(shares.shape[1]):
                for i in range(batch if seen.age_counts[row, cell] else 0):
                    cost[i] -= seen.age_counts[row, cell] * np.log(shares[row, cell, i])
    return -cost
