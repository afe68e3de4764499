"""The sections of a scenario file that belong to the engine, whatever the model."""

from typing import Annotated, Literal

from pydantic import Field

from mse.fisheries import Amount
from mse.settings import Settings, Year

Seed = Annotated[int, Field(ge=0, lt=2**63)]
LogSd = Annotated[float, Field(ge=0, le=3)]


class Uncertainty(Settings):
    """How the ensemble of plausible stocks is made."""

    method: Literal["none", "bootstrap", "given", "sir"] | None = None
    """`none` starts every replicate from the best fit; `bootstrap` refits to simulated data;
    `given` takes the samples in the data; `sir` is sampling-importance-resampling. By default,
    `none` if the model has no samples or priors."""
    samples: int = Field(500, ge=2, le=1_000_000)
    """The number of plausible stocks. Replicates take them in turn."""
    selectivity_sd: LogSd = 0.0
    """Log SD of selectivity, by year and age, in the history of each bootstrap sample."""
    effective_size: int = Field(2000, ge=1)
    """SIR: draw until the effective sample size reaches this."""
    max_draws: int = Field(2_000_000, ge=1, le=100_000_000)
    """SIR: stop after this many draws, with a warning if the size is not reached."""
    proposal: Literal["auto", "prior", "adapt"] = "auto"
    """SIR: draw from the prior, or from an adapted proposal; `auto` chooses."""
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


class Performance(Settings):
    """How the strategies are scored."""

    horizons: Annotated[list[Year], Field(min_length=1)] | None = None
    """The last year of each period scored. By default, the last year projected."""
    limit: float = Field(0.2, gt=0, lt=1)
    """The biomass limit, as a share of unfished biomass."""
    indicators: Annotated[list[str], Field(min_length=1)] | None = None
    """The indicators to work out, in order. By default, the standard set."""
    intervals: Literal["b_current_over_b0", "b_current", "b0"] | None = None
    """Also give 90% intervals of the indicators. Those of probabilities follow this quantity."""
