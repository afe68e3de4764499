"""A harvest strategy is estimator -> rule -> limits. This is what each part sees and gives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from inspect import get_annotations
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, SerializeAsAny

from mse.estimate import Estimate
from mse.fisheries import Fisheries
from mse.ground import plugins
from mse.ground.arrays import Flags, Floats, Integers
from mse.ground.errors import InputError, suggest, within
from mse.ground.settings import Amount, NonNegative, Settings, Share, Words, plugged_in
from mse.ground.streams import Streams
from mse.limits import Limits, Reopening
from mse.model import Ensemble, IndexSeries, Model, Reference
from mse.sections import MeanLength

_NOTHING = np.empty((0, 0, 0))


@dataclass(frozen=True)
class Observations:
    """All that a strategy may know when it decides. Arrays are read-only, with replicates last."""

    year: int
    """The year for which advice is wanted."""
    last_tac: Floats
    """The TAC of the year before, [area, replicate]; at first, the last catch in the data."""
    last_advice: Floats
    """The last usable advice, before any limits, [area, replicate]."""
    memory: dict[str, Any]
    """A place for the rule to keep what it likes from one decision to the next."""
    warnings: set[str]
    """Add a sentence here to have it shown with the results, as a caution."""
    years: range = range(0)
    """The years of the data so far."""
    data_end: int = 0
    """The last year of the real data, to which the model was conditioned."""
    catch: Floats = field(default_factory=lambda: _NOTHING)
    """Reported catch, [year, area, replicate]."""
    indices: Mapping[str, Floats] = field(default_factory=dict)
    """Each index, [year, replicate], and NaN in the years without a value."""
    catch_at_age: Floats | None = None
    """Reported numbers [year, age, replicate], for a strategy that sets `needs_ages`."""
    assessed: Estimate | None = None
    reopening: Reopening = field(default_factory=Reopening)
    """What counts as a closure, and the TAC to start again from."""
    catch_by_fleet: Mapping[int, Floats] = field(default_factory=dict)
    """With fleets, each projected year's reported catch, [1, fleet x season, replicate]."""
    measured: Floats | None = None
    """What `mean_length` gives, if it is observed."""

    @property
    def mean_length(self) -> Floats:
        """The mean length of the catch above a cut, [year, replicate], and NaN in the years with
        no catch or no sample.
        """
        if self.measured is None:
            raise AttributeError(
                "no mean length is observed. Set observation.mean_length.above in the scenario"
            )
        return self.measured

    @property
    def estimate(self) -> Estimate:
        """What the strategy's estimator makes of the stock at the start of `year`."""
        if self.assessed is None:
            raise AttributeError("this strategy names no estimator, so it has no estimate")
        return self.assessed

    def recent(self, name: str, count: int, until: int | None = None) -> tuple[Floats, Floats]:
        """The years and values [value, replicate] of an index's last observations, oldest first."""
        values, years = self.indices[name], np.array(self.years)
        rows = np.flatnonzero(np.isfinite(values[:, 0]) & (years <= (until or self.year)))[-count:]
        if len(rows) < count:
            raise ValueError(
                f"the index {name} has only {len(rows)} values, and {count} are needed"
            )
        return years[rows], values[rows]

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


@dataclass(frozen=True)
class Records:
    """What a model's history leaves for its future data to carry on from."""

    years: range
    catch: Floats
    """What counted against the TAC, [year, area, member]."""
    indices: Mapping[str, IndexSeries]
    catch_at_age: Floats | None
    """Numbers, [year, age, member]. NaN where the model has no such data."""
    known: Mapping[str, Floats]
    """The estimates [stock] that managers have from the conditioning."""
    current: Floats
    """The last year's biomass, [stock, member]."""
    main_stocks: list[int]
    """The position of the stock that stands for each area."""
    ended: Collection[str] = ()
    """The indices that are no longer collected."""
    ensemble: Ensemble | None = None
    """The conditioned stocks."""
    best: int = 0
    """The member that managers know: the best fit, or else the most typical sample."""
    best_biomass: Floats | None = None
    """Its past biomass, [stock, year]."""
    recruits: Floats | None = None
    """[year, member], in a model that `takes_assumed_recruits`."""


@dataclass(frozen=True)
class Briefing:
    """What an estimator is told before a block of replicates starts."""

    records: Records
    members: Integers
    """The member of the ensemble that each replicate starts from."""
    streams: Streams
    future: range
    """The years projected."""


class Assessment(NamedTuple):
    """An estimate, with the replicates [area, replicate] whose fit failed or ended on a bound."""

    estimate: Estimate
    failed: Flags | None = None
    on_bound: Flags | None = None


