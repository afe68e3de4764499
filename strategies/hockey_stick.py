"""Rules that fish harder, up to a target, as the estimated stock grows."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from mse.estimate import Estimate
from mse.findings import CHOICE, caution, note, serious, unused
from mse.ground import phrases
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.ground.settings import NonNegative, Positive, Share, added
from mse.model import NAMED_REFERENCES, Model, Reference
from mse.strategy import Limits, Observations, Strategy
from strategies.spawning_time import highest_f, spawners, spawners_a_year_on

# The share of each unit above which a trigger is odd, and that above which it can only be tonnes.
_GREATEST_SHARES = {"b0": (1, 3), "bmsy": (3, 10)}
_CLAUSES = "rebuild_below", "close_below"


def _other_units(strategy: Strategy, model: Model) -> str | None:
    """Those of a strategy's estimate, if they are not the catch's. A refit's always are."""
    return None if strategy.estimator and strategy.estimator.fits else model.biomass_units


def _in_other_units(strategy: Strategy, model: Model, key: str) -> list[str]:
    """For a rule that takes a share of the estimate as a catch."""
    if not _other_units(strategy, model):
        return []
    text = f"{key} makes a catch of a share of the stock, but that is in {model.biomass_units}."
    return [serious("strategy", f"{text} Use a rule that sets an F, such as constant_f.")]


class ConstantU(Strategy):
    """A fixed share of the estimated biomass."""

    needs_estimate = True
    reads_only_followed = True
    u: Share
    """The share."""

    @property
    def advises_by_f(self) -> bool:
        return False

    def check(self, years: list[int], model: Model) -> list[str]:
        return _in_other_units(self, model, "u")

    def advise(self, seen: Observations) -> Floats:
        return self.u * seen.estimate.biomass

    def in_words(self, years: list[int], units: str) -> str:
        return f"the TAC is {phrases.percent(self.u)} of the estimated biomass"


