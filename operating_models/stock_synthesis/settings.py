"""What the entry point names. The model is imported only when a scenario uses it."""

from typing import TYPE_CHECKING

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.stock_synthesis.keys import StockSynthesisKeys

if TYPE_CHECKING:
    from mse.api.init.draft import Draft


class StockSynthesisSettings(StockSynthesisKeys):
    """An operating model from a Stock Synthesis assessment, with its fleets, seasons and areas.

    SS3's own forecast is replayed as it is read.
    """

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.stock_synthesis.model import StockSynthesis

        return StockSynthesis.read(self, files)

    @staticmethod
    def draft(files: DataFiles, name: str, reference_set: bool = False) -> "Draft":
        """What `mse init` writes for a report, or for a folder of them."""
        from operating_models.stock_synthesis.draft import draft

        return draft(files, name, reference_set)
