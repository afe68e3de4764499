"""The keys of the statistical catch-at-age model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import AgeRange, NonNegative, Positive, Settings, Share, Year
from mse.inference.priors import Lognormal, Prior
from mse.model import ModelSettings
from mse.population.growth import Growth, LengthWeight
from operating_models.age_structured.sources import Source

YearRange = Annotated[list[Year], Field(min_length=2, max_length=2)]
_VARIABLE = Lognormal(type="lognormal", mean=1.0, cv=1.3)


class Selectivity(Settings):
    """Logistic: 1 / (1 + 19^((a50 - age) / a_to_95)). Each number may be a prior."""

    a50: Prior
    """The age at 50%."""
    a_to_95: Prior
    """The years from there to 95%."""


class Sex(Settings):
    """One sex. Recruits divide equally among the sexes."""

    lengths: Source | None = None
    """Mean length by year and age."""
    growth: Growth | None = None
    """Length at age, in place of `lengths`."""
    length_weight: LengthWeight | None = None
    """Weight at length."""
    weights: Source | None = None
    """Weight by year and age, in place of the three keys above."""
    maturity: Source
    """The share mature, by age."""
    selectivity: Selectivity
    """The fishery's selectivity."""
    catch_at_age: Source | None = None
    """This sex's catch at age, in numbers or as proportions of both sexes' catch."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("lengths", "growth", "weights")
        self.exactly_one("length_weight", "weights")
        return self


class YearClasses(Settings):
    """Year-class strengths, by the year of spawning."""

    years: YearRange | None = None
    """The first and last that are estimated; the others are 1. By default, all."""
    prior: Prior = _VARIABLE
    """The prior of each. By default, lognormal with mean 1 and CV 1.3."""
    priors: dict[Year, Prior] = Field(default_factory=dict)
    """Other priors for some years."""
    leave_out: list[Year] = Field(default_factory=list)
    """Years left out of the constraint that the mean is 1, and out of the future's resampling."""


class ExtraMortality(Settings):
    """Deaths beyond M and the catch, just before the recruitment of chosen years."""

    years: list[Year] = Field(min_length=1)
    """Those years."""
    rate: Prior
    """The instantaneous rate in each of them."""


class Ratio(Settings):
    """A lognormal prior on one survey's catchability over that of another index."""

    mean: Positive
    """The mean."""
    cv: Positive
    """The coefficient of variation."""


class Survey(Settings):
    """A lognormal index of mid-season biomass."""

    data: str
    """A table of `year`, `index` and optionally `cv`.

    With a `name` column, its rows of this name.
    """
    follows: Literal["all", "mature", "vulnerable"] = "all"
    """Which fish it counts."""
    ages: AgeRange | None = None
    """The ages that it counts. By default, all."""
    cv: Positive | None = None
    """The sampling CV, for the years in which the table gives none."""
    process_cv: Prior = 0.0
    """A CV added in quadrature to the sampling CV: a number, or a prior to estimate it."""
    catchability: Prior | None = None
    """The prior of q. By default, uniform on the log scale."""
    ratio_to: str | None = None
    """Give each year its own q, tied by `ratios` to the q of the index named here."""
    ratios: dict[Year, Ratio] = Field(default_factory=dict)
    """The prior of that ratio, for every year of the index."""
    use: bool = True
    """Set it to false to leave the index out."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.ratio_to is None) != (not self.ratios) or (
            self.ratios and self.catchability is None
        ):
            raise InputError(
                "ratios", "it goes with ratio_to and catchability", "Give all three, or no ratios."
            )
        return self


class AgeData(Settings):
    """Multinomial proportions at age in the catch."""

    catch_at_age: Source | None = None
    """Numbers or proportions, with the sexes pooled. Otherwise, give it for each sex."""
    sample_size: Source
    """The effective sample size: one number, or by year."""
    process_size: Positive | Literal["estimate"] | None = None
    """Process error, as a sample size: 1 / N = 1 / sample_size + 1 / process_size.

    Or "estimate".
    """


class CatchAtAgeKeys(ModelSettings):
    """The keys of `type = "catch_at_age"`."""

    data: str
    """A table with the columns `year` and `catch`."""
    ages: AgeRange
    """The age of recruitment, at least 1, and the plus group."""
    sexes: dict[str, Sex] = Field(min_length=1, max_length=2)
    """One or two sexes, by name."""
    b0: Prior
    """Unfished spawning biomass."""
    natural_mortality: Prior
    """M per year."""
    steepness: Prior = 1.0
    """Beverton-Holt steepness."""
    status: Literal["spawning"] | None = None
    """The biomass in which status is measured. This model has no other."""
    m_before_season: Share = 0.0
    """The share of M between recruitment and the fishing season."""
    m_in_season: Share = 1.0
    """The share of M within the season, half before the catch and half after."""
    max_exploitation: float = Field(0.7, gt=0, lt=1)
    """The greatest share of a fully selected age that can be caught."""
    catch_penalty: NonNegative = 1000.0
    """The penalty is this times the sum of squares of log(catch taken / catch)."""
    year_classes: YearClasses = YearClasses()
    """Year-class strengths."""
    start: Literal["equilibrium", "estimated"] = "equilibrium"
    """The first year's numbers: unfished, or estimated at each age, the same for both sexes."""
    start_prior: Prior = _VARIABLE
    """The prior of each estimated number, over its unfished value.

    By default, as for year classes.
    """
    extra_mortality: ExtraMortality | None = None
    """Deaths beyond M and the catch."""
    indices: dict[str, Survey] = Field(default_factory=dict)
    """The indices, by name."""
    age_data: AgeData | None = None
    """Proportions at age in the catch."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.ages[0] < self.ages[1]:
            raise InputError("ages", f"{self.ages} is not allowed", "Give rising ages from 1 on.")
        if self.m_before_season + self.m_in_season > 1 + 1e-9:
            raise InputError(
                "m_in_season", "the shares of M sum to more than 1", "Lower one of them."
            )
        by_sex = [sex.catch_at_age is not None for sex in self.sexes.values()]
        pooled = bool(self.age_data and self.age_data.catch_at_age is not None)
        if any(by_sex) != all(by_sex) or pooled + all(by_sex) != bool(self.age_data):
            mend = "Give [model.age_data], and catch_at_age either there or for every sex."
            raise InputError("age_data", "the age data are incomplete", mend)
        return self

    @property
    def m_to_catch(self) -> float:
        """The share of M that comes before the catch."""
        return float(self.m_before_season + self.m_in_season / 2)
