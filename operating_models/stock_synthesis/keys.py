"""The keys of an operating model made from Stock Synthesis output."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from mse.ground.settings import AgeRange, either
from mse.model import ModelSettings
from operating_models.age_structured.keys import fixed_or

if TYPE_CHECKING:
    Reports = str | list[str]
    FixedF = float | str
else:
    Reports = either(value=str, list=Annotated[list[str], Field(min_length=1)])
    FixedF = fixed_or("recent", "forecast")


class StockSynthesisKeys(ModelSettings):
    """The keys of `type = "stock_synthesis"`."""

    report: Reports
    """A Report.sso, gzipped or not, or the folder that holds it. A list of them, or a folder of
    such folders, makes each report one sample."""
    recent_years: int = Field(3, ge=1)
    """The fleets' shares of a TAC, and the mix of their Fs, are means over this many last years."""
    fixed_f: dict[str, FixedF] = Field(default_factory=dict)
    """The fleets outside the TAC, by name, each with its yearly F on the fish that it selects most:
    a number, its `recent` mean, or as in SS3's `forecast`."""
    tac_limits: Literal["catch", "landings"] = "catch"
    """What TACs and fixed catches count. The catch is landings and dead discards."""
    fbar_ages: AgeRange | None = None
    """The stock's F is the mean over these ages. By default, it is the highest at any age."""
    spawning_units: str | None = None
    """The units of the spawning output, such as "billion eggs", if it is not a biomass."""
    max_f: float = Field(10.0, ge=0.01, le=50)
    """The cap on a fleet's F in a season. A catch that needs more falls short."""
