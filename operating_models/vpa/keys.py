"""The keys of virtual population analysis."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import AgeRange, Positive, Settings, Share, Year
from mse.population.ogives import Ogive
from mse.sections import LogSd
from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.sources import Source

PRESETS: dict[str, dict[str, object]] = {
    "laurec_shepherd": {"scale": "log", "catchability": "constant", "combine": "variance"},
    "hybrid": {"scale": "log", "catchability": "time", "combine": "variance"},
    "lewy_armstrong": {
        "scale": "linear",
        "catchability": "time",
        "combine": "catch",
        "taper_years": 20,
    },
}


class Fleet(Settings):
    """A fleet or survey. With `effort` alone, it is the whole fishery."""

    effort: Source | None = None
    """Effort by year. By default 1, as for a survey index."""
    numbers: Source | None = None
    """Its catch in numbers, or its index, by year and age."""
    biomass: Source | None = None
    """An index of biomass by year, in place of the keys above. For ADAPT only."""
    biomass_of: Literal["exploitable", "spawning"] | None = None
    """What an index of biomass follows. By default the exploitable biomass; but the spawning
    biomass, as in SAM, for a fleet whose ages in the tuning file are -1 -1."""
    timing: Annotated[list[Share], Field(min_length=2, max_length=2)] | None = None
    """The part of the year that it covers, as in [0.5, 0.75]. By default, the fishing season."""
    ages: AgeRange | None = None
    """Use only these ages."""
    first_year: Year | None = None
    """Ignore its data before this year."""
    last_year: Year | None = None
    """Ignore its data after this year. They are otherwise used to the year after the last catch."""
    use: bool = True
    """Set it to false to leave the fleet out."""

    def covers(self, year: int) -> bool:
        """Whether its data of this year are to be used."""
        return (self.first_year or year) <= year <= (self.last_year or year)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.biomass is not None and (self.effort is not None or self.numbers is not None):
            raise InputError("biomass", "it goes alone", "Remove `effort` and `numbers`.")
        for key in ("timing", "ages"):
            if (pair := getattr(self, key)) and pair[0] > pair[1]:
                raise InputError(key, f"{pair} runs backwards", "Give the start and then the end.")
        return self


class Tuning(Settings):
    """How the fleets set the last year's F. A bare name stands for `{ method = "..." }`."""

    method: Literal["laurec_shepherd", "hybrid", "lewy_armstrong", "adapt"] = "laurec_shepherd"
    """A preset of the next five keys, which can each be changed; or ADAPT."""
    pooled: bool = False
    """Pool the fleets before the analysis of catchability."""
    scale: Literal["log", "linear"] | None = None
    """The scale on which catchability is analysed."""
    catchability: Literal["constant", "time", "stock_size", "effort"] | None = None
    """What catchability is regressed on."""
    combine: Literal["variance", "catch"] | None = None
    """How the fleets' estimates are weighted. By catch suits commercial fleets only."""
    taper_years: int | None = Field(None, ge=0)
    """Old years get tricubic weights that reach zero at this age; 0 weights all alike."""
    estimated_ages: list[int] | None = Field(None, min_length=1)
    """ADAPT: the ages whose survivors are estimated. By default, those with an index by age."""
    reference_age: int | None = None
    """ADAPT: the estimated age from which the others' F is set. By default, the oldest."""
    selectivity: Ogive | None = None
    """ADAPT: last year's selectivity, for the ages not estimated. By default, flat."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        ad_hoc = "pooled", "scale", "catchability", "combine", "taper_years"
        adapt = "estimated_ages", "reference_age", "selectivity"
        for key in ad_hoc if self.method == "adapt" else adapt:
            if getattr(self, key):
                raise InputError(
                    key, f"{self.method} does not use it", "Remove it, or change `method`."
                )
        return self

    def resolved(self) -> Self:
        """These settings, with the preset's filling the gaps."""
        preset = PRESETS.get(self.method, {})
        return self.model_copy(
            update={key: x for key, x in preset.items() if getattr(self, key) is None}
        )


class VpaKeys(TabulatedStock):
    """The keys of `type = "vpa"`."""

    catch_numbers: Source | None = None
    """Catch in numbers, by year and age. By default, landings plus discards."""
    ignore_discards: bool = False
    """Assess and project the landings alone, as if nothing were discarded."""
    first_age: int | None = Field(None, ge=0)
    """The age of recruitment. Younger fish in the data are ignored."""
    plus_group: int | None = Field(None, ge=1)
    """The first age pooled. By default, the oldest whose age below is always caught."""
    plus_group_method: Literal["iccat", "lowestoft"] = "iccat"
    """`iccat` makes the plus group obey the dynamics; `lowestoft` copies F from the age below."""
    oldest_rule: Literal["arithmetic", "geometric"] = "arithmetic"
    """The kind of mean that sets F at the oldest age from the ages below it."""
    oldest_ages: int = Field(3, ge=1)
    """The number of ages in that mean, p."""
    oldest_slope: float = Field(0.0, ge=-1, le=1)
    """The change in selectivity with each year of age over those ages, gamma."""
    oldest_f: Source | None = None
    """F at the oldest age in each year, in place of the rule. It needs the `lowestoft` method."""
    terminal_f: Source | None = None
    """F in the last year, for an untuned VPA."""
    terminal_f_sd: LogSd | None = None
    """Its log SD at each age, for the bootstrap of an untuned VPA."""
    tuning_file: str | None = None
    """A Lowestoft tuning file."""
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    """Fleets and surveys, by name. For one in the tuning file, give only what is to change."""
    tuning: Annotated[
        Tuning, BeforeValidator(lambda x: {"method": x} if isinstance(x, str) else x)
    ] = Tuning()
    """How the last year's F is found from the fleets."""
    shrink_years: int = Field(0, ge=0)
    """The number of last recruitments to shrink towards the geometric mean of the others, k."""
    recruitment_multipliers: dict[Year, Positive] = Field(default_factory=dict)
    """Factors on the estimated recruits of chosen years, to test their effect."""
    retrospective: int = Field(5, ge=0)
    """The most years to peel off for the retrospective analysis."""
