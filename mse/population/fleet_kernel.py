"""The compiled catch equations of several fleets that fish the same fish at the same time.

A fleet takes the catch that it wants, or stops at its cap on effort. So one that is to fish at a
given effort wants an infinite catch. A cell is one age of one morph. The batch is worked through
in tiles that fit the processor's cache, and lies in every inner loop, so that it vectorises.
"""

from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats, Integers
from mse.ground.compiled import at, clear, gather, inner, kernel
from mse.population.catch import MAX_ITERATIONS
from mse.population.catch_kernel import half_survival
from mse.population.life_cycle import MOST_TAKEN

TOLERANCE = 1e-9
"""Of each fleet's effort, as a share of it."""
_TILE = 128
_QUICK_ROUNDS = 14  # Members that are not solved by then go on by Newton's method, one by one.
_TINY = 1e-300
EARLY, WITHIN, LATE, NOISE = range(4)


class Ground(NamedTuple):
    """One area in one season. Arrays are read by `at`, and are flat in the axes named."""

    fleets: Integers
    """Those that fish here."""
    selectivity: Floats
    """[fleet x cell]"""
    counted: Floats
    """Selectivity times the weight that counts against the catch wanted, [fleet x cell]."""
    other: Floats
    """The same for a second weight to add up, or else empty."""
    natural: Floats
    """[cell x 4]: survival until the fishing, M while it lasts, survival after it, and a factor
    on every fleet's selectivity."""


class Haul(NamedTuple):
    """What is asked of each fleet in a season, and what comes of it. Each is [fleet, batch]."""

    wanted: Floats
    cap: Floats
    twins: Integers
    """[fleet]: the first that is just like it. They fish as one, under that one's cap."""
    effort: Floats
    counted: Floats
    other: Floats


@kernel
def baranov(survivors: Floats, numbers: Floats, ground: Ground, haul: Haul) -> None:
    """Solve for all the fleets' F together, and fill in `haul` and `survivors` [cell, batch].

        catch[k] = F[k] V[k],  V[k] = sum over cells of N counted[k] (1 - exp(-Z)) / Z
        Z = M + sum over fleets of F[k] selectivity[k]

    A round costs fleets x cells: it moves each F to catch / V, and allows for the others' moves by
    the leading term of the Jacobian alone.
    """
    cells, batch = numbers.shape
    busy = _busy(ground, haul)
    count = len(busy)
    for start in range(0, batch, _TILE):
        members = np.arange(start, min(start + _TILE, batch))
        own, present, wanted, cap = _tile(numbers, ground, haul, busy, members)
        width, rows, places = len(members), busy * cells, np.arange(cells)
        fishing, surviving = np.empty((cells, width)), np.empty((cells, width))
        exposed, falling = np.empty((cells, width)), np.empty((cells, width))
        f, aim = np.empty((count, width)), np.empty((count, width))
        vulnerable, slope = np.empty((count, width)), np.empty((count, width))
        gap = np.empty(width)

        for c in range(cells):
            for i in range(width):
                m, noise = at(own.natural, 4 * c + WITHIN, i), at(own.natural, 4 * c + NOISE, i)
                exposed[c, i] = present[c, i] * noise * (1 / (1 + m * (1 / 2 + m * (1 / 12))))
        _product(vulnerable, own.counted, rows, places, exposed)
        for k in range(count):
            for i in range(width):
                f[k, i] = min(wanted[k, i] / (vulnerable[k, i] + _TINY), cap[k, i])

        for attempt in range(MAX_ITERATIONS + 1):
            if attempt == MAX_ITERATIONS:
                raise ArithmeticError("the fleets' catch equations did not converge")
            _product(fishing, own.selectivity, places, rows, f)
            _expose(exposed, falling, surviving, present, fishing, own.natural)
            _product(vulnerable, own.counted, rows, places, exposed)
            if _aim(aim, gap, f, vulnerable, wanted, cap) == 0:
                break
            if attempt < _QUICK_ROUNDS:
                if attempt < 2 or attempt > 5:  # Between those, the slopes hardly change.
                    _product(slope, own.counted, rows, places, falling)
                _quick_step(f, aim, gap, vulnerable, slope, cap)
                continue
            for i in range(width):
                if gap[i] > TOLERANCE:
                    _newton_step(f, aim, cap, vulnerable, falling, fishing, own, i)
        _survive(survivors, start, present, surviving, own.natural)
        _land(haul, ground.fleets, own, start, exposed, f, vulnerable, wanted)


