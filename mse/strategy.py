"""What a harvest strategy sees, and what it gives back."""

from dataclasses import dataclass, field

import numpy as np

from mse.arrays import Floats
from mse.fisheries import Amount
from mse.model import Estimate, Model, Reference
from mse.settings import NonNegative, Settings


@dataclass(frozen=True)
class Observations:
    """All that a strategy may know when it decides. Arrays are read-only."""

    year: int
    """The year for which advice is wanted."""
    last_tac: Floats
    """The TAC of the year before, [area, replicate]; at first, the last catch in the data."""
    warnings: set[str] = field(default_factory=set)
    """Add a sentence here to have it shown with the results."""
    _estimate: Estimate | None = None

    @property
    def estimate(self) -> Estimate:
        """What the strategy's estimator makes of the stock."""
        if self._estimate is None:
            raise AttributeError("this strategy names no estimator, so it has no estimate")
        return self._estimate

    def reference_f(self, reference: Reference) -> Floats:
        """An estimated reference F. Where there is none it is NaN, and a warning says so."""
        f = self.estimate.reference_f(reference)
        if np.isnan(f).any():
            self.warnings.add(f"some replicates have no {reference} below max_f, so give no advice")
        return f


@dataclass(frozen=True)
class Effort:
    """Advice that sets fishing mortality directly. The TAC is then whatever that F takes."""

    f: Floats | float


class Strategy(Settings):
    """A `[strategies.NAME]` table. Register a subclass under the group `mse.strategies`."""

    type: str
    """The kind of strategy."""
    fallback: NonNegative | None = None
    """The TAC to use where advice is missing or negative. By default, the year before's."""

    def check(self, years: list[int], model: Model) -> list[str]:
        """Refuse settings that cannot advise in all these years; return any warnings."""
        return []

    def advise(self, seen: Observations) -> Floats | Amount | Effort:
        """Give the year's TAC: in total or by area, and one for all replicates or one for each."""
        raise NotImplementedError
