"""The keys of the age-structured production model."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import AgeRange, NonNegative, Positive, added, either
from mse.model import ModelSettings
from mse.population.growth import Growth, LengthWeight
from mse.population.ogives import Ogive
from operating_models.catch_and_indices import GivenOrEstimated, Index, name_to_table

Mortality = Annotated[float, Field(ge=0.001, le=10)]
if TYPE_CHECKING:
    MortalityByAge = float | list[float]
else:
    MortalityByAge = either(value=Mortality, list=list[Mortality])


class SelectiveIndex(Index):
    """An index of abundance. A bare column name stands for `{ name = "..." }`."""

    selectivity: Ogive | None = None
    """The ages that it follows. By default, the fishery's selectivity in each year."""


class AspmKeys(ModelSettings):
    """The keys of `type = "aspm"`."""

    data: str
    """A table with the columns `year`, `catch` and the indices, relative to the scenario file."""
    indices: list[Annotated[SelectiveIndex, BeforeValidator(name_to_table)]] = Field(min_length=1)
    """The indices to fit."""
    ages: AgeRange
    """The age of recruitment, and the plus group."""
    natural_mortality: MortalityByAge
    """M per year: one value, or one for each age."""
    growth: Growth | None = None
    """Length at age."""
    length_weight: LengthWeight | None = None
    """Weight at length. Its units need not be those of the catch."""
    weights: list[NonNegative] | None = None
    """Start-of-year weight for each age, in place of `length_weight`."""
    catch_weights: list[Positive] | None = None
    """Mid-year weight for each age, to go with `weights`. By default, the same."""
    maturity: Ogive
    """The share mature. Fish of age 0 do not spawn."""
    selectivity: Ogive
    """The fishery's selectivity. Projections and reference points use the last data year's."""
    recruitment: Literal["beverton_holt", "ricker"] = "beverton_holt"
    """The stock-recruit curve."""
    steepness: float | None = Field(None, gt=0.2)
    """Recruitment at 20% of unfished spawners, as a share of unfished. By default, estimated."""
    initial_depletion: GivenOrEstimated = added(1.0)
    """The stock starts in equilibrium at this share of unfished biomass; or "estimate"."""
    status: Literal["exploitable", "spawning"] | None = None
    """The biomass in which status is measured. By default, the exploitable one in mid-year."""
    max_f: float = Field(10.0, ge=0.01, le=50)
    """The cap on fully selected F. A catch that needs more falls short."""
    minimum_sizes: list[Positive] = Field(default_factory=list)
    """Lengths at 50% selectivity for which to draw sustainable yield against depletion."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        first, last = self.ages
        if last <= first:
            mend = "Give [age of recruitment, plus group], such as [0, 15]."
            raise InputError("ages", f"{last} is not above {first}", mend)
        self.exactly_one("length_weight", "weights")
        for key in ("natural_mortality", "weights", "catch_weights"):
            values = getattr(self, key)
            if isinstance(values, list) and len(values) != last - first + 1:
                mend = f"Give {last - first + 1}: one for each age from {first} to {last}."
                raise InputError(key, f"it has {len(values)} values", mend)
        if self.growth is None and (self.length_weight or self.minimum_sizes):
            mend = "Add it, as in growth = { linf = 120, k = 0.2, t0 = -1 }."
            raise InputError("growth", "this key is missing, and lengths need it", mend)
        if self.catch_weights and not self.weights:
            raise InputError("catch_weights", "it needs `weights`", "Give both, or neither.")
        if self.recruitment == "beverton_holt" and (self.steepness or 0) > 1:
            mend = "Beverton-Holt steepness is at most 1."
            raise InputError("steepness", f"{self.steepness} is not allowed", mend)
        return self
