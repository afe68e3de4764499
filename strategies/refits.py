"""Estimators that refit an assessment model to each replicate's data, all replicates at once."""

from collections.abc import Collection
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, PrivateAttr

from mse.estimate import Estimate
from mse.findings import caution, listed, note
from mse.ground.arrays import Flags, Floats
from mse.ground.errors import InputError, suggest, within
from mse.ground.settings import validate
from mse.inference.least_squares import Solution
from mse.model import Model, Reference
from mse.strategy import Assess, Assessment, Briefing, Estimator, Observations, still_collected
from operating_models.aspm.settings import AspmSettings
from operating_models.catch_and_indices import CatchAndIndices
from operating_models.production.settings import ProductionSettings
from operating_models.vpa.settings import VpaSettings
from strategies.by_area import ByArea


class Refit(Estimator):
    """An estimator with a model of its own."""

    model: dict[str, Any] = Field(default_factory=dict)
    """The model's keys.

    Those that it shares with the operating model default to the base case's values.
    """
    fits = True
    _settings: Any = PrivateAttr(None)
    _base: Model | None = PrivateAttr(None)
    _followed: list[str] = PrivateAttr(default_factory=list)
    _knows_variant: bool = PrivateAttr(False)

    @property
    def indices_followed(self) -> Collection[str]:
        return self._followed

    def assuming(self, base: Model) -> Self:
        told = self.model_copy()
        told._base = base
        return told

    def prepared(self, model: Model, indices: list[str]) -> Self:
        try:
            ready = self._prepared(model, self._base or model, indices)
        except InputError:
            if self._base is None:
                raise
            ready = self._prepared(model, model, indices)
            ready._knows_variant = True
        ready._base = None
        return ready

    def _prepared(self, model: Model, assumed: Model, indices: list[str]) -> Self:
        """Ready for the data of `model`, with the settings of `assumed`."""
        raise NotImplementedError

    def check(self, model: Model) -> list[str]:
        text = (
            "estimator takes this variant's own settings, as the base case's do not fit it, so it "
            "knows more than a real assessor would. State them in estimator.model."
        )
        found = [text] if self._knows_variant else []
        if model.biomass_units:
            found.append(
                f"estimator measures the stock in the units of the catch, not in "
                f"{model.biomass_units}. So does estimated_biomass, and any trigger that is a "
                "biomass, and estimate_over_truth means nothing."
            )
        return found

    def _with_defaults(self, kind: Any, truth: Model, **given: Any) -> Any:
        shared = kind.model_fields.keys() & truth.settings.model_fields_set - {
            "minimum_sizes",
            "max_f",
        }
        if not isinstance(truth.settings, kind):
            shared &= self.inherits
        inherited = {key: getattr(truth.settings, key) for key in shared}
        with within("estimator"):
            return validate(kind, inherited | {"type": self.type} | given | self.model, "model")

    inherits: ClassVar[frozenset[str]] = frozenset()
    """The keys that mean the same in an operating model of another type."""


class RefitToIndices(Refit):
    """A model that is fitted to the reported catches and to indices of biomass."""

    indices: list[str] | dict[str, list[str]] | None = None
    """The indices to fit, or lists of them by area. By default, the model's, or else its survey."""
    kind: ClassVar[Any]
    _simulated: tuple[str, ...] = PrivateAttr(())

    def f_is_share_of_biomass(self, model: Model) -> bool:
        return self.kind is ProductionSettings or self._settings[0].status != "spawning"

    def check(self, model: Model) -> list[str]:
        found, data = super().check(model), getattr(model, "data", None)
        if isinstance(data, CatchAndIndices) and data.stated:
            text = "estimator gives all the years of an index one error, whatever the model states."
            found.append(note("strategy", text))
        return found

    def _prepared(self, model: Model, assumed: Model, indices: list[str]) -> Self:
        areas, surveys, given = model.fisheries.areas, model.fisheries.surveys, self.indices
        ended = model.ended_indices
        if given is None and len(areas) > 1:
            given = {area: [name] for area, name in zip(areas, surveys, strict=True)}
        elif given is None:
            live = set(model.index_names) - set(ended)
            given = list(dict.fromkeys([*model.index_names, *([] if live else surveys)]))
        by_area = given if isinstance(given, dict) else dict.fromkeys(areas[:1], given)
        if by_area.keys() != set(areas) or not all(by_area.values()):
            raise InputError(
                "estimator.indices",
                "an area has none",
                f"Give a list for each of: {', '.join(areas)}.",
            )
        for name in {name for names in by_area.values() for name in names} - set(indices):
            raise InputError(
                "estimator.indices", f"there is no index '{name}'", suggest(name, indices)
            )
        ready = self.model_copy(update={"indices": {area: by_area[area] for area in areas}})
        ready._followed = [
            name for names in by_area.values() for name in still_collected(model, names)
        ]
        # A simulated survey follows the biomass that status is measured in.
        simulated = () if "index_timing" in self.model else set(surveys) - set(model.index_names)
        ready._simulated = tuple(simulated)
        known = (
            {index.name: index for index in assumed.settings.indices}
            if isinstance(assumed.settings, self.kind)
            else {}
        )
        ready._settings = [
            self._with_defaults(
                self.kind,
                assumed,
                data="",
                indices=[known.get(name, name) for name in by_area[area]],
            )
            for area in areas
        ]
        with within("estimator"):  # Whatever is wrong with the model's keys shows now.
            for settings in ready._settings:
                self.build(
                    settings,
                    CatchAndIndices(
                        "", model.years, np.ones((1, 1)), [], np.ones((0, 1, 1)), (1, 1)
                    ),
                )
        return ready

    def build(self, settings: Any, data: CatchAndIndices) -> Any:
        """The model, with these data."""
        raise NotImplementedError

    def start(self, observer: Briefing) -> Assess:
        starts: dict[int, Floats] = {}

        def fit(seen: Observations, area: int) -> tuple[Estimate, Flags, Flags]:
            settings = self._settings[area]
            names = [index.name for index in settings.indices]
            past = observer.records.catch[:, area, 0]
            series = np.array([seen.indices[name] for name in names])
            data = CatchAndIndices(
                "",
                seen.years,
                seen.catch[:, area],
                names,
                np.maximum(series, 1e-300),
                (past.max(), past.sum()),
                self._simulated,
            )
            model, batch = self.build(settings, data), series.shape[-1]
            problem = model.problem()
            if area not in starts:
                starts[area] = np.repeat(
                    problem.best_fit(data.likelihood).parameters, batch, axis=1
                )
            solution: Solution = problem.solve(
                data.likelihood, starts[area][:, None], np.arange(batch)
            )
            starts[area] = np.where(solution.converged, solution.parameters, starts[area])
            flags = problem.flags(solution)
            failed = flags.pop("did not converge")
            return (
                model.estimate(problem.values(starts[area])),
                failed,
                np.any([*flags.values()], axis=0),
            )

        def assess(seen: Observations, _truth: object) -> Assessment:
            parts, failed, bounded = zip(
                *(fit(seen, area) for area in range(len(self._settings))), strict=True
            )
            estimate = ByArea.of(list(parts), seen.data_end)
            return Assessment(estimate, np.array(failed), np.array(bounded))

        return assess


