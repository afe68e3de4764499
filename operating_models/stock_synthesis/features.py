"""Which of SS3's features a model uses: its stock-recruit curve, and those that are refused."""

import re

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.population.recruitment import (
    MEAN,
    RICKER,
    Curve,
    FlatTopped,
    StockRecruit,
    SurvivalBased,
    from_steepness,
)
from mse.readers.stock_synthesis.layout import PREDATOR
from mse.readers.stock_synthesis.report import Report

CURVES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    6: "flat-topped Beverton-Holt",
    7: "survival-based",
}
_OTHER_CURVES = {
    5: "hockey-stick",
    8: "Shepherd",
    9: "Ricker-power",
    10: "alpha-beta Beverton-Holt",
}
_MEND = "Rerun the model without it, or give its numbers and F at age to the assessment model."


def refuse(report: Report, feature: str) -> InputError:
    """The error for a feature that the projection cannot follow."""
    problem = f"this model has {feature}, which cannot be projected here"
    return InputError("", problem, _MEND, file=report.file)


def refuse_others(report: Report) -> None:
    """Name the first feature that the projection cannot follow."""
    layout = report.layout
    if report.curve not in CURVES:
        name = _OTHER_CURVES.get(report.curve, "unknown")
        raise refuse(report, f"the {name} stock-recruit curve (function {report.curve})")
    for fleet in (each for each in layout.fleets if each.kind == PREDATOR):
        raise refuse(report, f"a predator fleet ({fleet.name})")
    if any(name.startswith("herm_") for name in report.parameters):
        raise refuse(report, "sex change (hermaphroditism)")
    if abs(layout.durations.sum() - 1) > 0.01:
        raise refuse(report, f"seasons entered as years, each {layout.durations.sum():g} long")
    if (settling_seasons(report) < report.spawning_season).any():
        raise refuse(report, "settlement in the year after spawning")


def settling_seasons(report: Report) -> Integers:
    """The season in which each morph's recruits first appear."""
    present = report.numbers.sum(axis=(0, 2)) > 0
    if (present[:, :, 1:].any(axis=(0, 2)) & ~present[:, :, 0].any(axis=0)).any():
        raise refuse(report, "settlement at age 1 or more")
    return np.where(present[..., 0].any(axis=0), present[..., 0].argmax(axis=0), len(present) - 1)


def varying(report: Report, pattern: str) -> list[str]:
    """The labels that make a kind of parameter vary in time."""
    changes = re.compile(rf"(?:{pattern}).*(?:blk|_dev|_env|trend)")
    return [name for name in report.parameters if changes.match(name)]


def curve_labels(report: Report) -> list[str]:
    """Those of log R0, and of the parameters of the curve's shape."""
    labels = [name for name in report.parameters if name.startswith("sr_")]
    count = 3 if report.curve == 7 else 2
    if len(labels) <= count or np.isnan([report.parameters[x].value for x in labels[:count]]).any():
        problem = "it lacks the stock-recruit parameters"
        raise InputError("section PARAMETERS", problem, "Run SS3 again.", file=report.file)
    return labels[:count]


def stock_recruit(report: Report, size: Floats, shape: list[Floats] | None = None) -> StockRecruit:
    """SS3's curve for stocks of so many times its `size` [member], in its own shape or another."""
    log_r0, *own = (report.parameters[name].value for name in curve_labels(report))
    r0, ssb0 = np.exp(log_r0) * size, report.derived["ssb_virgin"][0] * size
    first, *more = shape or [np.full_like(size, value) for value in own]
    if report.curve == 2:
        return Curve(RICKER, r0 / ssb0 * np.exp(first), first / ssb0)
    if report.curve == 4:
        return Curve(MEAN, r0, np.zeros_like(r0))
    if report.curve == 7:
        return SurvivalBased(r0, ssb0, first, *more)
    curve = from_steepness("beverton_holt", first.clip(0.2 + 1e-6, 1), r0, ssb0)
    return FlatTopped(curve, ssb0) if report.curve == 6 else curve


def strengths(report: Report) -> Floats:
    """SS3's recruits over those of its curve, [year]."""
    curve = stock_recruit(report, np.ones(len(report.ssb)))
    return report.recruits / curve.expected(report.ssb)
