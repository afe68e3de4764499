"""What the entry point names. The model is imported only when a scenario uses it."""

from dataclasses import replace
from typing import TYPE_CHECKING

from mse.ground.errors import InputError
from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.assessment.keys import AssessmentKeys

if TYPE_CHECKING:
    from mse.api.init.draft import Draft


class AssessmentSettings(AssessmentKeys):
    """An operating model from the results of any age-structured assessment.

    `data` may be an FLStock or a SAM fit in an R file. Any table may have a `sample` column.
    Each sample is then one plausible stock. With a `fleet` column the fleets share a TAC, and with
    a `sex` column each sex has its own numbers.
    """

    def prepare(self, files: DataFiles) -> Model:
        try:
            return self._read(files)
        except InputError as error:
            if error.problem.endswith("is given twice") and error.place.startswith("line"):
                error.mend = (
                    "If the rows are for fleets or sexes, name each in every row, in a column "
                    "'fleet' or 'sex'; numbers must then be by sex too. Otherwise give it once."
                )
            raise

    @staticmethod
    def draft(files: DataFiles, name: str, stock: str | None, **levels: float | None) -> "Draft":
        """What `mse init` writes for an R file."""
        from operating_models.age_structured.draft import Levels
        from operating_models.assessment.draft import draft

        return draft(files, name, stock, Levels(**levels))

    def _read(self, files: DataFiles) -> Model:
        from operating_models.age_structured.sources import Sources
        from operating_models.assessment.by_fleet import AssessmentByFleet
        from operating_models.assessment.model import GivenAssessment

        sources = Sources.of(self, files)
        parts = {"sex": sources.labels("numbers", "sex"), "fleet": sources.labels("f", "fleet")}
        if any(len(labels) > 1 for labels in parts.values()):
            return AssessmentByFleet.read(self, replace(sources, parts=parts))
        if self.fixed_f:
            raise InputError("model.fixed_f", "there is one fleet", "Give F a `fleet` column.")
        return GivenAssessment.of(self, sources)
