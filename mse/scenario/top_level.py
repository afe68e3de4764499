"""The keys at the top level of a scenario file."""

from typing import Any, Literal

from pydantic import Field

from mse.findings import Finding
from mse.ground.settings import NonNegative, Settings
from mse.sections import (
    Implementation,
    Naming,
    Observation,
    Performance,
    Projection,
    ReferenceScan,
    Uncertainty,
)


class Doubts(Settings):
    """Sentences to be repeated as findings. `mse init` puts its guesses here."""

    serious: list[str] = Field(default_factory=list)
    """Reasons not to rely on the results."""
    caution: list[str] = Field(default_factory=list)
    """Ways in which the results may mislead."""

    def findings(self) -> list[Finding]:
        """Each sentence, at its level."""
        return [Finding(level, "scenario", text) for level, texts in self for text in texts]  # type: ignore[arg-type]


class ScenarioFile(Naming):
    """The top level of a scenario file."""

    format: Literal[1] = 1
    """The version of the file format."""
    title: str = ""
    """The report's heading. By default, the file's name."""
    units: str = ""
    """The units of catch and biomass. They label the results; nothing is converted."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of any table whose own numbers leave it in doubt, as 1,234 does."""
    code_page: str = "cp1252"
    """The encoding of any data file that is not in UTF-8 or UTF-16."""
    doubts: Doubts = Doubts()
    """Doubts to repeat with the results."""
    model: dict[str, Any]
    """The operating model and its data."""
    uncertainty: Uncertainty = Uncertainty()
    """How the ensemble of plausible stocks is made."""
    projection: Projection | None = None
    """The years to simulate. `mse fit` does without it."""
    observation: Observation = Observation()
    """The errors in the data that strategies see."""
    implementation: Implementation = Implementation()
    """How the catch differs from the TAC."""
    strategies: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The strategies to compare, by name. Each may have a `label` and a `description`."""
    performance: Performance = Performance()
    """How the strategies are scored."""
    reference_points: ReferenceScan = ReferenceScan()
    """How `mse reference-points` fishes the stock. No other command uses it."""
    weight: NonNegative | None = None
    """The case's weight in the reference set; 0 for a robustness test. Variants do not inherit it.
    If any variant has one, the base case's is 1 by default."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Sensitivity tests, by name: the base case with some keys changed. Each may have a `label`
    and a `description`."""
