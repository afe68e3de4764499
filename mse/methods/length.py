"""Methods for catches by length (ICES 1985, sections 3.2 and 4.2)."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.special import ndtr

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, suggest
from mse.methods.arguments import checked, labelled, rising, series, with_arguments_of
from mse.methods.sensitivity import relative_sensitivities
from mse.population.cohort import back_calculate


def length_vpa(
    lengths: ArrayLike,
    catch: ArrayLike,
    *,
    linf: float,
    k: float,
    natural_mortality: ArrayLike,
    terminal_exploitation: float,
    method: Literal["exact", "jones"] = "exact",
) -> xr.Dataset:
    """F and numbers by length, from a steady-state catch in numbers.

    `lengths` are the lower bounds of the classes. The last is a plus group, in which F / Z is
    `terminal_exploitation`. A fish takes t = log((linf - lower) / (linf - upper)) / k years to
    cross a class, and `numbers` are those that enter it:

        exact:  catch = N' F / Z (exp(Z t) - 1),   N = N' exp(Z t)
        jones:  N = (N' X + catch) X, with X = exp(M t / 2);   F / Z = catch / (N - N')
    """
    bounds = rising(lengths=lengths)
    caught = checked(catch=series(catch=catch, count=len(bounds)))
    checked(linf=linf, k=k, above=0, shape=())
    checked(terminal_exploitation=terminal_exploitation, above=0, below=1, shape=())
    m = checked(natural_mortality=natural_mortality, above=0, shape=bounds.shape)
    if method not in ("exact", "jones"):
        raise InputError("method", f"there is no '{method}'", suggest(method, ["exact", "jones"]))
    if bounds[-1] >= linf:
        mend = "Pool the longest classes into a plus group that starts well below linf."
        raise InputError("lengths", f"fish never grow to {bounds[-1]:g}, as linf is {linf:g}", mend)
    if not caught[-1]:
        raise InputError(
            "catch", "the last class has none", "Leave out the empty classes at the end."
        )
    time = -np.diff(np.log(linf - bounds)) / k
    numbers, f = (back_calculate if method == "exact" else _jones)(
        caught, m[:-1] * time, caught[-1] / terminal_exploitation
    )
    f = np.append(f / time, m[-1] * terminal_exploitation / (1 - terminal_exploitation))
    return labelled(
        {"length": bounds},
        {"f": (f, "F per year"), "numbers": (numbers, "Numbers entering the class")},
    )


def _jones(catch: Floats, mortality: Floats, last_numbers: float) -> tuple[Floats, Floats]:
    numbers, half = np.full(len(catch), last_numbers), np.exp(mortality / 2)
    for row in reversed(range(len(half))):
        numbers[row] = (numbers[row + 1] * half[row] + catch[row]) * half[row]
    return numbers, mortality * catch[:-1] / (-np.diff(numbers) - catch[:-1])


@with_arguments_of(length_vpa)
def length_vpa_sensitivities(**arguments: Any) -> xr.Dataset:
    """First- and second-order relative sensitivities of a length VPA to its four parameters.

    The arguments are those of `length_vpa`, and the result is that of `relative_sensitivities`.
    """
    varied = ["linf", "k", "natural_mortality", "terminal_exploitation"]
    return relative_sensitivities(length_vpa, arguments, varied, second_order=True)


def lengths_to_ages(
    lengths: ArrayLike,
    catch: ArrayLike,
    *,
    ages: ArrayLike,
    linf: float,
    k: float,
    t0: float = 0.0,
    cv: ArrayLike = 0.1,
) -> xr.Dataset:
    """Split a catch by length into ages, by least squares with no negative numbers.

        catch[length] = sum over ages of numbers[age] x P(length | age)

    `lengths` are lower bounds, and the last class is a plus group. Length at age is normal about
    the von Bertalanffy curve, and is cut off at the first bound. `ages` are those at the time of
    the catch, such as 1.5 and 2.5. Ages whose lengths overlap closely cannot be told apart well:
    `inflation` says by how much that overlap multiplies each age's error.
    """
    bounds = rising(lengths=lengths)
    caught, age = checked(catch=series(catch=catch, count=len(bounds))), rising(ages=ages)
    checked(linf=linf, k=k, above=0, shape=())
    checked(t0=t0, least=-np.inf, below=age[0], shape=())
    mean = linf * -np.expm1(-k * (age - t0))
    longer = ndtr((mean - bounds[:, None]) / (mean * checked(cv=cv, above=0, shape=age.shape)))
    for absent in age[longer[0] < 1e-3][:1]:
        raise InputError(
            "ages", f"fish of age {absent:g} are shorter than every class", "Leave that age out."
        )
    key = -np.diff(longer, axis=0, append=0) / longer[0]
    if np.linalg.matrix_rank(key) < len(age):
        raise InputError("ages", "these lengths cannot tell so many apart", "Give fewer ages.")
    numbers = nnls(key, caught)[0]
    inflation = np.linalg.norm(np.linalg.pinv(key), axis=1) * np.linalg.norm(key, axis=0)
    return labelled(
        {"age": age, "length": bounds},
        {
            "numbers": (numbers, "Catch in numbers", "age"),
            "inflation": (inflation, "Factor on the error, from overlap with other ages", "age"),
            "fitted": (key @ numbers, "Fitted catch in numbers", "length"),
        },
    )
