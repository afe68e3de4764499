"""The answers to the engine's questions that several models give alike."""

from collections.abc import Iterator

from mse.model import Model
from operating_models.catch_and_indices import CatchAndIndices


class FittedToIndices(Model):
    """A model whose data are a catch series and indices of abundance."""

    data: CatchAndIndices

    methods = ("none", "bootstrap")

    @property
    def years(self) -> range:
        return self.data.years

    @property
    def index_years(self) -> dict[str, list[int]]:
        return self.data.index_years

    @property
    def greatest_catch(self) -> float:
        return self.data.size[0]

    def slips(self) -> Iterator[str]:
        return self.data.slips()  # The catches set the scale, so any weights' units do not matter.

    def summary(self) -> list[str]:
        return self.data.summary()


class WithStatedAges(Model):
    """A model whose key `ages` gives the age of its recruits and its plus group."""

    @property
    def ages(self) -> range:
        first, last = self.settings.ages
        return range(first, last + 1)
