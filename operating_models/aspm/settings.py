"""What the entry point names. The model is imported only when a scenario uses it."""

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.aspm.keys import AspmKeys


class AspmSettings(AspmKeys):
    """An age-structured production model, fitted to catches and indices of abundance.

    The stock starts in equilibrium, and past recruitment follows the stock-recruit curve exactly.
    """

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.aspm.model import Aspm

        return Aspm.read(self, files)
