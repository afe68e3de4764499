"""What an operating model gives the engine.

    ModelSettings --prepare--> Model --condition--> Conditioned.ensemble --start--> Dynamics

Members of an ensemble lie along the last axis of every array. Member 0 is the best fit; any
others are the samples.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import xarray as xr

from mse.arrays import Flags, Floats, Integers
from mse.io.files import DataFiles
from mse.sections import Projection, Uncertainty
from mse.settings import Settings
from mse.simulation.streams import Streams


class Reference(NamedTuple):
    """A reference F: at MSY, at a slope of yield per recruit, or at a level of SPR."""

    kind: Literal["msy", "slope", "spr"]
    share: float = 0.0

    def __str__(self) -> str:
        slope = f"F{self.share:g}" if self.share else "Fmax"
        return {"msy": "F_MSY", "slope": slope, "spr": f"F at {100 * self.share:g}% SPR"}[self.kind]


class Estimate(Protocol):
    """A stock at the start of the year that is advised on. Arrays are [stock, replicate]."""

    def reference_f(self, reference: Reference) -> Floats:
        """A reference F; NaN where there is none below the model's cap."""

    def catch_at(self, f: Floats) -> Floats:
        """The TAC that this F would take in the year."""

    def status_quo_catch(self, years: int, projected: bool, multiplier: float) -> Floats:
        """The TAC at a multiple of the mean F of the last years of data, or of those fished."""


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

    def truth(self, state: Any, fished: Sequence[Floats]) -> Estimate:
        """The stock as a perfect estimator sees it, after years at the Fs in `fished`."""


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
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    """Figures of the best fit alone, such as Mohn's rho."""
    bayesian: bool = False
    """Whether an estimate is the mean of the samples, rather than the best fit."""
    tac_limits: str = "catch"
    """The variable that a TAC counts."""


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

    @property
    def methods(self) -> Sequence[str]:
        """The values of `uncertainty.method` that it supports. The first is the default."""

    @property
    def age_structured(self) -> bool:
        """Whether it has ages, and so reference points per recruit."""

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
