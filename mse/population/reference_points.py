"""Reference fishing mortalities, for a whole batch at once.

Each is bracketed on a grid and then refined. One that does not exist below `max_f` is returned
as `max_f`, for the caller to flag.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from mse.arrays import Floats, Integers
from mse.population.biology import Biology
from mse.population.equilibrium import equilibrium, per_recruit
from mse.population.recruitment import Curve

OfF = Callable[[Floats, Integers], Floats]
"""A function of F [n] for some members [n] of the batch."""


def f_msy(biology: Biology, curve: Curve, max_f: float) -> Floats:
    """The F that gives the greatest equilibrium landings."""

    def loss(f: Floats, members: Integers) -> Floats:
        return -equilibrium(biology.take(members), curve.take(members), f).landings

    grid, losses = _on_grid(loss, len(curve.a), max_f)
    best = losses.argmin(axis=0)
    f = grid[best]
    (inside,) = np.nonzero((best > 0) & (best < len(grid) - 1))
    if inside.size:
        bracket = [grid[best[inside] + offset] for offset in (-1, 0, 1)]
        f[inside] = elementwise.find_minimum(loss, bracket, args=(inside,)).x
    return f


def f_slope(biology: Biology, slope: float, batch: int, max_f: float) -> Floats:
    """F0.n: where landings per recruit rise at `slope` times their rate at F = 0. Fmax is 0."""

    def gain(f: Floats, members: Integers) -> Floats:
        return per_recruit(biology.take(members), f + 1e-30j).landings.imag * 1e30  # type: ignore[arg-type]

    wanted = slope * gain(np.zeros(batch), np.arange(batch))
    return first_root(lambda f, members: gain(f, members) - wanted[members], batch, max_f)


def f_spr(biology: Biology, share: float, batch: int, max_f: float) -> Floats:
    """The F that leaves a share of the unfished spawning biomass per recruit."""

    def excess(f: Floats, members: Integers) -> Floats:
        some = biology.take(members)
        return per_recruit(some, f).ssb / per_recruit(some, 0.0).ssb - share

    return first_root(excess, batch, max_f)


def first_root(function: OfF, batch: int, max_f: float) -> Floats:
    """The lowest F at which a function falls to zero; 0 if it starts at or below zero."""
    grid, values = _on_grid(function, batch, max_f)
    crossed = (values <= 0).argmax(axis=0)
    f = np.where(values[0] <= 0, 0.0, max_f)
    (inside,) = np.nonzero(crossed)
    if inside.size:
        bracket = grid[crossed[inside] - 1], grid[crossed[inside]]
        found = elementwise.find_root(
            function, bracket, args=(inside,), tolerances={"xrtol": 1e-12}
        )
        f[inside] = found.x
    return f


def _on_grid(function: OfF, batch: int, max_f: float) -> tuple[Floats, Floats]:
    grid = np.concatenate(
        [[0], np.geomspace(1e-5, max_f / 20, 24), np.linspace(0.07, 1, 20) * max_f]
    )
    members = np.arange(batch)
    return grid, np.array([function(np.full(batch, f), members) for f in grid])
