"""What the models fitted to a catch series and indices of abundance have in common."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, model_validator

from mse.findings import LAST_F_ON_BOUND, Finding, caution, listed, note
from mse.ground.arrays import Flags, Floats, Integers, columns
from mse.ground.compiled import by_age
from mse.ground.errors import InputError
from mse.ground.settings import Settings, Year, added
from mse.ground.streams import Streams
from mse.inference import stock_size
from mse.inference.index_fit import IndexFit, Parameter
from mse.inference.likelihoods import LognormalIndices, StatedErrors
from mse.model import IndexSeries
from mse.readers import plausibility
from mse.readers.plausibility import LOG_ERRORS, MOST_LOG_ERROR
from mse.readers.tables import Table
from mse.sections import LogSd, Uncertainty

MIN_INDEX_VALUES = 4
_RECENT = 5  # The last values of an index, whose errors its future ones are like.


def _check_depletion(value: Any) -> Any:
    if value != "estimate" and not (type(value) in (int, float) and 0 < value <= 2):
        raise InputError("", f"{value!r} is not allowed", 'Give a number in (0, 2], or "estimate".')
    return value


GivenOrEstimated = Annotated[float | Literal["estimate"], BeforeValidator(_check_depletion)]
"""The type of a first depletion."""


def _check_switch(value: Any) -> Any:
    if type(value) in (int, float):
        mend = "For an error that is known, give fixed_sd, and set this to false."
        raise InputError("", f"{value!r} is not allowed", mend)
    return value


Switch = Annotated[bool, BeforeValidator(_check_switch)]
"""The type of `estimated_sd`."""


class Index(Settings):
    """An index of abundance. A bare column name stands for `{ name = "..." }`."""

    name: str
    """Its column in the data."""
    first_year: Year | None = None
    """Ignore its values before this year."""
    last_year: Year | None = None
    """Ignore its values after this year."""
    standard_errors: str | None = None
    """The column that holds the standard error of its logarithm in each year. A CV will do."""
    fixed_sd: LogSd = added(0.0)
    """The log SD of a further error, the same in all years. The errors' variances add up."""
    estimated_sd: Switch = added(True)
    """Whether it has one more error, whose log SD is estimated."""

    @model_validator(mode="after")
    def _check_errors(self) -> Self:
        if not (self.standard_errors or self.fixed_sd or self.estimated_sd):
            mend = "Give it standard_errors or a fixed_sd, or remove this key."
            raise InputError("estimated_sd", "the index would have no error at all", mend)
        return self


def name_to_table(index: Any) -> Any:
    """Expand the short form of an index."""
    return {"name": index} if isinstance(index, str) else index


def _years_of_catch(
    table: Table, indices: Sequence[Index]
) -> tuple[range, Table, tuple[Finding, ...]]:
    """The rows from the first catch to the last, and findings that name what lies outside them."""
    years, known = np.array(table.whole_numbers("year")), table.numbers("catch", gaps=True) >= 0
    if not known.any():
        return *table.by_year(), ()
    first, last = years[known].min(), years[known].max()
    findings = []
    for outside, mend in (
        (years < first, "Give those years' catches, or your best estimates, to use them."),
        (years > last, "Give the catch that is expected, to use them; 0 would mean a closure."),
    ):
        rows = table.take(np.flatnonzero(outside).tolist())
        seen = {x.name: np.isfinite(rows.numbers(x.name, gaps=True)) for x in indices}
        names, span = [name for name in seen if seen[name].any()], listed(sorted(years[outside]))
        if names:
            span = listed(sorted(years[outside][np.any([*seen.values()], axis=0)]))
            text = f"Values of {listed(names)} for {span} are not used, as there is no catch."
            findings.append(caution("unused", f"{text} {mend}"))
        elif span:
            findings.append(
                note("unused", f"The rows for {span} are not used: they have no catch.")
            )
    inside = np.flatnonzero((first <= years) & (years <= last)).tolist()
    return *table.take(inside).by_year(), tuple(findings)


def _known_variance(rows: Table, index: Index) -> Floats:
    """That of the log error of an index, in the rows in which it has a value."""
    errors: Floats = np.zeros(len(rows.rows))
    if column := index.standard_errors:
        errors = rows.numbers(column, gaps=True)
        for row in np.flatnonzero(np.isnan(errors)).tolist():
            problem = f"'{index.name}' has a value, but no standard error"
            raise rows.error(row, column, problem, "Give one, such as the mean of the others.")
        for row in np.flatnonzero(errors > MOST_LOG_ERROR).tolist():
            problem = f"{errors[row]:g} is too large for the standard error of a logarithm"
            raise rows.error(row, column, problem, LOG_ERRORS)
        if np.array_equal(errors, rows.numbers(index.name)):
            mend = "Name the column of its errors in standard_errors."
            raise rows.error(0, column, f"these are the values of '{index.name}'", mend)
        if not (index.fixed_sd or index.estimated_sd):
            rows.numbers(column, zeros=False)
    return errors**2 + index.fixed_sd**2


