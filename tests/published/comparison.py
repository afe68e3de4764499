"""Printed values beside ours. The tests assert these, and docs/validation.md shows them."""

import inspect
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A tolerance is absolute, or a percentage if it is text. None means shown but not held."""

    name: str
    printed: float
    ours: float
    tolerance: float | str | None
    reason: str = ""

    @property
    def agrees(self):
        allowed = self.tolerance
        if isinstance(allowed, str):
            allowed = float(allowed.removesuffix("%")) / 100 * abs(self.printed)
        return allowed is None or abs(self.ours - self.printed) <= allowed

    def markdown(self):
        tolerance = "not held" if self.tolerance is None else self.tolerance
        verdict = "" if self.agrees else "**Outside the tolerance.** "
        printed, ours = (
            f"{x:.0f}" if abs(x) >= 1e4 else f"{x:.4g}" for x in (self.printed, self.ours)
        )
        return f"| {self.name} | {printed} | {ours} | {tolerance} | {verdict}{self.reason} |"


def section(compare):
    """The rows that a function gives, under the title and text in its docstring."""
    head = "| Quantity | Printed | Ours | Tolerance | Reason |\n|---|--:|--:|--:|---|"
    table = "\n".join([head, *(row.markdown() for row in compare())])
    return f"### {inspect.getdoc(compare)}\n\n{table}\n"


def worst(name, printed, ours, tolerance, reason=""):
    """One row for a block of cells, given as {label: value}: the one furthest from its print."""
    relative = isinstance(tolerance, str)
    label = max(
        printed,
        key=lambda key: (
            abs(ours[key] - printed[key]) / (abs(printed[key]) + 1e-300 if relative else 1)
        ),
    )
    assert all(ours[key] == ours[key] for key in printed), f"{name} holds NaN"
    return Row(
        f"{name}: worst of {len(printed)}, {label}", printed[label], ours[label], tolerance, reason
    )
