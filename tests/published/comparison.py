"""Printed values beside ours. The tests assert these, and docs/validation.md shows them."""

import inspect
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Row:
    """A tolerance is absolute, or a percentage if it is text. None means shown but not held.

    `null` is what ours would be if the thing under test did nothing, such as a variant's base case.
    """

    name: str
    printed: float
    ours: float
    tolerance: float | str | None
    reason: str = ""
    null: float = 0.0

    def accepts(self, value):
        allowed = self.tolerance
        if isinstance(allowed, str):
            allowed = float(allowed.removesuffix("%")) / 100 * abs(self.printed)
        return allowed is None or abs(value - self.printed) <= allowed

    @property
    def agrees(self):
        return self.accepts(self.ours)

    @property
    def vacuous(self):
        """Whether it is held, but the null answer would pass. A printed 0 is no such case."""
        held = self.tolerance is not None
        return held and self.accepts(self.null) and not self.printed == self.null == 0

    def unless_vacuous(self, null_name):
        """This row, not held if its tolerance cannot tell the printed value from the null."""
        if not self.vacuous:
            return self
        reason = f"Its tolerance, {self.tolerance}, cannot tell it from {null_name}."
        return replace(self, tolerance=None, reason=reason)

    def markdown(self):
        tolerance = "not held" if self.tolerance is None else self.tolerance
        verdict = "" if self.agrees else "**Outside the tolerance.** "
        printed, ours = (
            f"{x:.0f}" if abs(x) >= 1e4 else f"{x:.4g}" for x in (self.printed, self.ours)
        )
        return f"| {self.name} | {printed} | {ours} | {tolerance} | {verdict}{self.reason} |"


def two_digits(tolerance):
    """A tolerance that is worked out, as it is shown and held."""
    return float(f"{tolerance:.2g}")


def section(compare, rows=None):
    """The rows that a function gives, or has given, under the title and text in its docstring."""
    head = "| Quantity | Printed | Ours | Tolerance | Reason |\n|---|--:|--:|--:|---|"
    table = "\n".join([head, *(row.markdown() for row in rows or compare())])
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
    title = f"{name}: worst of {len(printed)}, {label}"
    # The block tells itself from zeros through its largest cell, whichever cell is shown.
    largest = max(printed.values(), key=abs)
    return Row(title, printed[label], ours[label], tolerance, reason, printed[label] - largest)
