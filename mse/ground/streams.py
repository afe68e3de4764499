"""Random numbers that are addressed, not consumed.

A stream is keyed by seed, process, block and year, and a replicate's numbers lie at a fixed place
in it. So no number changes with the workers, the strategies, the horizon or the replicates.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.memory import recycled


@dataclass(frozen=True)
class Streams:
    """The random numbers of one block of `size` replicates or samples."""

    seed: int
    block: int
    size: int

    def generator(self, process: str, year: int = 0) -> np.random.Generator:
        """A generator at the start of the stream for this process and year."""
        address = repr((int(self.seed), process, int(self.block), int(year))).encode()
        entropy = int.from_bytes(hashlib.sha256(address).digest(), "little")
        return np.random.Generator(np.random.PCG64(entropy))

    def normal(self, process: str, year: int = 0, shape: tuple[int, ...] = ()) -> Floats:
        """Standard normal numbers, [*shape, size]."""
        generator, count = self.generator(process, year), math.prod(shape)
        if count == 1:
            return generator.standard_normal((*shape, self.size))
        from mse.ground.normal_kernel import fill_normal  # Reading results needs no Numba.

        draws = recycled((count, self.size))
        fill_normal(generator, draws)
        return draws.reshape(*shape, self.size)

    def deviations(
        self,
        process: str,
        years: Iterable[int],
        sd: Floats | float,
        shape: tuple[int, ...] = (),
        autocorrelation: float = 0.0,
    ) -> dict[int, Floats]:
        """Lognormal multipliers with mean 1 for each year, [*shape, size].

            x[y] = rho x[y - 1] + sqrt(1 - rho^2) e[y],   multiplier = exp(sd x[y] - sd^2 / 2)

        `sd` is the stationary SD of the logarithm, and the first year is drawn from the
        stationary distribution.
        """
        if not np.any(sd):
            return dict.fromkeys(years, np.ones((*shape, self.size)))
        multipliers, correction = {}, sd**2 / 2
        for year, x in self._series(process, years, shape, autocorrelation):
            logs = np.multiply(sd, x, out=recycled(np.broadcast_shapes(np.shape(sd), x.shape)))
            logs -= correction
            multipliers[year] = np.exp(logs, out=logs)
        return multipliers

    def scores(
        self,
        process: str,
        years: Iterable[int],
        shape: tuple[int, ...] = (),
        autocorrelation: float = 0.0,
    ) -> dict[int, Floats]:
        """The standard normal series x behind `deviations`."""
        return dict(self._series(process, years, shape, autocorrelation))

    def _series(
        self, process: str, years: Iterable[int], shape: tuple[int, ...], autocorrelation: float
    ) -> Iterator[tuple[int, Floats]]:
        previous = None
        for year in years:
            x = self.normal(process, year, shape)
            if previous is not None and autocorrelation:
                x = autocorrelation * previous + np.sqrt(1 - autocorrelation**2) * x
            yield year, (previous := x)
