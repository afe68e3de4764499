"""Conditioning the age-structured production model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from mse.findings import caution
from mse.ground.arrays import Floats, Integers, columns, spread
from mse.ground.compiled import by_age
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.ground.workers.execution import Workers
from mse.inference.index_fit import IndexFit, Parameter
from mse.model import Conditioned, Lengths
from mse.population.biology import Biology
from mse.population.catch import share_caught
from mse.population.equilibrium import Equilibrium, per_recruit
from mse.population.lengths import AT_F_OF_M, catch_at_f_of_m
from mse.population.ogives import tabulate
from mse.population.recruitment import Curve, from_steepness
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.age_structured.ensemble import AgeEnsemble, AgeEstimate
from operating_models.age_structured.quantities import management_quantities, replacement_yield
from operating_models.age_structured.step import Rates, Stock
from operating_models.aspm.fished_start import fished_start
from operating_models.aspm.history import History, history
from operating_models.aspm.keys import AspmKeys
from operating_models.aspm.minimum_size import selectivities, yield_curves
from operating_models.bases import FittedToIndices, WithStatedAges
from operating_models.catch_and_indices import CatchAndIndices

STEEPNESS_BOUNDS = {"beverton_holt": (0.201, 1.0), "ricker": (0.201, 10.0)}
_LEAST_DEPLETION = 0.02


@dataclass(frozen=True)
class Aspm(FittedToIndices, WithStatedAges):
    """The model with its data. Its parameters are unfished biomass and steepness.

    A stock that may have been fished before has a third: its first depletion.
    """

    settings: AspmKeys
    data: CatchAndIndices
    biology: Biology
    """That of the last data year."""
    weights: Floats
    """Start-of-year weight, [age, 1]."""
    selectivity: Floats
    """[year, age, 1]"""
    biomass_weights: Floats
    """[series, year, age]: the exploitable biomass, then the biomass that each index follows."""
    size_limits: dict[float, Floats]
    """Selectivity [age] for each length at 50% to be compared."""

    takes_assumed_recruits = True

    @classmethod
    def read(cls, settings: AspmKeys, files: DataFiles) -> "Aspm":
        return cls.build(
            settings, CatchAndIndices.read(files.table(settings.data), settings.indices)
        )

    @classmethod
    def build(cls, settings: AspmKeys, data: CatchAndIndices) -> "Aspm":
        ages = np.arange(settings.ages[0], settings.ages[1] + 1.0)
        weights, catch_weights = _weights(settings, ages)
        frame = ages, settings.growth, data.years
        maturity = tabulate(settings.maturity, *frame, "model.maturity")
        if np.ptp(maturity, axis=0).any():
            raise InputError(
                "model.maturity", "it changes over time", "Give one curve for all years."
            )
        fecundity = maturity[0] * weights * (ages > 0)
        if not fecundity.any():
            mend = "Let some age above 0 be mature, and give it a weight."
            raise InputError("model.maturity", "no fish spawn", mend)
        selectivity = tabulate(settings.selectivity, *frame, "model.selectivity")
        followed = [np.broadcast_to(selectivity[-1], selectivity.shape)] + [
            tabulate(index.selectivity, *frame, f"model.indices[{number}].selectivity")
            if index.selectivity
            else selectivity
            for number, index in enumerate(settings.indices, start=1)
        ]
        for row, index in enumerate(settings.indices, start=1):
            if index.name in data.of_status:
                followed[row] = followed[0]
        biology = Biology(
            natural_mortality=spread(np.array(settings.natural_mortality), len(ages))[:, None],
            selectivity=selectivity[-1][:, None],
            fecundity=fecundity[:, None],
            catch_weight=catch_weights[:, None],
            exploitable_weight=(selectivity[-1] * catch_weights)[:, None],
            status=settings.status or "exploitable",
        )
        limits = selectivities(settings, ages, data.years[-1])
        biomass_weights = np.array(followed) * catch_weights
        return cls(
            settings,
            data,
            biology,
            weights[:, None],
            selectivity[..., None],
            biomass_weights,
            limits,
        )

    @property
    def status(self) -> str:
        return "spawning biomass" if self.status_is_spawning else "mid-year exploitable biomass"

    @property
    def f_is_share_of_biomass(self) -> bool:  # type: ignore[override]
        return not self.status_is_spawning

    def summary(self) -> list[str]:
        first, last = self.settings.ages
        weights = self.biology.catch_weight[:, 0]
        return [
            *self.data.summary(),
            f"ages: {first}-{last}+, weighing {weights[0]:.3g} to {weights[-1]:.3g} in mid-year",
        ]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        settings = self.settings
        found: list[str] = [*self.data.fished_before(settings)]
        if settings.initial_depletion != "estimate" and settings.initial_depletion > 1:
            text = "model.initial_depletion is taken as 1: no equilibrium is above that."
            found.append(caution("unused", text))
        if self._is_level(settings.steepness or 0):
            found.append(shared_findings.steepness_of_one())
        return found

    @property
    def keys_for_lengths(self) -> list[str]:
        settings = self.settings
        ogives = [
            settings.maturity,
            settings.selectivity,
            *(x.selectivity for x in settings.indices),
        ]
        by_length = any(getattr(each, key, None) for each in ogives for key in ("l50", "length"))
        return [] if settings.length_weight or settings.minimum_sizes or by_length else ["growth"]

    def lengths(self) -> Lengths | None:
        """Those of mid-year."""
        if self.settings.growth is None:
            return None
        ages, mortality = np.array(self.ages) + 0.5, self.biology.natural_mortality[:, 0]
        caught = catch_at_f_of_m(mortality, self.biology.selectivity[:, 0])
        mean = self.settings.growth.length(ages)[None, :, None]
        return Lengths(ages, mean, caught, AT_F_OF_M)

    def caught_by_class(self, conditioned: Conditioned) -> Floats:
        parameters, uncertainty, seed = conditioned.parameters
        selectivity, ages = self._sampled_selectivity(uncertainty, seed), len(self.ages)
        each_age = spread(np.eye(ages)[:, None], ages, len(self.years), ages)
        past = self._run(parameters, selectivity, each_age, np.arange(parameters.shape[1]))
        f, mortality = past.f[:, None] * selectivity, self.biology.natural_mortality
        at_start = past.biomass.swapaxes(0, 1) * np.exp((f + mortality) / 2)
        return at_start * share_caught(f, mortality)

    def varies_by_itself(self) -> bool:
        return False

    def _is_level(self, steepness: float) -> bool:
        return (
            self.settings.recruitment == "beverton_holt"
            and steepness > shared_findings.FLAT_STEEPNESS
        )

    def problem(self, sampled: Floats | None = None) -> IndexFit:
        """The estimation problem, given any selectivity [year, age, member] that is sampled."""
        selectivity = self.selectivity if sampled is None else sampled

        def predict(parameters: Floats, members: Integers) -> tuple[Floats, Floats]:
            past = self._run(
                parameters, columns(selectivity, members), self.biomass_weights[1:], members
            )
            for row, name in enumerate(self.data.names):
                if self.status_is_spawning and name in self.data.of_status:
                    past.biomass[row] = past.ssb
            return past.biomass, self.data.missed(past.catch, members)

        fixed = self.settings.steepness
        bounds = (fixed, fixed) if fixed else STEEPNESS_BOUNDS[self.settings.recruitment]
        parameters = [self.data.unfished_biomass, Parameter("steepness", *bounds, 12)]
        if (first := self.settings.initial_depletion) == "estimate":
            parameters.append(Parameter("initial depletion", _LEAST_DEPLETION, 1.0, 6))
        elif first < 1:
            parameters.append(Parameter("initial depletion", first, first, 1))
        return IndexFit(parameters, predict)

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        selectivity = self._sampled_selectivity(uncertainty, seed)
        fitted = self.data.fit(self.problem(selectivity), uncertainty, seed)
        past = self._run(
            fitted.parameters,
            selectivity,
            self.biomass_weights,
            np.arange(fitted.parameters.shape[1]),
        )
        curve, max_f = self._curve(fitted.parameters), self.settings.max_f
        past_f = past.f[:, None] * self.selectivity
        followed = dict(zip(self.data.names, self.biomass_weights[1:, -1], strict=True))
        stocks = AgeEnsemble(
            self.years.stop, past.stock, self.biology, curve, max_f, past_f, index_weights=followed
        )
        quantities, flags = management_quantities(stocks)
        quantities |= {
            "replacement_yield": replacement_yield(stocks, self.weights * self.biology.selectivity),
            "steepness": fitted.parameters[1],
            **fitted.quantities,
        }
        if len(fitted.parameters) > 2:
            quantities["initial_depletion"] = self._fished_start(fitted.parameters)[1]
            words = "could not be fished down to initial_depletion at max_f, and started above it"
            flags[words] = quantities["initial_depletion"] > 1.001 * fitted.parameters[2]
        findings: list[str] = list(fitted.findings)
        if self.settings.steepness is None and self._is_level(float(fitted.parameters[1, 0])):
            findings.append(shared_findings.steepness_of_one())
        biomass = past.ssb if self.status_is_spawning else past.biomass[0]
        series = {"biomass": biomass, "ssb": past.ssb, "f": past.f, "catch": past.catch}
        series["recruits"] = past.recruits
        curves = yield_curves(stocks.take(np.array([0])), self.size_limits)
        return Conditioned(
            stocks,
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in series.items()},
            fitted.flags | flags,
            xr.merge([fitted.details, curves]),
            indices=self.data.series(past.biomass[1:]),
            warnings=findings,
            parameters=(fitted.parameters, uncertainty, seed),
        )

    def estimate(self, parameters: Floats) -> AgeEstimate:
        """The stocks with these parameters, each at the end of its own data."""
        members = np.arange(parameters.shape[1])
        past = self._run(parameters, self.selectivity, self.biomass_weights[:0], members)
        past_f = past.f[:, None] * self.selectivity
        stocks = AgeEnsemble(
            self.years.stop,
            past.stock,
            self.biology,
            self._curve(parameters),
            self.settings.max_f,
            past_f,
        )
        return AgeEstimate.at_start(stocks, past.stock, self.years.stop)

    @cached_property
    def _unfished(self) -> Equilibrium:
        """Per recruit. The size that is estimated is exploitable biomass, whatever the status."""
        return per_recruit(replace(self.biology, status="exploitable"), 0.0)

    @cached_property
    def _rates(self) -> Rates:
        return Rates.of(self.biology, self.settings.max_f)

    def _curve(self, parameters: Floats) -> Curve:
        r0 = parameters[0] / self._unfished.biomass
        return from_steepness(self.settings.recruitment, parameters[1], r0, r0 * self._unfished.ssb)

    def _fished_start(self, parameters: Floats) -> tuple[Equilibrium, Floats]:
        kind, max_f = self.settings.recruitment, self.settings.max_f
        return fished_start(
            self.biology, self.selectivity[0], kind, parameters[1], parameters[2], max_f
        )

    def _run(
        self, parameters: Floats, selectivity: Floats, weights: Floats, members: Integers
    ) -> History:
        r0 = parameters[0] / self._unfished.biomass
        start = self._fished_start(parameters)[0] if len(parameters) > 2 else self._unfished
        past_ssb = spread(r0 * start.ssb, self.settings.ages[0], len(r0))
        stock = Stock(start.numbers * r0, past_ssb)
        curve = self._curve(parameters)
        return history(
            stock, self._rates, by_age(selectivity), curve, self.data.catch_of(members), weights
        )

    def _sampled_selectivity(self, uncertainty: Uncertainty, seed: int) -> Floats:
        if uncertainty.method == "none" or not uncertainty.selectivity_sd:
            return self.selectivity
        noise = Streams(seed, 0, uncertainty.samples).deviations(
            "bootstrap selectivity", self.years, uncertainty.selectivity_sd, (len(self.weights),)
        )
        sampled = self.selectivity * np.array(list(noise.values()))
        return np.concatenate([self.selectivity, sampled], axis=-1)


def _weights(settings: AspmKeys, ages: Floats) -> tuple[Floats, Floats]:
    """Weights at the start and in the middle of the year."""
    if settings.growth and settings.length_weight:
        key, mend = "model.growth", "Lower t0, or start `ages` later."
        start, middle = (
            settings.length_weight.weight(settings.growth.length(ages + time)) for time in (0, 0.5)
        )
    else:
        key, mend = "model.weights", "Give a weight above 0, here or in `catch_weights`."
        start, middle = (
            np.array(settings.weights),
            np.array(settings.catch_weights or settings.weights),
        )
    if not middle.all():
        raise InputError(
            key, f"the weight in the catch is zero at age {ages[middle.argmin()]:g}", mend
        )
    return start, middle
