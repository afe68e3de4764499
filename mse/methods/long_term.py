"""Jones's long-term curves (ICES 1985, section 3.1)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from mse.ground.errors import InputError
from mse.methods.arguments import checked, consecutive, labelled, series
from mse.methods.forecasts import MULTIPLIERS
from mse.population.catch import share_caught
from mse.population.cohort import back_calculate


def jones_curves(
    *,
    catch: ArrayLike,
    weights: ArrayLike,
    natural_mortality: ArrayLike,
    terminal_f: float,
    landed_fraction: ArrayLike = 1.0,
    selection: ArrayLike = 1.0,
    new_landed_fraction: ArrayLike | None = None,
    multipliers: ArrayLike = MULTIPLIERS,
    ages: ArrayLike | None = None,
) -> xr.Dataset:
    """Relative long-term yield and biomass under changes of F, selection and discarding.

        landings / today's = multiplier x selection x b / b* x exp(-cum(F - F*))

    `catch` is the steady-state catch in numbers, discards included, at consecutive ages with no
    plus group. Today's F* comes from a VPA of it, with `terminal_f` at the last age. cum sums over
    the younger ages and half the age itself. `selection` multiplies F at each age, and the share
    landed goes from b*, `landed_fraction`, to b, `new_landed_fraction`. Recruitment does not
    change.
    """
    caught = checked(catch=series(catch=catch))
    weight, change = checked(weights=weights, selection=selection, shape=caught.shape)
    m = checked(natural_mortality=natural_mortality, shape=caught.shape)
    landed, to_land = checked(
        landed_fraction=landed_fraction,
        new_landed_fraction=landed_fraction if new_landed_fraction is None else new_landed_fraction,
        most=1,
        shape=caught.shape,
    )
    last, options = (
        checked(terminal_f=terminal_f, above=0, shape=()),
        np.atleast_1d(checked(multipliers=multipliers)),
    )
    if not (caught[-1] and caught @ (landed * weight)):
        raise InputError(
            "catch", "the last age has none, or none is landed", "Leave out empty ages at the end."
        )
    numbers, younger = back_calculate(caught, m[:-1], float(caught[-1] / share_caught(last, m[-1])))
    f, factors = np.append(younger, last), np.outer(options, change)
    extra = (factors - 1) * f
    surviving, biomass = (
        np.exp(extra / 2 - extra.cumsum(axis=1)),
        numbers * np.exp(-(f + m) / 2) * weight,
    )
    return labelled(
        {"multiplier": options, "age": consecutive(len(f), ages=ages)},
        {
            "relative_yield": (
                (factors * surviving) @ (caught * to_land * weight) / (caught @ (landed * weight)),
                "Landings over today's",
                "multiplier",
            ),
            "relative_biomass": (
                surviving @ biomass / biomass.sum(),
                "Mid-year biomass over today's",
                "multiplier",
            ),
            "f": (f, "Today's F", "age"),
        },
    )
