"""Objectives such as "risk <= 0.05", and whether a figure meets one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.ground.errors import InputError, suggest
from mse.performance.monte_carlo import Score
from mse.performance.scorecard import Entry, Scorecard

PASS, FAIL, TOO_CLOSE = "pass", "fail", "too close to call"
WORST_FIRST = FAIL, TOO_CLOSE, PASS
_FORM = re.compile(
    r"\s*(.+?)\s*([<>])=?\s*(\d*\.?\d+(?:e-?\d+)?)\s*(%?)(?:\s+(?:in|by|to)\s+(\d{1,4}))?\s*"
)


@dataclass(frozen=True)
class Objective:
    """A bound on one entry of the scorecard."""

    text: str
    entry: Entry
    at_most: bool
    bound: float

    @classmethod
    def parse(cls, text: str, scorecard: Scorecard) -> "Objective":
        """Read "INDICATOR <= NUMBER", or with >=. "in YEAR" names a horizon other than the last."""
        match = _FORM.fullmatch(text)
        if not match:
            raise InputError(
                "",
                f"'{text}' is not an objective",
                'Write it as "risk <= 0.05", or "risk <= 5% in 2001".',
            )
        name, sign, number, percent, year = match.groups()
        entries = [entry for entry in scorecard.entries if entry.name == name]
        if not entries:
            names = dict.fromkeys(entry.name for entry in scorecard.entries)
            raise InputError("", f"'{name}' is not among the indicators", suggest(name, names))
        entries = [entry for entry in entries if year is None or entry.years[-1] == int(year)]
        if not entries:
            raise InputError("", f"{year} is not a horizon", "Add it to performance.horizons.")
        bound = float(number) / (100 if percent else 1)
        if entries[-1].indicator.probability and bound > 1:
            raise InputError(
                "", f"'{text}' bounds a probability above 1", f"Write {number}% for a percentage."
            )
        return cls(text.strip(), entries[-1], sign == "<", bound)

    def slack(self, value: float) -> float:
        """How far a value is on the right side of the bound."""
        return self.bound - value if self.at_most else value - self.bound

    def verdict(self, score: Score | None, samples: float) -> str:
        """Too close is within two standard errors. A figure that does not exist fails.

        A probability of 0 or 1 from so many independent `samples` may be out by 3 / samples, and
        one that is near 0 or 1 may be as far from that end.
        """
        if score is None:
            return FAIL
        margin = 2 * np.nan_to_num(score.error, nan=np.inf)
        if self.entry.indicator.probability and not margin:
            margin = 3 / samples
        # Pooling a figure that is the same in every model must not round it across the bound.
        slack = self.slack(score.value) + 1e-12 * self.bound
        to_pass, to_fail = margin, margin
        if self.entry.indicator.probability:
            up, down = (max(margin, 3 / samples - x) for x in (score.value, 1 - score.value))
            to_pass, to_fail = (up, down) if self.at_most else (down, up)
        return PASS if slack >= to_pass else FAIL if slack < -to_fail else TOO_CLOSE


def direction(entry: Entry, objectives: Iterable[Objective]) -> Literal["higher", "lower"]:
    """Which way an indicator is better: as the objectives on it agree, or else as it says."""
    at_most = {each.at_most for each in objectives if each.entry.name == entry.name}
    if len(at_most) != 1:
        return entry.indicator.better
    return "lower" if at_most.pop() else "higher"