@dataclass(frozen=True)
class Fitted:
    """Parameters [parameter, member], and what the fit to the indices adds to the results."""

    parameters: Floats
    quantities: dict[str, Floats]
    flags: dict[str, Flags]
    details: xr.Dataset
    findings: list[Finding]


@dataclass(frozen=True)
class CatchAndIndices:
    """Catch [year, batch], and named indices [index, year, batch] that are NaN in the gaps.

    Real data have a batch of 1.
    """

    file: str
    years: range
    catch: Floats
    names: list[str]
    indices: Floats
    size: tuple[float, float]
    """The greatest and the total real catch, which set the scale of the stock."""
    of_status: tuple[str, ...] = ()
    """The indices that follow the biomass in which status is measured, whatever their settings."""
    unused: tuple[Finding, ...] = ()
    """Of the rows before the first catch and after the last."""
    stated: StatedErrors | None = None
    """What is known of the indices' errors, if anything is."""

    @classmethod
    def read(cls, table: Table, indices: Sequence[Index]) -> "CatchAndIndices":
        years, table, unused = _years_of_catch(table, indices)
        catch = table.numbers("catch")
        if not catch[:-1].any():
            mend = "Give the catches: the size of the stock is estimated from their effect."
            raise InputError("column 'catch'", "there is no catch", mend, file=table.file)
        names = [index.name for index in indices]
        if len({name.strip().lower() for name in names}) < len(names):
            raise InputError("model.indices", "an index is named twice", "Name each one once.")
        series = np.full((len(indices), len(years)), np.nan)
        variance = np.zeros_like(series)
        for values, known, index in zip(series, variance, indices, strict=True):
            first, last = index.first_year or years[0], index.last_year or years[-1]
            rows = [row for row, year in enumerate(years) if first <= year <= last]
            values[rows] = table.take(rows).numbers(index.name, gaps=True, zeros=False)
            if (count := np.isfinite(values).sum()) < MIN_INDEX_VALUES:
                problem = f"it has {count} values in {first}-{last}"
                mend = f"Give at least {MIN_INDEX_VALUES}, or take it out of model.indices."
                raise InputError(f"column '{index.name}'", problem, mend, file=table.file)
            seen = np.flatnonzero(np.isfinite(values)).tolist()
            known[seen] = _known_variance(table.take(seen), index)
        estimated = np.array([bool(index.estimated_sd) for index in indices])
        return cls(
            table.file.name,
            years,
            catch[:, None],
            names,
            series[..., None],
            (catch.max(), catch.sum()),
            unused=unused,
            stated=StatedErrors(variance, estimated) if variance.any() else None,
        )

    @property
    def likelihood(self) -> LognormalIndices:
        return LognormalIndices(np.log(self.indices), self.stated)

    @property
    def known_variance(self) -> Floats:
        """That of the indices' log errors, [index, year], without the part that is estimated."""
        return self.stated.variance if self.stated else np.zeros(self.indices.shape[:2])

    @property
    def unfished_biomass(self) -> Parameter:
        """The size of the stock, bounded by its catches so that any units will do."""
        return Parameter("b0", self.size[0] / 10, self.size[1] * 1000, trials=160)

    @property
    def index_years(self) -> dict[str, list[int]]:
        """The years in which each index has a value."""
        known = np.isfinite(self.indices[..., 0])
        years = np.array(self.years)
        return {name: years[own].tolist() for name, own in zip(self.names, known, strict=True)}

    def catch_of(self, members: Integers) -> Floats:
        """Some members' catch, as a kernel takes it."""
        return by_age(columns(self.catch, members))

    def missed(self, taken: Floats, members: Integers) -> Floats:
        """The share of each year's catch that is not in `taken` [year, batch]."""
        wanted = columns(self.catch, members)
        return (wanted - taken) / np.where(wanted > 0, wanted, 1.0)

    def series(self, followed: Floats) -> dict[str, IndexSeries]:
        """Each index, with the biomass [index, year, member] that it follows."""
        if self.stated:
            likelihood = self.likelihood
            errors = likelihood.errors(followed, np.arange(followed.shape[-1]))
            parts = followed, likelihood.estimates(followed)[0], likelihood.variances(errors)
            return self.continued(*parts)
        return {
            name: IndexSeries(*pair)
            for name, *pair in zip(self.names, followed, self.indices[..., 0], strict=True)
        }

    def continued(
        self, followed: Iterable[Floats], catchability: Floats, variances: Iterable[Floats]
    ) -> dict[str, IndexSeries]:
        """Indices that keep their fitted q, and the last of their log variances [value, member]."""
        series = {}
        each = zip(self.names, followed, self.indices[..., 0], catchability, variances, strict=True)
        for name, biomass, observed, q, past in each:
            variance = past[-_RECENT:].mean(axis=0)
            series[name] = IndexSeries(
                biomass, observed, q * np.exp(variance / 2), np.sqrt(variance)
            )
        return series

    def slips(self) -> Iterator[str]:
        """Warnings of likely slips in the data."""
        yield from self.unused
        yield from plausibility.in_series("catch", self.years, self.catch[:, 0])
        for name, values in zip(self.names, self.indices[..., 0], strict=True):
            yield from plausibility.in_series(f"index {name}", self.years, values)
            yield from plausibility.in_index(name, values, self.catch[:, 0])

    def fished_before(self, settings: Settings) -> Iterator[Finding]:
        """A caution, if the stock starts unfished only by default, in a fishery that is mature."""
        share = self.catch[0, 0] / self.size[0]
        if share > plausibility.MATURE and "initial_depletion" not in settings.model_fields_set:
            yield caution(
                "model", f"The stock is taken as unfished in {self.years[0]}, yet that year's "
                "catch is already ", round(100 * share), "% of the greatest. If it was fished "
                "before, it is more depleted than this shows. Set model.initial_depletion: to a "
                'share, to "estimate", or to 1 if it was unfished.',
            )  # fmt: skip

    def summary(self) -> list[str]:
        lines = [
            f"catch in {self.file}: {self.years[0]}-{self.years[-1]}, from {self.catch.min():g} to "
            f"{self.catch.max():g}, and {self.catch[-1, 0]:g} in the last year"
        ]
        for name, years in self.index_years.items():
            lines.append(f"index {name}: {len(years)} values, {years[0]}-{years[-1]}")
        return lines

    def fit(self, problem: IndexFit, uncertainty: Uncertainty, seed: int) -> Fitted:
        """Find the best fit, and bootstrap it if that is asked for."""
        likelihood = self.likelihood
        solution = problem.best_fit(likelihood)
        if uncertainty.method == "bootstrap":
            streams = Streams(seed, 0, uncertainty.samples)
            likelihood, solution = problem.bootstrap(likelihood, solution, streams)
        parameters = problem.values(solution.parameters)
        biomass, missed = problem.predict(parameters, np.arange(parameters.shape[1]))
        catchability, sigma = likelihood.estimates(biomass)
        quantities: dict[str, Floats] = {}
        for name, q, sd in zip(self.names, catchability, sigma, strict=True):
            quantities |= {f"q_{name}": q, f"sigma_{name}": sd}
        # Each index adds its catchability, and any variance that is estimated, to the parameters.
        variances = self.stated.estimated.sum() if self.stated else len(self.names)
        log_likelihood = likelihood.log_likelihood(biomass)
        aic = 2 * (problem.free + len(self.names) + variances - log_likelihood)
        quantities |= {"log_likelihood": log_likelihood, "aic": aic}
        flags = problem.flags(solution)
        flags[f"{LAST_F_ON_BOUND} (max_f)"] = missed[-1] > 1e-9
        flags["needed F at its cap to take a past catch"] = missed[:-1].max(axis=0) > 1e-9
        details = xr.Dataset(
            {
                "index_observed": (("index", "year"), self.indices[..., 0]),
                "index_fitted": (("index", "year"), catchability[:, :1] * biomass[..., 0]),
            },
            coords={"index": self.names, "year": list(self.years)},
        )
        findings = self._size(problem, parameters[0, 0], log_likelihood[0])
        return Fitted(parameters, quantities, flags, details, findings)

    def _size(self, problem: IndexFit, size: float, best: float) -> list[Finding]:
        """Whether stocks far from the best fit's `size` come near its log-likelihood, `best`."""
        boundless, likelihood = problem.boundless(), self.likelihood

        def losses(parameters: Floats) -> tuple[Floats, Flags]:
            biomass, missed = problem.predict(parameters, np.zeros(parameters.shape[1], dtype=int))
            return best - likelihood.log_likelihood(biomass), missed.max(axis=0) < 0.01

        gain, _ = losses(boundless.values(boundless.best_fit(likelihood).parameters))
        values, free = int(likelihood.observed.sum()), problem.free + len(self.names)
        if found := list(stock_size.by_likelihood(gain.item(), values, free)):
            return found
        profile = problem.profile(likelihood)
        lost, possible = losses(profile)
        sizes = np.append(profile[0, possible], size)
        return list(stock_size.along_ridge(sizes, np.append(lost[possible], 0)))
