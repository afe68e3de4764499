"""The free parameters of the catch-at-age model, as standard normal scores under their priors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.ground.errors import InputError
from mse.inference.distributions import Distribution
from mse.inference.priors import LogUniform, Prior, distribution
from mse.readers.files import DataFiles
from operating_models.catch_at_age.keys import CatchAtAgeKeys
from operating_models.catch_at_age.reading import Data


@dataclass(frozen=True)
class Parameters:
    """Every parameter's prior, by name. Those that are not fixed each have a score."""

    priors: dict[str, Distribution]

    @classmethod
    def of(cls, settings: CatchAtAgeKeys, data: Data, files: DataFiles) -> "Parameters":
        priors: dict[str, Distribution] = {}

        def add(
            names: list[str], prior: Prior, key: str, least: float = 0, most: float = np.inf
        ) -> None:
            priors.update(
                dict.fromkeys(names, distribution(prior, files, f"model.{key}", least, most))
            )

        add(["b0"], settings.b0, "b0", 1e-100)
        add(["natural_mortality"], settings.natural_mortality, "natural_mortality", 0.001, 10)
        add(["steepness"], settings.steepness, "steepness", 0.2, 1)
        extra = settings.extra_mortality
        add(["extra_mortality"], extra.rate if extra else 0.0, "extra_mortality.rate")
        for year in set(extra.years if extra else ()) - set(data.years[1:]):
            mend = f"Give years in {data.years[1]}-{data.years[-1]}."
            raise InputError("model.extra_mortality.years", f"{year} is outside the data", mend)
        for name, sex in settings.sexes.items():
            add(
                [f"a50_{name}"],
                sex.selectivity.a50,
                f"sexes.{name}.selectivity.a50",
                0,
                data.ages[-1] + 10,
            )
            add(
                [f"a_to_95_{name}"],
                sex.selectivity.a_to_95,
                f"sexes.{name}.selectivity.a_to_95",
                0.001,
            )

        classes, years = settings.year_classes, _estimated_classes(settings, data)
        add([f"year_class_{year}" for year in years], classes.prior, "year_classes.prior", 1e-30)
        for year, prior in classes.priors.items():
            add([f"year_class_{year}"], prior, f"year_classes.priors.{year}", 1e-30)
        start = settings.start_prior if settings.start == "estimated" else 1.0
        add([f"start_{age}" for age in data.ages[1:]], start, "start_prior")

        for index in data.indices:
            survey, key = index.settings, f"indices.{index.name}"
            # Uniform on the log scale, over far more than the prior of b0 could need.
            middle = float(
                np.exp(np.log(index.values).mean()) / priors["b0"].from_normal(np.zeros(1))[0]
            )
            flat = LogUniform(type="log_uniform", lower=middle / 1e3, upper=middle * 1e3)
            names = (
                [f"q_{index.name}_{data.years[row]}" for row in index.rows]
                if survey.ratios
                else [f"q_{index.name}"]
            )
            add(
                names,
                flat if survey.catchability is None else survey.catchability,
                f"{key}.catchability",
                1e-100,
            )
            add([f"process_cv_{index.name}"], survey.process_cv, f"{key}.process_cv")
        return cls(priors)

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each parameter's row in `values`."""
        return {name: row for row, name in enumerate(self.priors)}

    @cached_property
    def free(self) -> list[str]:
        """The names of the parameters that have scores."""
        return [name for name, prior in self.priors.items() if not prior.fixed]


def _estimated_classes(settings: CatchAtAgeKeys, data: Data) -> range:
    classes = settings.year_classes
    seen = range(data.years.start - data.ages[0], data.years.stop - data.ages[0])
    first, last = classes.years or (seen[0], seen[-1])
    years = range(first, last + 1)
    if first not in seen or last not in seen or not years:
        raise InputError(
            "model.year_classes.years",
            f"{classes.years} is not allowed",
            f"Give years in {seen[0]}-{seen[-1]}.",
        )
    for key in ("priors", "leave_out"):
        for year in set(getattr(classes, key)) - set(years):
            raise InputError(
                f"model.year_classes.{key}",
                f"{year} is not estimated",
                f"Give years in {first}-{last}.",
            )
    if set(years) <= set(classes.leave_out):
        raise InputError("model.year_classes.leave_out", "it leaves no year in", "Leave out fewer.")
    return years
