"""What the models that are described by tables by year and age answer alike."""

from mse.model import Model
from operating_models.age_structured.past import STATUS
from operating_models.age_structured.yearly_biology import YearlyBiology


class Tabulated(Model):
    """A model whose stock is described by tables by year and age."""

    f_is_share_of_biomass = False
    takes_assumed_recruits = True
    keys_for_lengths = ("growth",)

    @property
    def yearly_biology(self) -> YearlyBiology:
        """What an assessor in the loop would know of the stock."""
        raise NotImplementedError

    @property
    def status(self) -> str:
        return STATUS[self.settings.status]

    @property
    def tac_counts(self) -> str:
        return self.settings.counted_by_tac(self.yearly_biology.has_discards)

    def varies_by_itself(self) -> bool:
        settings = self.settings
        fitted = settings.is_mixture or settings.estimate_autocorrelation
        return fitted or settings.recruitment == "resample"

    @property
    def has_other_chance(self) -> bool:
        return bool(self.settings.drawn_by_year or getattr(self.settings, "process_sd", None))

    @property
    def f_means(self) -> str:
        return self.settings.f_means

    @property
    def resamples(self) -> bool:
        return self.settings.is_mixture
