"""The sections of a scenario file that belong to the engine, whatever the model."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import Amount, NonNegative, Positive, Settings, Year, held

Seed = Annotated[int, Field(ge=0, lt=2**63)]
LogSd = Annotated[float, Field(ge=0, le=3)]
TRIGGER_OVER_LIMIT = 1.4
"""ICES's usual B_pa over B_lim, exp(1.645 x 0.2), which stands in for a trigger."""


class Naming(Settings):
    """How the report speaks of a strategy or a model. Give these keys in a `[strategies.NAME]` or
    `[variants.NAME]` table, or at the top of the file for the base case.
    """

    label: str = ""
    """A few words that stand for its name. The CSV files keep the name."""
    description: str = ""
    """What it is, for a lay reader. The report adds what follows from its settings."""


class Uncertainty(Settings):
    """How the ensemble of plausible stocks is made."""

    method: Literal["none", "bootstrap", "given", "sir", "mcmc", "covariance"] | None = None
    """`none` starts every replicate from the best fit; `bootstrap` refits to simulated data;
    `given` takes the samples in the data; `sir` (sampling-importance-resampling) and `mcmc` sample
    a posterior; `covariance` draws from that of an assessment. By default, `none` if the model has
    no samples or priors."""
    samples: int = Field(500, ge=2, le=1_000_000)
    """The number of plausible stocks to make. Replicates take them in turn."""
    selectivity_sd: LogSd = 0.0
    """Log SD of selectivity, by year and age, in the history of each bootstrap sample."""
    effective_size: int = Field(2000, ge=1)
    """SIR and MCMC: go on until the effective sample size reaches this."""
    max_draws: int = Field(2_000_000, ge=1, le=100_000_000)
    """SIR: stop after this many draws, with a warning if the size is not reached."""
    proposal: Literal["auto", "prior", "adapt"] = "auto"
    """SIR: draw from the prior, or from an adapted proposal; `auto` chooses."""
    chains: int = Field(24, ge=4, le=4096)
    """MCMC: the number of chains."""
    max_iterations: int = Field(70_000, ge=10)
    """MCMC: the most steps of each chain after warm-up."""
    seed: Seed | None = None
    """The seed for the samples, if it is to differ from `projection.seed`."""


class Projection(Settings):
    """The years to simulate, and the chance that acts in them."""

    last_year: Year
    """The last year projected. The first is the year after the data end."""
    replicates: int = Field(1000, ge=1)
    """The number of futures. Every strategy meets the same ones."""
    seed: Seed = 1
    """The seed of all random numbers."""
    recruitment_sd: LogSd | None = None
    """Stationary log SD of the recruitment deviations. By default, the model's own, or else 0."""
    recruitment_autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """Correlation of log recruitment deviations from one year to the next."""
    selectivity_sd: LogSd = 0.0
    """Log SD of selectivity, independently by year and age."""
    fixed_catch: dict[Year, Amount] = Field(default_factory=dict)
    """Catches already decided, by year. They are taken whatever the strategy."""
    store: Literal["trajectories", "numbers_at_age", "indicators"] = "trajectories"
    """What is kept of each replicate: its yearly totals; those and numbers at age; or
    indicators alone.
    """
    recruitment_multiplier: dict[Year, NonNegative] = Field(default_factory=dict)
    """A factor on the recruits, by the year in which they enter. Each holds until the next."""
    mortality_multiplier: dict[Year, Positive] = Field(default_factory=dict)
    """A factor on M, by year. Each holds until the next. Reference points do not follow it."""

    def recruitment_in(self, year: int) -> float:
        """The factor on a year's recruits."""
        return held({0: 1.0} | self.recruitment_multiplier, year)

    def mortality_in(self, year: int) -> float:
        """The factor on a year's M."""
        return held({0: 1.0} | self.mortality_multiplier, year)


