"""What the entry point names. The model is imported only when a scenario uses it."""

from typing import TYPE_CHECKING

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.vpa.keys import VpaKeys

if TYPE_CHECKING:
    from mse.api.init.draft import Draft


class VpaSettings(VpaKeys):
    """Virtual population analysis of catch at age: untuned, with ad hoc tuning, or by ADAPT."""

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.vpa.model import Vpa

        return Vpa.read(self, files)

    @staticmethod
    def draft(
        files: DataFiles, name: str, tuning_file: str | None = None, **levels: float | None
    ) -> "Draft":
        """What `mse init` writes for a folder or an index file of Lowestoft files."""
        from operating_models.age_structured.draft import Levels
        from operating_models.vpa.draft import draft

        return draft(files, name, tuning_file, Levels(**levels))
