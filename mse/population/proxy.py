"""Carrying a survey's biomass forward a year, with no model."""

import numpy as np

from mse.ground.arrays import Floats


def grown_biomass(
    survey: Floats,
    catch: Floats | float,
    growth: float,
    natural_mortality: float,
    recruitment: float,
) -> Floats:
    """Next year's biomass: growth x (survey - catch / 2) exp(-M) + recruitment, and never
    negative.
    """
    return growth * np.maximum(survey - catch / 2, 0) * np.exp(-natural_mortality) + recruitment
