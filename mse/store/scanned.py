"""The reference points of a scenario's models, with their tables and findings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mse.findings import Finding, caution, note, serious
from mse.ground.arrays import Floats
from mse.performance.long_term import LIMIT_RISK, MEDIANS, RISK, Curves, error

WAYS = {
    "no_trigger": "With error on F",
    "trigger": "With error and the trigger",
    "exact": "At exactly F",
}
MEASURES = (*MEDIANS, "risk")
_MOST_DRIFT, _BEYOND_THE_PAST, _COARSE = 1.05, 1.5, 0.25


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

    @cached_property
    def points(self) -> dict[str, Floats]:
        """The versions of each reference F."""
        plain, triggered = self.curves["no_trigger"], self.curves["trigger"]
        fmsy, fp05 = plain.f_msy(), triggered.f_at_risk(RISK)
        lower, upper = plain.range_about(fmsy)

        def capped(f: Floats) -> Floats:
            """One that lies beyond its grid still caps, or is capped by, one that is within it."""
            safe = (triggered.versions["risk"] <= RISK).all(axis=1) & (f <= triggered.f[-1])
            beyond = np.isnan(f) & (fp05 <= plain.f[-1]) & (plain.versions["landings"][:, -1] > 0)
            return np.where(safe, f, np.where(beyond, fp05, np.minimum(f, fp05)))

        return {
            "fmsy": fmsy,
            "fmsy_lower": lower,
            "fmsy_upper": upper,
            "fp05": fp05,
            "fp05_no_trigger": plain.f_at_risk(RISK),
            "flim": self.curves["exact"].f_at_risk(LIMIT_RISK),
            "fmsy_capped": capped(fmsy),
            "fmsy_upper_capped": capped(upper),
        }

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

    def findings(self) -> Iterator[Finding]:
        """Why a point is missing, and any doubt about those that are not."""
        plain, topic = self.curves["no_trigger"], "reference_points"
        f = {name: own[0] for name, own in self.points.items()}
        if (unfished := plain.versions["risk"][0, 0]) > RISK:
            yield serious(
                topic, "Even with no fishing the stock is below the limit ", 100 * unfished,
                "% of the time, so no F has a risk of 5%. Check the limit, and the recruitment.",
            )  # fmt: skip
        for name in ("fmsy", "fmsy_upper", "fp05", "fp05_no_trigger", "flim"):
            curves = self.curves[POINTS[name].way]
            level = LIMIT_RISK if name == "flim" else RISK
            explained = (
                unfished > level if "msy" not in name else name != "fmsy" and np.isnan(f["fmsy"])
            )
            if np.isnan(f[name]) and not explained:
                yield caution(
                    topic, f"{POINTS[name].label} is not found at any F up to ", curves.f[-1],
                    ". Raise reference_points.highest_f, if a higher F makes sense.",
                )  # fmt: skip
        coarse = [
            x for x in ("fmsy", "fp05", "flim") if self.curves[POINTS[x].way].f[1] > _COARSE * f[x]
        ]
        if coarse:
            yield caution(
                topic, f"The steps of F are too coarse to place {POINTS[coarse[0]].label} well. "
                "Lower reference_points.highest_f, or raise f_values.",
            )  # fmt: skip
        if f["fp05"] < f["fmsy"]:
            yield note(
                topic, "F_MSY has a risk above 5% even with the trigger, so ICES would cap it."
            )
        if np.isfinite(f["fmsy"]):
            yield from self._at_fmsy(plain, f["fmsy"], topic)

    def _at_fmsy(self, curves: Curves, f: float, topic: str) -> Iterator[Finding]:
        drift = np.interp(f, curves.f, curves.drift)
        if not 1 / _MOST_DRIFT < drift < _MOST_DRIFT:
            yield caution(
                topic, "At F_MSY the biomass still changes by ", 100 * (drift - 1),
                "% between the halves of the years that are kept. Raise reference_points.years.",
            )  # fmt: skip
        ratio = np.interp(f, curves.f, curves.versions["biomass"][0]) / self.highest_past
        if ratio > _BEYOND_THE_PAST:
            yield caution(
                topic, "At F_MSY the biomass is ", ratio, " times the highest in the past, so it "
                "rests on recruitment and growth at a size of stock that has not been seen.",
            )  # fmt: skip
