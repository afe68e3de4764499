"""Conditioning the production model by MCMC, with process error in every past year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from mse.findings import CHOICE, LAST_F_ON_BOUND, Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.inference import stock_size
from mse.inference.chains import Chains
from mse.inference.hamiltonian import Sampler
from mse.inference.index_checks import runs_test
from mse.model import Conditioned
from mse.sections import Uncertainty
from operating_models import shared_findings
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.production.keys import ProductionKeys
from operating_models.production.learning import DEPLETION, PriorDraws, conflicts
from operating_models.production.posterior import CORE, Posterior
from operating_models.production.priors import Priors
from operating_models.production.retrospective import retrospective
from operating_models.production.stocks import Stocks, conditioned

WATCHED = "b0", "r", "msy", DEPLETION, "b_current_over_bmsy", "process_sd"
_RUNS_LEVEL = 0.05


@dataclass(frozen=True)
class StateSpace:
    """The model with its data and its priors."""

    settings: ProductionKeys
    data: CatchAndIndices
    priors: Priors

    def check(self) -> Iterator[Finding]:
        """Name the priors that were chosen for the user, or that decide the answer."""
        if self.priors.given["b0"].span[1] < self.data.size[0]:
            problem = f"it is never above the greatest catch, {self.data.size[0]:g}"
            raise InputError("model.b0", problem, "Give it in the units of the catch.")
        if not self.data.names:
            yield caution(
                "prior",
                "There is no index, so the stock's status is only what the prior on depletion "
                "says. MSY follows from that, the catches and the prior on r. Try other priors in "
                "variants.",
            )
        for text in self.priors.chosen:
            yield note(CHOICE, text)

    def sample(self, uncertainty: Uncertainty, seed: int) -> tuple[Sampler[Posterior], Chains]:
        """The chains, and the sampler at their ends."""
        posterior = Posterior.of(self.settings, self.data, self.priors)
        generator = Streams(seed, 0, uncertainty.chains).generator("chain starts")
        sampler = Sampler.warmed_up(*posterior.started(uncertainty.chains, generator), seed)

        def watch(points: Floats) -> Floats:
            named = _named(sampler.target.stocks(points))
            return np.array([named[name] for name in WATCHED])

        return sampler, sampler.sample(watch, uncertainty)

    @np.errstate(all="ignore")  # Chains that have failed are a finding.
    def condition(self, uncertainty: Uncertainty, seed: int) -> Conditioned:
        settings, data = self.settings, self.data
        sampler, chains = self.sample(uncertainty, seed)
        draws = chains.draws.reshape(len(chains.draws), -1)
        every, (points, chain) = sampler.target.stocks(draws), chains.samples(uncertainty.samples)
        result = self._members(
            sampler.target.stocks(np.column_stack([draws[:, _middle(chains)], points]))
        )

        prior = self._prior_draws(sampler, seed)
        peels = retrospective(sampler, every, data, settings.retrospective, seed)
        fit = self._index_fit(every)
        runs = {x: runs_test(fit["index_residual"].sel(index=x).values) for x in data.names}
        runs = {name: chance for name, chance in runs.items() if np.isfinite(chance)}
        scores = dict(zip(sampler.target.free, draws, strict=False))
        findings = [
            *chains.findings(uncertainty.effective_size),
            *self._size(scores),
            *(prior.findings(_named(every), bool(settings.depletion)) if data.names else ()),
            *(self._conflicts(scores) if data.names else ()),
            *_patterns(runs),
            *peels.findings,
        ]
        details = xr.merge([fit, prior.dataset(), peels.details], join="exact", compat="equals")
        sampling = chains.diagnostics(WATCHED, medians=False)
        return replace(
            result,
            details=details.assign(trace=chains.trace(WATCHED).sel(watched=["b0", DEPLETION])),
            diagnostics=sampling
            | {"divergent": chains.divergent}
            | {f"runs_p_{name}": chance for name, chance in runs.items()}
            | peels.diagnostics,
            warnings=findings,
            bayesian=True,
            medians=True,
            groups=np.append(0, chain)[None],
            effective_size=chains.worth,
        )

    def _prior_draws(self, whole: Sampler[Posterior], seed: int) -> PriorDraws:
        prior = PriorDraws.of(self.settings, self.data, self.priors, seed)
        if prior.given_catches:
            return prior
        count, sampler = len(prior.stated["b0"]), whole
        if self.data.names:
            sampler = Sampler.warmed_up(whole.target.without_indices(), whole.points, seed)
        draws = sampler.draws(-(-count // whole.streams.size)).reshape(len(whole.points), -1)
        named = _named(sampler.target.stocks(draws[:, :count]))
        return replace(prior, given_catches={name: named[name] for name in (*CORE, DEPLETION)})

    def _members(self, stocks: Stocks) -> Conditioned:
        """These stocks as an ensemble, each with its own last biomass and its own errors."""
        data, named, count = self.data, _named(stocks), len(self.data.names)
        more = {name: named[name] for name in ("initial_depletion", "process_sd")}
        catchability, variances = stocks.catchability(count), []
        for row, (name, sd) in enumerate(zip(data.names, stocks.estimated_sd(count), strict=True)):
            more |= {f"q_{name}": catchability[row], f"estimated_sd_{name}": sd}
            known = data.known_variance[row, np.isfinite(data.indices[row, :, 0])]
            variances.append(known[:, None] + sd**2)
        indices = data.continued([stocks.indexed] * count, catchability, variances)
        result = conditioned(
            self.settings,
            data.years.stop,
            stocks.surplus,
            stocks.fmsy,
            stocks.process_sd,
            stocks.biomass,
            stocks.past["catch"],
            more,
        )
        missed = data.missed(stocks.past["catch"], np.arange(len(stocks.fmsy))) > 1e-9
        flags: dict[str, Any] = {
            f"{LAST_F_ON_BOUND} (max_f)": missed[-1],
            "needed F at its cap to take a past catch": missed[:-1].any(axis=0),
            "had F_MSY above max_f": stocks.fmsy > self.settings.max_f,
        }
        history = {**result.history, "process_error": stocks.process_errors[None]}
        return replace(result, history=history, flags=flags | dict(result.flags), indices=indices)

    def _index_fit(self, stocks: Stocks) -> xr.Dataset:
        """The median fit to each index, with its 90% interval, and the SD of each value."""
        data, count = self.data, len(self.data.names)
        if not count:
            return xr.Dataset()
        fits = [
            np.quantile(q * stocks.indexed, [0.5, 0.05, 0.95], 1)
            for q in stocks.catchability(count)
        ]
        fitted, lower, upper = np.swapaxes(fits, 0, 1)
        observed, estimated = data.indices[..., 0], np.median(stocks.estimated_sd(count), axis=1)
        sd = np.sqrt(data.known_variance + estimated[:, None] ** 2)
        tables = {
            "observed": observed,
            "fitted": fitted,
            "lower": lower,
            "upper": upper,
            "sd": np.where(np.isnan(observed), np.nan, sd),
            "residual": np.log(observed / fitted),
        }
        return xr.Dataset(
            {f"index_{name}": (("index", "year"), values) for name, values in tables.items()},
            coords={"index": data.names, "year": list(data.years)},
        )

    def _size(self, scores: dict[str, Floats]) -> Iterator[Finding]:
        settings = self.settings
        if "b0" in scores and self.data.names:
            low, high = self.priors.given["b0"].from_normal(np.array([-1.645, 1.645]))
            tied = any(shared_findings.ties_size(x.catchability) for x in settings.indices)
            yield from stock_size.by_prior(
                scores["b0"],
                shared_findings.is_flat(settings.b0),
                tied or bool(settings.depletion),
                "model.b0",
                high / low,
            )

    def _conflicts(self, scores: dict[str, Floats]) -> Iterator[Finding]:
        settings, given = self.settings, self.priors.given
        written = {name: getattr(settings, name) for name in (*CORE, "bmsy_over_b0")}
        written |= {f"q_{index.name}": index.catchability for index in settings.indices}
        named = {x if x in given or x != "shape" else "bmsy_over_b0": scores[x] for x in scores}
        flat = {name for name, prior in written.items() if shared_findings.is_flat(prior)}
        return conflicts(self.priors, {x: named[x] for x in named if x in given}, flat)


def _named(stocks: Stocks) -> dict[str, Floats]:
    """The quantities that are watched, or compared with their priors."""
    b0, current = stocks.surplus.b0, stocks.past[stocks.settings.status_variable][-1]
    core = *stocks.surplus, np.exp(stocks.paths[0]), stocks.process_sd
    return dict(zip(CORE, core, strict=True)) | {
        "msy": stocks.fmsy * stocks.bmsy,
        DEPLETION: current / b0,
        "b_current_over_bmsy": current / stocks.bmsy,
    }


def _middle(chains: Chains) -> int:
    """The draw that is nearest to the medians, which stands in for a best fit."""
    watched = chains.watched.reshape(len(chains.watched), -1)
    distance = abs(watched - np.median(watched, axis=1, keepdims=True))
    return int((distance / (watched.std(axis=1, keepdims=True) + 1e-300)).sum(axis=0).argmin())


def _patterns(runs: dict[str, float]) -> Iterator[Finding]:
    if failed := [name for name, chance in runs.items() if chance < _RUNS_LEVEL]:
        yield caution(
            "index",
            f"The residuals of {listed(failed)} fail the runs test: they stay on one side for too "
            "long. The intervals are then too narrow, or an index does not follow the stock.",
        )
