"""The keys of an operating model made from someone else's results."""

from typing import TYPE_CHECKING

from operating_models.age_structured.keys import TabulatedStock, fixed_or
from operating_models.age_structured.sources import Source

if TYPE_CHECKING:
    FixedF = float | str
else:
    FixedF = fixed_or("recent")


class AssessmentKeys(TabulatedStock):
    """The keys of `type = "assessment"`."""

    numbers: Source | None = None
    """Start-of-year numbers. The last age is a plus group. They may run a year past the rest."""
    f: Source | None = None
    """Fishing mortality, landings and discards together."""
    fixed_f: dict[str, FixedF] | None = None
    """With a `fleet` column: the fleets outside the TAC, each with its F at the age that it selects
    most, as a number or its `recent` mean."""
