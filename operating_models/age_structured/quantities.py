"""The management quantities of an age-structured stock."""

import numpy as np

from mse.arrays import Flags, Floats, Integers
from mse.population import reference_points
from mse.population.equilibrium import equilibrium
from operating_models.age_structured.ensemble import AgeEnsemble


def management_quantities(
    stocks: AgeEnsemble, last_f_at_age: Floats
) -> tuple[dict[str, Floats], dict[str, Flags]]:
    """Reference points and next year's TACs [member], and flags for those that do not exist."""
    biology, curve, max_f = stocks.biology, stocks.curve, stocks.max_f
    fmsy = reference_points.f_msy(biology, curve, max_f)
    f01 = reference_points.f_slope(biology, 0.1, stocks.size, max_f)
    unfished, at_msy = equilibrium(biology, curve, 0.0), equilibrium(biology, curve, fmsy)
    quantities = {
        "msy": at_msy.landings,
        "b0": unfished.biomass,
        "bmsy": at_msy.biomass,
        "fmsy": fmsy,
        "f01": f01,
        "tac_f01": stocks.fished_at(f01)[1].catch,
        "tac_status_quo": stocks.fished_at(np.ones(stocks.size), last_f_at_age)[1].catch,
        "ssb0": unfished.ssb,
    }
    capped = f"below max_f = {max_f:g}, which stands in for it"
    return quantities, {
        f"had no F_MSY {capped}": fmsy >= max_f,
        f"had no F0.1 {capped}": f01 >= max_f,
    }


def replacement_yield(stocks: AgeEnsemble, weight: Floats) -> Floats:
    """Next year's catch that leaves sum(weight x numbers) level; 0 if it falls even unfished."""

    def surplus(f: Floats, members: Integers) -> Floats:
        some = stocks.take(members)
        return (weight * (some.fished_at(f)[0].numbers - some.stock.numbers)).sum(axis=0)

    return stocks.fished_at(reference_points.first_root(surplus, stocks.size, stocks.max_f))[
        1
    ].catch
