"""The keys of an operating model made from someone else's results."""

from operating_models.age_structured.keys import TabulatedStock
from operating_models.age_structured.sources import Source


class AssessmentKeys(TabulatedStock):
    """The keys of `type = "assessment"`."""

    numbers: Source | None = None
    """Start-of-year numbers. The last age is a plus group. They may run a year past the rest."""
    f: Source | None = None
    """Fishing mortality, landings and discards together."""
