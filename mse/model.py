"""What an operating model gives the engine.

    ModelSettings --prepare--> Model --condition--> Conditioned.ensemble --start--> Dynamics

Members of an ensemble lie along the last axis of every array. Member 0 is the best fit; any
others are the samples.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mse.estimate import Estimate
from mse.fisheries import Fisheries
from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.errors import InputError
from mse.ground.settings import Settings
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.outcome import Outcome
from mse.population.lengths import Lengths as Lengths
from mse.population.reference_f import NAMED_REFERENCES as NAMED_REFERENCES
from mse.population.reference_f import Reference as Reference
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty

if TYPE_CHECKING:
    import xarray as xr

SURVEY_SD = 0.2
ROUNDING = 1 - 1e-9


@dataclass(frozen=True)
class IndexSeries:
    """The past of an index, from which its future carries on."""

    followed: Floats
    """What it is proportional to, [year, member]."""
    observed: Floats | None = None
    """[year], and NaN in the gaps. Without it, the past is simulated too."""
    scale: Floats | None = None
    """Its mean over `followed`, [member]. By default, from the past values, or else 1."""
    log_sd: Floats | None = None
    age: int | None = None
    """For an index of the numbers at one age, the position of that age."""
    stock: int | None = None
    """The position of the stock whose `biomass` it follows, if the model need not say more."""
    part_of: str | None = None
    """For an index at one age, the index whose `[observation]` settings it takes."""

    def fitted(self) -> tuple[Floats, Floats]:
        """`scale` and `log_sd`, with their defaults."""
        if self.scale is not None and self.log_sd is not None:
            return self.scale, self.log_sd
        if self.observed is None:
            return np.ones_like(self.followed[0]), np.full_like(self.followed[0], SURVEY_SD)
        known = np.isfinite(self.observed) & (self.followed > 0).all(axis=1)
        logs = np.log(self.observed[known, None] / self.followed[known])
        return np.exp(logs.mean(axis=0) + logs.var(axis=0) / 2), logs.std(axis=0)

    def measure(self, name: str, outcome: Outcome) -> Floats:
        """What it follows in a projected year, [replicate]."""
        if self.stock is not None:
            return outcome.variables["biomass"][self.stock]
        assert outcome.followed
        return outcome.followed(name)


class Dynamics(Protocol):
    """One block of replicates, with the futures that every strategy will meet."""

    @property
    def initial(self) -> Any:
        """The state at the start of the first projected year."""

    def step(self, state: Any, year: int, target: Floats, target_is_f: bool) -> tuple[Any, Outcome]:
        """Fish for a year, and return the next state, leaving `state` as it was.

        `target` is [area, season, replicate]: catches, or each area's F repeated in its seasons.
        """

    def truth(self, state: Any, year: int, fished: Sequence[Floats]) -> Estimate:
        """The stock as a perfect estimator sees it in `year`, after years at the Fs in `fished`."""


class Ensemble(Protocol):
    """The plausible stocks, at the end of the data."""

    def start(self, members: Integers, projection: Projection, streams: Streams) -> Dynamics:
        """Set up one replicate for each of `members`, drawing its future from `streams`."""


def _no_details() -> "xr.Dataset":
    import xarray as xr  # A worker that only projects starts sooner without it.

    return xr.Dataset()


@dataclass(frozen=True)
class Conditioned:
    """A model conditioned on its data."""

    ensemble: Ensemble
    quantities: Mapping[str, Floats]
    """Estimates, each [stock, member]. They include `msy`, `b0`, `bmsy` and `fmsy`, and may
    include `ssb0` and `ssb_msy`."""
    history: Mapping[str, Floats]
    """`biomass`, `ssb`, `f`, `catch` and more, each [stock, year, member], to the last year."""
    flags: Mapping[str, Flags] = field(default_factory=dict)
    """The members to which each fault applies, keyed by words that follow "the best fit"."""
    details: "xr.Dataset" = field(default_factory=_no_details)
    """Anything else to store, such as the fit to the indices."""
    diagnostics: Mapping[str, Floats | float] = field(default_factory=dict)
    """Figures without samples, such as Mohn's rho: one value, or one for each stock."""
    bayesian: bool = False
    """Whether an estimate is the mean of the samples, rather than the best fit."""
    indices: Mapping[str, IndexSeries] = field(default_factory=dict)
    """The indices that carry on into the future."""
    catch_at_age: Floats | None = None
    """Past numbers caught, [year, age, member], for estimators that need them."""
    taken: Floats | None = None
    """What counted against past TACs, [year, area, season, member]. By default, the catch."""
    groups: Integers | None = None
    """[stock, member]: equal for samples that are not independent. By default, all are."""
    warnings: Sequence[str] = ()
    """Findings about the fit. A plain sentence is a caution."""
    effective_size: float = np.inf
    """How many independent samples these are worth, where each of the `groups` holds several."""
    by_fleet: Mapping[str, Floats] = field(default_factory=dict)
    """In a model with fleets, the past `catch` and more, each [year, fleet, member or 1]."""
    medians: bool = False
    """Whether a Bayesian estimate is the median of the samples, as suits a long tail."""
    parameters: Any = None
    """Whatever the model needs to run its members' past again, as for `Model.caught_by_class`."""

    def centre(self, values: Floats) -> Floats:
        """The estimate, from values [..., member]."""
        if not self.bayesian or values.shape[-1] == 1:
            return values[..., 0]
        return (
            np.median(values[..., 1:], axis=-1) if self.medians else values[..., 1:].mean(axis=-1)
        )


