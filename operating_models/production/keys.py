"""The keys of the biomass dynamic models."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import Positive, Year, added
from mse.inference.priors import Prior, is_prior, or_prior
from mse.model import ModelSettings
from mse.sections import LogSd
from operating_models.catch_and_indices import GivenOrEstimated, Index, Switch, name_to_table

if TYPE_CHECKING:
    PositivePrior = Prior
    Shape = Prior
    Depletion = Prior
    Sd = Prior
    FirstDepletion = Prior | Literal["estimate"]
    Estimated = Any
else:
    PositivePrior = or_prior(Positive)
    Shape = or_prior(Annotated[float, Field(gt=-1, le=30)])
    Depletion = or_prior(Annotated[float, Field(gt=0, le=2)])
    FirstDepletion = or_prior(GivenOrEstimated)
    Sd, Estimated = or_prior(LogSd), or_prior(Switch)


class IndexWithPriors(Index):
    """An index of abundance. A bare column name stands for `{ name = "..." }`."""

    estimated_sd: Estimated = added(True)
    """Whether it has one more error, whose log SD is estimated; or that SD's prior. Under `mcmc`,
    true means log-uniform from 0.01 to 2."""
    catchability: PositivePrior | None = None
    """`mcmc`: its q, or a prior on q. By default, flat on log q."""


def _to_table(index: Any) -> Any:
    return index.model_dump() if type(index) is Index else name_to_table(index)


class ProductionKeys(ModelSettings):
    """The keys of `type = "production"`."""

    data: str
    """A table with the columns `year`, `catch` and the indices, relative to the scenario file."""
    indices: list[Annotated[IndexWithPriors, BeforeValidator(_to_table)]] = Field(
        default_factory=list
    )
    """The indices to fit. There may be none, if `depletion` has a prior."""
    form: Literal["schaefer", "fox", "pella_tomlinson"] = "schaefer"
    """The surplus production curve."""
    b0: PositivePrior | None = None
    """`mcmc`: a prior on unfished biomass, which is often called K."""
    r: PositivePrior | None = None
    """`mcmc`: a prior on r. F_MSY is r / (p + 1)."""
    shape: Shape | None = None
    """Pella-Tomlinson's p, or its prior: 1 is Schaefer, 0 is Fox. By default, estimated."""
    bmsy_over_b0: PositivePrior | None = None
    """B_MSY over unfished biomass, or its prior, in place of `shape`. It lies in 0.02-0.89."""
    initial_depletion: FirstDepletion = 1.0
    """Biomass at the start of the first year over unfished biomass, its prior, or "estimate"."""
    depletion: dict[Year, Depletion] = added({})
    """`mcmc`: priors, by year, on the biomass in which status is measured over unfished biomass."""
    index_timing: Literal["mid_year", "start"] = "mid_year"
    """The biomass that the indices follow."""
    status: Literal["exploitable", "spawning"] | None = None
    """The biomass in which status is measured: by default that in mid-year; for `spawning`, that
    at the year's start."""
    process_sd: Sd = 0.0
    """Log SD of error in each year's biomass, or its prior. It acts in the future and, under
    `mcmc`, in the past. `recruitment_sd` acts on growth alone."""
    max_f: float = Field(0.95, ge=0.01, lt=1)
    """The greatest share of the biomass that a year's catch can take."""
    retrospective: int = added(5, ge=0, le=50)
    """`mcmc`: the most years to peel off, for Mohn's rho and the hindcasts."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("shape", "bmsy_over_b0"):
            # A variant cannot take a key away, so Fox's curve passes over them, with a caution.
            if getattr(self, key) is not None and self.form == "schaefer":
                mend = 'Remove it, or set form = "pella_tomlinson".'
                raise InputError(key, f"the {self.form} form has no shape to set", mend)
        if self.shape is not None and self.bmsy_over_b0 is not None:
            self.exactly_one("shape", "bmsy_over_b0")
        if not (self.indices or self.depletion):
            mend = (
                'Name one, as in ["cpue"]. With catches alone, give a prior on depletion, as in '
                'depletion = { 2020 = { type = "uniform", lower = 0.2, upper = 0.6 } }.'
            )
            raise InputError("indices", "there is no index", mend)
        return self

    @property
    def indexed_variable(self) -> str:
        """The yearly variable that the indices follow."""
        return "biomass" if self.index_timing == "mid_year" else "ssb"

    @property
    def status_variable(self) -> str:
        """That in which status is measured."""
        return "ssb" if self.status == "spawning" else "biomass"

    @property
    def for_mcmc(self) -> list[str]:
        """The keys in use that a best fit would ignore."""
        keys = [key for key in ("b0", "r", "depletion") if getattr(self, key)]
        for number, index in enumerate(self.indices, start=1):
            keys += [f"indices[{number}].catchability"] * (index.catchability is not None)
            keys += [f"indices[{number}].estimated_sd"] * is_prior(index.estimated_sd)
        return keys

    @property
    def held_at_medians(self) -> list[str]:
        """The keys whose priors a best fit would replace by their medians."""
        keys = "shape", "bmsy_over_b0", "initial_depletion", "process_sd"
        return [key for key in keys if is_prior(getattr(self, key))]