@kernel
def pope(survivors: Floats, numbers: Floats, ground: Ground, haul: Haul) -> None:
    """The same, for a catch that is taken at one moment, at rates u.

        catch[k] = u[k] V[k],  V[k] = sum over cells of N counted[k]
        survival = 1 - sum over fleets of u[k] selectivity[k]

    Where the fleets together would take all of a cell, each is held back in proportion.
    """
    cells, batch = numbers.shape
    busy = _busy(ground, haul)
    count = len(busy)
    for start in range(0, batch, _TILE):
        members = np.arange(start, min(start + _TILE, batch))
        own, present, wanted, cap = _tile(numbers, ground, haul, busy, members)
        width, rows, places = len(members), busy * cells, np.arange(cells)
        exposed, surviving = np.empty((cells, width)), np.empty((cells, width))
        u, vulnerable, most = np.empty((count, width)), np.empty((count, width)), np.zeros(width)
        for c in range(cells):
            for i in range(width):
                exposed[c, i] = present[c, i] * at(own.natural, 4 * c + NOISE, i)
        _product(vulnerable, own.counted, rows, places, exposed)
        for k in range(count):
            for i in range(width):
                u[k, i] = min(wanted[k, i] / (vulnerable[k, i] + _TINY), cap[k, i])
        _product(surviving, own.selectivity, places, rows, u)
        for c in range(cells):
            for i in range(width):
                surviving[c, i] *= at(own.natural, 4 * c + NOISE, i)
                most[i] = max(most[i], surviving[c, i])
        for i in range(width):
            most[i] = MOST_TAKEN / max(most[i], MOST_TAKEN)
        for c in range(cells):
            for i in range(width):
                surviving[c, i] = 1 - surviving[c, i] * most[i]
        for k in range(count):
            for i in range(width):
                u[k, i] *= most[i]
        _survive(survivors, start, present, surviving, own.natural)
        _land(haul, ground.fleets, own, start, exposed, u, vulnerable, wanted)


