"""What the entry point names. The model is imported only when a scenario uses it."""

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.catch_at_age.keys import CatchAtAgeKeys


class CatchAtAgeSettings(CatchAtAgeKeys):
    """A Bayesian statistical catch-at-age model of one or two sexes, in the manner of CASAL.

    Status is measured in mid-season spawning biomass, of all the sexes.
    """

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.catch_at_age.model import CatchAtAge

        return CatchAtAge.read(self, files)
