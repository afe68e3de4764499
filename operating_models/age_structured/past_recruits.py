"""What the past's recruits say of the future's: a curve, and the deviations about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.findings import Finding, caution
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.inference.stock_recruit import CurveFit, autocorrelation, fit_curve, fit_mixture
from mse.population.future_recruitment import LastResidual
from mse.population.recruitment import FORMS, Curve
from operating_models.age_structured.keys import TabulatedStock

MIN_RECRUITMENTS = 3
CURVES = "beverton_holt", "ricker", "segmented"
_MOST_SDS = 3.0  # As in EqSim.
_RECENT, _MOST_SHIFT, _FAR = 10, 1.3, 2
_SHUT_OUT = 0.1
_NOT_VIABLE = "had a curve on which the stock cannot replace itself, so took the best fit's"


def has_curve(settings: TabulatedStock) -> bool:
    """Whether recruits depend on their parents."""
    return settings.recruitment_forms[0] in CURVES


def recruitment_rows(settings: TabulatedStock, years: range, ages: range, left_out: int) -> range:
    """The positions of the years whose recruits inform the future."""
    first = max(ages[0] if has_curve(settings) else 0, (settings.recruitment_from or 0) - years[0])
    return range(first, len(years) - left_out)


@dataclass(frozen=True)
class PastRecruits:
    """The fit to each member's recruits, in the years at the positions `used`."""

    settings: TabulatedStock
    curve: Curve
    deviations: Floats
    """Each year's recruits over those of the curve, [year, member]."""
    on_bound: Flags
    used: list[int]
    sd: Floats
    """The log SD about the curve, [member]."""
    replaced: Flags
    """The samples of a mixture whose own curve could not be used."""

    @classmethod
    def of(
        cls,
        settings: TabulatedStock,
        rows: range,
        lag: int,
        ssb: Floats,
        recruits: Floats,
        unfished: Floats,
        resampling: Streams | None,
    ) -> "PastRecruits":
        """From `ssb` and `recruits` [year, member], which come `lag` years after their parents.

        Cohorts of no fish are left out. With `resampling`, each sample of a mixture is fitted to a
        bootstrap of its years. `unfished` is the spawning biomass per recruit.
        """
        used = [row for row in rows if recruits[row].all()]
        if len(used) < MIN_RECRUITMENTS:
            raise InputError(
                "model.recruitment", "too few cohorts have any fish", "Check the data for zeros."
            )
        pairs, size = (ssb[np.maximum(np.array(used) - lag, 0)], recruits[used]), ssb.shape[1]
        forms, breakpoint = settings.recruitment_forms, settings.breakpoint
        if not settings.is_mixture:
            fit = fit_curve(forms[0], *pairs, breakpoint)
            sd = np.log(fit.deviations).std(axis=0, ddof=1)
            return cls(settings, *fit, used, sd, np.zeros(size, dtype=bool))
        drawn = np.tile(np.arange(len(used))[:, None], size)
        if resampling:
            generator = resampling.generator("stock-recruit pairs")
            drawn[:, 1:] = generator.integers(len(used), size=(size - 1, len(used))).T
        fit, sd = fit_mixture(forms, *pairs, drawn, breakpoint)
        replaced = (fit.curve.equilibrium(unfished) <= 0) & (resampling is not None)
        own = np.where(replaced, 0, np.arange(size))
        fit = CurveFit(fit.curve.take(own), fit.deviations[:, own], fit.on_bound[own])
        return cls(settings, *fit, used, sd[own], replaced)

    @property
    def autocorrelation(self) -> Floats:
        """That of the log deviations, [member]."""
        return autocorrelation(np.log(self.deviations), self.used)

    def future(self, year: int, recruits: Floats, parents: Floats) -> dict[str, Any]:
        """The fields of an `AgeEnsemble`, given the last year whose `recruits` are known."""
        settings, resampled = self.settings, self.settings.recruitment == "resample"
        last = None
        if settings.estimate_autocorrelation and not resampled:
            ratio = recruits / self.curve.expected(np.ascontiguousarray(parents))
            last = LastResidual(year, np.log(np.where(ratio > 0, ratio, 1)), self.autocorrelation)
        return {
            "curve": self.curve,
            "resampled": self.deviations if resampled else None,
            "median_recruitment": settings.is_mixture or settings.recruitment == "geometric_mean",
            "recruitment_sd": self.sd if settings.is_mixture or last else None,
            "last_residual": last,
            "most_sds": _MOST_SDS if settings.is_mixture else None,
        }

    def quantities(self) -> dict[str, Floats]:
        """The estimates, each [member]."""
        found = {"recruitment_sd": self.sd}
        if self.settings.estimate_autocorrelation:
            found["recruitment_autocorrelation"] = self.autocorrelation
        return found

    def flags(self) -> dict[str, Flags]:
        """The members whose curve is in doubt."""
        name = "stock-recruit" if self.settings.is_mixture else self.settings.recruitment
        words = f"had a {name} curve on a bound, which the data do not define"
        return {words: self.on_bound} | (
            {_NOT_VIABLE: self.replaced} if self.replaced.any() else {}
        )

    def findings(self, years: range, ssb: Floats) -> list[Finding]:
        """Doubts about the best fit, whose past spawning biomass is `ssb` [year]."""
        found, stated = self._shift(years), self.settings.breakpoint
        used = stated and "segmented" in self.settings.recruitment_forms
        if stated and used and not ssb.min() / _FAR < stated < ssb.max() * _FAR:
            found.append(
                caution(
                    "recruitment", f"model.breakpoint, {stated:g}, is far from the past spawning "
                    "biomass, ", ssb.min(), " to ", ssb.max(), ". Are the units the same?",
                )
            )  # fmt: skip
        if stated and used and self.shares().get("share_segmented", 1) < _SHUT_OUT:
            text = (
                f"Under {_SHUT_OUT:.0%} of the samples take the segmented curve at model.breakpoint"
            )
            mend = 'Remove that key to fit the bend, or set recruitment = ["segmented"].'
            found.append(caution("recruitment", f"{text}, as the others fit better. {mend}"))
        return found

    def _shift(self, years: range) -> list[Finding]:
        """Whether the last year classes stand apart from a mixture's curve."""
        logs = np.log(self.deviations[:, 0])
        if not self.settings.is_mixture or len(logs) < 2 * _RECENT:
            return []
        shift = logs[-_RECENT:].mean()
        if abs(shift) < max(np.log(_MOST_SHIFT), 2 * logs.std() / np.sqrt(_RECENT)):
            return []
        return [
            caution(
                "recruitment", f"Recruits since {years[self.used[-_RECENT]]} have been ",
                np.exp(shift), " times those of the curve, to which the future returns. If the "
                "stock's productivity has changed, set model.recruitment_from.",
            )
        ]  # fmt: skip

    def shares(self) -> dict[str, float]:
        """In a mixture, the share of the samples that has each curve."""
        if not isinstance(forms := self.curve.form, np.ndarray):
            return {}
        samples = forms[1:] if len(forms) > 1 else forms
        return {
            f"share_{name}": float(np.mean(samples == FORMS[name]))  # type: ignore[index]
            for name in self.settings.recruitment_forms
        }
