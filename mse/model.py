"""What an operating model gives the engine.

    ModelSettings --prepare--> Model --condition--> Conditioned.ensemble --start--> Dynamics

Members of an ensemble lie along the last axis of every array. Member 0 is the best fit; any
others are the samples.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
import xarray as xr

from mse.arrays import Flags, Floats, Integers
from mse.fisheries import Fisheries
from mse.io.files import DataFiles
from mse.sections import Projection, Uncertainty
from mse.settings import Settings
from mse.simulation.execution import Workers
from mse.simulation.streams import Streams

ROUNDING = 1 - 1e-9


class Reference(NamedTuple):
    """A reference F: at MSY, at a slope of yield per recruit, or at a level of SPR."""

    kind: Literal["msy", "slope", "spr"]
    share: float = 0.0

    def __str__(self) -> str:
        slope = f"F{self.share:g}" if self.share else "Fmax"
        return {"msy": "F_MSY", "slope": slope, "spr": f"F at {100 * self.share:g}% SPR"}[self.kind]


class Estimate(Protocol):
    """A stock at the start of the year that is advised on. Arrays are [area, replicate]."""

    def reference_f(self, reference: Reference) -> Floats:
        """A reference F; NaN where there is none below the model's cap."""

    def catch_at(self, f: Floats) -> Floats:
        """The TAC that this F would take in the year."""

    def status_quo_catch(self, years: int, projected: bool, multiplier: float) -> Floats:
        """The TAC at a multiple of the mean F of the last years of data, or of those fished."""


class Outcome(NamedTuple):
    """What happened in a year."""

    variables: Mapping[str, Floats]
    """`catch`, `biomass`, `ssb`, `f` and any others, each [stock, replicate]."""
    taken: Floats
    """What counts against the TAC, [area, season, replicate]."""
    f: Floats
    """[area, replicate]"""
    origin: Floats | None = None
    """Each stock's share of what was taken, [stock, area, season, replicate], if there are
    several.
    """

    @classmethod
    def single(cls, variables: Mapping[str, Floats], counted: str = "catch") -> "Outcome":
        """That of one stock with one fishery, from variables [replicate]."""
        by_stock = {name: values[None] for name, values in variables.items()}
        return cls(by_stock, by_stock[counted][None], by_stock["f"])

    def by_stock(self, values: Any) -> Any:
        """Lay amounts or flags [area, season, replicate] to the stocks, by their shares."""
        if self.origin is None:
            return values[0]
        laid = np.where(self.origin > 1e-12, self.origin * values, 0).sum(axis=(1, 2))
        return laid > 0 if values.dtype == bool else laid


class Dynamics(Protocol):
    """One block of replicates, with the futures that every strategy will meet."""

    @property
    def initial(self) -> Any:
        """The state at the start of the first projected year."""

    def step(self, state: Any, year: int, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        """Fish for a year, and return the next state, leaving `state` as it was.

        `target` is [area, season, replicate]: catches, or each area's F repeated in its seasons.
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
    diagnostics: Mapping[str, Floats | float] = field(default_factory=dict)
    """Figures without samples, such as Mohn's rho: one value, or one for each stock."""
    bayesian: bool = False
    """Whether an estimate is the mean of the samples, rather than the best fit."""
    last_catch: Floats | None = None
    """What counted against the last data year's TAC, [area, season, member]; by default, its
    catch.
    """
    groups: Integers | None = None
    """[stock, member]: equal for samples that are not independent. By default, all are."""
    warnings: Sequence[str] = ()
    """Sentences that a reader of the results must see first."""


class Model:
    """A model whose data have been read and checked.

    The defaults suit one stock and one fishery.
    """

    settings: Any
    """Its `ModelSettings`."""
    methods: Sequence[str] = ("none",)
    """The values of `uncertainty.method` that it supports. The first is the default."""
    age_structured = True
    """Whether it has ages, and so reference points per recruit."""

    @property
    def years(self) -> range:
        """The years of the data."""
        raise NotImplementedError

    @property
    def status(self) -> str:
        """Which biomass the stock's status is measured in, in words."""
        return "biomass"

    @property
    def stocks(self) -> Sequence[str]:
        """The names of the stocks."""
        return [self.settings.stock]

    @property
    def fisheries(self) -> Fisheries:
        """The areas and seasons among which a TAC is divided."""
        return Fisheries.single(self.settings.stock)

    @property
    def variables(self) -> Sequence[str]:
        """The yearly variables that it has for indicators, besides those that all models have."""
        return ()

    def summary(self) -> list[str]:
        """What was read, in lines for `mse check`."""
        return []

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        """Refuse settings that the model cannot follow; return warnings about the doubtful."""
        return []

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        """Fit the model and make its ensemble."""
        raise NotImplementedError


class ModelSettings(Settings):
    """The `[model]` table. Register a subclass under the entry point group `mse.models`."""

    type: str
    """The name of the model."""
    stock: str = "stock"
    """The stock's name in the results."""

    def prepare(self, files: DataFiles) -> Model:
        """Read and check the data, doing no long work."""
        raise NotImplementedError
