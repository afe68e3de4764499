"""Would a minimum size help? Sustainable yield against depletion, as selectivity is moved."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.population.equilibrium import equilibrium
from mse.population.ogives import KnifeEdge, Logistic, tabulate
from mse.population.reference_points import f_msy, first_root
from operating_models.age_structured.ensemble import AgeEnsemble
from operating_models.aspm.keys import AspmKeys

POINTS = 200


def selectivities(settings: AspmKeys, ages: Floats, year: int) -> dict[float, Floats]:
    """The fishery's selectivity [age] with its 50% point at each of `minimum_sizes`."""
    ogive, growth, key = settings.selectivity, settings.growth, "model.minimum_sizes"
    if not settings.minimum_sizes or growth is None:
        return {}
    if not isinstance(ogive, Logistic | KnifeEdge):
        mend = "Use a logistic or knife-edge selectivity, or remove this key."
        raise InputError(key, f"a {ogive.type} selectivity has no single 50% point", mend)
    if max(settings.minimum_sizes) >= growth.linf:
        problem = f"no fish grows to {max(settings.minimum_sizes):g}"
        raise InputError(key, problem, f"Give lengths below linf, {growth.linf:g}.")
    return {
        length: tabulate(ogive.moved_to(length, growth), ages, growth, range(year, year + 1), key)[
            0
        ]
        for length in sorted(settings.minimum_sizes)
    }


def yield_curves(best: AgeEnsemble, by_length: dict[float, Floats]) -> xr.Dataset:
    """The best fit's equilibria from F = 0 to collapse or `max_f`, with F_MSY among them.

    The stock-recruit curve stays as fitted. Depletion is in the biomass that each selectivity
    exploits, so spawning depletion, which compares like with like, is given too.
    """
    if not by_length:
        return xr.Dataset()
    curves = np.array([_curve(best, selectivity[:, None]) for selectivity in by_length.values()])
    names = "curve_f", "curve_yield", "curve_depletion", "curve_ssb_depletion"
    return xr.Dataset(
        {name: (("l50", "point"), curves[:, row]) for row, name in enumerate(names)},
        coords={"l50": list(by_length)},
    )


def _curve(best: AgeEnsemble, selectivity: Floats) -> Floats:
    exploitable = selectivity * best.biology.catch_weight
    biology = replace(best.biology, selectivity=selectivity, exploitable_weight=exploitable)
    unfished = equilibrium(biology, best.curve, 0.0)

    def above_collapse(f: Floats, _: object) -> Floats:
        return equilibrium(biology, best.curve, f).ssb - 1e-6 * unfished.ssb

    highest = first_root(above_collapse, 1, best.max_f)
    f = np.sort(
        np.append(
            highest * np.linspace(0, 1, POINTS - 1) ** 2, f_msy(biology, best.curve, best.max_f)
        )
    )
    fished = equilibrium(biology, best.curve, f)
    return np.array(
        [f, fished.landings, fished.biomass / unfished.biomass, fished.ssb / unfished.ssb]
    )
