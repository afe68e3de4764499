"""Priors as they are written in a scenario. A bare number fixes a parameter."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.ground.arrays import Floats
from mse.ground.errors import InputError, within
from mse.ground.settings import NonNegative, Positive, Settings, by_type, either
from mse.ground.streams import Streams
from mse.readers.files import DataFiles

if TYPE_CHECKING:
    from mse.inference.distributions import Distribution


_FACTOR_STREAMS = Streams(seed=0, block=0, size=200_000)  # A prior does not move with the seed.


class _Family(Settings):
    """A family of priors."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        """The `scipy.stats` distribution, before any cut."""
        raise NotImplementedError


class _Bounded(_Family):
    lower: float
    """The least value."""
    upper: float
    """The greatest value."""

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.lower >= self.upper:
            raise InputError(
                "upper", "it is not above `lower`", "Raise it, or fix the value with a number."
            )
        return self


class Uniform(_Bounded):
    """Uniform between two bounds."""

    type: Literal["uniform"]

    def law(self, stats: Any, files: DataFiles) -> Any:
        return stats.uniform(self.lower, self.upper - self.lower)


class LogUniform(_Bounded):
    """Uniform on the log scale."""

    type: Literal["log_uniform"]
    lower: Positive
    """The least value."""
    upper: Positive
    """The greatest value."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        return stats.loguniform(self.lower, self.upper)


class _Cut(_Family):
    lower: float | None = None
    """Cut it off below this value."""
    upper: float | None = None
    """Cut it off above this value."""


class Normal(_Cut):
    """Normal."""

    type: Literal["normal"]
    mean: float
    """The mean, before any cut."""
    sd: Positive
    """The standard deviation, before any cut."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        return stats.norm(self.mean, self.sd)


class Lognormal(_Cut):
    """Lognormal, by its mean or median, and its CV or log SD."""

    type: Literal["lognormal"]
    mean: Positive | None = None
    """The mean."""
    median: Positive | None = None
    """The median."""
    cv: Positive | None = None
    """The coefficient of variation."""
    log_sd: Positive | None = None
    """The standard deviation of the logarithm."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("mean", "median")
        self.exactly_one("cv", "log_sd")
        return self

    def law(self, stats: Any, files: DataFiles) -> Any:
        sd = self.log_sd or np.sqrt(np.log1p(np.square(self.cv or 0)))
        return stats.lognorm(sd, scale=self.median or self.mean * np.exp(-(sd**2) / 2))


class GammaPrecision(_Cut):
    """A standard deviation whose precision, 1 / SD^2, is gamma: its variance is inverse gamma."""

    type: Literal["gamma_precision"]
    shape: Positive
    """The gamma's shape."""
    rate: Positive
    """Its rate."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        if self.shape < 0.1 and self.upper is None:
            mend = "Give the greatest SD that is plausible, such as upper = 1."
            raise InputError("upper", "so vague a prior reaches SDs beyond any number", mend)
        return stats.gengamma(self.shape, -2, scale=np.sqrt(self.rate))


class Beta(_Bounded):
    """A beta distribution, stretched between two bounds."""

    type: Literal["beta"]
    a: Positive
    """The first shape; raising it moves the mass upward."""
    b: Positive
    """The second shape."""
    lower: float = 0.0
    """The least value."""
    upper: float = 1.0
    """The greatest value."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        return stats.beta(self.a, self.b, self.lower, self.upper - self.lower)


