"""Conditioning the catch-at-age model: the posterior mode, then MCMC."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.special import ndtri

from mse.findings import Finding, caution, serious, unused
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.workers.execution import Workers
from mse.inference import mcmc, stock_size
from mse.inference.mode import Mode, find_mode
from mse.model import Conditioned, IndexSeries, Lengths, Reference
from mse.readers import plausibility
from mse.readers.files import DataFiles
from mse.sections import Projection, Uncertainty
from operating_models import shared_findings
from operating_models.bases import WithStatedAges
from operating_models.catch_at_age import future
from operating_models.catch_at_age.density import Run
from operating_models.catch_at_age.keys import CatchAtAgeKeys
from operating_models.catch_at_age.lengths import lengths_by_sex
from operating_models.catch_at_age.parameters import Parameters
from operating_models.catch_at_age.posterior import Posterior
from operating_models.catch_at_age.reading import Data
from operating_models.catch_at_age.step import VARIABLES

_WATCHED = "b0", "b_current"


@dataclass(frozen=True)
class CatchAtAge(WithStatedAges):
    """The model with its data."""

    settings: CatchAtAgeKeys
    posterior: Posterior

    status = "mid-season spawning biomass"
    methods = ("mcmc", "none")
    f_is_share_of_biomass = False
    status_is_spawning = True
    takes_assumed_recruits = True

    @classmethod
    def read(cls, settings: CatchAtAgeKeys, files: DataFiles) -> "CatchAtAge":
        data = Data.read(settings, files)
        parameters = Parameters.of(settings, data, files)
        if not parameters.free:
            raise InputError(
                "model", "every parameter is fixed", "Give at least one of them a prior."
            )
        size = settings.age_data.process_size if settings.age_data else None
        return cls(
            settings,
            Posterior(settings, data, parameters, size if isinstance(size, float) else np.inf),
        )

    @property
    def years(self) -> range:
        return self.posterior.data.years

    @property
    def index_years(self) -> dict[str, list[int]]:
        return {x.name: [self.years[row] for row in x.rows] for x in self.posterior.data.indices}

    @property
    def greatest_catch(self) -> float:
        return float(self.posterior.data.catch.max())

    def slips(self) -> Iterator[str]:
        yield from self.posterior.data.findings
        yield from plausibility.in_series("catch", self.years, self.posterior.data.catch)

    def summary(self) -> list[str]:
        data = self.posterior.data
        return [
            f"catch: {data.years[0]}-{data.years[-1]}, and {data.catch[-1]:g} in the last year",
            *(f"index {index.name}: {len(index.rows)} values" for index in data.indices),
            f"proportions at age: {len(data.age_data.rows) if data.age_data else 'no'} years",
            f"free parameters: {len(self.posterior.parameters.free)}",
        ]

    def check(self, uncertainty: Uncertainty, projection: Projection | None) -> list[str]:
        settings, reason = self.settings, "selectivity is the same in every year of this model"
        found: list[str] = list(
            shared_findings.no_selectivity_noise(uncertainty, projection, reason)
        )
        if projection and projection.recruitment_sd is None:
            reason = "year classes are resampled"
            found += unused("projection", projection, ["recruitment_autocorrelation"], reason)
        if settings.start == "equilibrium":
            found += unused("model", settings, ["start_prior"], "the start is not estimated")
        if self.posterior.parameters.priors["steepness"].span[0] > shared_findings.FLAT_STEEPNESS:
            found.append(shared_findings.steepness_of_one())
        return found

    def varies_by_itself(self) -> bool:
        return any(name.startswith("year_class_") for name in self.posterior.parameters.free)

    def lengths(self) -> Lengths:
        return lengths_by_sex(self.posterior)

    def caught_by_class(self, conditioned: Conditioned) -> Floats:
        return self.posterior.run(conditioned.parameters, keep_caught=True).past.caught

    def _size(self, scores: Floats) -> list[Finding]:
        """Whether the data bound B0, from the normal scores of its samples."""
        if self.posterior.parameters.free[0] != "b0":
            return []
        indices = self.posterior.data.indices
        absolute = any(shared_findings.ties_size(each.settings.catchability) for each in indices)
        return list(
            stock_size.by_prior(scores, shared_findings.is_flat(self.settings.b0), absolute, "b0")
        )

    def mode(self) -> tuple[Posterior, Mode]:
        """The mode, found from a middling stock and from a large one, which can take any catch."""
        posterior, free = self.posterior, self.posterior.parameters.free
        starts = np.zeros((len(free), 2))
        starts[0, 1] = 2.0 * (free[0] == "b0")
        mode = find_mode(posterior.log_density, starts)
        if self.settings.age_data and self.settings.age_data.process_size == "estimate":
            posterior = replace(posterior, process_size=posterior.fitted_process_size(mode.point))
            mode = find_mode(posterior.log_density, np.column_stack([mode.point, starts[:, 1]]))
        return posterior, mode

    def condition(self, uncertainty: Uncertainty, seed: int, workers: Workers) -> Conditioned:
        posterior, mode = self.mode()
        alerts: list[str] = (
            []
            if posterior.data.age_data
            else [
                "This model is conditioned without age data, so selectivity and year classes "
                "rest on their priors and the indices."
            ]
        )
        if not mode.converged:
            level = serious if uncertainty.method == "none" else caution
            alerts.append(level("fit", "The search for the posterior mode did not converge."))
        at_mode = posterior.run(mode.point[:, None])
        log_likelihood = posterior.log_likelihood(at_mode)
        diagnostics: dict[str, Floats | float] = {
            "log_likelihood": log_likelihood,
            "aic": 2 * (len(mode.point) - log_likelihood),
        }
        if np.isfinite(posterior.process_size):
            diagnostics["process_size"] = posterior.process_size
        if uncertainty.method == "none":
            conditioned = self._conditioned(posterior, at_mode, mode)
            normal = ndtri(np.linspace(0, 1, 1001)[1:-1])  # The posterior is taken as normal.
            alerts += self._size(at_mode.scores[0, 0] + np.sqrt(mode.covariance[0, 0]) * normal)
            return replace(
                conditioned,
                warnings=alerts,
                diagnostics=diagnostics,
                parameters=mode.point[:, None],
            )

        chains = mcmc.sample(
            posterior.log_density,
            lambda scores: watched(posterior, scores),
            mode,
            uncertainty,
            seed,
            posterior.exchange,
        )
        points, chain = chains.samples(uncertainty.samples)
        points = np.column_stack([mode.point, points])
        run = posterior.run(points)
        conditioned = self._conditioned(posterior, run, mode)
        diagnostics |= chains.diagnostics(_WATCHED)
        alerts = [*chains.findings(uncertainty.effective_size), *alerts]
        alerts += self._size(run.scores[0, 1:])
        return replace(
            conditioned,
            details=conditioned.details.assign(trace=chains.trace(_WATCHED)),
            warnings=alerts,
            diagnostics=diagnostics,
            bayesian=True,
            groups=np.append(0, chain)[None],
            effective_size=chains.worth,
            parameters=points,
        )

    def _conditioned(self, posterior: Posterior, run: Run, mode: Mode) -> Conditioned:
        data, parameters = posterior.data, posterior.parameters
        u, catch, ssb, recruits = run.past.series[: len(VARIABLES)]
        history = {
            "biomass": ssb,
            "ssb": ssb,
            "f": -np.log1p(-u),
            "catch": catch,
            "recruits": recruits,
            "strength": run.strengths[:-1],
        }
        ensemble = future.ensemble(posterior, run, history["f"])
        fmsy, f01 = (
            ensemble.reference_f(each) for each in (Reference("msy"), Reference("slope", 0.1))
        )
        at_msy = ensemble.sustained(fmsy)
        bmsy, msy = at_msy.biomass, at_msy.landings
        shown = [name for name in parameters.free if not name.startswith(("year_class_", "start_"))]
        quantities = {"msy": msy, "bmsy": bmsy, "fmsy": fmsy, "f01": f01}
        quantities |= {"ssb0": run.values[parameters.rows["b0"]], "ssb_msy": bmsy}
        quantities |= {name: run.values[parameters.rows[name]] for name in ("b0", *shown)}
        flags = {
            "fell short of a past catch by more than 1%": (catch < 0.99 * data.catch[:, None]).sum(
                axis=0
            )
            > 0,
            "had no F_MSY below max_exploitation, which stands in for it": fmsy >= ensemble.f_cap,
            "had no F0.1 below max_exploitation, which stands in for it": f01 >= ensemble.f_cap,
        }
        indices = _index_series(posterior, run)
        return Conditioned(
            ensemble,
            {name: values[None] for name, values in quantities.items()},
            {name: values[None] for name, values in history.items()},
            flags,
            xr.merge([_mode_details(posterior, mode), _fit_details(posterior, run, indices)]),
            indices=indices,
        )


def watched(posterior: Posterior, scores: Floats) -> Floats:
    """B0 and current biomass, [2, batch]."""
    runs = (
        posterior.run(part) for part in np.array_split(scores, 1 + scores.shape[1] // 512, axis=1)
    )
    return np.hstack([[run.values[0], run.past.series[2, -1]] for run in runs])


def _index_series(posterior: Posterior, run: Run) -> dict[str, IndexSeries]:
    """Where each survey had its own q, future ones vary as the past ones did."""
    series = {}
    for index, biomass in zip(
        posterior.data.indices, run.past.series[len(VARIABLES) :], strict=True
    ):
        observed, log_q = np.full(len(biomass), np.nan), np.log(posterior.catchability(run, index))
        observed[index.rows] = index.values
        between = log_q.var(axis=0, ddof=1) if len(log_q) > 1 else 0
        sd = np.sqrt(posterior.log_variance(run, index).mean(axis=0) + between)
        series[index.name] = IndexSeries(
            biomass, observed, np.exp(log_q.mean(axis=0) + between / 2), sd
        )
    return series


def _mode_details(posterior: Posterior, mode: Mode) -> xr.Dataset:
    """The mode and its covariance, carried over to the parameters' own scales."""
    parameters, size = posterior.parameters, len(mode.point)
    steps = 0.01 * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    values = posterior.run(mode.point[:, None] + steps).values[posterior.layout.free]
    at, slopes = values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / 0.02
    covariance = slopes @ mode.covariance @ slopes.T
    return xr.Dataset(
        {
            "mode": ("estimated", at),
            "mode_sd": ("estimated", np.sqrt(np.diag(covariance))),
            "mode_covariance": (("estimated", "other"), covariance),
        },
        coords={"estimated": parameters.free, "other": parameters.free},
    )


