"""What the indices have added to the priors of the state-space model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mse.findings import Finding, caution, listed, note, serious
from mse.ground.arrays import Floats
from mse.ground.streams import Streams
from mse.inference.distributions import SCORES, Distribution
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.production.density import SHORTFALL_SD
from operating_models.production.dynamics import Surplus, step, variables
from operating_models.production.keys import ProductionKeys
from operating_models.production.posterior import CORE, DEPLETION_SD
from operating_models.production.priors import Priors

DEPLETION = "b_current_over_b0"
_DECISIVE = "b0", "r", DEPLETION
_TRIALS, _KEPT, _LEAST_WORTH = 20_000, 4000, 1000
_LEAST_SHIFT, _LEAST_SHRINKAGE = 0.25, 0.15  # Of a logarithm's mean and SD, in the prior's SDs.
_CONFLICT = 2.576  # The normal score of the ends of a prior's 99% interval.
_LAST_TENTH, _CROWDED = 1.282, 0.3  # A score, and the share of the posterior beyond it.
_NO_ERROR = 0.05  # An SD may well be pressed against a lower bound as small as this.
_NEAR = 1.25  # In SDs. The median of half a normal is 1.12 from its edge, and a uniform's 1.73.


@dataclass(frozen=True)
class PriorDraws:
    """Draws of the quantities that have priors, and of current depletion, by name."""

    stated: dict[str, Floats]
    given_catches: dict[str, Floats]
    """Of stocks that can take the past catches, and meet any priors on depletion. It is empty if
    too few draws can, and the sampler must then find them."""

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, settings: ProductionKeys, data: CatchAndIndices, priors: Priors, seed: int
    ) -> "PriorDraws":
        streams = Streams(seed, 0, _TRIALS)
        drawn = {
            name: np.exp(np.interp(streams.normal(f"prior {name}"), SCORES, priors.log_table(name)))
            for name in CORE
        }
        drawn["shape"] -= 1
        surplus = Surplus(drawn["b0"], drawn["r"], drawn["shape"])
        errors = streams.deviations("prior process", data.years, drawn["process_sd"])
        biomass, ones = drawn["b0"] * drawn["initial_depletion"], np.ones(_TRIALS)
        log_weights, stated = np.zeros(_TRIALS), {name: x[:_KEPT] for name, x in drawn.items()}
        for year, catch in zip(data.years, data.catch[:, 0], strict=True):
            following, taken = step(biomass, surplus, ones, catch * ones, settings.max_f)
            following *= errors[year]
            status = variables(biomass, following, taken)[settings.status_variable]
            drawn[DEPLETION], biomass = status / surplus.b0, following
            log_weights -= (np.log(catch / taken) / SHORTFALL_SD) ** 2 / 2 if catch else 0
            if (prior := priors.given.get(f"depletion_{year}")) and prior.fixed:
                log_weights -= (np.log(drawn[DEPLETION] / prior.lower) / DEPLETION_SD) ** 2 / 2
            elif prior:
                log_weights += prior.log_density(drawn[DEPLETION])
        if last := priors.given.get(f"depletion_{data.years[-1]}"):
            stated[DEPLETION] = last.from_normal(streams.normal("prior depletion")[:_KEPT])
        weights = np.nan_to_num(np.exp(log_weights - np.nanmax(log_weights, initial=-1e9)))
        if not weights.sum() ** 2 > _LEAST_WORTH * (weights @ weights):
            return cls(stated, {})
        kept = streams.generator("prior draws").choice(_TRIALS, _KEPT, p=weights / weights.sum())
        return cls(stated, {name: values[kept] for name, values in drawn.items()})

    def dataset(self) -> xr.Dataset:
        """The draws, for the figure of priors and posteriors."""
        names, absent = [*CORE, DEPLETION], np.full(_KEPT, np.nan)
        kinds = {"prior": self.given_catches, "stated_prior": self.stated}
        return xr.Dataset(
            {
                kind: (("parameter", "stock", "prior_draw"), [[own.get(x, absent)] for x in names])
                for kind, own in kinds.items()
            },
            coords={"parameter": names},
        )

    def findings(self, posterior: dict[str, Floats], depletion_given: bool) -> Iterator[Finding]:
        """Name the quantities whose posterior is only their prior."""
        before = self.given_catches
        varied = [x for x in before if np.ptp(before[x]) > 1e-9 * abs(before[x]).max()]
        idle = [
            x
            for x in varied
            if _is_unchanged(*(own[x] + (x == "shape") for own in (before, posterior)))
        ]
        decisive = [name for name in idle if name in _DECISIVE]
        words = listed(name.replace(DEPLETION, "current depletion") for name in decisive)
        if DEPLETION in idle and set(varied) & set(_DECISIVE) <= set(idle):
            yield (caution if depletion_given else serious)(
                "prior",
                f"The posterior is only its prior: the indices have not changed {words} from what "
                "the priors and the catches alone give.",
            )
        elif decisive:
            yield caution(
                "prior",
                f"The posterior of {words} is only its prior, given the catches: the indices add "
                "next to nothing. Try other priors in variants.",
            )
        if others := [name for name in idle if name not in _DECISIVE]:
            yield note("prior", f"The posterior of {listed(others)} is only its prior.")


def _is_unchanged(prior: Floats, posterior: Floats) -> bool:
    before, after = np.log(prior), np.log(posterior)
    shift, spread = (after.mean() - before.mean()) / before.std(), after.std() / before.std()
    return bool(abs(shift) < _LEAST_SHIFT and abs(1 - spread) < _LEAST_SHRINKAGE)


def conflicts(priors: Priors, scores: dict[str, Floats], flat: set[str]) -> Iterator[Finding]:
    """Name the priors that the data pull against, from the posterior's normal scores under them.

    Those that are `flat` say only where the bounds are, and so have no tails to lie in.
    """
    for name, values in scores.items():
        lead = f"The data and the prior of {name} disagree: the posterior"
        if (bound := _pressed_bound(name, priors.given[name], values)) is not None:
            text = (
                f"{lead} is pressed against the bound of {bound:g}. Widen it, and check its units."
            )
            yield caution("prior", text)
        elif name not in flat and abs(middle := np.median(values)) > _CONFLICT:
            side = "above" if middle > 0 else "below"
            text = f"{lead} median lies {side} the prior's 99% interval. Check that prior's units."
            yield caution("prior", text)


def _pressed_bound(name: str, prior: Distribution, scores: Floats) -> float | None:
    """A bound that the posterior is near, by its own spread, and nearer than the prior is."""
    shift = name == "shape"
    logs = np.log(prior.from_normal(scores) + shift)
    may_be_nothing = prior.lower + shift <= (
        _NO_ERROR if name.startswith(("process_sd", "estimated_sd")) else 0
    )
    may_be_unfished = name.startswith(("depletion", "initial_depletion")) and prior.upper >= 1
    sides = [(1, prior.upper)] * (not may_be_unfished) + [(-1, prior.lower)] * (not may_be_nothing)
    for sign, bound in sides:
        crowded = (sign * scores > _LAST_TENTH).mean() > _CROWDED
        if crowded and abs(np.median(logs) - np.log(bound + shift)) < _NEAR * logs.std():
            return bound
    return None