class HockeyStick(Strategy):
    """F rises in a line from a minimum at a limit biomass to a target at a trigger biomass."""

    needs_estimate = True
    reads_only_followed = True
    f: Literal["fmsy", "f01"] | Positive = "fmsy"
    """The F of which `target` and `minimum` are multiples."""
    target: NonNegative = 1.0
    """The multiple at and above the trigger."""
    minimum: NonNegative = 0.0
    """The multiple at and below the limit."""
    trigger: Positive
    """The biomass at which the target is reached."""
    limit: NonNegative = 0.0
    """The biomass at which the minimum is reached."""
    relative_to: Literal["b0", "bmsy", "nothing"] = "b0"
    """What the trigger and the limit are shares of."""
    reduces: Literal["f", "tac", "tac_in_a_line"] = "f"
    """What the ramp multiplies: F; the TAC at the full F; or that TAC, and by trigger / biomass
    too, which makes the TAC itself fall in a line."""
    tac_from: Literal["catch_equation", "biomass"] = "catch_equation"
    """How F becomes a TAC: by the estimated stock's catch equation, or as F x biomass."""
    biomass_at: Literal["last_f", "spawning_time"] = added("last_f")
    """The biomass that the rule reads: that of the TAC's year, were it fished at the F of the year
    before; or the spawning biomass at spawning time in that year, at the F that is advised."""
    rebuild_below: Positive | None = None
    """ICES's Blim, in the units of the trigger. Below it, F is lowered to one that brings the
    spawning biomass back to it a year later, and is 0 if none does."""
    close_below: Positive | None = None
    """A biomass, in the same units, below which F is 0."""
    _biomass_units: str | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("trigger", "limit") if self.relative_to != "nothing" else ():
            if (value := getattr(self, key)) > _GREATEST_SHARES[self.relative_to][1]:
                problem = f"{value:g} times {self.relative_to} can only be a biomass, not a share"
                mend = 'Set relative_to = "nothing" for a biomass, or give a share, such as 0.4.'
                raise InputError(key, problem, mend)
        if self.limit >= self.trigger:
            raise InputError("limit", "it is not below the trigger", "Lower it.")
        for key in (x for x in _CLAUSES if (getattr(self, x) or 0) > self.trigger):
            raise InputError(key, "it is above the trigger", "Give both in the same units.")
        return self

    @property
    def advises_by_f(self) -> bool:
        return self.tac_from == "catch_equation"

    @property
    def _forecasting(self) -> list[str]:
        """The keys that make it forecast the spawners under the F that it advises."""
        uses = {
            "biomass_at": self.biomass_at == "spawning_time",
            "rebuild_below": self.rebuild_below,
        }
        return [key for key, used in uses.items() if used]

    @property
    def reference_used(self) -> Reference | None:
        return NAMED_REFERENCES.get(str(self.f))

    def prepared(self, model: Model, indices: list[str]) -> Self:
        ready = super().prepared(model, indices)
        ready._biomass_units = _other_units(ready, model)
        for key in self._forecasting:
            mend = {"rebuild_below": " Or give close_below instead."}.get(key, "")
            if not model.status_is_spawning:
                problem = f"it needs the spawning biomass, but status is in {model.status}"
                raise InputError(key, problem, f'Set model.status = "spawning".{mend}')
            if ready.estimator and not ready.estimator.foresees_spawners:
                problem = f"the {ready.estimator.type} estimator cannot forecast the spawners"
                raise InputError(key, problem, f"Use another, such as shortcut.{mend}")
            if self.reduces != "f" or (
                self.tac_from == "biomass" and "tac_from" in self.model_fields_set
            ):
                problem = "it needs a rule that sets F, and takes the catch at that F"
                raise InputError(key, problem, f"Remove `reduces` and `tac_from`.{mend}")
            ready = ready.model_copy(update={"tac_from": "catch_equation"})
        if "tac_from" in self.model_fields_set or ready._f_is_share_of_biomass(model):
            return ready
        return ready.model_copy(update={"tac_from": "catch_equation"})

    def _f_is_share_of_biomass(self, model: Model) -> bool:
        return self.estimator is None or self.estimator.f_is_share_of_biomass(model)

    def check(self, years: list[int], model: Model) -> list[str]:
        found: list[str] = []
        if self.estimator and not isinstance(self.f, str):
            found += self.estimator.check_stated_f(model)
        if self.relative_to == "nothing" and (units := _other_units(self, model)):
            found.append(f"trigger is taken in {units}, which are not the units of the catch.")
        elif self.relative_to == "nothing":
            if self.trigger > 100 * model.greatest_catch > 0:
                found.append(
                    f"trigger is a biomass of {self.trigger:g}, over 100 times the greatest past "
                    "catch. Are the units the same?"
                )
            elif self.trigger < 0.01 * model.greatest_catch:
                found.append(
                    f'trigger is a biomass of {self.trigger:g}, as relative_to is "nothing", and '
                    "so is under 1% of the greatest past catch. Was a share meant?"
                )
        elif self.trigger > _GREATEST_SHARES[self.relative_to][0]:
            found.append(
                f"trigger is {self.trigger:g} times {self.relative_to}, which the stock may never "
                'reach. If it is a biomass, set relative_to = "nothing".'
            )
        if not self._f_is_share_of_biomass(model):
            reason = f"F times {model.status} is not the catch that F takes"
            if self.tac_from == "biomass":
                text = f'tac_from = "biomass" will not give the F that the rule sets: {reason}.'
                found += _in_other_units(self, model, "tac_from") or [caution("strategy", text)]
            elif type(self).model_fields["tac_from"].default == "biomass":
                found.append(note(CHOICE, f'tac_from is "catch_equation" here: {reason}.'))
        if self.tac_from == "biomass" and self.reduces == "tac":
            found += unused("", self, ["reduces"], "the TAC is in proportion to F")
        for key in (x for x in _CLAUSES if getattr(self, x)):
            if getattr(self, key) < self.trigger / 100:
                found.append(f"{key} is under 1% of the trigger. It must be in the same units.")
            limits = self.limits
            if limits.floor or (limits.max_decrease is not None and limits.when == "always"):
                found.append(f"limits may hold the TAC above what {key} advises.")
        if (self.close_below or 0) >= (self.rebuild_below or np.inf):
            found += unused("", self, ["rebuild_below"], "close_below comes first")
        return found

    def ramp(self, status: Floats) -> Floats:
        """The multiple of `f`, given biomass in the units of the trigger."""
        ramp = np.clip((status - self.limit) / (self.trigger - self.limit), 0, 1)
        if self.reduces == "tac_in_a_line":
            ramp = ramp * self.trigger / np.clip(status, 1e-300, self.trigger)
        return self.minimum + (self.target - self.minimum) * ramp

    def advise(self, seen: Observations) -> Floats:
        estimate = seen.estimate
        f = seen.reference_f(NAMED_REFERENCES[self.f]) if isinstance(self.f, str) else self.f
        unit = 1.0 if self.relative_to == "nothing" else getattr(estimate, self.relative_to)
        multiple = self._multiple(estimate, f, unit)
        if self.tac_from == "biomass":
            return multiple * f * estimate.biomass
        by_fleet = getattr(estimate, "has_fleets", False)
        catch_at = estimate.seasonal_catch_at if by_fleet else estimate.catch_at
        if self.reduces == "f" or not self.target:
            return catch_at(multiple * f)
        return multiple / self.target * catch_at(self.target * f)

    def _multiple(self, estimate: Estimate, f: Floats | float, unit: Floats | float) -> Floats:
        """The multiple of `f` that is advised, [area, replicate]."""
        biomass = estimate.biomass
        multiple = self.ramp(biomass / unit)
        if self.biomass_at == "spawning_time":
            most = np.full_like(biomass, max(self.target, self.minimum))
            multiple = highest_f(lambda x: self.ramp(spawners(estimate, x * f) / unit) - x, most)
            biomass = spawners(estimate, multiple * f)
        if self.close_below:
            multiple = np.where(biomass < self.close_below * unit, 0, multiple)
        if not self.rebuild_below or not (below := biomass < self.rebuild_below * unit).any():
            return multiple
        wanted = np.where(below, self.rebuild_below * unit, 0)
        return highest_f(lambda x: spawners_a_year_on(estimate, x * f) - wanted, multiple)

    def shape(self) -> tuple[str, Floats, str, Floats]:
        status = np.linspace(0, 2 * self.trigger, 201)
        read = {"b0": "Biomass / B0", "bmsy": "Biomass / Bmsy", "nothing": "Biomass"}[
            self.relative_to
        ]
        f = {"fmsy": "Fmsy", "f01": "F0.1"}.get(str(self.f), str(self.f))
        return (
            read,
            status,
            f"F / {f}" if self.reduces == "f" else f"TAC / catch at {f}",
            self.ramp(status) * (status >= (self.close_below or 0)),
        )

    def in_words(self, years: list[int], units: str) -> str:
        def biomass(level: float) -> str:
            if self.relative_to == "nothing":
                return phrases.amount(level, self._biomass_units or units)
            unit = "its unfished level" if self.relative_to == "b0" else "Bmsy"
            return unit if level == 1 else f"{phrases.percent(level)} of {unit}"

        def f(multiple: float) -> str:
            if not isinstance(self.f, str):
                return f"F = {phrases.figure(multiple * self.f)}"
            name = "Fmsy" if self.f == "fmsy" else "F0.1"
            return name if multiple == 1 else f"{phrases.percent(multiple)} of {name}"

        least = "nothing"
        if self.minimum:
            least = f(self.minimum) if self.reduces == "f" else f"the catch at {f(self.minimum)}"
        words = (
            f"it fishes at {f(self.target)} while the stock is above {biomass(self.trigger)}. "
            f"Below that, {'fishing' if self.reduces == 'f' else 'the TAC'} is cut back with the "
            f"stock, to {least} at {biomass(self.limit) if self.limit else 'a biomass of 0'}"
        )
        if self.minimum == self.target:
            words = f"it fishes at {f(self.target)}"
        elif self.minimum > self.target:
            words = words.replace("is cut back with the stock", "is raised as the stock falls")
        if self.rebuild_below:
            words += f". Below {biomass(self.rebuild_below)}, it takes only what lets the stock "
            words += "get back there in a year"
        return words + (
            f". Below {biomass(self.close_below)}, it closes" if self.close_below else ""
        )