class IndexErrors(Settings):
    """How an index is observed in the future."""

    sd: LogSd | None = None
    """The stationary log SD of its error. By default, that of its past residuals, or else 0.2."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """The correlation of the log error from one year to the next."""
    bias: Positive = 1.0
    """A factor on its simulated values."""
    hyperstability: float = Field(1.0, gt=0, le=5)
    """It follows biomass to this power. Below 1, it falls more slowly than the stock."""
    creep: float = Field(0.0, gt=-1, le=1)
    """The yearly rise in its catchability, as a share."""
    catchability: Positive | None = None
    """Its q. By default, as conditioned, or 1 for a simulated survey."""
    every: int = Field(1, ge=1)
    """The years from one value to the next."""


class MeanLength(Settings):
    """How the mean length of the catch is observed. The model must have growth."""

    above: Positive | None = None
    """Only fish of at least this length count. It is the cut of `seen.mean_length` in a rule of
    your own, and the default `lc` of rfb and chr."""
    sample_size: int | None = Field(None, ge=1)
    """The number of fish measured in a year, of all lengths. By default, there is no error."""
    cv: float | None = Field(None, ge=0.001, le=0.5)
    """The CV of length at age. By default, the model's own, or else 0.1."""
    first_year: Year | None = None
    """The first year in which fish were measured. By default, the first of the data."""


class Observation(IndexErrors):
    """The errors in the data that strategies see. The keys for an index apply to all of them.

    Besides the indices that it was conditioned on, every model has `survey`: a simulated absolute
    survey of the biomass in which its status is measured, or `survey_AREA` for each of several.
    """

    indices: dict[str, IndexErrors] = Field(default_factory=dict)
    """Other values of those keys for some indices, by name. Naming an index that has ended
    resumes it."""
    catch_bias: Positive = 1.0
    """Reported catch over true catch, on average."""
    catch_sd: LogSd = 0.0
    """The log SD of that ratio."""
    age_sample_size: int | None = Field(None, ge=1)
    """The number of fish aged from each year's catch. By default, its ages are known exactly."""
    mean_length: MeanLength | None = None
    """The mean length of the catch."""

    def of(self, index: str) -> IndexErrors:
        """The settings of one index."""
        own = self.indices.get(index, IndexErrors())
        shared = {key: getattr(self, key) for key in IndexErrors.model_fields}
        return IndexErrors(**shared | {key: getattr(own, key) for key in own.model_fields_set})


class Implementation(Settings):
    """How the catch differs from the TAC. Fixed catches are taken exactly."""

    bias: Positive = 1.0
    """The mean catch over the TAC: 1.1 is an overcatch of 10%."""
    sd: LogSd = 0.0
    """The stationary log SD of that ratio."""
    autocorrelation: float = Field(0.0, gt=-1, lt=1)
    """The correlation of its logarithm from one year to the next."""


class ReferenceScan(Settings):
    """How `mse reference-points` fishes the stock. The limit, Blim, is that of `[performance]`."""

    trigger: Positive | None = None
    """MSY B_trigger, as a biomass. By default, 1.4 times the limit."""
    fcv: float = Field(0.212, ge=0, le=2)
    """EqSim's Fcv: the SD of each year's innovation in the log error on F. By default, ICES's."""
    fphi: float = Field(0.423, gt=-1, lt=1)
    """EqSim's Fphi: the correlation of that error from year to year. By default, ICES's."""
    ssbcv: float = Field(0.0, ge=0, le=2)
    """EqSim's SSBcv: the log SD of the error in the biomass that is compared with the trigger."""
    highest_f: float | None = Field(None, gt=0, le=50)
    """The Fs tried run evenly from 0 to this. By default, a small trial finds how far to go."""
    f_values: int = Field(41, ge=5, le=1000)
    """The number of Fs tried."""
    years: int = Field(200, ge=2, le=1000)
    """The years for which each F is kept up."""
    kept_years: int = Field(50, ge=1)
    """The number of last years from which the results are read."""

    @property
    def f_sd(self) -> float:
        """The stationary log SD of the error on F."""
        return self.fcv / (1 - self.fphi**2) ** 0.5

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kept_years >= self.years:
            mend = f"Give fewer than `years`, {self.years}, so that the stock can settle first."
            raise InputError("kept_years", f"{self.kept_years} is too many", mend)
        return self


