"""The checks of an operating model."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from mse.ground.arrays import Floats, spread
from mse.ground.errors import InputError
from mse.ground.streams import Streams
from mse.model import Conditioned, Dynamics, Model, Outcome, Reference
from mse.scenario.case import Case
from mse.scenario.loading import Source, load
from mse.sections import Projection
from mse.testing.faults import insist
from mse.testing.steps import step_twice

_VARIABLES = "catch", "biomass", "ssb", "f"  # Those that every model has.
_MEMBERS = 4  # The best fit, and the first samples.
_MOST_YEARS, _SETTLED_FOR = 2000, 50
_YEARS_OF_STEPS = 5
_FAR_TOO_MUCH = 1000
_NEAR_F_MSY = 0.95, 1.05


def check_model(
    scenario: Source, overrides: Mapping[str, Any] | None = None, *, tolerance: float = 1e-4
) -> None:
    """Condition a scenario's base case, and check its dynamics against its reference points.

    `step` must be a pure function, in which a catch and the F that takes it give the same year.
    With nothing random, no fishing must give `b0`, and `fmsy` must give `bmsy` and the greatest
    yield, `msy`. Any `truth` must agree with all that. The manual lists each check.

    `tolerance` is relative. `scenario` and `overrides` are as for `mse.load`.
    """
    case = load(scenario, overrides).cases[0]
    subject, conditioned = f"The model {case.settings.type}", case.condition()
    # A fault at one stage would only confuse the next.
    insist(subject, _faults_of_shape(case.model, conditioned))
    trial = _Trial(case, conditioned, tolerance)
    insist(subject, trial.faults_of_step())
    insist(subject, [*trial.faults_at_rest(), *trial.faults_of_truth()])


def _faults_of_shape(model: Model, conditioned: Conditioned) -> Iterator[str]:
    stocks, years = len(model.stocks), len(model.years)
    members = max(
        (np.shape(x)[-1] for x in conditioned.quantities.values() if np.ndim(x)), default=1
    )
    for field, names, shape in (
        ("quantities", ("b0", "bmsy", "fmsy", "msy"), (stocks, members)),
        ("history", _VARIABLES, (stocks, years, members)),
    ):
        for name in names:
            values = getattr(conditioned, field).get(name)
            if np.shape(values) != shape or np.isnan(values).any():
                yield f"`condition` must give `{name}` in its {field}: shape {shape}, with no NaN"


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
        self.stated = {name: x[:, self.members] for name, x in conditioned.quantities.items()}
        self.moderate_f = self.everywhere(self.stated["fmsy"].mean(axis=0) / 2)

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
        error = abs(found - stated) - self.tolerance * abs(stated)
        worst = np.unravel_index(np.nan_to_num(error, nan=np.inf).argmax(), error.shape)
        return "" if error[worst] <= 0 else f"{found[worst]:.6g}, not {stated[worst]:.6g}"

    def outcomes_differ(self, found: Outcome, stated: Outcome) -> str:
        for name in _VARIABLES:
            if words := self.differs(found.variables[name], stated.variables[name]):
                return f"`{name}` is {words}"
        return ""

    def faults_of_step(self) -> Iterator[str]:
        dynamics, twin = (self.start(_YEARS_OF_STEPS + 1, True) for _ in range(2))
        state, twin_state, f = dynamics.initial, twin.initial, self.moderate_f
        for year in range(self.first_year, self.first_year + _YEARS_OF_STEPS):
            following, outcome, fault = step_twice(dynamics, state, year, f, True)
            if fault:
                yield fault
                return
            twin_state, twin_outcome = twin.step(twin_state, year, f.copy(), True)
            faults = list(self.faults_of_year(dynamics, state, year, following, outcome))
            if not faults and self.outcomes_differ(twin_outcome, outcome):
                faults = ["Called again, `start` gives another future. Draw it all from `streams`"]
            if faults:
                yield faults[0]
                return
            state = following

    def faults_of_year(
        self, dynamics: Dynamics, state: Any, year: int, following: Any, at_f: Outcome
    ) -> Iterator[str]:
        """Compare a year at the moderate F with one at its catch, and with a closure."""
        f = self.moderate_f
        closed = dynamics.step(state, year, 0 * f, True)[1]
        for name in _VARIABLES:
            if not all(np.isfinite(x.variables.get(name, np.nan)).all() for x in (at_f, closed)):
                yield f"In {year}, with or without fishing, `{name}` is missing or not a number"
                return
        if words := self.differs(at_f.f, f[:, 0]):
            yield f"Asked for an F, it reports one of {words}"
        after_catch, at_catch, fault = step_twice(dynamics, state, year, at_f.taken, False)
        if fault:
            yield fault
        lead = f"Asked for the catch that an F takes in {year},"
        if words := self.outcomes_differ(at_catch, at_f):
            yield f"{lead} {words}"
        _, later, fault = step_twice(dynamics, after_catch, year + 1, f, True)
        if fault:
            yield fault
        _, later_at_f, _ = step_twice(dynamics, following, year + 1, f, True)
        if words := self.outcomes_differ(later, later_at_f):
            yield f"{lead} it leaves another state: a year on, {words}"
        too_much = self.everywhere(_FAR_TOO_MUCH * self.stated["b0"].sum(axis=0))
        if not (dynamics.step(state, year, too_much.copy(), False)[1].taken < too_much).all():
            yield f"It takes a catch of {_FAR_TOO_MUCH} times b0. Report what is really caught"

    def settled(self, f: Floats) -> tuple[dict[str, Floats], str]:
        """The variables after long enough at an F [member], with the landings as the catch.

        The words say if they are still changing.
        """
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
        variables = {**outcome.variables}
        variables["catch"] = variables.get("landings", variables["catch"])
        return variables, "" if calm else f", and is still changing after {_MOST_YEARS} years"

    def faults_at_rest(self) -> Iterator[str]:
        stocks, stated = self.case.model.stocks, self.stated
        unfished = self.settled(np.zeros(len(self.members)))
        for k, stock in enumerate(stocks):
            of = f" of {stock}" if len(stocks) > 1 else ""
            at_msy = self.settled(stated["fmsy"][k])
            for lead, (variables, moving), pairs in (
                ("With no fishing", unfished, {"b0": "biomass", "ssb0": "ssb"}),
                ("At fmsy", at_msy, {"bmsy": "biomass", "msy": "catch", "ssb_msy": "ssb"}),
            ):
                # Fleets at a fixed F fish on at F = 0, so the stock never comes to b0.
                if variables is unfished[0] and getattr(self.case.model.fisheries, "fixed", None):
                    continue
                for name in [name for name in pairs if name in stated]:
                    if words := self.differs(variables[pairs[name]][k], stated[name][k]):
                        yield f"{lead}, the {pairs[name]}{of} comes to {words} ({name}){moving}"
            for factor in _NEAR_F_MSY:
                catch = self.settled(factor * stated["fmsy"][k])[0]["catch"][k]
                if (catch > at_msy[0]["catch"][k] * (1 + self.tolerance)).any():
                    yield f"{factor:g} times fmsy yields more{of} than fmsy does"

        dynamics, f = self.start(2, False), self.moderate_f
        following, outcome = dynamics.step(dynamics.initial, self.first_year, f, True)
        left = dynamics.step(following, self.first_year + 1, 0 * f, True)[1].variables["ssb"]
        if outcome.spawners_left and (words := self.differs(outcome.spawners_left(), left)):
            yield f"`spawners_left` gives {words}, which is next year's ssb with no fishing"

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
        real = dynamics.step(dynamics.initial, self.first_year, self.moderate_f, True)[1]
        foreseen = truth.advance(self.moderate_f, True)[1]
        if words := self.differs(foreseen.taken, real.taken):
            yield f"At an F, `truth` foresees a catch of {words}"
        if words := self.differs(foreseen.variables["biomass"], real.variables["biomass"]):
            yield f"At an F, `truth` foresees a biomass of {words}"
        try:
            truth.scaled(np.ones(len(self.members)))
        except TypeError:
            yield "`truth` cannot be scaled. Make the state an array, or override `scaled`"
