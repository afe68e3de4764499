"""Reference fishing mortalities, for a whole batch at once.

Each is bracketed on a grid and then refined. One that does not exist below `max_f` is returned
as `max_f`, for the caller to flag.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from mse.ground.arrays import Floats, Integers
from mse.population import equilibrium
from mse.population.biology import Biology
from mse.population.equilibrium import Equilibrium, Totals, sustained
from mse.population.recruitment import Curve, StockRecruit
from mse.population.reference_f import Reference

OfF = Callable[[Floats, Integers], Floats]
"""A function of F [n] for some members [n] of the batch."""
PerRecruit = Callable[[Floats, Integers], Equilibrium | Totals]
"""The same, giving the equilibrium for one recruit a year."""


def search(
    reference: Reference,
    per_recruit: PerRecruit,
    curve: StockRecruit | None,
    batch: int,
    max_f: float,
    unfished: Floats | None = None,
) -> Floats:
    """A reference F [batch] of any model that has recruits. Only F_MSY needs their `curve`.

    `unfished` is the spawners per recruit with no fishing, where F = 0 may leave some.
    """

    def landings(f: Floats, members: Integers) -> Floats:
        assert curve
        return sustained(per_recruit(f, members), curve.take(members)).landings

    if reference.kind == "msy":
        return peak(landings, batch, max_f)
    if reference.kind == "slope":
        return slope_falls_to(lambda *at: per_recruit(*at).landings, reference.share, batch, max_f)
    if unfished is None:
        unfished = per_recruit(np.zeros(batch), np.arange(batch)).ssb
    wanted = np.broadcast_to(reference.share * unfished, batch)
    return first_root(lambda f, some: per_recruit(f, some).ssb - wanted[some], batch, max_f)


def f_msy(biology: Biology, curve: Curve, max_f: float) -> Floats:
    """The F that gives the greatest equilibrium landings."""
    return search(Reference("msy"), per_recruit_of(biology), curve, len(curve.a), max_f)


def f_slope(biology: Biology, slope: float, batch: int, max_f: float) -> Floats:
    """F0.n: where landings per recruit rise at `slope` times their rate at F = 0. Fmax is 0."""
    return search(Reference("slope", slope), per_recruit_of(biology), None, batch, max_f)


def f_spr(biology: Biology, share: float, batch: int, max_f: float) -> Floats:
    """The F that leaves a share of the unfished spawning biomass per recruit."""
    return search(Reference("spr", share), per_recruit_of(biology), None, batch, max_f)


def per_recruit_of(biology: Biology) -> PerRecruit:
    """That of age-structured stocks with one fishery."""
    return lambda f, members: equilibrium.per_recruit(biology.take(members), f)


def peak(function: OfF, batch: int, max_f: float) -> Floats:
    """The F at which a function is greatest."""
    grid, values = _on_grid(function, batch, max_f)
    best = values.argmax(axis=0)
    f = grid[best]
    (inside,) = np.nonzero((best > 0) & (best < len(grid) - 1))
    if inside.size:
        bracket = [grid[best[inside] + offset] for offset in (-1, 0, 1)]
        f[inside] = elementwise.find_minimum(
            lambda f, m: -function(f, m), bracket, args=(inside,)
        ).x
    return f


def falls_to(function: OfF, share: float, batch: int, max_f: float) -> Floats:
    """The lowest F at which a function falls to a share of its value at F = 0."""
    wanted = share * function(np.zeros(batch), np.arange(batch))
    return first_root(lambda f, members: function(f, members) - wanted[members], batch, max_f)


def slope_falls_to(function: OfF, share: float, batch: int, max_f: float) -> Floats:
    """The same for the slope of an analytic function, which a complex step gives exactly."""
    return falls_to(lambda f, m: function(f + 1e-30j, m).imag * 1e30, share, batch, max_f)  # type: ignore[arg-type]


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
