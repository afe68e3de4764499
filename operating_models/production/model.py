"""Conditioning the biomass dynamic models."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from mse.findings import Finding, caution, listed, unused
from mse.ground.arrays import Floats, Integers
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.inference.index_fit import IndexFit, Parameter
from mse.model import Conditioned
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
    variables,
)
from operating_models.production.keys import ProductionKeys
from operating_models.production.priors import Priors, require_priors, without_priors
from operating_models.production.state_space import StateSpace
from operating_models.production.stocks import conditioned


@dataclass(frozen=True)
class Production(FittedToIndices):
    """The model with its data. Its parameters are b0, F_MSY, p + 1 and the initial depletion."""

    settings: ProductionKeys
    """As a best fit takes them: a prior that it cannot follow is replaced by its median."""
    data: CatchAndIndices
    state_space: StateSpace | None = None
    """The model as `mcmc` fits it, if it has priors."""

    @classmethod
    def read(cls, settings: ProductionKeys, files: DataFiles) -> "Production":
        data = CatchAndIndices.read(files.table(settings.data), settings.indices)
        if not (settings.for_mcmc or settings.held_at_medians or settings.bmsy_over_b0):
            return cls(settings, data)
        state_space = StateSpace(settings, data, Priors.of(settings, data, files))
        return cls(without_priors(settings), data, state_space)

    @property
    def _written(self) -> ProductionKeys:
        return self.state_space.settings if self.state_space else self.settings

    @property
    def methods(self) -> Sequence[str]:  # type: ignore[override]
        if not self.data.names:
            return ("mcmc",)
        bayesian = self._written.for_mcmc or self._written.held_at_medians
        return ("mcmc", "none", "bootstrap") if bayesian else ("none", "bootstrap", "mcmc")

    @property
    def status(self) -> str:
        return "start-of-year biomass" if self.status_is_spawning else "mid-year biomass"

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        if projection and projection.mortality_multiplier:
            mend = "Use recruitment_multiplier, which acts on its production."
            raise InputError("projection.mortality_multiplier", "a production model has no M", mend)
        found: list[str] = [
            *(self._check_mcmc() if uncertainty.method == "mcmc" else self._check_best_fit()),
            *self.data.fished_before(self.settings),
        ]
        if self.settings.form == "fox":
            found += unused("model", self._written, ["shape", "bmsy_over_b0"], "the form is fox")
        if projection and projection.recruitment_sd is None and self.varies_by_itself():
            reason = "it acts on recruitment_sd, not on process_sd"
            found += unused("projection", projection, ["recruitment_autocorrelation"], reason)
        reason = "a production model has no selectivity"
        return [*found, *shared_findings.no_selectivity_noise(uncertainty, projection, reason)]

    def _check_mcmc(self) -> Iterator[Finding]:
        require_priors(self._written, self.data)
        assert self.state_space
        return self.state_space.check()

    def _check_best_fit(self) -> Iterator[Finding]:
        free = self.problem().free
        values = int(np.isfinite(self.data.indices).sum())
        if values <= free + len(self.data.names):
            problem = f"{values} values are too few to estimate {free} parameters and catchability"
            raise InputError(
                "model.indices", problem, "Give more, or fix `shape` or `initial_depletion`."
            )
        given, mend = self._written, 'Only uncertainty.method = "mcmc" uses priors.'
        if keys := listed(f"model.{key}" for key in given.for_mcmc):
            yield caution("unused", f"These have no effect: {keys}. {mend}")
        if keys := listed(f"model.{key}" for key in given.held_at_medians):
            yield caution("unused", f"These are fixed at their priors' medians: {keys}. {mend}")
        yield from unused("model", given, ["retrospective"], "only mcmc has one", "note")

    def varies_by_itself(self) -> bool:
        return "process_sd" in self.settings.model_fields_set

    def problem(self) -> IndexFit:
        """The estimation problem."""

        def predict(parameters: Floats, members: Integers) -> tuple[Floats, Floats]:
            biomass, taken = self._run(parameters, members)
            start = biomass[:-1]
            series = {"ssb": start, "biomass": (start + biomass[1:]) / 2}
            status, indexed = self.settings.status_variable, self.settings.indexed_variable
            followed = [
                series[status if x in self.data.of_status else indexed] for x in self.data.names
            ]
            return np.array(followed), self.data.missed(taken, members)

        p: Any = {"schaefer": 1.0, "fox": 0.0}.get(self.settings.form, self.settings.shape)
        depletion: Any = self.settings.initial_depletion
        exponents: tuple[float, float] = (0.1, 31.0) if p is None else (p + 1, p + 1)
        depletions: tuple[float, float] = (
            (0.05, 2.0) if depletion == "estimate" else (depletion, depletion)
        )
        parameters = [
            self.data.unfished_biomass,
            Parameter("F_MSY", 0.001, 0.9 * self.settings.max_f, 10),
            Parameter("shape + 1", *exponents, 5),
            Parameter("initial depletion", *depletions, 5),
        ]
        return IndexFit(parameters, predict)

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        if uncertainty.method == "mcmc":
            assert self.state_space
            return self.state_space.condition(uncertainty, seed)
        fitted = self.data.fit(self.problem(), uncertainty, seed)
        biomass, taken = self._run(fitted.parameters, np.arange(fitted.parameters.shape[1]))
        result = conditioned(
            self.settings,
            self.years.stop,
            _surplus(fitted.parameters),
            fitted.parameters[1],
            cast(float, self.settings.process_sd),
            biomass,
            taken,
            {"initial_depletion": fitted.parameters[3], **fitted.quantities},
        )
        followed = variables(biomass[:-1], biomass[1:], taken)[self.settings.indexed_variable]
        return replace(
            result,
            flags=fitted.flags | dict(result.flags),
            details=fitted.details,
            indices=self.data.series(np.array([followed] * len(self.data.names))),
            warnings=fitted.findings,
        )

    def estimate(self, parameters: Floats) -> EnsembleEstimate[BiomassEnsemble]:
        """The stocks with these parameters, each at the end of its own data."""
        biomass, taken = self._run(parameters, np.arange(parameters.shape[1]))
        past_f = variables(biomass[:-1], biomass[1:], taken)["f"]
        stocks = BiomassEnsemble(
            self.years.stop, biomass[-1], _surplus(parameters), 0.0, self.settings.max_f, past_f
        )
        stocks = replace(stocks, status=self.settings.status_variable)
        return EnsembleEstimate.at_start(stocks, stocks.biomass, self.years.stop)

    def _run(self, parameters: Floats, members: Integers) -> tuple[Floats, Floats]:
        start = parameters[0] * parameters[3]
        return history(
            start, _surplus(parameters), self.data.catch_of(members), self.settings.max_f
        )


def _surplus(parameters: Floats) -> Surplus:
    b0, fmsy, exponent, _ = parameters
    return Surplus(b0.copy(), fmsy * exponent, exponent - 1)
