"""One case of a scenario, the base or a variant, once it is checked."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mse.findings import Finding, as_warnings, over_models
from mse.ground import plugins
from mse.ground.memory import keep_freed_memory
from mse.ground.settings import Settings
from mse.ground.workers.execution import Workers
from mse.model import Conditioned, ModelSettings
from mse.performance.objectives import Objective
from mse.performance.reference_set import ScoredModel
from mse.performance.scorecard import Scorecard
from mse.scenario.toml_tables import Keys, Tables
from mse.scenario.user_code import PASSED
from mse.sections import Naming, Performance, ReferenceScan
from mse.simulation.setup import Setup
from mse.strategy import is_built_in


@dataclass(frozen=True)
class Case(Setup):
    """The base case or one variant. Its name is the `model` label of the results."""

    settings: ModelSettings
    model_files: Mapping[str, str]
    """The hash of each file that the model read."""
    strategy_tables: Tables
    """As written, but with the sweeps expanded."""
    performance: Performance
    scorecard: Scorecard
    objectives: list[Objective]
    weight: float | None
    findings: list[Finding]
    """Those that need no fit."""
    reference_points: ReferenceScan = field(default_factory=ReferenceScan)
    naming: Naming = field(default_factory=Naming)
    strategy_naming: Mapping[str, Naming] = field(default_factory=dict)
    changes: Sequence[tuple[Keys, Any]] = ()
    """The keys that a variant sets, but for those of `naming` and its weight."""

    @property
    def warnings(self) -> list[str]:
        """The doubts among the findings, as sentences."""
        return as_warnings(over_models({self.name: self.findings}))

    @property
    def scored(self) -> ScoredModel:
        """What the scoring needs of it."""
        who = self.model.stocks, list(self.strategies)
        return ScoredModel(self.name, self.weight, *who, self.scorecard, self.objectives)

    @property
    def sample_seed(self) -> int:
        """The seed from which the ensemble is made."""
        if self.uncertainty.seed is not None:
            return self.uncertainty.seed
        return self.projection.seed if self.projection else 1

    @property
    def uses_seed(self) -> bool:
        """Whether the conditioning may depend on that seed."""
        method = self.uncertainty.method
        drawn = self.model.resamples if method == "given" else method != "none"
        return drawn or not plugins.built_in("models", self.settings.type)

    @cached_property
    def conditioning_hash(self) -> str:
        """A digest of all that the conditioning depends on."""
        resolved = self.resolved()
        passed = id(type(self.settings)) if self.settings.type.startswith(PASSED) else 0
        inputs = (
            resolved["model"],
            resolved["uncertainty"] | {"seed": self.uses_seed and self.sample_seed},
            self.model_files,
            passed,
        )
        return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()

    @property
    def built_in(self) -> bool:
        """Whether it runs no code from a user or another package."""
        indicators = self.performance.named_indicators
        return (
            plugins.built_in("models", self.settings.type)
            and all(map(is_built_in, self.strategies.values()))
            and all(plugins.built_in("indicators", name) for name in indicators)
        )

    def condition(self, workers: Workers | None = None) -> Conditioned:
        """Fit the model and make its ensemble."""
        keep_freed_memory()
        return self.model.condition(self.uncertainty, self.sample_seed, workers or Workers())

    def summary(self) -> list[str]:
        """What was read, and what would be done with it."""
        lines = [f"model: {self.settings.type}, with status in {self.model.status}"]
        lines += self.model.summary()
        method, samples = self.uncertainty.method, self.uncertainty.samples
        lines.append(
            f"uncertainty: {method}"
            + (f", {samples} samples" if method not in ("none", "given") else "")
        )
        if self.projection:
            span = f"{self.years[0]}-{self.years[-1]}"
            lines.append(f"projection: {span}, {self.projection.replicates} replicates")
            lines.append(f"strategies: {', '.join(self.strategies) or 'none'}")
        return lines

    def resolved(self) -> Tables:
        """Every setting, with the defaults filled in."""

        def dump(settings: Settings | None) -> Tables | None:
            return (
                settings.model_dump(mode="json", exclude_none=True, fallback=repr)
                if settings
                else None
            )

        doubts = [each.record for each in self.findings if each.topic == "scenario"]
        named = {
            name: given
            for name, each in {"": self.naming, **self.strategy_naming}.items()
            if (given := each.model_dump(exclude_defaults=True))
        }
        optional = {"doubts": doubts, "naming": named}
        return {
            "model": dump(self.settings),
            "uncertainty": dump(self.uncertainty),
            "projection": dump(self.projection),
            "observation": dump(self.observation),
            "implementation": dump(self.implementation),
            "strategies": {name: dump(each) for name, each in self.strategies.items()},
            "performance": dump(self.performance),
            "weight": self.weight,
        } | {key: value for key, value in optional.items() if value}