@dataclass(frozen=True)
class Truth:
    """Call it for the true stock at the end of the data so far."""

    stock: Callable[[], Estimate]
    recruits: Sequence[Floats] = ()
    """Those of each projected year until then [replicate], if the estimator `needs_recruits`."""

    def __call__(self) -> Estimate:
        return self.stock()


Assess = Callable[[Observations, Truth], Assessment]
"""From the data, and a function that gives the true stock at their end, to an estimate."""


class Estimator(Settings):
    """A strategy's `estimator`. Register a subclass under the group `mse.estimators`."""

    type: str
    """The kind of estimator."""
    needs_ages: ClassVar[bool] = False
    fits: ClassVar[bool] = False
    """Whether it fits a model, which may fail."""
    reads_data: ClassVar[bool] = True
    """Whether it looks at the catches and the indices."""
    reads_only_followed: ClassVar[bool] = False
    """As for a `Strategy`."""
    foresees_spawners: ClassVar[bool] = True
    """Whether its estimate can be fished forward to give a spawning biomass."""

    @property
    def needs_recruits(self) -> bool:
        """Whether it asks the `Truth` for them."""
        return False

    @property
    def indices_followed(self) -> Collection[str]:
        """The indices whose future values it asks for by name."""
        return ()

    def assuming(self, base: Model) -> Self:
        """Take any assumptions from the base case's model, before it is prepared for a variant."""
        return self

    def lacks(self, reference: Reference, model: Model) -> str:
        """Why it cannot give a reference F in this operating model; empty if it may."""
        if reference.kind == "spr" and not model.ages:
            return "this model has no spawners per recruit"
        return ""

    def check(self, model: Model) -> list[str]:
        """Return any findings about it, once it is prepared. Each starts with its key."""
        return []

    def check_stated_f(self, model: Model) -> list[str]:
        """Return any findings about a rule that gives it an F as a number."""
        return []

    def f_is_share_of_biomass(self, model: Model) -> bool:
        """Whether F times its estimate of biomass is close to the catch."""
        return model.f_is_share_of_biomass

    def prepared(self, model: Model, indices: list[str]) -> Self:
        """Check it against the operating model and its indices, and fill in what follows from
        them.
        """
        return self

    def in_words(self) -> str:
        """What follows "It judges the stock by", as for a `Strategy`."""
        return ""

    def start(self, observer: Briefing) -> Assess:
        """Set up for one block of replicates."""
        raise NotImplementedError


AnyEstimator = Annotated[SerializeAsAny[Estimator], plugged_in("estimators"), Words("an estimator")]


