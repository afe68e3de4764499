"""The lengths of the fish in a catch, each normal about the mean of its class."""

from dataclasses import dataclass

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.population.category_three import POOLED_YEARS, first_capture
from mse.population.growth import Growth

USUAL_CV = 0.1
AT_F_OF_M = "steady catch at F = M"
_K_BOUNDS = 0.01, 5.0
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Lengths:
    """What a model knows of them before it is fitted.

    A class is the fish that share a mean length: one age, or one age of one sex in one season.
    """

    ages: Floats
    """Each class's age when it is caught, [class]."""
    mean: Floats
    """Its mean length then, [year, class, member or 1], from the first year of the data on. The
    last row holds for ever."""
    usual_catch: Floats
    """The numbers in a typical recent catch, on any scale, [class]."""
    usual_catch_is: str = "recent catch"
    """What that is, in words."""
    by_age: bool = True
    """Whether the classes are the model's ages. If not, an `Outcome` needs `caught_by_class`."""
    sd: Floats | None = None
    """The model's own SD of length, laid out as `mean`."""
    doubts: tuple[str, ...] = ()
    """Findings about these lengths."""

    def in_year(self, row: int, cv: float | None) -> tuple[Floats, Floats]:
        """The means and SDs [class, member or 1] so many years after the first."""
        row = min(row, len(self.mean) - 1)
        sd = (cv or USUAL_CV) * self.mean[row] if cv or self.sd is None else self.sd[row]
        return self.mean[row], np.maximum(sd, 1e-9)


def excess_over(cut: float, mean: Floats, sd: Floats) -> Floats:
    """What one fish is expected to add to four sums, [sum, ...]: to the count of all fish; and, if
    its length L is above the cut, to their count, to L - cut and to (L - cut)^2.
    """
    from scipy.special import ndtr  # A worker that only projects starts sooner without it.

    gap = mean - cut
    above, edge = ndtr(gap / sd), sd * np.exp(-((gap / sd) ** 2) / 2) / np.sqrt(2 * np.pi)
    return np.array(
        [np.ones_like(gap), above, gap * above + edge, (gap**2 + sd**2) * above + gap * edge]
    )


def caught_above(place: str, cut: float, caught: Floats, mean: Floats, sd: Floats) -> Floats:
    """The part of a catch [class] that is above a cut. One that leaves hardly any is refused."""
    above = caught * excess_over(cut, mean, sd)[1]
    if above.sum() / caught.sum() < _LEAST_SHARE:
        problem = f"under {_LEAST_SHARE:.0%} of the catch is as long as {cut:g}"
        raise InputError(place, problem, f"Lower it. {range_in_words(mean)}")
    return above


def range_in_words(mean: Floats) -> str:
    """A sentence from which a user can tell the units of the model's lengths."""
    return f"The model's mean lengths at age run from {mean.min():.3g} to {mean.max():.3g}."


def sampled_mean(cut: float, sums: Floats, sample_size: int | None, score: Floats) -> Floats:
    """The mean length above a cut in a sample of the catch, from its four sums [sum, batch].

        mean + score x (the SD of the lengths above the cut) / sqrt(the fish measured above it)

    It is NaN where nothing is caught above the cut, or less than one such fish would be measured.
    """
    caught, above, excess, squares = sums
    least = caught / sample_size if sample_size else 1e-9 * caught
    above = np.where((above >= least) & (above > 0), above, np.nan)
    mean = excess / above
    if sample_size:
        variance = np.maximum(squares / above - mean**2, 0)
        mean = mean + score * np.sqrt(variance * caught / (sample_size * above))
    return cut + np.maximum(mean, 0)


def expected_first_capture(caught: Floats, mean: Floats, sd: Floats) -> float:
    """ICES's Lc of a catch [class], sorted into 20 to 200 length classes of a round width."""
    from scipy.special import ndtr  # As above.

    width = 10 ** np.floor(np.log10(mean.max() / 20))
    bounds = width * np.arange(2 * mean.max() // width)
    numbers = np.diff(ndtr((bounds[:, None] - mean) / sd), axis=0) @ caught
    return round(max(first_capture(bounds[:-1], numbers), float(width)), 9)


def fitted_growth(ages: Floats, lengths: Floats) -> Growth | None:
    """The von Bertalanffy curve nearest to these lengths, to five figures; None if none is near.

    Fish in their first year are left out, as models often have them grow in another way.
    """
    from scipy.optimize import minimize_scalar  # As above.

    used = (lengths > 0) & (ages >= 1)
    ages, lengths = ages[used], lengths[used]
    if len(set(ages)) < 3:
        return None

    def fit(k: float) -> tuple[float, Floats]:
        terms = np.column_stack([np.ones_like(ages), -np.exp(-k * (ages - ages.min()))])
        sizes = np.linalg.lstsq(terms, lengths)[0]
        return float(np.sum((terms @ sizes - lengths) ** 2)), sizes

    k = minimize_scalar(lambda k: fit(k)[0], bounds=_K_BOUNDS, options={"xatol": 1e-10}).x
    linf, to_grow = fit(k)[1]
    if not (1.01 * _K_BOUNDS[0] < k < 0.99 * _K_BOUNDS[1] and min(linf, to_grow) > 0):
        return None
    t0 = ages.min() + np.log(to_grow / linf) / k
    return Growth(linf=float(f"{linf:.5g}"), k=float(f"{k:.5g}"), t0=float(t0))


def catch_at_f_of_m(mortality: Floats, selectivity: Floats) -> Floats:
    """The steady numbers caught for one recruit, [..., age], where full F is the mean M."""
    f = selectivity / selectivity.max() * np.average(mortality, weights=selectivity)
    total = f + mortality
    alive = np.exp(total - total.cumsum(axis=-1))
    dying = -np.expm1(-total)
    dying[..., -1] = 1.0  # The plus group stays until it dies.
    return alive * dying * f / total


def recent_catch(caught: Floats) -> Floats:
    """Numbers [year, class], summed over the last five years in which any were caught."""
    return caught[caught.any(axis=1)][-POOLED_YEARS:].sum(axis=0)
