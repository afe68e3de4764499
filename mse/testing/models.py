"""The checks of an operating model."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from numbers import Number
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.model import Conditioned, Dynamics, Outcome, Reference
from mse.scenario.case import Case
from mse.scenario.loading import Source, load
from mse.sections import Projection
from mse.testing.faults import insist

_MEMBERS = 4  # The best fit, and the first samples.
_MOST_YEARS, _SETTLED_FOR = 2000, 50
_YEARS_OF_STEPS = 5
_NEAR_F_MSY = 0.95, 1.05


def check_model(
    scenario: Source, overrides: Mapping[str, Any] | None = None, *, tolerance: float = 1e-4
) -> None:
    """Condition a scenario's base case, and check its dynamics against its reference points.

    - `step` leaves its state and its target alone, and gives the same year when called again.
    - Asked for the catch that an F takes, it gives the same year as at that F.
    - With no fishing and nothing random, biomass settles at `b0`.
    - At `fmsy`, it settles at `bmsy` and the landings at `msy`; 5% more or less F yields no more.
    - `truth`, if there is one, has the same `b0`, `bmsy` and `fmsy`.

    `tolerance` is relative. `scenario` and `overrides` are as for `mse.load`.
    """
    case = load(scenario, overrides).cases[0]
    trial = _Trial(case, case.condition(), tolerance)
    subject = f"The model {case.settings.type}"
    insist(subject, trial.faults_of_step())  # With a faulty step, the rest would only confuse.
    insist(subject, [*trial.faults_at_rest(), *trial.faults_of_truth()])


class _NoChance(Streams):
    """Every deviation at its mean."""

    def normal(self, process: str, year: int = 0, shape: tuple[int, ...] = ()) -> Floats:
        return np.zeros((*shape, self.size))

    def deviations(
        self,
        process: str,
        years: Iterable[int],
        sd: Floats | float,
        shape: tuple[int, ...] = (),
        autocorrelation: float = 0.0,
    ) -> dict[int, Floats]:
        return {year: np.ones((*shape, self.size)) for year in years}


class _Trial:
    """A few members of a conditioned model, each taken twice."""

    def __init__(self, case: Case, conditioned: Conditioned, tolerance: float) -> None:
        self.case, self.ensemble, self.tolerance = case, conditioned.ensemble, tolerance
        self.first_year = case.model.years.stop
        self.members = np.arange(conditioned.quantities["b0"].shape[-1])[:_MEMBERS].repeat(2)
        self.stated = {
            name: conditioned.quantities[name][:, self.members]
            for name in ("b0", "bmsy", "fmsy", "msy")
        }

    def start(self, years: int, chance: bool) -> Dynamics:
        last, size = self.first_year + years - 1, len(self.members)
        future = Projection(last_year=last, recruitment_sd=0.3 if chance else 0.0)
        return self.ensemble.start(
            self.members, future, (Streams if chance else _NoChance)(1, 0, size)
        )

    def everywhere(self, f: Floats) -> Floats:
        fisheries = self.case.model.fisheries
        return spread(f, len(fisheries.areas), len(fisheries.seasons), len(self.members))

    def differs(self, found: Floats, stated: Floats) -> str:
        """Words for the worst difference, if any is beyond the tolerance."""
        error = np.nan_to_num(abs(found - stated), nan=np.inf) - self.tolerance * abs(stated)
        worst = np.unravel_index(np.nan_to_num(error, nan=np.inf).argmax(), error.shape)
        return "" if error[worst] <= 0 else f"{found[worst]:.6g}, not {stated[worst]:.6g}"

    def faults_of_step(self) -> Iterator[str]:
        dynamics, f = self.start(_YEARS_OF_STEPS, True), self.stated["fmsy"].mean(axis=0) / 2
        state, at_f = dynamics.initial, self.everywhere(f)
        for year in range(self.first_year, self.first_year + _YEARS_OF_STEPS):
            following, outcome, fault = _step_twice(dynamics, state, year, at_f, True)
            if not fault:
                _, at_catch, fault = _step_twice(dynamics, state, year, outcome.taken, False)
            if fault:
                yield fault
                return
            for name in ("catch", "biomass", "f"):
                if words := self.differs(at_catch.variables[name], outcome.variables[name]):
                    yield f"Asked for the catch that an F takes in {year}, `{name}` is {words}"
                    return
            state = following

    def settled(self, f: Floats) -> dict[str, Floats]:
        """The variables after long enough at an F [member], with the landings as the catch."""
        dynamics, target = self.start(_MOST_YEARS, False), self.everywhere(f)
        state, calm = dynamics.initial, 0
        last: Floats = np.zeros(1)
        for year in range(self.first_year, self.first_year + _MOST_YEARS):
            state, outcome = dynamics.step(state, year, target, True)
            biomass = np.array(outcome.variables["biomass"])
            calm = calm + 1 if np.allclose(biomass, last, 1e-10, 0) else 0
            last = biomass
            if calm == _SETTLED_FOR:
                break
        if not np.allclose(biomass[:, ::2], biomass[:, 1::2], 1e-9, 0, equal_nan=True):
            problem = "its future is random even at recruitment_sd = 0, so it cannot settle"
            mend = 'Turn that off in `overrides`, as with "mean" in place of "resample".'
            raise InputError("model", problem, mend)
        variables = outcome.variables
        return {**variables, "catch": variables.get("landings", variables["catch"])}

    def faults_at_rest(self) -> Iterator[str]:
        stocks, stated = self.case.model.stocks, self.stated
        unfished = self.settled(np.zeros(len(self.members)))["biomass"]
        for k, stock in enumerate(stocks):
            of = f" of {stock}" if len(stocks) > 1 else ""
            if words := self.differs(unfished[k], stated["b0"][k]):
                yield f"With no fishing, the biomass{of} comes to {words} (b0)"
            at_msy = self.settled(stated["fmsy"][k])
            for variable, name in (("biomass", "bmsy"), ("catch", "msy")):
                if words := self.differs(at_msy[variable][k], stated[name][k]):
                    yield f"At fmsy, the {variable}{of} comes to {words} ({name})"
            for factor in _NEAR_F_MSY:
                catch = self.settled(factor * stated["fmsy"][k])["catch"][k]
                if (catch > at_msy["catch"][k] * (1 + self.tolerance)).any():
                    yield f"{factor:g} times fmsy yields more{of} than fmsy does"

    def faults_of_truth(self) -> Iterator[str]:
        dynamics = self.start(1, False)
        truth = getattr(dynamics, "truth", lambda *_: None)(dynamics.initial, self.first_year, [])
        if truth is None:
            return
        f = truth.reference_f(Reference("msy"))
        exists = np.isfinite(f)  # Where it does not, the cap on F stands in among the quantities.
        for name, values in {"b0": truth.b0, "bmsy": truth.bmsy, "fmsy": f}.items():
            stated = truth.by_area(self.stated[name])
            if words := self.differs(np.where(exists | (name == "b0"), values, stated), stated):
                yield f"`truth` gives {name} as {words}"


def _step_twice(
    dynamics: Dynamics, state: Any, year: int, target: Floats, target_is_f: bool
) -> tuple[Any, Outcome, str]:
    """The next state and the outcome, and what is wrong with the step, if anything is."""
    before, given = _copied(state), np.array(target)
    following, outcome = dynamics.step(state, year, given, target_is_f)
    result, fault = _copied((following, outcome.variables)), ""
    if not _same(before, _copied(state)):
        fault = "`step` changes its state. Return a new one: every strategy starts from the same"
    elif not _same([given], [target]):
        fault = "`step` changes its target"
    else:
        repeated = dynamics.step(state, year, given, target_is_f)
        if not _same(result, _copied((repeated[0], repeated[1].variables))):
            fault = "Called again, `step` gives another year. Draw all random numbers in `start`"
    return following, outcome, fault


def _copied(thing: Any, depth: int = 6) -> list[Any]:
    """Copies of the numbers within a state."""
    if isinstance(thing, Number) or hasattr(thing, "__array__"):
        return [np.array(thing)]
    if isinstance(thing, Mapping):
        parts = list(thing.values())
    elif isinstance(thing, tuple | list):
        parts = list(thing)
    elif is_dataclass(thing):
        parts = [getattr(thing, each.name) for each in fields(thing)]
    else:
        parts = list(getattr(thing, "__dict__", {}).values())
    return [each for part in parts if depth for each in _copied(part, depth - 1)]


def _same(ours: list[Any], theirs: list[Any]) -> bool:
    pairs = zip(ours, theirs, strict=False)
    return len(ours) == len(theirs) and all(a.tobytes() == b.tobytes() for a, b in pairs)
