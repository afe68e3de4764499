"""Checking the inputs of the desk methods, and labelling their results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from mse.arrays import Floats
from mse.errors import InputError


def checked(
    *,
    above: float | None = None,
    least: float = 0.0,
    below: float = np.inf,
    most: float = np.inf,
    gaps: bool = False,
    shape: tuple[int, ...] | None = None,
    **named: Any,
) -> Any:
    """Insist that arguments are numbers in range, and spread to `shape` if given. Returns them."""
    arrays: list[Floats] = []
    for name, given in named.items():
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                name, "it is not numbers", "Give a number, or a list of them."
            ) from None
        if shape is not None:
            try:
                values = np.broadcast_to(values, shape)
            except ValueError:
                wanted = " by ".join(map(str, shape)) or "one"
                raise InputError(name, f"it has {values.size} values", f"Give {wanted}.") from None
        fine = (
            (values >= least if above is None else values > above)
            & (values < below)
            & (values <= most)
        )
        for value in values[~(fine | (gaps & np.isnan(values)))][:1]:
            bounds = [f"{least:g} or more" if above is None else f"above {above:g}"] * (
                least > -np.inf
            )
            bounds += [f"below {below:g}"] * (below < np.inf) + [f"at most {most:g}"] * (
                most < np.inf
            )
            raise InputError(
                name, f"{value:g} is not allowed", f"Give {' and '.join(bounds) or 'a number'}."
            )
        arrays.append(values)
    return arrays[0] if len(arrays) == 1 else arrays


def labelled(coords: Mapping[str, Any], variables: Mapping[str, tuple[Any, ...]]) -> xr.Dataset:
    """A dataset from `name: (values, long name)` over all the dimensions, or with dimensions
    third.
    """
    return xr.Dataset(
        {
            name: (dims[0] if dims else tuple(coords), values, {"long_name": long_name})
            for name, (values, long_name, *dims) in variables.items()
        },
        coords=coords,
    )