class Ices(HockeyStick):
    """The ICES advice rule: F_MSY x min(1, biomass / trigger)."""

    reads_only_followed = True

    trigger: Positive = 1.0
    """MSY B_trigger. ICES sets it for each stock; B_MSY is only a stand-in."""
    relative_to: Literal["b0", "bmsy", "nothing"] = "bmsy"
    """What the trigger is a share of."""


class FortyTen(HockeyStick):
    """The 40-10 rule: full fishing above 40% of B0, and none below 10%.

    See `reduces` for its forms.
    """

    reads_only_followed = True

    trigger: Positive = 0.4
    """The share of B0 at which fishing is full."""
    limit: NonNegative = 0.1
    """The share of B0 at which it stops."""


class _IccatLimits(Limits):
    """Limits on the TAC, with ICCAT's defaults."""

    max_increase: NonNegative | None = 0.25
    """The greatest rise, as a share of the last TAC."""
    max_decrease: Share | None = 0.2
    """The greatest fall, as a share of the last TAC."""


class Iccat(Ices):
    """ICCAT's North Atlantic albacore rule: F / F_MSY from 0.1 at 0.4 B_MSY to 0.8 at B_MSY."""

    reads_only_followed = True

    target: NonNegative = 0.8
    """F / F_MSY at and above the trigger."""
    minimum: NonNegative = 0.1
    """F / F_MSY at and below the limit."""
    trigger: Positive = 1.0
    """The share of B_MSY at which the target is reached."""
    limit: NonNegative = 0.4
    """The share of B_MSY at which the minimum is reached."""
    tac_from: Literal["catch_equation", "biomass"] = "biomass"
    """How F becomes a TAC. By default F x biomass, where F is a share of the estimated biomass
    (in `production` and `aspm`), and otherwise the catch equation."""
    interval: int = Field(3, ge=1)
    """The years for which a TAC is held."""
    limits: _IccatLimits = _IccatLimits()
    """Limits on the TAC. Give the stock's own `cap`."""
