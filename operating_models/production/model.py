"""Conditioning the biomass dynamic models."""

from dataclasses import dataclass, replace

import numpy as np

from mse.findings import unused
from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.inference.index_fit import IndexFit, Parameter
from mse.model import Conditioned, Reference
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.bases import FittedToIndices
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.ensemble import EnsembleEstimate
from operating_models.production.dynamics import (
    BiomassEnsemble,
    Surplus,
    history,
    step,
    variables,
)
from operating_models.production.keys import ProductionKeys


@dataclass(frozen=True)
class Production(FittedToIndices):
    """The model with its data. Its parameters are b0, F_MSY, p + 1 and the initial depletion."""

    settings: ProductionKeys
    data: CatchAndIndices

    @classmethod
    def read(cls, settings: ProductionKeys, files: DataFiles) -> "Production":
        return cls(settings, CatchAndIndices.read(files.table(settings.data), settings.indices))

    @property
    def status(self) -> str:
        return "start-of-year biomass" if self.status_is_spawning else "mid-year biomass"

    @property
    def _status_variable(self) -> str:
        return "ssb" if self.status_is_spawning else "biomass"

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        free = self.problem().free
        values = int(np.isfinite(self.data.indices).sum())
        if values <= free + len(self.data.names):
            problem = f"{values} values are too few to estimate {free} parameters and catchability"
            raise InputError(
                "model.indices", problem, "Give more, or fix `shape` or `initial_depletion`."
            )
        if projection and projection.mortality_multiplier:
            mend = "Use recruitment_multiplier, which acts on its production."
            raise InputError("projection.mortality_multiplier", "a production model has no M", mend)
        found: list[str] = []
        if projection and projection.recruitment_sd is None and self.varies_by_itself():
            reason = "it acts on recruitment_sd, not on process_sd"
            found += unused("projection", projection, ["recruitment_autocorrelation"], reason)
        reason = "a production model has no selectivity"
        return [*found, *shared_findings.no_selectivity_noise(uncertainty, projection, reason)]

    def varies_by_itself(self) -> bool:
        return "process_sd" in self.settings.model_fields_set

    @property
    def _indexed(self) -> str:
        return "biomass" if self.settings.index_timing == "mid_year" else "ssb"

    def problem(self) -> IndexFit:
        """The estimation problem."""

        def predict(parameters: Floats, members: Integers) -> tuple[Floats, Floats]:
            biomass, taken = self._run(parameters, members)
            start = biomass[:-1]
            series = {"ssb": start, "biomass": (start + biomass[1:]) / 2}
            followed = [
                series[self._status_variable if name in self.data.of_status else self._indexed]
                for name in self.data.names
            ]
            return np.array(followed), self.data.missed(taken, members)

        p = {"schaefer": 1.0, "fox": 0.0}.get(self.settings.form, self.settings.shape)
        depletion = self.settings.initial_depletion
        exponents = (0.1, 31.0) if p is None else (p + 1, p + 1)
        depletions = (0.05, 2.0) if depletion == "estimate" else (depletion, depletion)
        parameters = [
            self.data.unfished_biomass,
            Parameter("F_MSY", 0.001, 0.9 * self.settings.max_f, 10),
            Parameter("shape + 1", *exponents, 5),
            Parameter("initial depletion", *depletions, 5),
        ]
        return IndexFit(parameters, predict)

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        fitted = self.data.fit(self.problem(), uncertainty, seed)
        surplus, max_f = _surplus(fitted.parameters), self.settings.max_f
        biomass, taken = self._run(fitted.parameters, np.arange(fitted.parameters.shape[1]))
        past, current = variables(biomass[:-1], biomass[1:], taken), biomass[-1]
        fmsy = fitted.parameters[1]
        bmsy, f01 = surplus.equilibrium(fmsy), surplus.reference_f(Reference("slope", 0.1), max_f)
        unfished, _ = step(current, surplus, np.ones_like(current), np.zeros_like(current), max_f)
        quantities = {
            "msy": fmsy * bmsy,
            "b0": surplus.b0,
            "bmsy": bmsy,
            "fmsy": fmsy,
            "ssb0": surplus.b0,
            "ssb_msy": bmsy,
            "f01": f01,
            "tac_f01": f01 * current,
            "tac_status_quo": past["f"][-1] * current,
            "replacement_yield": np.maximum(unfished - current, 0),
            "r": surplus.r,
            "shape": surplus.p,
            "initial_depletion": fitted.parameters[3],
            **fitted.quantities,
        }
        followed = np.array([past[self._indexed]] * len(self.data.names))
        past["biomass"] = past[self._status_variable]
        return Conditioned(
            BiomassEnsemble(
                self.years.stop,
                current,
                surplus,
                self.settings.process_sd,
                max_f,
                past["f"],
                self._indexed,
                status=self._status_variable,
            ),
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in past.items()},
            fitted.flags | {"had r above 2, at which an unfished stock oscillates": surplus.r > 2},
            fitted.details,
            indices=self.data.series(followed),
            warnings=fitted.findings,
        )

    def estimate(self, parameters: Floats) -> EnsembleEstimate[BiomassEnsemble]:
        """The stocks with these parameters, each at the end of its own data."""
        biomass, taken = self._run(parameters, np.arange(parameters.shape[1]))
        past_f = variables(biomass[:-1], biomass[1:], taken)["f"]
        stocks = BiomassEnsemble(
            self.years.stop, biomass[-1], _surplus(parameters), 0.0, self.settings.max_f, past_f
        )
        stocks = replace(stocks, status=self._status_variable)
        return EnsembleEstimate.at_start(stocks, stocks.biomass, self.years.stop)

    def _run(self, parameters: Floats, members: Integers) -> tuple[Floats, Floats]:
        start = parameters[0] * parameters[3]
        return history(
            start, _surplus(parameters), self.data.catch_of(members), self.settings.max_f
        )


def _surplus(parameters: Floats) -> Surplus:
    b0, fmsy, exponent, _ = parameters
    return Surplus(b0.copy(), fmsy * exponent, exponent - 1)
