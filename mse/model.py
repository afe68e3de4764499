"""What an operating model gives the engine.

    ModelSettings --prepare--> Model --condition--> Conditioned.ensemble --start--> Dynamics

Members of an ensemble lie along the last axis of every array. Member 0 is the best fit; any
others are the samples.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import xarray as xr

from mse.arrays import Flags, Floats, Integers
from mse.io.files import DataFiles
from mse.sections import Projection, Uncertainty
from mse.settings import Settings
from mse.simulation.streams import Streams


class Dynamics(Protocol):
    """One block of replicates, with the futures that every strategy will meet."""

    @property
    def initial(self) -> Any:
        """The state at the start of the first projected year."""

    def step(
        self, state: Any, year: int, target: Floats, target_is_f: bool
    ) -> tuple[Any, Mapping[str, Floats]]:
        """Fish for a year, to a catch or at an F [stock, replicate], leaving `state` as it was.

        Returns the next state, and the year's `catch`, `biomass`, `ssb`, `f` and any other
        variables, each [stock, replicate].
        """


class Ensemble(Protocol):
    """The plausible stocks, at the end of the data."""

    def start(self, members: Integers, projection: Projection, streams: Streams) -> Dynamics:
        """Set up one replicate for each of `members`, drawing its future from `streams`."""


@dataclass(frozen=True)
class Conditioned:
    """A model conditioned on its data."""

    ensemble: Ensemble
    quantities: Mapping[str, Floats]
    """Estimates, each [stock, member]. They include `msy`, `b0`, `bmsy` and `fmsy`."""
    history: Mapping[str, Floats]
    """`biomass`, `ssb`, `f`, `catch` and more, each [stock, year, member], to the last year."""
    flags: Mapping[str, Flags] = field(default_factory=dict)
    """The members to which each fault applies, keyed by words that follow "the best fit"."""
    details: xr.Dataset = field(default_factory=xr.Dataset)
    """Anything else to store, such as the fit to the indices."""


class Model(Protocol):
    """A model whose data have been read and checked."""

    @property
    def stocks(self) -> Sequence[str]:
        """The names of the stocks."""

    @property
    def years(self) -> range:
        """The years of the data."""

    @property
    def status(self) -> str:
        """Which biomass the stock's status is measured in, in words."""

    def summary(self) -> list[str]:
        """What was read, in lines for `mse check`."""

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        """Refuse settings that the model cannot follow; return warnings about the doubtful."""

    def condition(self, uncertainty: Uncertainty, seed: int) -> Conditioned:
        """Fit the model and make its ensemble."""


class ModelSettings(Settings):
    """The `[model]` table. Register a subclass under the entry point group `mse.models`."""

    type: str
    """The name of the model."""
    stock: str = "stock"
    """The stock's name in the results."""

    def prepare(self, files: DataFiles) -> Model:
        """Read and check the data, doing no long work."""
        raise NotImplementedError
