"""Whether a case can give the mean lengths that it is asked for, and what is assumed in them."""

from collections.abc import Iterator

from mse.findings import CHOICE, Finding, caution, note
from mse.ground.errors import within
from mse.model import Lengths, lengths_of
from mse.population.lengths import USUAL_CV, caught_above, fitted_growth, range_in_words
from mse.scenario.case import Case
from mse.sections import MeanLength

_PLACE = "observation.mean_length"
_FEW_FISH = 10
_LARGE_PLUS_GROUP, _FULL_GROWN = 0.1, 0.9


def check_lengths(case: Case) -> Iterator[Finding]:
    """A model with no growth is refused here."""
    stated, cuts = case.observation.mean_length, case.length_cuts
    if stated is None and not cuts:
        return
    with within(_PLACE):
        lengths = lengths_of(case.model)
    if not cuts:
        return
    settings = stated or MeanLength()
    yield from (Finding.of(text, "lengths") for text in lengths.doubts)
    if settings.sample_size is None:
        text = f"The mean length of the catch is observed with no error. Set {_PLACE}.sample_size."
        yield caution("lengths", text)
    if settings.cv is None and lengths.sd is None:
        yield note(CHOICE, f"Length at age has a CV of {USUAL_CV:g}. {_PLACE}.cv sets another.")
    if (settings.first_year or 0) >= case.model.years.stop:
        yield caution("lengths", f"{_PLACE}.first_year is after the data, so the past has none.")
    for cut in cuts:
        yield from _of_cut(cut, lengths, settings, len(case.model.years) - 1)


def _of_cut(cut: float, lengths: Lengths, settings: MeanLength, row: int) -> Iterator[Finding]:
    mean, sd = (each[:, 0] for each in lengths.in_year(row, settings.cv))
    above = caught_above(f"{_PLACE}.above", cut, lengths.usual_catch, mean, sd)
    share, units = above.sum() / lengths.usual_catch.sum(), range_in_words(mean)
    if cut < mean[lengths.usual_catch > 0].min() / 2:
        yield caution("lengths", f"The mean length is of fish above {cut:g}: all of them. {units}")
    if settings.sample_size and share * settings.sample_size < _FEW_FISH:
        yield caution(
            "lengths", "Only about ", share * settings.sample_size,
            f" fish a year are measured above {cut:g}. A year with under one has no mean length.",
        )  # fmt: skip
    oldest, growth = lengths.ages == lengths.ages.max(), fitted_growth(lengths.ages, mean)
    in_plus_group = above[oldest].sum() / above.sum()
    still_growing = growth and mean[oldest].mean() < _FULL_GROWN * growth.linf
    if still_growing and in_plus_group > _LARGE_PLUS_GROUP:
        yield caution(
            "lengths", "The plus group is ", 100 * in_plus_group, "% of the fish measured, and "
            "they do not grow. So the mean length is too low, and rises too little as F falls. "
            "Give the model more ages.",
        )  # fmt: skip