def _fit_details(posterior: Posterior, run: Run, indices: dict[str, IndexSeries]) -> xr.Dataset:
    """The mode's fit to the indices and to the ages."""
    data, details = posterior.data, xr.Dataset(coords={"year": list(posterior.data.years)})
    if indices:
        fitted = np.array([x.scale[0] * x.followed[:, 0] for x in indices.values()])  # type: ignore[index]
        for values, index in zip(fitted, data.indices, strict=True):
            values[index.rows] = (
                posterior.catchability(run, index)[:, 0]
                * indices[index.name].followed[index.rows, 0]
            )
        details["index_observed"] = ("index", "year"), [x.observed for x in indices.values()]
        details["index_fitted"] = ("index", "year"), fitted
        details.coords["index"] = list(indices)
    if ages := data.age_data:
        expected = posterior.expected_ages(run)
        variance = expected / posterior.sample_sizes[:, None]
        residuals = np.full((len(data.years), expected.shape[1]), np.nan)
        residuals[ages.rows] = (ages.proportions - expected) / np.sqrt(variance)
        by_sex = residuals.reshape(len(data.years), -1, len(data.ages)).swapaxes(0, 1)
        details["age_residuals"] = ("sex", "year", "age"), by_sex
        details.coords.update(
            {
                "sex": list(posterior.settings.sexes) if len(by_sex) > 1 else ["all"],
                "age": list(data.ages),
            }
        )
    return details