class RefitProduction(RefitToIndices):
    """A production model, refitted to each replicate's data at every decision."""

    kind = ProductionSettings

    def check(self, model: Model) -> list[str]:
        found, own = super().check(model), self._settings[0]
        if keys := [x for x in (*own.for_mcmc, *own.held_at_medians) if x in self.model]:
            text = f"estimator is a best fit, and does not follow priors on {listed(keys)}."
            found.append(caution("unused", text))
        elif model.methods[0] == "mcmc" and isinstance(model.settings, ProductionSettings):
            text = (
                "estimator is a best fit, with no priors and no process error. It fixes the shape "
                "and the first depletion at the medians of any priors that the model has."
            )
            found.append(note("strategy", text))
        return found

    def check_stated_f(self, model: Model) -> list[str]:
        text = (
            "f is taken by the production estimator as catch over biomass, which is not what F "
            "means in this operating model."
        )
        return [text] if model.ages else []

    def lacks(self, reference: Reference, model: Model) -> str:
        spr = reference.kind == "spr"
        return "the production estimator has no spawners per recruit" if spr else ""

    def build(self, settings: ProductionSettings, data: CatchAndIndices) -> Any:
        from operating_models.production.model import Production
        from operating_models.production.priors import without_priors

        return Production(without_priors(settings), data)

    def in_words(self) -> str:
        form = self._settings[0].form.replace("_", "-").title()
        return f"a {form} production model, fitted afresh for each decision"


class RefitAspm(RefitToIndices):
    """An age-structured production model, refitted to each replicate's data at every decision."""

    kind = AspmSettings

    def lacks(self, reference: Reference, model: Model) -> str:
        return ""

    def build(self, settings: AspmSettings, data: CatchAndIndices) -> Any:
        from operating_models.aspm.model import Aspm

        return Aspm.build(settings, data)

    def in_words(self) -> str:
        return "an age-structured production model, fitted afresh for each decision"


class RefitVpa(Refit):
    """A VPA with ad hoc tuning, rerun on each replicate's catch and surveys at age.

    The operating model must be `vpa` or `assessment`. `model` takes the keys of the tuning, of the
    oldest age and of the future stock, and `natural_mortality` as a number or by age.
    """

    needs_ages = True
    inherits = frozenset(
        {
            "fishing_season",
            "fbar_ages",
            "status",
            "average_years",
            "recruitment",
            "recruitment_from",
            "breakpoint",
            "biology_years",
            "selectivity_years",
            "tac_limits",
        }
    )

    def f_is_share_of_biomass(self, model: Model) -> bool:
        return False

    def check_stated_f(self, model: Model) -> list[str]:
        text = (
            "f is taken as the highest F at any age. Errors in the data raise that in the VPA's "
            "selectivity, so the rule will then fish at less than f. Set model.fbar_ages."
        )
        return [] if self._settings.settings.fbar_ages else [text]

    def _prepared(self, model: Model, assumed: Model, indices: list[str]) -> Self:
        from operating_models.vpa.refit import Rerun

        ready = self.model_copy()
        with within("estimator"):
            Rerun.check(model, self.model)
            Rerun.check(assumed, self.model)
        ready._followed = [*model.index_names] or model.fisheries.surveys
        settings = self._with_defaults(VpaSettings, assumed, tac_limits=model.settings.tac_limits)
        with within("estimator"):
            ready._settings = Rerun.of(
                model, assumed, settings, own_mortality="natural_mortality" in self.model
            )
        return ready

    def start(self, observer: Briefing) -> Assess:
        last: list[Floats] = []
        ages = {
            name: series.age
            for name, series in observer.records.indices.items()
            if series.age is not None
        }

        def assess(seen: Observations, _truth: object) -> Assessment:
            assert seen.catch_at_age is not None
            surveys = {name: (age, seen.indices[name]) for name, age in ages.items()}
            estimate, terminal, bounded = self._settings.run(
                seen.years, seen.catch_at_age, surveys, last[-1] if last else None
            )
            last[:] = [terminal.f]
            return Assessment(
                ByArea.of([estimate], seen.data_end), ~terminal.converged[None], bounded[None]
            )

        return assess

    def in_words(self) -> str:
        return "a virtual population analysis (VPA), run afresh for each decision"
