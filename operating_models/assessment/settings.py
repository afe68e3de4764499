"""What the entry point names. The model is imported only when a scenario uses it."""

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.assessment.keys import AssessmentKeys


class AssessmentSettings(AssessmentKeys):
    """An operating model from the results of any age-structured assessment.

    Any table may have a `sample` column. Each sample is then one plausible stock.
    """

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.assessment.model import GivenAssessment

        return GivenAssessment.read(self, files)
