"""The part of a first scenario that `vpa` and `assessment` share: a future as ICES makes it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mse.api.init.draft import Draft
from mse.findings import CHOICE, caution
from mse.ground.errors import InputError
from mse.inference.stock_recruit import fit_curve
from mse.sections import TRIGGER_OVER_LIMIT
from operating_models.age_structured.checks import check_frame
from operating_models.age_structured.past import Past
from operating_models.age_structured.past_recruits import MIN_RECRUITMENTS

Keys = dict[str, tuple[Any, str]]
"""Each key of the model, with its value and a comment."""
_WINDOW = 10
_FAR = 20


class Levels(NamedTuple):
    """The stock's agreed Blim and MSY B_trigger, where the user gives them."""

    blim: float | None = None
    trigger: float | None = None


def future(past: Past, given: Levels, keys: Keys, made: Draft) -> dict[str, Any]:
    """Add the keys that make the future stock. Returns the rest of what the template needs."""
    blim, blim_is = (given.blim, "Blim, as given") if given.blim else _assumed_blim(past, made)
    _check(given, blim, past)
    trigger = given.trigger or _rounded(TRIGGER_OVER_LIMIT * blim)
    years = min(_WINDOW, len(past.years))
    own: Keys = {
        "recruitment": (
            ["segmented", "ricker", "beverton_holt"],
            "ASSUMED: each sample takes the likeliest",
        ),
        "breakpoint": (blim, "ASSUMED: the segmented curve bends at Blim. Remove it to fit that"),
        "estimate_autocorrelation": (True, "ASSUMED: good and poor year classes run on"),
        "average_years": (years, "ASSUMED: the future is like so many last years"),
        "drawn_by_year": (["biology", "selectivity"], "each future year is like one of those"),
    }
    try:
        if _shuts_out_segmented(past, own):
            del own["breakpoint"]
            text = "A segmented curve that bends at Blim fits worse than the other curves"
            made.findings.append(caution(CHOICE, f"{text}, so its breakpoint is fitted instead."))
        f01 = _f01(past, own)
    except InputError:
        own["recruitment"] = "geometric_mean", "ASSUMED: no curve could be fitted"
        own.pop("breakpoint", None)
        f01 = _f01(past, own)
    keys |= own
    return {
        "window": (past.years[-years], past.years[-1]),
        "f01": f01,
        "has_fbar_ages": bool(past.settings.fbar_ages),
        "blim": blim,
        "blim_is": blim_is,
        "trigger": trigger,
        "trigger_is": "MSY B_trigger, as given"
        if given.trigger
        else f"ASSUMED: MSY B_trigger is {TRIGGER_OVER_LIMIT:g} times Blim",
    }


def _under(past: Past, keys: Keys) -> Past:
    """The past with these keys, which must fit its years."""
    settings = past.settings.model_copy(update={key: x for key, (x, _) in keys.items()})
    check_frame(settings, past.years, past.ages, getattr(settings, "shrink_years", 0))
    return replace(past, settings=settings)


def _shuts_out_segmented(past: Past, keys: Keys) -> bool:
    """Whether that curve is the likeliest with a fitted breakpoint, but not with the stated one."""
    fixed, free = (
        _under(past, each).ensemble(own_selectivity=False)[1].shares()["share_segmented"]
        for each in (keys, keys | {"breakpoint": (None, "")})
    )
    return fixed < free


def _f01(past: Past, keys: Keys) -> float:
    fitted = _under(past, keys).conditioned({}, own_selectivity=False)
    return _rounded(fitted.quantities["f01"][0, 0], 2)


def _assumed_blim(past: Past, made: Draft) -> tuple[float, str]:
    """The spawning biomass below which past recruits fall off, or else the lowest."""
    ssb, lag = past.series()["ssb"][:, :1], past.ages[0]
    parents, recruits = ssb[: len(ssb) - lag], past.numbers[lag:, 0, :1]
    known = (parents > 0)[:, 0] & (recruits > 0)[:, 0]
    blim, source = ssb[ssb > 0].min(), "the lowest past spawning biomass"
    if known.sum() >= MIN_RECRUITMENTS:
        fit = fit_curve("segmented", parents[known], recruits[known])
        if not fit.on_bound[0]:
            blim, source = fit.curve.b[0], "the spawning biomass below which past recruits fall off"
        elif fit.curve.b[0] > np.median(parents[known]):
            blim = fit.curve.b[0]
            source = "the highest past spawning biomass, as recruits never level off"
    text = (
        f"Blim is assumed to be {_rounded(blim):.12g}, {source}. Every risk rests on it. If the "
        "stock has an agreed Blim, give it to `mse init` as --blim."
    )
    made.findings.append(caution(CHOICE, text))
    return _rounded(blim), "ASSUMED: Blim. It also stands as rebuild_below and any breakpoint"


def _check(given: Levels, blim: float, past: Past) -> None:
    ssb = past.series()["ssb"][:, 0]
    for option, value in (("--blim", given.blim), ("--btrigger", given.trigger)):
        if value is not None and not ssb[ssb > 0].min() / _FAR < value < ssb.max() * _FAR:
            span = f"{ssb.min():.3g} to {ssb.max():.3g}"
            problem = f"{value:g} is far from the past spawning biomass, {span}"
            raise InputError(option, problem, "Give it in the units of numbers times weights.")
    if given.trigger and given.trigger < blim:
        mend = "Give a higher one, or a lower --blim."
        raise InputError("--btrigger", f"it is below Blim, {blim:g}", mend)


def _rounded(value: float, figures: int = 3) -> float:
    rounded = float(f"{value:.{figures}g}")
    return int(rounded) if rounded.is_integer() else rounded
