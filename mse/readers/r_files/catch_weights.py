"""The weights of the catch, and of its landed and discarded parts, made to agree."""

import numpy as np

from mse.findings import Finding, caution, note
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.readers.r_files.stock import Grid

_OTHER_UNITS = 30
"""No two kinds of weight differ by this factor at most ages, unless their units do."""


def caught(arrays: dict[str, Floats]) -> Floats:
    """The catch in numbers, by Baranov's equation: N F (1 - exp(-Z)) / Z."""
    total = arrays["f"] + arrays["natural_mortality"]
    return arrays["numbers"] * arrays["f"] * -np.expm1(-total) / np.maximum(total, 1e-300)


def catch_tables(
    share: Floats, catch: Floats, landings: Floats, discards: Floats, findings: list[Finding]
) -> dict[str, Floats]:
    """The model's tables, from the share landed and three mean weights. 0 may stand for NA."""
    if not (share < 1).any():
        return {"catch_weights": np.where(~(catch > 0) & (landings > 0), landings, catch)}
    lacks_landings, lacks_discards = (share > 0) & ~(landings > 0), (share < 1) & ~(discards > 0)
    whole = _mean_of_parts(share, landings, discards)
    catch = np.where(~(catch > 0) & ~lacks_landings & ~lacks_discards & (whole > 0), whole, catch)
    lacking = (lacks_landings | lacks_discards) & (catch > 0)
    if lacking.any():
        landings, discards = _filled(share, catch, landings, discards, lacking)
        text = f"In {lacking.any(axis=2).sum()} cells, landings or discards have no weight"
        findings.append(note("data", f"{text}. It is worked out from that of the whole catch."))
    return {
        "catch_weights": catch,
        "landed_fraction": share,
        "landings_weights": landings,
        "discard_weights": discards,
    }


def _mean_of_parts(share: Floats, landings: Floats, discards: Floats) -> Floats:
    landed = np.where(share == 0, 0, share * landings)
    return landed + np.where(share == 1, 0, (1 - share) * discards)


def _filled(
    share: Floats, catch: Floats, landings: Floats, discards: Floats, lacking: Flags
) -> tuple[Floats, Floats]:
    """A part with no weight takes what the other leaves. Failing that, both take the catch's."""
    left_to_land = (catch - (1 - share) * discards) / share
    left_to_discard = (catch - share * landings) / (1 - share)
    landed = np.where(landings > 0, landings, left_to_land)
    discarded = np.where(discards > 0, discards, left_to_discard)
    is_sound = (discarded > 0) & (discarded <= landed) & (landed < 5 * catch)
    is_sound &= (landings > 0) | (discards > 0)
    return (
        np.where(lacking, np.where(is_sound, landed, catch), landings),
        np.where(lacking, np.where(is_sound, discarded, catch), discards),
    )


def check_weights(arrays: dict[str, Floats], grid: Grid) -> list[Finding]:
    """Refuse weights in different units, and doubt parts that do not add up to the catch."""
    catch = arrays["catch_weights"]
    for key in ("weights", "landings_weights", "discard_weights"):
        ratios = arrays.get(key, catch) / catch
        ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
        if ratios.size and not 1 / _OTHER_UNITS < np.median(ratios) < _OTHER_UNITS:
            name = "stock weights" if key == "weights" else key.replace("_", " ")
            problem = f"its {name} are about {np.median(ratios):.3g} times its catch weights"
            raise InputError("", problem, "In R, put all the weights in the same units.")
    if "landed_fraction" not in arrays:
        return []
    share, numbers = arrays["landed_fraction"], caught(arrays)
    parts = _mean_of_parts(share, arrays["landings_weights"], arrays["discard_weights"])
    gap = np.nansum(numbers * (parts - catch), axis=1) / np.nansum(numbers * catch, axis=1)
    if not (years := grid.years_with(abs(gap) > 0.05)):
        return []
    text = (
        f"In {len(years)} years, the last being {years[-1]}, the mean weights of landings and "
        "discards give a catch more than 5% from what the catch weights give."
    )
    return [caution("data", text)]