class Histogram(_Family):
    """Tabulated: uniform within each of a row of intervals."""

    type: Literal["table"]
    edges: list[float] = Field(min_length=2)
    """The ends of the intervals, in rising order."""
    probabilities: list[NonNegative]
    """The probability of each interval. They sum to 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if np.any(np.diff(self.edges) <= 0):
            raise InputError("edges", "they do not rise", "Put them in rising order.")
        if (
            len(self.probabilities) != len(self.edges) - 1
            or abs(sum(self.probabilities) - 1) > 1e-3
        ):
            mend = f"Give {len(self.edges) - 1}, one for each interval, that sum to 1."
            raise InputError("probabilities", "they do not fit the edges", mend)
        return self

    def law(self, stats: Any, files: DataFiles) -> Any:
        return stats.rv_histogram((self.probabilities, self.edges), density=False)


if TYPE_CHECKING:
    Plain = float | _Family
else:
    Plain = either(
        value=float, table=by_type(Uniform, LogUniform, Normal, Lognormal, Beta, Histogram)
    )


class Factor(Settings):
    """One source of error in a catchability.

    It contributes x, unless the other keys change that.
    """

    prior: Plain
    """The distribution of x."""
    loss: bool = False
    """x is a share that is missed, so it contributes 1 - x."""
    share: Plain = 1.0
    """The share of the total that it affects: it contributes 1 - share + share x."""
    power: float = 1.0
    """The power to which the contribution is raised; -1 divides by it."""


def log_product(factors: Mapping[str, Factor], files: DataFiles) -> Floats:
    """Monte Carlo draws of the logarithm of a product of error factors."""
    logs = np.zeros(_FACTOR_STREAMS.size)
    for name, factor in factors.items():
        key = f"factors.{name}"
        x = distribution(factor.prior, files, key, 0, 1 if factor.loss else np.inf)
        share = distribution(factor.share, files, f"{key}.share", 0, 1)
        drawn, part = (
            each.from_normal(_FACTOR_STREAMS.normal(name, i)) for i, each in enumerate((x, share))
        )
        contribution = 1 - part + part * (1 - drawn if factor.loss else drawn)
        if not contribution.all():
            raise InputError(key, "it makes the product zero", "Keep it above zero.")
        logs += factor.power * np.log(contribution)
    if logs.std() < 1e-9:
        raise InputError("factors", "none of them varies", "Give a number in place of this prior.")
    return logs


class Factors(_Family):
    """The lognormal that matches a product of independent error factors, found by Monte Carlo."""

    type: Literal["factors"]
    factors: Annotated[dict[str, Factor], Field(min_length=1)]
    """The factors, by name."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        logs = log_product(self.factors, files)
        return stats.lognorm(logs.std(), scale=np.exp(logs.mean()))


class OtherStocks(_Family):
    """Beverton-Holt steepness, as that of one of several other stocks, chosen at random."""

    type: Literal["other_stocks"]
    data: str
    """A table of `stock`, `ssb`, `recruits` and `spr0`, the unfished spawning biomass per
    recruit.
    """
    median: float | None = Field(None, gt=0.2, lt=1)
    """Move the distribution to have this median."""

    def law(self, stats: Any, files: DataFiles) -> Any:
        from mse.inference.prior_tools import steepness_prior  # Which imports Numba.

        return stats.rv_histogram(
            steepness_prior(files.table(self.data), self.median), density=False
        )


FAMILIES = (
    Uniform, LogUniform, Normal, Lognormal, GammaPrecision, Beta, Histogram, Factors, OtherStocks,
)  # fmt: skip
if TYPE_CHECKING:
    Prior = Plain
else:
    Prior = either(value=float, table=by_type(*FAMILIES))


def or_prior(value: Any) -> Any:
    """The type of a setting that is a plain value of this kind, or a prior."""
    return either(value=value, table=by_type(*FAMILIES))


def is_prior(setting: object) -> bool:
    """Whether a setting holds a distribution, and not a plain value."""
    return isinstance(setting, _Family)


def distribution(
    prior: Prior, files: DataFiles, key: str, least: float = -np.inf, most: float = np.inf
) -> "Distribution":
    """Make a prior ready to use, and insist that it lies between `least` and `most`."""
    from scipy import stats

    from mse.inference.distributions import Distribution

    if isinstance(prior, _Family):
        lower, upper = (getattr(prior, side, None) for side in ("lower", "upper"))
        bounds = -np.inf if lower is None else lower, np.inf if upper is None else upper
        with within(key):
            made = Distribution(prior.law(stats, files), *bounds)
    else:
        made = Distribution(None, prior, prior)
    if not made.mass > 1e-6:
        raise InputError(key, "its bounds cut off the whole prior", "Widen `lower` and `upper`.")
    if made.span[0] < least or made.span[1] > most:
        problem = f"it allows values from {made.span[0]:.3g} to {made.span[1]:.3g}"
        raise InputError(
            key, problem, f"Keep it between {least:g} and {most:g}, with `lower` and `upper`."
        )
    return made
