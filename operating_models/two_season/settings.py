"""What the entry point names. The model is imported only when a scenario uses it."""

from mse.model import Model
from mse.readers.files import DataFiles
from operating_models.two_season.keys import TwoSeasonKeys


class TwoSeasonSettings(TwoSeasonKeys):
    """Stocks by age and sex that may mix, fished before and during spawning; Bayesian, by SIR."""

    def prepare(self, files: DataFiles) -> Model:
        from operating_models.two_season.model import TwoSeason

        return TwoSeason.read(self, files)
