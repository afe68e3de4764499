"""Relative sensitivities of any result to any input (ICES 1985, section 3.2)."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from mse.ground.errors import InputError, suggest


def relative_sensitivities(
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    inputs: Sequence[str],
    *,
    second_order: bool = False,
    step: float = 1e-4,
) -> xr.Dataset:
    """How each result of `function(**arguments)` responds to each of `inputs`.

    With d the relative change in an input (in all its values, if it has several), a result changes
    by

        sum A[i] d[i] + sum A[i, i] d[i]^2 + sum over i < j of A[i, j] d[i] d[j]

    A[i] has the result's name, and A[i, j] adds `_second`. They come from central differences, and
    are NaN where the result is zero. A function that returns no Dataset has one result, `value`.
    """
    for name in inputs:
        if name not in arguments:
            raise InputError(name, "it is not among the arguments", suggest(name, arguments))
        if np.asarray(arguments[name]).dtype.kind not in "iuf":
            raise InputError(name, "it has no numerical value to vary", "Give it one.")

    @functools.cache
    def at(*moves: tuple[str, int]) -> xr.Dataset:
        moved = {name: np.multiply(arguments[name], 1 + sign * step) for name, sign in moves}
        result = function(**{**arguments, **moved})
        result = (
            result
            if isinstance(result, xr.Dataset)
            else xr.Dataset({"value": xr.DataArray(result)})
        )
        return result.assign_coords(at().coords) if moves else result

    def second(i: str, j: str) -> xr.Dataset:
        if i == j:
            return (at((i, 1)) - 2 * at() + at((i, -1))) / (2 * step**2)
        corners = [
            a * b * at(*sorted([(i, a), (j, b)])) for a, b in itertools.product((1, -1), repeat=2)
        ]
        return sum(corners[1:], corners[0]) / (4 * step**2)

    def over(dimension: str, parts: list[xr.Dataset]) -> xr.Dataset:
        return xr.concat(parts, dimension, data_vars="all").assign_coords({dimension: list(inputs)})

    base = at().where(at() != 0)
    result = over("input", [(at((i, 1)) - at((i, -1))) / (2 * step) for i in inputs]) / base
    if second_order:
        curved = (
            over("input", [over("other", [second(i, j) for j in inputs]) for i in inputs]) / base
        )
        result = result.assign({f"{name}_second": values for name, values in curved.items()})
    for key, values in result.items():
        values.attrs = {"long_name": f"Relative sensitivity: {key}"}
    return result