@kernel
def combine(matrix: Floats, rows: Floats) -> Floats:
    """matrix [n x row] times rows [row, batch]. Unlike BLAS, it treats every member alike."""
    count, batch = rows.shape
    product = np.empty((len(matrix) // count, batch))
    _product(product, matrix, np.arange(len(product)) * count, np.arange(count), rows)
    return product


@kernel
def move(arrived: Floats, numbers: Floats, shares: Floats) -> None:
    """Fill `arrived` from `numbers`, each [area, cell, batch], by shares [from x to x cell]."""
    areas, cells, batch = numbers.shape
    for cell in range(cells):
        for to in range(areas):
            for i in range(batch):
                arrived[to, cell, i] = 0.0
            for source in range(areas):
                place = (source * areas + to) * cells + cell
                for i in range(batch):
                    arrived[to, cell, i] += numbers[source, cell, i] * at(shares, place, i)


@inner
def _busy(ground: Ground, haul: Haul) -> Integers:
    """The fleets that fish in any member, with twins as one. The others' results are set to 0."""
    fishes = np.zeros(len(haul.twins), np.bool_)
    for fleet in ground.fleets:
        members = 0
        for i in range(haul.wanted.shape[1]):
            members += (haul.wanted[fleet, i] > 0) & (haul.cap[fleet, i] > 0)
        fishes[haul.twins[fleet]] |= members > 0
    busy, count = np.empty(len(fishes), np.int64), 0
    for fleet in ground.fleets:
        busy[count] = fleet
        count += fishes[fleet]
        if not fishes[haul.twins[fleet]]:
            clear(haul.effort[fleet])
            clear(haul.counted[fleet])
            clear(haul.other[fleet])
    return busy[:count]


@inner
def _tile(
    numbers: Floats, ground: Ground, haul: Haul, busy: Integers, members: Integers
) -> tuple[Ground, Floats, Floats, Floats]:
    """Some members' ground, numbers as the fishing starts, catches wanted and caps."""
    own = Ground(
        busy, gather(ground.selectivity, members), gather(ground.counted, members),
        gather(ground.other, members), gather(ground.natural, members),
    )  # fmt: skip
    start, width = members[0], len(members)
    present = np.empty((len(numbers), width))
    for c in range(len(numbers)):
        row = numbers[c, start:]
        for i in range(width):
            present[c, i] = row[i] * at(own.natural, 4 * c + EARLY, i)
    wanted, cap = np.zeros((len(busy), width)), np.empty((len(busy), width))
    for k, first in enumerate(busy):
        caps = haul.cap[first, start:]
        for i in range(width):
            cap[k, i] = caps[i]
        for fleet in ground.fleets:
            if haul.twins[fleet] == first:
                catches = haul.wanted[fleet, start:]
                for i in range(width):
                    wanted[k, i] += catches[i]
    return own, present, wanted, cap


@inner
def _product(out: Floats, matrix: Floats, rows: Integers, columns: Integers, by: Floats) -> None:
    """out[r] = sum over j of matrix[rows[r] + columns[j]] by[j], added up in the order of j."""
    width, whole = out.shape[1], len(columns) // 5 * 5
    for r in range(len(rows)):
        for i in range(width):
            out[r, i] = 0.0
        for j in range(0, whole, 5):  # Five terms for each store, which is the costly part.
            a, b, c = rows[r] + columns[j], rows[r] + columns[j + 1], rows[r] + columns[j + 2]
            d, e = rows[r] + columns[j + 3], rows[r] + columns[j + 4]
            for i in range(width):
                out[r, i] = (
                    out[r, i] + at(matrix, a, i) * by[j, i] + at(matrix, b, i) * by[j + 1, i]
                    + at(matrix, c, i) * by[j + 2, i] + at(matrix, d, i) * by[j + 3, i]
                    + at(matrix, e, i) * by[j + 4, i]
                )  # fmt: skip
        for j in range(whole, len(columns)):
            a = rows[r] + columns[j]
            for i in range(width):
                out[r, i] += at(matrix, a, i) * by[j, i]


@inner
def _expose(
    exposed: Floats,
    falling: Floats,
    surviving: Floats,
    present: Floats,
    fishing: Floats,
    natural: Floats,
) -> None:
    """Fill in each cell's mean numbers, how they fall with the log of its F, and its survival."""
    cells, width = present.shape
    for c in range(cells):
        for i in range(width):
            z = fishing[c, i] * at(natural, 4 * c + NOISE, i) + at(natural, 4 * c + WITHIN, i)
            surviving[c, i] = half_survival(z) ** 2
        for i in range(width):
            noise = at(natural, 4 * c + NOISE, i)
            own = fishing[c, i] * noise
            inverse = 1 / (own + at(natural, 4 * c + WITHIN, i))
            dying, selected = (1 - surviving[c, i]) * inverse, present[c, i] * noise
            exposed[c, i] = selected * dying
            falling[c, i] = selected * (dying - surviving[c, i]) * inverse * own


@inner
def _aim(
    aim: Floats, gap: Floats, f: Floats, vulnerable: Floats, wanted: Floats, cap: Floats
) -> int:
    """Fill in the F that each fleet would need were V to stay, and each member's worst relative
    gap to that. Returns the number of members that are not yet solved.
    """
    count, width = f.shape
    for i in range(width):
        gap[i] = 0.0
    for k in range(count):
        for i in range(width):
            aim[k, i] = min(wanted[k, i] / (vulnerable[k, i] + _TINY), cap[k, i])
        for i in range(width):
            gap[i] = max(gap[i], abs(aim[k, i] - f[k, i]) / (f[k, i] + _TINY))
    unsolved = 0
    for i in range(width):
        unsolved += gap[i] > TOLERANCE
    return unsolved


@inner
def _quick_step(
    f: Floats, aim: Floats, gap: Floats, vulnerable: Floats, slope: Floats, cap: Floats
) -> None:
    """Move each F to its aim, and on by what a common rise in all the Fs takes from its V."""
    count, width = f.shape
    total, moved, held = np.zeros(width), np.zeros(width), np.zeros(width)
    pull = np.empty((count, width))
    for k in range(count):
        for i in range(width):
            rate = slope[k, i] / (vulnerable[k, i] + _TINY)
            pull[k, i] = rate * aim[k, i] if aim[k, i] < cap[k, i] else 0.0
        for i in range(width):
            total[i] += slope[k, i] * f[k, i]
            moved[i] += slope[k, i] * (aim[k, i] - f[k, i])
        for i in range(width):
            held[i] += slope[k, i] * pull[k, i]
    for i in range(width):
        moved[i] /= max(total[i] - held[i], 0.05 * total[i]) + _TINY
    for k in range(count):
        for i in range(width):
            better = min(max(aim[k, i] + pull[k, i] * moved[i], aim[k, i] / 4), cap[k, i])
            # A member that is solved stays as it is, so that it does not depend on the others.
            f[k, i] = better if gap[i] > TOLERANCE else f[k, i]


@inner
def _newton_step(
    f: Floats,
    aim: Floats,
    cap: Floats,
    vulnerable: Floats,
    falling: Floats,
    fishing: Floats,
    own: Ground,
    i: Any,
) -> None:
    """One member's step with the whole Jacobian. Its diagonal dominates, so it needs no pivots."""
    count, cells = len(f), len(falling)
    system = np.zeros((count, count + 1))
    for k in range(count):
        system[k, k], system[k, count] = 1.0, (aim[k, i] - f[k, i]) / (f[k, i] + _TINY)
        if 0 < aim[k, i] < cap[k, i]:
            scale = min(aim[k, i] / f[k, i], 1.0) / (vulnerable[k, i] + _TINY)
            for c in range(cells):
                loss = at(own.counted, own.fleets[k] * cells + c, i) * falling[c, i] * scale
                for j in range(count):
                    part = at(own.selectivity, own.fleets[j] * cells + c, i) * f[j, i]
                    system[k, j] -= loss * (part / (fishing[c, i] + _TINY))
    for k in range(count):
        for j in range(count):
            factor = system[j, k] / system[k, k] if j != k else 0.0
            for column in range(count + 1):
                system[j, column] -= factor * system[k, column]
    # A step that would pass a cap is cut short as a whole, as the others' moves count on it.
    reach = 1.0
    for k in range(count):
        change = f[k, i] * system[k, count] / system[k, k]
        if aim[k, i] < cap[k, i] and f[k, i] < cap[k, i] < f[k, i] + change:
            reach = min(reach, (cap[k, i] - f[k, i]) / change)
    for k in range(count):
        change = f[k, i] * system[k, count] / system[k, k]
        moved = aim[k, i] + reach * (f[k, i] + change - aim[k, i])
        f[k, i] = min(max(moved, aim[k, i] / 4), cap[k, i])


@inner
def _survive(
    survivors: Floats, start: int, present: Floats, surviving: Floats, natural: Floats
) -> None:
    for c in range(len(present)):
        row = survivors[c, start:]
        for i in range(present.shape[1]):
            row[i] = present[c, i] * surviving[c, i] * at(natural, 4 * c + LATE, i)


@inner
def _land(
    haul: Haul,
    fleets: Integers,
    own: Ground,
    start: int,
    exposed: Floats,
    effort: Floats,
    vulnerable: Floats,
    together: Floats,
) -> None:
    """Copy a tile's efforts and catches out, sharing those of twins by what each one wanted.

    A catch within the tolerance is the one that was wanted.
    """
    cells, width = exposed.shape
    other, share = np.zeros(vulnerable.shape), np.empty(width)
    if len(own.other):
        _product(other, own.other, own.fleets * cells, np.arange(cells), exposed)
    for k, first in enumerate(own.fleets):
        for fleet in fleets:
            if haul.twins[fleet] != first:
                continue
            wanted, counted = haul.wanted[fleet, start:], haul.counted[fleet, start:]
            efforts, others = haul.effort[fleet, start:], haul.other[fleet, start:]
            for i in range(width):
                share[i] = wanted[i] / together[k, i] if wanted[i] < together[k, i] else 1.0
            for i in range(width):
                efforts[i] = share[i] * effort[k, i]
            for i in range(width):
                taken = efforts[i] * vulnerable[k, i]
                counted[i] = wanted[i] if taken > wanted[i] * (1 - 2 * TOLERANCE) else taken
            for i in range(width):
                same = other[k, i] == vulnerable[k, i]
                others[i] = counted[i] if same else efforts[i] * other[k, i]
