"""The units that FLR writes beside numbers and weights."""

import re

import numpy as np

from mse.findings import Finding, caution, note
from mse.ground.arrays import Floats

_COUNTS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "number": 1.0, "individual": 1.0}
_KILOGRAMS = {"g": 1e-3, "gr": 1e-3, "gram": 1e-3, "kg": 1.0, "kilogram": 1.0, "t": 1e3}
_KILOGRAMS |= {"ton": 1e3, "tonne": 1e3}
_BIOMASS = {-3: "g", 0: "kg", 3: "t", 6: "kt", 9: "Mt"}
_NUMBERS = ("stock.n", "catch.n", "landings.n", "discards.n")
_WEIGHTS = ("stock.wt", "catch.wt", "landings.wt", "discards.wt")


def _count(units: str) -> float | None:
    """The number of fish in one unit, such as "thousands", "1000" or "10^3"."""
    text = units.strip().lower().removesuffix("s")
    if power := re.fullmatch(r"(?:10\^|1e\+?0?)([0-9])", text):
        return 10.0 ** int(power[1])
    return float(text) if re.fullmatch(r"10{0,9}", text) else _COUNTS.get(text)


def _kilograms(units: str) -> float | None:
    return _KILOGRAMS.get(units.strip().lower().removesuffix("s"))


def in_same_units(
    slots: dict[str, Floats], units: dict[str, str], findings: list[Finding]
) -> dict[str, Floats]:
    """The slots, with all numbers and all weights in the units of the first that names any."""
    converted = dict(slots)
    for names, size in ((_NUMBERS, _count), (_WEIGHTS, _kilograms)):
        sizes = {x: known for x in names if (known := size(units[x])) and (slots[x] > 0).any()}
        first = next(iter(sizes), "")
        for name in (name for name in sizes if sizes[name] != sizes[first]):
            converted[name] = slots[name] * sizes[name] / sizes[first]
            text = f"{name} is converted from '{units[name]}' to {first}'s '{units[first]}'."
            findings.append(note("data", text))
    return converted


def biomass_units(weights: Floats, units: dict[str, str], findings: list[Finding]) -> str:
    """The units of stock.n times stock.wt; or "" if they are not given, or not to be believed."""
    count, kilograms = _count(units["stock.n"]), _kilograms(units["stock.wt"])
    if not kilograms or not (weights > 0).any():
        return ""
    heaviest = np.nanmax(weights)
    if not 0.002 < heaviest * kilograms < 1500:
        text = (
            f"By the file's units, the heaviest fish weighs {heaviest:.3g} {units['stock.wt']}. "
            "The weights are used as they stand, and the units of biomass are left unnamed."
        )
        findings.append(caution("data", text))
        return ""
    return _BIOMASS.get(round(np.log10(count * kilograms)), "") if count else ""
