"""The keys of the two-season model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, model_validator

from mse.ground.settings import (
    AgeRange,
    NonNegative,
    Positive,
    Settings,
    Share,
    Year,
    by_type,
    either,
)
from mse.inference.priors import FAMILIES, Prior
from mse.model import ModelSettings
from mse.population.growth import Growth, LengthWeight
from mse.sections import LogSd

AreaName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,39}$")]
ByAge = Annotated[list[Share], Field(min_length=1)]


class Linked(Settings):
    """The M of another sex, plus a constant."""

    type: Literal["linked"]
    to: str
    """The other sex."""
    plus: float = 0.0
    """The difference."""


if TYPE_CHECKING:
    Mortality = Prior | Linked
    Shares = float | list[float]
else:
    Mortality = either(value=float, table=by_type(*FAMILIES, Linked))
    Shares = either(value=Share, list=ByAge)


class Sex(Settings):
    """One sex of a stock. Recruits divide equally among the sexes."""

    natural_mortality: Mortality
    """M per year: a number or a prior."""
    growth: Growth
    """Length at age."""
    length_weight: LengthWeight
    """Weight at length, constant through the year."""
    vulnerability: ByAge
    """The share recruited, and so mature, at each age when unfished. It rises to 1, and stays."""


class StockSettings(Settings):
    """One stock. Keys that it lacks come from `shared`."""

    b0: Prior
    """Unfished mid-season recruited biomass."""
    steepness: Prior
    """Beverton-Holt steepness."""
    recruitment_sd: Prior
    """Log SD of recruitment, past and future."""
    depletion: Prior | None = None
    """A prior on current biomass over b0, imposed by re-weighting the draws."""
    sexes: dict[str, Sex] = Field(min_length=1)
    """The sexes. Spawning biomass is that of `female`, if there is one of that name."""
    spawning_fraction: float = Field(1.0, gt=0, le=1)
    """The share of the recruited fish that spawn in a year."""
    multipliers: dict[Year, Positive] = Field(default_factory=dict)
    """The mean strength of year classes, by the year of spawning. The others have 1."""
    multiplier_sd: dict[Year, LogSd] = Field(default_factory=dict)
    """Log SD of those year classes, in place of `recruitment_sd`."""
    pre_spawning: dict[str, Shares] | None = None
    """The share of the fish in each area before spawning, by age.

    By default, all in its namesake.
    """
    spawning: dict[str, Shares] | None = None
    """The same for the spawners."""


class Area(Settings):
    """An area, with a fishery before spawning and one during it."""

    catch: str
    """A table of `year`, `pre_spawning` and `spawning` catch, and optionally `open_share`."""
    max_f: float = Field(0.8, ge=0.01, le=10)
    """The cap on F before spawning."""
    max_exploitation: float = Field(0.8, gt=0, lt=1)
    """The cap on the share of the spawners caught. It is multiplied by `open_share`."""


class Survey(Settings):
    """An index with normal errors of known CV."""

    data: str
    """A table of `year`, `index` and optionally `cv`.

    With a `name` column, the rows of this name.
    """
    area: str
    """The area that it covers."""
    follows: Literal["spawners", "open_spawners", "year_end"] = "spawners"
    """Spawners in mid-season; those times `open_share`; or all fish present at the year's end."""
    first_age: NonNegative = 0
    """The youngest age in a `year_end` index."""
    cv: Positive | None = None
    """The CV, for the years in which the table gives none."""
    catchability: Prior | None = None
    """The prior of q. By default, uniform on the log scale."""
    use: bool = True
    """Set it to false to leave the index out."""


class TwoSeasonKeys(ModelSettings):
    """The keys of `type = "two_season"`."""

    ages: AgeRange
    """The age of the recruits, at least 1, and the plus group."""
    shared: dict[str, Any] = Field(default_factory=dict, exclude=True)
    """Stock settings that all the stocks have, unless they give their own."""
    stocks: dict[str, StockSettings] = Field(min_length=1)
    """The stocks, by name."""
    areas: dict[AreaName, Area] = Field(min_length=1)
    """The areas, by name: letters, digits and underscores."""
    indices: dict[str, Survey] = Field(default_factory=dict)
    """The indices, by name."""
    recruitment_correlation: float = Field(0.0, gt=-1, lt=1)
    """Correlation between any two stocks' log recruitment deviations, past and future."""
    status: Literal["exploitable", "spawning"] | None = None
    """The biomass in which status is measured, in the middle of the spawning season: by default the
    recruited fish, of which the priors on `b0` and `depletion` always are."""
    large_length: Positive | None = None
    """Report the share of the catch from fish longer than this."""

    @model_validator(mode="before")
    @classmethod
    def _share(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and all(
            isinstance(table.get(key), Mapping) for key in ("shared", "stocks")
        ):
            stocks = {name: _over(table["shared"], own) for name, own in table["stocks"].items()}
            return {**table, "stocks": stocks}
        return table


def _over(shared: Any, own: Any) -> Any:
    """`own` laid over `shared`. A prior is one value."""
    if not (isinstance(shared, Mapping) and isinstance(own, Mapping)) or "type" in own:
        return own
    return {**shared, **{key: _over(shared.get(key), value) for key, value in own.items()}}
