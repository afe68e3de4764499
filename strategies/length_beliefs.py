"""What a manager takes a stock's growth to be, for the rules that read the mean length."""

from typing import Any, Self

from pydantic import PrivateAttr

from mse.findings import CHOICE, Finding, caution, note, unused
from mse.ground.arrays import Floats
from mse.ground.errors import InputError, within
from mse.ground.settings import Positive
from mse.model import Lengths, Model, lengths_of
from mse.population import category_three as equations
from mse.population.lengths import (
    caught_above,
    expected_first_capture,
    fitted_growth,
    range_in_words,
)
from mse.sections import MeanLength
from mse.strategy import Observations, Strategy

_KEYS = "lc", "linf", "k", "m_over_k", "reference_length"
_MOST_APART = 2.0


class ReadsLengths(Strategy):
    """A rule that compares the mean length of the catch with that expected at F = M."""

    lc: Positive | None = None
    """The length at first capture, above which the mean is taken. By default,
    `observation.mean_length.above`, or else ICES's Lc of the base model's catch."""
    linf: Positive | None = None
    """The asymptotic length, as the manager takes it. By default, the base model's."""
    k: Positive | None = None
    """The von Bertalanffy growth rate, likewise."""
    m_over_k: Positive = equations.M_OVER_K
    """M over k. The default is ICES's."""
    reference_length: Positive | None = None
    """The mean length at which f is 1. By default, (linf + 2 lc M / k) / (1 + 2 M / k)."""
    _base: Model | None = PrivateAttr(None)
    _sampling: MeanLength = PrivateAttr(MeanLength())
    _findings: tuple[Finding, ...] = PrivateAttr(())

    @property
    def why_no_lengths(self) -> str:
        """Why it needs no lengths after all; empty if it does."""
        return ""

    @property
    def without_lengths(self) -> str:
        """How to do without lengths, as a mend."""
        return "Use rb."

    def measuring(self, lengths: MeanLength) -> Self:
        told = self.model_copy()
        told._sampling = lengths
        return told

    def assuming(self, base: Model) -> Self:
        told = super().assuming(base).model_copy()
        told._base = base
        return told

    def lengths_above(self, usual: float | None) -> float | None:
        return super().lengths_above(usual) if self.why_no_lengths else self.lc

    def prepared(self, model: Model, indices: list[str]) -> Self:
        ready = super().prepared(model, indices).model_copy()
        ready._base = None
        if self.why_no_lengths:
            ready._findings = tuple(unused("", self, _KEYS, self.why_no_lengths))
            return ready
        if len(model.fisheries.areas) > 1:
            problem = "it needs each area's mean length, and only the whole catch's is observed"
            raise InputError("type", problem, self.without_lengths)
        with within("type"):
            truth = lengths_of(model)
        chosen, findings = self._beliefs(self._base or model)
        ready = ready.model_copy(update=chosen)
        ready._findings = (*findings, *ready._against(truth, len(model.years) - 1))
        return ready

    def _beliefs(self, base: Model) -> tuple[dict[str, Any], list[Finding]]:
        """The keys that are not stated, as the base case has them, and what to say of that."""
        found, chosen = list[Finding](), dict[str, Any]()
        needed = ["lc", "k"] if self.reference_length else ["lc", "linf", "k"]
        if self.reference_length:
            found += unused("", self, ["linf", "m_over_k"], "reference_length takes its place")
        if self.lc is None and self._sampling.above:
            chosen["lc"] = self._sampling.above
            found.append(note(CHOICE, f"lc is {chosen['lc']:g}: observation.mean_length.above."))
        lacking = [key for key in needed if getattr(self, key) is None and key not in chosen]
        if not lacking:
            return chosen, found
        lengths, row = base.lengths(), len(base.years) - 1
        if lengths is None:
            mend = f"State {', '.join(lacking)}."
            raise InputError(lacking[0], "the base case has no growth to take it from", mend)
        usual = self._usual(lengths, row, self.lc or chosen.get("lc"))
        for key in lacking:
            if key not in usual:
                problem = "no von Bertalanffy curve fits the base model's lengths"
                raise InputError(key, problem, "State linf and k.")
            chosen[key] = usual[key]
            source = f"ICES's Lc of the base model's {lengths.usual_catch_is}"
            source = source if key == "lc" else "from the base model"
            found.append(note(CHOICE, f"{key} is {usual[key]:g}: {source}."))
        return chosen, found

    def _usual(self, lengths: Lengths, row: int, lc: float | None) -> dict[str, float]:
        mean, sd = (each[:, 0] for each in lengths.in_year(row, self._sampling.cv))
        usual = {"lc": lc or expected_first_capture(lengths.usual_catch, mean, sd)}
        if growth := fitted_growth(lengths.ages, mean):
            usual |= {"linf": growth.linf, "k": growth.k}
        return usual

    def _against(self, truth: Lengths, row: int) -> list[Finding]:
        """Refuse lengths that cannot be in the model's units, and doubt those that may not be."""
        assert self.lc
        mean, sd = (each[:, 0] for each in truth.in_year(row, self._sampling.cv))
        caught_above("lc", self.lc, truth.usual_catch, mean, sd)
        units = range_in_words(mean)
        key = "reference_length" if self.reference_length else "linf"
        length = getattr(self, key)
        if length <= self.lc:
            raise InputError(key, f"{length:g} is not above lc, {self.lc:g}", f"Raise it. {units}")
        if length > _MOST_APART * mean.max():
            return [caution("lengths", f"{key} is {length:g}, perhaps in other units. {units}")]
        return []

    def check_lengths(self, rule: str) -> list[str]:
        """What was chosen or is unused, and any doubt about the rule at this k."""
        doubt = equations.doubt_about_k(rule, self.k) if self.k and not self.why_no_lengths else ""
        return [*self._findings, *([doubt] if doubt else [])]

    def length_ratios(self, seen: Observations) -> Floats:
        """f, [year, replicate]."""
        reference = self.reference_length
        if reference is None:
            assert self.lc and self.linf
            reference = equations.reference_length(self.lc, self.linf, self.m_over_k)
        return equations.length_ratio(seen.mean_length, reference)