class Strategy(Settings):
    """A `[strategies.NAME]` table. Register a subclass under the group `mse.strategies`."""

    type: str
    """The kind of strategy."""
    estimator: AnyEstimator | None = None
    """What estimates the stock for the rule: a name from `mse list`, or a table with that
    `type`.
    """
    data_lag: int = Field(1, ge=1, le=10)
    """The years from the last year of data to the year of the decision."""
    decision_lag: int = Field(0, ge=0, le=10)
    """The years from the decision to the first year of its TAC."""
    interval: int = Field(1, ge=1)
    """The years for which a TAC is held."""
    limits: Limits = Limits()
    """Limits on the TAC."""
    fallback: NonNegative | None = None
    """The TAC where advice is missing or negative, or a fit fails.

    By default, the year before's.
    """
    allocation: dict[str, Share] | None = None
    """In a model with fleets, each one's share of the TAC. Those that are not named share the rest
    as they did the recent catch."""

    scheduled: ClassVar[bool] = False
    """Whether its rule looks at no data."""
    needs_estimate: ClassVar[bool] = False
    """Whether its rule cannot do without an estimator.

    It is then `perfect`, unless one is named.
    """
    reads_catch: ClassVar[bool] = False
    """Whether a built-in rule looks at the reported catches of projected years."""
    reads_only_followed: ClassVar[bool] = False
    """Whether its rule looks at no index but its `indices_followed`. Each class says so for
    itself: it is not inherited, as a subclass may look at more."""
    reopens: ClassVar[bool] = False
    """Whether a built-in rule starts again from `limits.reopening_tac`."""

    @property
    def feedback(self) -> bool:
        """Whether it needs data. If not, none are simulated, and it has no lags or interval."""
        return not self.scheduled or self.estimator is not None

    @property
    def lag(self) -> int:
        """The years from the last year of data to the year of the TAC."""
        return self.data_lag + self.decision_lag

    @property
    def needs_ages(self) -> bool:
        """Whether it needs the catch and the surveys at age."""
        return bool(self.estimator and self.estimator.needs_ages)

    @property
    def indices_read(self) -> Collection[str] | None:
        """The only indices that it looks at, if they are known. No others are then simulated."""
        parts = [self, self.estimator] if self.estimator else [self]
        declared = all(vars(type(part)).get("reads_only_followed") for part in parts)
        return self.indices_followed if declared else None

    @property
    def indices_followed(self) -> Collection[str]:
        """The indices whose future values it, or its estimator, asks for by name."""
        return self.estimator.indices_followed if self.estimator else ()

    @property
    def reference_used(self) -> Reference | None:
        """The reference F that it asks its estimator for."""
        return None

    @property
    def uses_estimate(self) -> bool:
        """Whether a built-in rule looks at an estimate, if it is given one."""
        return self.needs_estimate

    @property
    def advises_by_f(self) -> bool:
        """Whether a built-in rule asks its estimate for the catch at an F."""
        return self.uses_estimate

    def dividing(self, fisheries: Fisheries) -> Fisheries:
        """The fisheries among which its TACs are divided, under any `allocation`."""
        if self.allocation is None or has_own_allocation(self):
            return fisheries
        with within("allocation"):
            return fisheries.allocated(self.allocation)

    def measuring(self, lengths: MeanLength) -> Self:
        """Take any defaults from how the lengths of the catch are observed."""
        return self

    def lengths_above(self, usual: float | None) -> float | None:
        """The cut of the mean length that it is shown, given the scenario's; or else None."""
        return None if usual is None or is_built_in(self) else usual

    def assuming(self, base: Model) -> Self:
        """Take the estimator's assumptions from the base case, so that no variant shows in them."""
        estimator = self.estimator and self.estimator.assuming(base)
        return self.model_copy(update={"estimator": estimator}) if estimator else self

    def prepared(self, model: Model, indices: list[str]) -> Self:
        """Fill in what follows from the operating model and the names of its indices."""
        self.dividing(model.fisheries)
        estimator = self.estimator
        if estimator is None and self.needs_estimate:
            estimator = plugins.find("estimators", "perfect")(type="perfect")
        if estimator is None and self.limits.when != "always":
            raise InputError(
                "limits.when", "it needs an estimator", "Name one, or apply the limits always."
            )
        if self.feedback and self.lag >= len(model.years):
            raise InputError("data_lag", "it leaves no data", "Lower it.")
        reference = self.reference_used
        if estimator and reference and (reason := estimator.lacks(reference, model)):
            mend = "Use another rule, such as f_msy, or another estimator."
            raise InputError("type", f"it needs {reference}, and {reason}", mend)
        return self.model_copy(
            update={"estimator": estimator and estimator.prepared(model, indices)}
        )

    def check(self, years: list[int], model: Model) -> list[str]:
        """Refuse settings that cannot advise in all these years; return any findings.

        Each starts with the key that it is about. A plain sentence is a caution.
        """
        return []

    def advise(self, seen: Observations) -> Floats | Amount | Effort:
        """Give the year's TAC: in total or by area, and one for all replicates or one for each."""
        raise NotImplementedError

    def in_words(self, years: list[int], units: str) -> str:
        """What its rule does in these years, for a lay reader. The report adds the shared keys.

        A class of your own does not inherit this, as it may do something else. Without it, the
        report gives the class's name, its own keys and its docstring.
        """
        return ""

    def shape(self) -> tuple[str, Floats, str, Floats] | None:
        """The rule as a curve for the report: the name and values of what it reads and what it
        sets.
        """
        return None


def has_own_allocation(strategy: Strategy) -> bool:
    """Whether its class declares a key of that name, and so has its own use for it."""
    subclasses = (x for x in type(strategy).__mro__ if x is not Strategy)
    return any("allocation" in get_annotations(x) for x in subclasses)


def is_built_in(strategy: Strategy) -> bool:
    """Whether its rule and any estimator come with the engine, so that we know what they read."""
    estimator = strategy.estimator
    return plugins.built_in("strategies", strategy.type) and (
        estimator is None or plugins.built_in("estimators", estimator.type)
    )


def still_collected(model: Model, indices: list[str]) -> list[str]:
    """The indices that have not ended. The simulated surveys come last."""
    ended = model.ended_indices
    return [name for name in indices if name not in ended] or indices


def choose_indices(
    given: str | Mapping[str, str] | None, model: Model, indices: list[str], default: str
) -> dict[str, str]:
    """The index that a rule is to follow in each area."""
    areas = model.fisheries.areas
    if given is None and len(areas) > 1:
        given = {area: f"survey_{area}" for area in areas}
    chosen = dict(given) if isinstance(given, Mapping) else dict.fromkeys(areas, given or default)
    if set(chosen) != set(areas):
        raise InputError(
            "index",
            "it does not name each area once",
            f"Give an index for each of: {', '.join(areas)}.",
        )
    for name in chosen.values():
        if name not in indices:
            raise InputError("index", f"there is no index '{name}'", suggest(name, indices))
    return {area: chosen[area] for area in areas}
