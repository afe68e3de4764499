"""What the simulation needs to be told of one model of a scenario."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from mse.ground.arrays import Floats
from mse.model import Model
from mse.sections import Implementation, Observation, Projection, Uncertainty
from mse.simulation.length_samples import length_cut
from mse.strategy import Strategy


class Scorer(Protocol):
    """Measures a block's replicates in the worker that ran them, as a `Scorecard` does."""

    @property
    def spawning_horizons(self) -> Collection[int]:
        """The years for which it wants the spawners that the catch leaves."""

    @property
    def of_risks(self) -> "Scorer":
        """One that measures only the risks to the stock."""

    def status(self, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]) -> Any:
        """One stock's status [year, replicate], a byte for each."""

    def measure(
        self, variables: Mapping[str, Floats], quantities: Mapping[str, Floats]
    ) -> Iterator[Floats]:
        """Measures [part, replicate] of one stock, from its variables [year, replicate]."""


@dataclass(frozen=True)
class Setup:
    """A model, with the sections of the scenario that act in its future."""

    name: str
    model: Model
    uncertainty: Uncertainty
    projection: Projection | None
    observation: Observation
    implementation: Implementation
    strategies: Mapping[str, Strategy]
    scorecard: Scorer

    @property
    def spread_over(self) -> int:
        """The replicates among which given samples are spread; 0 for samples that we draw."""
        given = self.uncertainty.method == "given"
        return self.projection.replicates if given and self.projection else 0

    @property
    def length_cuts(self) -> list[float]:
        """The lengths above which strategies are shown the mean length of the catch."""
        cuts = {length_cut(each, self.observation) for each in self.strategies.values()}
        return sorted(cut for cut in cuts if cut is not None)

    @property
    def years(self) -> range:
        """The years projected."""
        first = self.model.years.stop
        return range(first, self.projection.last_year + 1 if self.projection else first)