class _HasLimit(Settings):
    """Settings with a `limit` that is a share of unfished biomass."""

    @model_validator(mode="before")
    @classmethod
    def _check_share(cls, table: Any) -> Any:
        limit = table.get("limit") if isinstance(table, dict) else None
        if isinstance(limit, int | float) and limit >= 1:
            mend = "Give a share of unfished biomass, below 1; or a biomass, as limit_biomass."
            raise InputError("limit", f"{limit:g} is not allowed", mend)
        return table


class Window(_HasLimit):
    """An indicator over its own years, or with its own limit, under a name of its own."""

    indicator: str
    """The indicator: a name from `mse list`, or `file.py:function`."""
    first_year: Year | None = None
    """The first year of the window."""
    length: int | None = Field(None, ge=1)
    """The number of years up to its end, in place of `first_year`."""
    last_year: Year | None = None
    """Its last year. By default, each horizon."""
    limit: float | None = Field(None, gt=0, lt=1)
    """Its biomass limit, as a share of unfished biomass."""
    limit_biomass: Positive | None = None
    """Its limit as a biomass, such as ICES's Bpa, in place of `limit`."""
    fleet: str | None = None
    """For an indicator of the catch, the one fleet that it measures."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.limit and self.limit_biomass:
            self.exactly_one("limit", "limit_biomass")
        return self

    def words(self) -> str:
        """What sets it apart, as a sentence."""
        parts = {
            "for the fleet {}": self.fleet,
            "from {}": self.first_year,
            "over the last {} years": self.length,
            "to {}": self.last_year,
            "with a limit of {} B0": self.limit,
            "with a limit of {:g}": self.limit_biomass,
        }
        said = ", ".join(words.format(value) for words, value in parts.items() if value)
        return f"It is taken {said}." if said else ""


class Performance(_HasLimit):
    """How the strategies are scored."""

    horizons: Annotated[list[Year], Field(min_length=1)] | None = None
    """The last year of each period scored. By default, the last year projected."""
    limit: float = Field(0.2, gt=0, lt=1)
    """The biomass limit, as a share of unfished biomass."""
    limit_biomass: Positive | None = None
    """The limit as a biomass, such as ICES's Blim, in place of `limit`."""
    first_year: Year | None = None
    """The first year of each period. By default, the first year projected."""
    indicators: Annotated[list[str], Field(min_length=1)] | None = None
    """The indicators, in order: names from `mse list`, or `file.py:function`.

    By default, the standard set.
    """
    by_fleet: list[str] | None = None
    """Indicators of the catch to give for each fleet too, under the name INDICATOR_FLEET."""
    windows: dict[str, Window] = Field(default_factory=dict)
    """More indicators, by name, each over its own years."""
    objectives: list[str] = Field(default_factory=list)
    """What a strategy must meet, such as "risk <= 0.05" (at the last horizon) or "aav <= 20% in
    1996".
    """
    rebuild_target: Positive = 1.0
    """The target of `time_to_rebuild`, as a multiple of B_MSY."""
    rebuild_probability: float = Field(0.5, gt=0, le=1)
    """The probability of being above it that counts as rebuilt."""
    intervals: Literal["b_current_over_b0", "b_current", "b0"] | None = None
    """Also give 90% intervals of the indicators. Those of probabilities follow this quantity."""

    @property
    def named_indicators(self) -> set[str]:
        """Those that the scenario asks for by name, in any key."""
        in_windows = (window.indicator for window in self.windows.values())
        return {*(self.indicators or ()), *in_windows, *(self.by_fleet or ())}
