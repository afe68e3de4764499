"""The U_CAY proxy yield of Dunn and Hanchet (2015), Appendix B."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from mse.methods.arguments import checked, labelled
from mse.population.proxy import grown_biomass


def proxy_yield(
    *,
    biomass: float,
    cv: float,
    catch: float,
    u: float = 0.2,
    percentiles: Sequence[float] = (10, 90),
    multipliers: Sequence[float] = (0.5, 1, 2),
    growth: float = 1.0,
    natural_mortality: float = 0.0,
    recruitment: float = 0.0,
) -> xr.Dataset:
    """Next year's yield from one mid-season survey that is taken as absolute.

        yield = u x (growth x (biomass - catch / 2) exp(-natural_mortality) + recruitment)

    `catch` is that of the survey's year. The survey is lognormal, with mean `biomass` and CV `cv`.
    `multipliers` stand for other target strengths: 2 is 3 dB. Returns `biomass` and `yield` by
    multiplier, for the mean and each percentile.
    """
    checked(biomass=biomass, growth=growth, multipliers=multipliers, above=0)
    checked(cv=cv, catch=catch, natural_mortality=natural_mortality, recruitment=recruitment)
    checked(u=u, most=1)
    sd = np.sqrt(np.log1p(cv**2))
    shares = np.atleast_1d(checked(percentiles=percentiles, above=0, below=100)) / 100
    factors = {"mean": 1.0} | {f"{100 * x:g}%": np.exp(sd * ndtri(x) - sd**2 / 2) for x in shares}
    surveyed = np.outer(multipliers, biomass * np.array(list(factors.values())))
    yields = u * grown_biomass(surveyed, catch, growth, natural_mortality, recruitment)
    coords = {"multiplier": np.atleast_1d(multipliers), "statistic": list(factors)}
    return labelled(
        coords, {"biomass": (surveyed, "Mid-season biomass"), "yield": (yields, "Proxy yield")}
    )
