"""The priors of the production model, checked and tabulated."""

from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.inference.distributions import Distribution
from mse.inference.priors import LogUniform, Prior, Uniform, distribution
from mse.readers.files import DataFiles
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.production.keys import ProductionKeys

# The priors of what is to be estimated, but is given none.
_USUAL_SD = LogUniform(type="log_uniform", lower=0.01, upper=2)
_USUAL_PEAK = Uniform(type="uniform", lower=0.2, upper=0.7)
_USUAL_START = Uniform(type="uniform", lower=0.1, upper=1.2)
_MOST_MEDIANS = {"r": 5, "initial_depletion": 2, "depletion": 2, "process_sd": 3, "estimated_sd": 3}
_EXPONENTS = np.geomspace(0.02, 31, 40_000)  # p + 1. None is exactly 1.
_PEAKS = _EXPONENTS ** (1 / (1 - _EXPONENTS))  # B_MSY / B0 at each.


@dataclass(frozen=True)
class Priors:
    """Those that the scenario gives or implies, by the name of the quantity.

    An index has `q_NAME` and `estimated_sd_NAME`, and a year may have `depletion_YEAR`.
    """

    given: dict[str, Distribution]
    chosen: list[str]
    """A sentence on each of the stock's priors that the scenario does not give."""

    @classmethod
    def of(cls, settings: ProductionKeys, data: CatchAndIndices, files: DataFiles) -> "Priors":
        given: dict[str, Distribution] = {}

        def add(
            name: str, prior: Prior | None, key: str, least: float, most: float = np.inf
        ) -> None:
            if prior is not None:
                given[name] = distribution(prior, files, f"model.{key}", least, most)
                _check_median(given[name], key)

        shape = {"schaefer": 1.0, "fox": 0.0}.get(settings.form, settings.shape)
        first, peak, chosen = settings.initial_depletion, settings.bmsy_over_b0, []
        if first == "estimate":
            first = _USUAL_START
            chosen.append(_said("initial_depletion", _USUAL_START))
        if settings.form == "fox":
            peak = None
        if shape is None and peak is None:
            peak = _USUAL_PEAK
            chosen.append(_said("bmsy_over_b0", _USUAL_PEAK))
        add("b0", settings.b0, "b0", 0)
        add("r", settings.r, "r", 0)
        add("shape", shape, "shape", -1, 30)
        add("bmsy_over_b0", peak, "bmsy_over_b0", 0.02, 0.89)
        add("initial_depletion", first, "initial_depletion", 0)
        add("process_sd", settings.process_sd, "process_sd", 0)
        for number, index in enumerate(settings.indices, start=1):
            key, sd = f"indices[{number}]", index.estimated_sd
            sd_prior = (_USUAL_SD if sd else 0.0) if isinstance(sd, bool) else sd
            add(f"q_{index.name}", index.catchability, f"{key}.catchability", 0)
            add(f"estimated_sd_{index.name}", sd_prior, f"{key}.estimated_sd", 0)
        for year, prior in settings.depletion.items():
            if year not in data.years:
                mend = f"Give a year in {data.years[0]}-{data.years[-1]}."
                raise InputError("model.depletion", f"{year} is outside the data", mend)
            add(f"depletion_{year}", prior, f"depletion.{year}", 0)
        return cls(given, chosen)

    def log_table(self, name: str) -> Floats:
        """A parameter's logarithm at evenly spaced normal scores. That of `shape` is of p + 1."""
        if name == "shape" and "bmsy_over_b0" in self.given:
            return np.interp(self.given["bmsy_over_b0"].table, _PEAKS, np.log(_EXPONENTS))
        values = self.given[name].table + (name == "shape")
        return np.log(np.maximum(values, 1e-300))


def _check_median(prior: Distribution, key: str) -> None:
    """Refuse a prior that looks like a percentage. Its tail may pass any bound."""
    most = next((_MOST_MEDIANS[part] for part in key.split(".") if part in _MOST_MEDIANS), np.inf)
    if (median := prior.from_normal(np.zeros(1)).item()) > most:
        mend = f"Keep it under {most}. Write 0.4 for 40%."
        raise InputError(f"model.{key}", f"its median, {median:.3g}, is not plausible", mend)


def require_priors(settings: ProductionKeys, data: CatchAndIndices) -> None:
    """Insist on those that decide the answer of `mcmc`."""
    size = float(f"{20 * data.size[0]:.2g}")
    examples = {
        "b0": f"median = {size:.12g}, log_sd = 1",
        "r": "median = 0.2, log_sd = 0.6",
        "process_sd": "median = 0.1, log_sd = 0.5",
    }
    given = {key for key in settings.model_fields_set if getattr(settings, key) is not None}
    if absent := [key for key in examples if key not in given]:
        lines = "; ".join(f'{x} = {{ type = "lognormal", {examples[x]} }}' for x in absent)
        problem = f"mcmc needs a prior or a number for {', '.join(absent)}"
        raise InputError(f"model.{absent[0]}", problem, f"Give your own, in this form: {lines}.")


def _said(key: str, prior: Uniform) -> str:
    return f"model.{key} has no prior, so it is given a uniform one on {prior.lower}-{prior.upper}."


def without_priors(settings: ProductionKeys) -> ProductionKeys:
    """The settings of a best fit, which holds some keys at the medians of their priors."""
    plain: dict[str, float | None] = {}
    for key in settings.held_at_medians:
        prior = distribution(getattr(settings, key), DataFiles(Path()), f"model.{key}")
        plain[key] = prior.from_normal(np.zeros(1)).item()
    if peak := plain.get("bmsy_over_b0", settings.bmsy_over_b0):
        shape = float(np.interp(cast(float, peak), _PEAKS, _EXPONENTS)) - 1
        plain |= {"shape": shape, "bmsy_over_b0": None}
    return settings.model_copy(update=plain)
