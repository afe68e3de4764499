"""The keys shared by the models whose stock is described by tables by year and age."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from mse.ground.errors import InputError
from mse.ground.settings import AgeRange, Positive, Words, Year, added, either
from mse.model import ModelSettings
from mse.population.growth import Growth
from operating_models.age_structured.sources import Source

CurveName = Literal["beverton_holt", "ricker", "segmented"]
_OneWay = Literal["geometric_mean", "mean", "resample", "beverton_holt", "ricker", "segmented"]
if TYPE_CHECKING:
    Recruitment = _OneWay | list[CurveName]
else:
    Recruitment = either(value=_OneWay, list=Annotated[list[CurveName], Field(min_length=1)])
YearRange = Annotated[list[Year], Field(min_length=2, max_length=2), Words("[first, last]")]


def fixed_or(*words: str) -> Any:
    """The type of a fleet's fixed F: a number, or one of some words."""
    allowed = " or ".join(["an F from 0 to 10", *(f'"{word}"' for word in words)])

    def check(value: Any) -> Any:
        if value in words or (type(value) in (int, float) and 0 <= value <= 10):
            return value
        raise InputError("", f"{value!r} is not allowed", f"Give {allowed}.")

    return Annotated[Any, PlainValidator(check), Words(allowed)]


class TabulatedStock(ModelSettings):
    """Where the data are, and how the future stock is made from the past."""

    data: str | None = None
    """A long table by `year` and `age`, with columns named as the keys here, or as in FLR. Or an
    R file with an FLStock or a SAM fit: "stocks.RData:name", if it has several."""
    lowestoft: str | None = None
    """A Lowestoft index file, or a folder of Lowestoft files."""
    first_year: Year | None = None
    """Ignore the data before this year."""
    last_year: Year | None = None
    """Ignore the data after this year."""
    natural_mortality: Source | None = None
    """M per year."""
    weights: Source | None = None
    """Weight in the stock. By default, as in the catch."""
    catch_weights: Source | None = None
    """Weight in the catch. Numbers times weights must be in the scenario's units."""
    maturity: Source | None = None
    """The share mature. An ogive by age will also do. Fish of age 0 do not spawn."""
    m_before_spawning: Source | None = None
    """The share of M that comes before spawning. By default, 0."""
    f_before_spawning: Source | None = None
    """The share of F that comes before spawning. By default, 0."""
    landings_numbers: Source | None = None
    """Numbers landed."""
    discard_numbers: Source | None = None
    """Numbers discarded. They all die."""
    landed_fraction: Source | None = None
    """The share of the catch in numbers that is landed, in place of the two keys above."""
    landings_weights: Source | None = None
    """Weight of the fish landed. By default, as in the catch."""
    discard_weights: Source | None = None
    """Weight of the fish discarded. By default, what makes up the weight in the catch."""
    fishing_season: float = Field(1.0, ge=0.01, le=1)
    """The final share of the year in which fishing takes place."""
    fbar_ages: AgeRange | None = None
    """Every F is reported as the mean over these ages. By default, F is the highest at any age."""
    status: Literal["spawning", "exploitable"] = "spawning"
    """The biomass in which status is measured. The exploitable one is that in mid-season."""
    average_years: int = Field(3, ge=1)
    """The future's selectivity, weights, M and discarding are means over this many last years."""
    biology_years: YearRange | None = None
    """The years for the future's weights, maturity and M, in place of the last `average_years`."""
    selectivity_years: YearRange | None = None
    """The same for its selectivity and the share that is landed."""
    drawn_by_year: list[Literal["biology", "selectivity"]] = added([])
    """Which of those two each future year takes from one of its years at random, rather than as
    their mean."""
    recruitment: Recruitment = "geometric_mean"
    """Future recruitment: a level, past recruits drawn at random, or a curve fitted to the past.
    With a list of curves, each sample takes the likeliest for a bootstrap of the past, as in
    EqSim. A list and `geometric_mean` give the median of future recruits; the others, the mean."""
    breakpoint: Positive | None = None
    """The spawning biomass at which the segmented curve levels off, such as Blim. By default, it
    is fitted."""
    estimate_autocorrelation: bool = added(False)
    """Whether future recruitment deviations carry on from the last residual, with the correlation
    of the past ones from year to year."""
    recruitment_from: Year | None = None
    """Future recruitment is based on the recruits from this year on."""
    tac_limits: Literal["catch", "landings"] = "catch"
    """What TACs and fixed catches count."""
    max_f: float = Field(10.0, ge=0.01, le=50)
    """The cap on F. A catch that needs more falls short."""
    growth: Growth | None = None
    """Length at age, of both sexes, for strategies that look at the mean length of the catch."""

    @model_validator(mode="after")
    def _check_future(self) -> Self:
        for key in ("biology_years", "selectivity_years"):
            if (pair := getattr(self, key)) and pair[0] > pair[1]:
                raise InputError(key, f"{pair} runs backwards", "Give the first and then the last.")
        return self

    @property
    def f_means(self) -> str:
        """What F is, in words."""
        ages = self.fbar_ages
        return f"the mean over ages {ages[0]}-{ages[1]}" if ages else "the highest at any age"

    @property
    def is_mixture(self) -> bool:
        """Whether each sample has its own choice among stock-recruit curves."""
        return isinstance(self.recruitment, list)

    @property
    def recruitment_forms(self) -> list[str]:
        """The names in `recruitment`, each once."""
        given = self.recruitment
        return list(dict.fromkeys(given)) if isinstance(given, list) else [given]

    def counted_by_tac(self, has_discards: bool) -> str:
        """The variable that a TAC limits. Without discards, there are no separate landings."""
        return self.tac_limits if has_discards else "catch"