class Model:
    """A model whose data have been read and checked.

    The defaults suit one stock and one fishery.
    """

    settings: Any
    """Its `ModelSettings`."""
    methods: Sequence[str] = ("none",)
    """The values of `uncertainty.method` that it supports. The first is the default."""
    assesses = True
    """Whether it estimates the stock from data, rather than being given it."""
    spreads_its_work = False
    """Whether `condition` hands its own work to the workers.

    If not, it is one task for one of them.
    """
    f_is_share_of_biomass = True
    """Whether F times the biomass in which status is measured is close to the catch."""
    takes_assumed_recruits = False
    """Whether its history and outcomes have `recruits`, and its estimate has `with_recruits`."""

    @property
    def years(self) -> range:
        """The years of the data."""
        raise NotImplementedError

    @property
    def status(self) -> str:
        """Which biomass the stock's status is measured in, in words."""
        return "biomass"

    @property
    def status_is_spawning(self) -> bool:
        """Whether that biomass is `ssb`."""
        return getattr(getattr(self, "settings", None), "status", "") == "spawning"

    @property
    def f_means(self) -> str:
        """What its F is, in words, where the user has a choice."""
        return ""

    @property
    def biomass_units(self) -> str | None:
        """The units of that biomass and of `ssb`, if they are not those of the catch."""
        return None

    @property
    def tac_counts(self) -> str:
        """The yearly variable that a TAC limits."""
        return "catch"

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

    @property
    def ages(self) -> range:
        """Its ages; none if it is not age-structured."""
        return range(0)

    @property
    def index_names(self) -> Sequence[str]:
        """The indices of biomass that it is conditioned on, and that strategies may follow."""
        return list(self.index_years)

    @property
    def index_years(self) -> Mapping[str, Sequence[int]]:
        """The years in which each index has a value, where they are known."""
        return {}

    @property
    def index_intervals(self) -> dict[str, float]:
        """The median years between each index's last six values."""
        return {
            name: float(np.median(np.diff(sorted(years)[-6:]))) if len(years) > 1 else 1.0
            for name, years in self.index_years.items()
        }

    @property
    def ended_indices(self) -> dict[str, int]:
        """The last year of each index that is no longer collected.

        Such an index has no value in the last three years, nor within twice its usual interval.
        """
        intervals = self.index_intervals
        return {
            name: int(max(years))
            for name, years in self.index_years.items()
            if self.years[-1] - max(years) >= max(3, 2 * intervals[name])
        }

    @property
    def greatest_catch(self) -> float:
        """The greatest yearly catch in the data, against which TACs are checked; 0 if unknown."""
        return 0.0

    @property
    def has_discards(self) -> bool:
        """Whether it assesses discards, which its setting `ignore_discards` would leave out."""
        return False

    @property
    def keys_for_lengths(self) -> Sequence[str]:
        """The keys of its settings that serve only for `lengths`."""
        return ()

    def lengths(self) -> Lengths | None:
        """The lengths of the fish that are caught; None if it has no growth."""
        return None

    def caught_by_class(self, conditioned: Conditioned) -> Floats | None:
        """The past numbers caught in each class of its `lengths`, [year, class, member or 1].

        It is asked only if a strategy is to see lengths. Without it, the past has none.
        """
        return conditioned.catch_at_age

    def summary(self) -> list[str]:
        """What was read, in lines for `mse check`."""
        return []

    def slips(self) -> Iterable[str]:
        """Warnings of likely slips in the data, such as grams for kilograms."""
        return ()

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        """Refuse settings that the model cannot follow; return findings about the doubtful.

        A plain sentence is a caution.
        """
        return []

    def without_method(self, method: str) -> str:
        """How to be able to use a method of uncertainty that it lacks, if there is a way."""
        return ""

    @property
    def has_other_chance(self) -> bool:
        """Whether its future is random in some way besides its recruitment."""
        return False

    def varies_by_itself(self) -> bool | None:
        """Whether its future is random, or was asked not to be, without `recruitment_sd`.

        None if that is not known before it is run.
        """
        return None

    @property
    def resamples(self) -> bool:
        """Whether it draws random numbers for its samples, even where the data give those."""
        return False

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        """Fit the model and make its ensemble."""
        raise NotImplementedError


def lengths_of(model: Model) -> Lengths:
    """A model's lengths, for something that cannot do without them."""
    lengths = model.lengths()
    if lengths is None:
        mend = "Use a model with growth, or a rule that needs no lengths, such as rb."
        if hasattr(getattr(model, "settings", None), "growth"):
            mend = "Add it to [model], as in growth = { linf = 120, k = 0.2, t0 = -1 }."
        raise InputError("", "it needs the lengths of the catch, and the model has no growth", mend)
    return lengths


class ModelSettings(Settings):
    """The `[model]` table. Register a subclass under the entry point group `mse.models`."""

    type: str
    """The name of the model."""
    stock: str = "stock"
    """The stock's name in the results."""

    def prepare(self, files: DataFiles) -> Model:
        """Read and check the data, doing no long work."""
        raise NotImplementedError
