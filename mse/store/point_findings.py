"""The findings that a stock's reference points call for."""

from collections.abc import Iterator

import numpy as np

from mse.findings import CHOICE, Finding, caution, listed, note, serious
from mse.performance.long_term import LIMIT_RISK, RISK
from mse.store.scanned import POINTS, Scanned

_TOPIC = "reference_points"
_READ = [name for name in POINTS if not name.endswith("capped")]
_MOST_DRIFT, _BEYOND_THE_PAST, _FAR_BEYOND, _FEWEST_STEPS = 1.05, 1.5, 10, 4


def check_points(stock: Scanned, f_sd: float) -> Iterator[Finding]:
    """Why a point is missing, and any doubt about the rest. `f_sd` is the log SD of F's error."""
    f = {name: own[0] for name, own in stock.points.items()}
    yield from _missing(stock, f)
    step = {name: stock.curves[POINTS[name].way].f[1] for name in _READ}
    if coarse := [x for x in step if f[x] < _FEWEST_STEPS * step[x]]:
        yield caution(
            _TOPIC, f"The steps of F are too coarse to place {listed(coarse)} well. Lower "
            "reference_points.highest_f, or raise f_values.",
        )  # fmt: skip
    with_error = (x for x in _READ if POINTS[x].way != "exact")
    if held := [x for x in with_error if f[x] * np.exp(2 * f_sd) > stock.f_cap]:
        yield (serious if {"fmsy", "fp05"} & set(held) else caution)(
            _TOPIC, "The model's cap on F, ", stock.f_cap, ", holds back the error on F, and so "
            f"raises {listed(held)}. Raise model.max_f.",
        )  # fmt: skip
    if stock.rest:
        text = f"A stock starts far below the limit, so there is no fishing for {stock.rest} years."
        yield note(CHOICE, text)
    if f["fp05"] < f["fmsy"]:
        yield note(_TOPIC, "F_MSY has a risk above 5% even with the trigger, so ICES would cap it.")
    if np.isfinite(f["fmsy"]):
        yield from _at_fmsy(stock, f["fmsy"])


def _missing(stock: Scanned, f: dict[str, float]) -> Iterator[Finding]:
    plain = stock.curves["no_trigger"]
    unfished, landings = plain.versions["risk"][0, 0], plain.versions["landings"][0]
    explained = {"fmsy_lower", "fmsy_upper"} if np.isnan(f["fmsy"]) else set()
    if unfished > RISK:
        explained |= {"fp05", "fp05_no_trigger", *["flim"] * int(unfished > LIMIT_RISK)}
        yield serious(
            _TOPIC, "Even at F = 0 the stock is below the limit ", 100 * unfished,
            "% of the time, so no F has a risk of 5%. Check the limit, and the recruitment.",
        )  # fmt: skip
    if not landings.argmax():
        explained.add("fmsy")
        yield caution(_TOPIC, "The landings are highest at F = 0, so there is no F_MSY.")
    elif np.isnan(f["fmsy_lower"]) and "fmsy_lower" not in explained:
        explained.add("fmsy_lower")
        yield caution(_TOPIC, "Even F = 0 gives 95% of the highest landings, so the range is open.")
    for name in (x for x in _READ if np.isnan(f[x]) and x not in explained):
        highest = stock.curves[POINTS[name].way].f[-1]
        key = "model.max_f" if highest >= stock.f_cap else "reference_points.highest_f"
        yield caution(
            _TOPIC, f"{POINTS[name].label} is not found at any F up to ", highest,
            f". Raise {key}, if a higher F makes sense.",
        )  # fmt: skip


def _at_fmsy(stock: Scanned, f: float) -> Iterator[Finding]:
    curves = stock.curves["no_trigger"]
    drift = np.interp(f, curves.f, curves.drift)
    if not 1 / _MOST_DRIFT < drift < _MOST_DRIFT:
        yield caution(
            _TOPIC, "At F_MSY the biomass still changes by ", 100 * (drift - 1),
            "% between the halves of the years that are kept. Raise reference_points.years.",
        )  # fmt: skip
    ratio = np.interp(f, curves.f, curves.versions["biomass"][0]) / stock.highest_past
    if ratio > _BEYOND_THE_PAST:
        yield (serious if ratio > _FAR_BEYOND else caution)(
            _TOPIC, "At F_MSY the biomass is ", ratio, " times the highest in the past, so it "
            "rests on recruitment and growth at a size of stock that has not been seen. Try "
            "other stock-recruit curves.",
        )  # fmt: skip
