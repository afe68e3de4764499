"""The settings of an operating model made from someone else's results."""

from mse.io.files import DataFiles
from mse.model import Model
from operating_models.age_structured.settings import TabulatedStock
from operating_models.age_structured.sources import Source


class AssessmentSettings(TabulatedStock):
    """An operating model from the results of any age-structured assessment.

    Any table may have a `sample` column. Each sample is then one plausible stock.
    """

    numbers: Source | None = None
    """Start-of-year numbers. The last age is a plus group. They may run a year past the rest."""
    f: Source | None = None
    """Fishing mortality, landings and discards together."""

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.assessment.model import Assessment

        return Assessment.read(self, files)
