"""Sets of years, as users write and read them: "2003-2007, 2010"."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from mse.ground.errors import InputError


def chosen_years(name: str, given: Any) -> list[int]:
    """The years, in order, that are named by a year, by such text, or by a list of those."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    years: set[int] = set()
    for part in (",".join(map(str, given)) if several else str(given)).split(","):
        span = re.fullmatch(r"(\d{4})(?:\.0|[-:](\d{4}))?", part.strip())
        named = range(int(span[1]), int(span[2] or span[1]) + 1) if span else ()
        if not named:
            mend = "Give years, as in 2016,2019, or a span, as in 2003-2023."
            raise InputError(name, f"'{part.strip()}' is not allowed", mend)
        years.update(named)
    return sorted(years)


def spans(years: Iterable[int]) -> str:
    """Years as such text."""
    ordered = np.array(sorted(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
