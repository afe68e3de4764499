"""Sharing and checking the arguments of the desk methods, and labelling their results."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from mse.ground.arrays import Floats
from mse.ground.errors import InputError

Method = Callable[..., xr.Dataset]


def checked(
    *,
    above: float | None = None,
    least: float = 0.0,
    below: float = np.inf,
    most: float = np.inf,
    gaps: bool = False,
    whole: bool = False,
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
            np.isfinite(values)
            & (values >= least if above is None else values > above)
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
        for value in values[whole & (values != np.round(values))][:1]:
            raise InputError(name, f"{value:g} is not allowed", "Give a whole number.")
        arrays.append(values)
    return arrays[0] if len(arrays) == 1 else arrays


def series(count: int | None = None, **named: Any) -> Floats:
    """Insist that one argument is a list of numbers: `count` of them, or else at least two."""
    values = checked(least=-np.inf, gaps=True, **named)
    if values.ndim != 1 or (len(values) != count if count else len(values) < 2):
        raise InputError(
            next(iter(named)),
            f"it has {values.size} values",
            f"Give a list of {count or 'two or more'}.",
        )
    return values


def rising(**named: Any) -> Floats:
    """Insist that one argument is a list of numbers, each above the last."""
    (name,) = named
    values = checked(**{name: series(**named)})  # type: ignore[arg-type]
    for value in values[1:][np.diff(values) <= 0][:1]:
        raise InputError(name, f"{value:g} is out of order", "Give each once, from the least up.")
    return values


def labels(count: int, **named: Any) -> Any:
    """The years or ages that one argument gives, or else positions from 0."""
    ((name, given),) = named.items()
    if given is None:
        return np.arange(count)
    return checked(whole=True, **{name: rising(**{name: series(count, **named)})}).astype(int)  # type: ignore[arg-type]


def consecutive(count: int, **named: Any) -> Any:
    """`labels`, with none skipped."""
    (name,), values = named, labels(count, **named)
    for value in values[:-1][np.diff(values) > 1][:1]:
        raise InputError(name, f"{value + 1} is missing", "Give it a row.")
    return values


def by_year_and_age(**named: Any) -> tuple[list[int], list[int], Floats]:
    """The years, ages and values of one argument, with NaN for any that are skipped.

    It is a DataArray over `year` and `age`, or else a table with a row for each year.
    """
    ((name, given),) = named.items()
    table = xr.DataArray(given)
    if table.ndim != 2 or min(table.shape) < 2:
        raise InputError(name, "it is not a table by year and age", "Give two or more of each.")
    table = table.transpose("year", "age") if set(table.dims) == {"year", "age"} else table
    spans = {}
    for dimension in table.dims:
        own: dict[str, Any] = {f"{name}.{dimension}": table[dimension].values}
        values = checked(whole=True, most=9999, **own).astype(int)
        table, spans[dimension] = (
            table.assign_coords({dimension: values}),
            list(range(values.min(), values.max() + 1)),
        )
    years, ages = spans.values()
    return years, ages, np.asarray(table.reindex(spans).values, dtype=float)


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


def with_arguments_of(other: Method) -> Callable[[Method], Method]:
    """Give a method another's arguments, ahead of its own. It gets them all by keyword."""

    def extend(method: Method) -> Method:
        shared = inspect.signature(other)
        own = [x for x in inspect.signature(method).parameters.values() if x.kind is x.KEYWORD_ONLY]
        signature = shared.replace(parameters=[*shared.parameters.values(), *own])

        @functools.wraps(method)
        def extended(*arguments: Any, **keywords: Any) -> xr.Dataset:
            try:
                given = signature.bind(*arguments, **keywords)
            except TypeError as error:
                raise TypeError(f"{method.__name__}(): {error}") from None
            given.apply_defaults()
            return method(**given.arguments)

        extended.__signature__ = signature  # type: ignore[attr-defined]
        extended.__annotations__ = other.__annotations__ | {x.name: x.annotation for x in own}
        return extended

    return extend
