"""An assessed stock from an R file, and the checks that its kinds share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.findings import Finding, caution
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.readers.age_tables import AgeTable

_MOST_LABELS = 1000


class LastState(NamedTuple):
    """The estimate of the last year's states: log N at each age, and then the states of log F."""

    year: int
    mean: Floats
    covariance: Floats
    f_key: Floats
    """[age, state of F]: the number of fleets that fish each age at each state's F."""

    def at_age(self, draws: Floats) -> tuple[Floats, Floats]:
        """Numbers and total F, each [age, batch], from log states [state, batch]."""
        states, ages = np.exp(draws), len(self.f_key)
        return states[:ages], self.f_key @ states[ages:]


@dataclass(frozen=True)
class RStock:
    """The results of an assessment, with the biology that it used."""

    kind: str
    """Either "FLStock" or "SAM fit"."""
    name: str
    """What names it after the file's name and a colon."""
    title: str
    tables: Mapping[str, AgeTable]
    """By the model's keys. All have the same years and ages, with NaN where a value is missing."""
    fbar_ages: tuple[int, int] | None = None
    units: str = ""
    """Of numbers times weights, if the file says."""
    ssb: AgeTable | None = None
    """SAM's own spawning biomass, by year."""
    last_state: LastState | None = None
    process_sd: Floats | None = None
    """The SD of SAM's error in log survival into each age; 0 at the first."""
    last_catch_year: int | None = None
    """The last year with catches at age. Any later F is a prediction or an assumption."""
    findings: list[Finding] = field(default_factory=list)
    last_biology_sd: Mapping[str, Floats] = field(default_factory=dict)
    """Where SAM estimates weights, M or maturity: the SD [age] of their logarithms in its last
    year, or of maturity's log odds."""
    last_ssb_sd: float | None = None
    """SAM's own SD of the logarithm of its last spawning biomass."""


@dataclass(frozen=True)
class Grid:
    """The years and ages of a stock's arrays, which are [year, age, any]."""

    years: range
    ages: range

    def checked(self, name: str, values: Floats) -> Floats:
        """A copy of the values, none of which may be negative, beyond rounding, or infinite."""
        for bad, fault in ((values < -1e-9, "negative"), (np.isinf(values), "infinite")):
            for year, age, _ in np.argwhere(bad)[:1]:
                problem = f"{name} is {fault} in {self.years[year]}, at age {self.ages[age]}"
                raise InputError("", problem, "Correct it in R. A missing value should be NA.")
        return np.maximum(values, 0)

    def years_with(self, flags: Flags) -> list[int]:
        """The years in which any flag is set."""
        return [self.years[n] for n in np.flatnonzero(flags.reshape(len(flags), -1).any(axis=1))]

    def tables(
        self, arrays: Mapping[str, Floats], file: Path, samples: Sequence[str] | None = None
    ) -> dict[str, AgeTable]:
        """A table for each array that has any value."""
        return {
            key: AgeTable(
                np.array(values, order="C"),
                list(self.years),
                list(self.ages),
                samples if values.shape[2] > 1 else None,
                file,
            )
            for key, values in arrays.items()
            if not np.isnan(values).all()
        }

    def span_of_ages(self, ends: Sequence[float]) -> tuple[int, int] | None:
        """A first and a last age, if the stock has both."""
        if len(ends) == 2 and ends[0] <= ends[1] and all(end in self.ages for end in ends):
            return int(ends[0]), int(ends[1])
        return None

    def no_plus_group(self) -> Finding:
        """The doubt about a stock whose fish do not live past the last age."""
        return caution(
            "data",
            f"The file does not mark its last age, {self.ages[-1]}, as a plus group. If it is not "
            "one, a projection that keeps older fish in it overstates the stock.",
        )


def consecutive(labels: Sequence[str] | Floats) -> range | None:
    """Years or ages as a range, if they are whole numbers that rise by one."""
    try:
        numbers = [float(label) for label in labels[: _MOST_LABELS + 1]]
    except ValueError:
        return None
    if not 0 < len(numbers) <= _MOST_LABELS or not 0 <= numbers[0] < 10_000:
        return None
    found = range(int(numbers[0]), int(numbers[0]) + len(numbers))
    return found if numbers == list(found) else None


def check_cohorts(arrays: Mapping[str, Floats]) -> Iterator[Finding]:
    """Doubt cohorts that stray further from exp(-Z) than process error would take them."""
    numbers = arrays["numbers"]
    survivors = numbers * np.exp(-arrays["f"] - arrays["natural_mortality"])
    errors = np.log(numbers[1:, 1:-1] / survivors[:-1, :-2])
    errors = errors[np.isfinite(errors)]
    if errors.size and (abs(np.median(errors)) > 0.15 or np.mean(abs(errors) > np.log(3)) > 0.02):
        text = "The cohorts do not decline as F and M say that they should."
        yield caution("data", f"{text} Check that N, F and M come from one assessment.")


def no_results(why: str, mend: str) -> InputError:
    """The error for a stock that has not been assessed."""
    return InputError("", f"it holds an assessment's inputs, but no results: {why}", mend)
