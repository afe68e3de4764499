"""What the entry point names. The model is imported only when a scenario uses it."""

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.production.keys import ProductionKeys


class ProductionSettings(ProductionKeys):
    """A biomass dynamic model (Schaefer, Fox or Pella-Tomlinson), fitted to catches and indices.

    Mid-year biomass is the mean of that at the start and at the end of the year. F is the catch
    over start-of-year biomass, which also stands for spawning biomass. With priors it is a
    Bayesian state-space model, as in JABBA.
    """

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.production.model import Production

        return Production.read(self, files)
