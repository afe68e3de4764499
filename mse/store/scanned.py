"""The reference points of a scenario's models, as the rows of their tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.performance.long_term import MEDIANS, Curves, error, reference_fs

WAYS = {
    "no_trigger": "With error on F",
    "trigger": "With error and the trigger",
    "exact": "At exactly F",
}
MEASURES = (*MEDIANS, "risk")


class Point(NamedTuple):
    """What a reference point is called, and the way of fishing on whose curves it lies."""

    label: str
    way: str


POINTS = {
    "fmsy": Point("F_MSY", "no_trigger"),
    "fmsy_lower": Point("F_MSY lower", "no_trigger"),
    "fmsy_upper": Point("F_MSY upper", "no_trigger"),
    "fp05": Point("F_p05, with the trigger", "trigger"),
    "fp05_no_trigger": Point("F_p05, without it", "no_trigger"),
    "flim": Point("F_lim", "exact"),
    "fmsy_capped": Point("F_MSY, capped at F_p05", "trigger"),
    "fmsy_upper_capped": Point("F_MSY upper, capped", "trigger"),
}


@dataclass(frozen=True)
class Scanned:
    """One stock of one model."""

    model: str
    stock: str
    curves: Mapping[str, Curves]
    """For each of the `WAYS`."""
    limit: float
    trigger: float
    highest_past: float
    status: str
    """The biomass that these three are in, in words."""
    biomass_units: str
    f_cap: float = np.inf
    """The most F that the model allows."""
    f_means: str = ""
    """What F is, in words, if the model says."""
    rest: int = 0
    """The years for which it was first left unfished."""

    @cached_property
    def points(self) -> dict[str, Floats]:
        """The versions of each reference F."""
        return reference_fs(*(self.curves[way] for way in WAYS))

    def point_rows(self) -> Iterator[dict[str, Any]]:
        """Each reference point, with the medians and the risk there."""
        for name, f in self.points.items():
            curves = self.curves[POINTS[name].way]
            within = np.where(f <= curves.f[-1], f, np.nan)
            columns = {"f": f} | {x: curves.at(x, within) for x in MEASURES}
            yield {"model": self.model, "stock": self.stock, "point": name} | {
                key: float(value)
                for x, own in columns.items()
                for key, value in ((x, own[0]), (f"{x}_mc_se", error(own)))
            }

    def curve_columns(self) -> Iterator[dict[str, Any]]:
        """For each way of fishing, columns with a row for each F."""
        for way, curves in self.curves.items():
            columns = {"model": self.model, "stock": self.stock, "fishing": way, "f": curves.f}
            for name in MEASURES:
                own = curves.versions[name]
                columns |= {name: own[0], f"{name}_mc_se": error(own)}
                if name in curves.bands:
                    columns[f"{name}_q05"], columns[f"{name}_q95"] = curves.bands[name]
            yield columns
