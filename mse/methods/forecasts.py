"""Short-term forecasts by age (ICES 1985, section 2.1.1)."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.methods.arguments import by_year_and_age, checked, consecutive, labelled, series
from mse.population.catch import share_caught
from mse.population.cohort import back_calculate

MULTIPLIERS = tuple(step / 10 for step in range(21))


def catch_options(
    *,
    numbers: ArrayLike,
    f: ArrayLike,
    natural_mortality: ArrayLike,
    weights: ArrayLike,
    landed_fraction: ArrayLike = 1.0,
    discard_weights: ArrayLike | None = None,
    stock_weights: ArrayLike | None = None,
    maturity: ArrayLike = 1.0,
    ages: ArrayLike | None = None,
    recruits: float | None = None,
    intermediate_years: int = 0,
    multipliers: ArrayLike = MULTIPLIERS,
) -> xr.Dataset:
    """The catch-option table: landings, discards and the spawners left, at multiples of F.

        catch = sum over ages of N F / Z (1 - exp(-Z)) x weight

    Arrays run over consecutive ages, and the last is a plus group. `numbers` are at the start of
    the first year, and `intermediate_years` are fished at `f` before the options. `weights` are
    those of the landings, and stand in for the other weights. Each later year has `recruits`, by
    default as many as the first. `next_ssb` is at the start of the year after the catch.
    """
    alive = checked(numbers=series(numbers=numbers))
    consecutive(len(alive), ages=ages)
    f, landed_weight = checked(f=f, weights=weights, shape=alive.shape)
    m = checked(natural_mortality=natural_mortality, above=0, shape=alive.shape)
    share, mature = checked(
        landed_fraction=landed_fraction, maturity=maturity, most=1, shape=alive.shape
    )
    discard_weight, stock_weight = checked(
        discard_weights=weights if discard_weights is None else discard_weights,
        stock_weights=weights if stock_weights is None else stock_weights,
        shape=alive.shape,
    )
    born = checked(recruits=alive[0] if recruits is None else recruits, shape=())
    options = np.atleast_1d(checked(multipliers=multipliers))

    def older(start: Floats, fishing: Floats) -> Floats:
        left = start * np.exp(-fishing - m)
        following = np.insert(left[..., :-1], 0, born, axis=-1)
        following[..., -1] += left[..., -1]
        return following

    for _ in range(
        int(checked(intermediate_years=intermediate_years, most=100, whole=True, shape=()))
    ):
        alive = older(alive, np.asarray(f))
    fishing = np.outer(options, np.asarray(f))
    caught = alive * share_caught(fishing, m)
    landings, discards = caught @ (share * landed_weight), caught @ ((1 - share) * discard_weight)
    return labelled(
        {"multiplier": options},
        {
            "catch": (landings + discards, "Catch"),
            "landings": (landings, "Landings"),
            "discards": (discards, "Discards"),
            "next_ssb": (
                older(alive, fishing) @ (mature * stock_weight),
                "Spawning biomass a year on",
            ),
        },
    )


def catch_ratios(
    *, f: ArrayLike, natural_mortality: ArrayLike, ages: ArrayLike | None = None
) -> xr.Dataset:
    """The ratio of a cohort's catch next year to this year's, if F at age stays as it is.

        ratio[a] = exp(-Z[a]) x share caught[a + 1] / share caught[a]

    The last age's F and M hold for older fish. Two sets of F and M that give the same ratios are
    cohort compatible: they give the same status quo forecast.
    """
    fishing = checked(f=series(f=f), above=0)
    m = checked(natural_mortality=natural_mortality, shape=fishing.shape)
    share = share_caught(fishing, m)
    ratio = np.exp(-fishing - m) * np.append(share[1:], share[-1]) / share
    return labelled({"age": consecutive(len(m), ages=ages)}, {"ratio": (ratio, "Catch ratio")})


def compatible_f(
    *,
    f: ArrayLike,
    natural_mortality: ArrayLike,
    other_mortality: ArrayLike,
    ages: ArrayLike | None = None,
) -> xr.Dataset:
    """The F at age that is cohort compatible with `f`, under another M.

    It is the VPA, under `other_mortality`, of the catches that `f` takes from a cohort. Z at the
    last age is kept, so that the ratios agree there too. `numbers_ratio` is the factor on the
    stock.
    """
    fishing = checked(f=series(f=f), above=0)
    m, other = checked(
        natural_mortality=natural_mortality, other_mortality=other_mortality, shape=fishing.shape
    )
    last = fishing[-1] + m[-1] - other[-1]
    if last <= 0:
        raise InputError("other_mortality", "at the last age it is Z or more", "Lower it.")
    numbers = np.exp(-np.append(0, np.cumsum(fishing + m)[:-1]))
    catch = numbers * share_caught(fishing, m)
    implied, younger = back_calculate(
        catch, other[:-1], float(catch[-1] / share_caught(last, other[-1]))
    )
    return labelled(
        {"age": consecutive(len(m), ages=ages)},
        {
            "f": (np.append(younger, last), "Compatible F"),
            "numbers_ratio": (implied / numbers, "Factor on the numbers"),
        },
    )


def catch_ratio_forecast(
    catch: xr.DataArray,
    *,
    average_years: int = 3,
    recruit_index: ArrayLike | None = None,
    plus_group: bool = True,
) -> xr.Dataset:
    """Next year's status quo catch at age, from past catches alone, with no M.

        C[a + 1, t + 1] = C[a, t] x mean of C[a + 1, y + 1] / C[a, y]
        C[first, t + 1] = index[t + 1] x mean of C[first, y] / index[y]

    `catch` is in numbers, by year and age. The means cover `average_years`. `recruit_index` ends
    with next year's value; without it, recruitment is level. A plus group is fed by two ages.
    """
    _, ages, caught = by_year_and_age(catch=catch)
    count = int(
        checked(average_years=average_years, least=1, below=len(caught), whole=True, shape=())
    )
    recent = checked(catch=caught[-count - 1 :])
    feeding = recent[:, :-1].copy()
    feeding[:, -1] += recent[:, -1] * bool(plus_group)
    index = np.ones(count + 1) if recruit_index is None else series(recruit_index=recruit_index)
    index = checked(
        recruit_index=series(recruit_index=index[-count - 1 :], count=count + 1), above=0
    )
    sources = np.column_stack([index, feeding])
    for age in np.array(ages)[~sources[:-1].all(axis=0)][:1]:
        raise InputError(
            "catch", f"age {age - 1} has a recent zero, so no ratio", "Pool or drop that age."
        )
    ratio = (recent[1:] / sources[:-1]).mean(axis=0)
    return labelled(
        {"age": ages},
        {
            "catch": (sources[-1] * ratio, "Forecast catch in numbers"),
            "ratio": (ratio, "Mean ratio"),
        },
    )
