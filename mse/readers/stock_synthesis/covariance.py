"""The covariance of an assessment's main results, from its covar.sso."""

import re
from typing import NamedTuple

import numpy as np

from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.files import DataFiles
from mse.readers.stock_synthesis import locating
from mse.readers.stock_synthesis.report import Report, label

_KEPT = r"(?:SSB|SPB|Recr)_(?:\d+|Virgin)|SR_\w+"
_ROW = re.compile(rf" (?:Par|Der) +(Par|Der|Std) +({_KEPT}) +({_KEPT}|_) +(\S+) *\n")
_SAME_RUN = 0.01


class Covariance(NamedTuple):
    """Of SSB and recruits by year, their virgin values, and the curve's estimated parameters."""

    sd: dict[str, float]
    """By label, in the order of the rows of `correlation`."""
    correlation: Floats


def read_covariance(files: DataFiles, name: str, report: Report) -> Covariance:
    """Read a covar.sso, and make sure that it is whole and from the same run as the report."""
    text, whole = locating.text(files, name)

    def error(problem: str, mend: str = "Copy it again from the run of the report.") -> InputError:
        return InputError("", problem, mend, file=files.path(name))

    try:
        rows = [(kind, label(a), label(b), float(x)) for kind, a, b, x in _ROW.findall(text)]
    except ValueError:
        raise error(
            "some of its values are not numbers", "See whether the Hessian failed."
        ) from None
    sd = {name: value for kind, name, _, value in rows if kind == "Std" and value > 0}
    last = f"ssb_{report.layout.years[-1]}"
    stated = report.derived.get(last, (0, 0))[1]
    if not stated > 0:
        raise error("the report has no SD of the last SSB", "Run SS3 with its Hessian.")
    if last in sd and abs(sd[last] / stated - 1) > _SAME_RUN:
        raise error(f"its SD of the last SSB is {sd[last]:g}, and the report's is {stated:g}")
    places = {name: position for position, name in enumerate(sd)}
    correlation = np.where(np.eye(len(sd)), 1.0, np.nan)
    for kind, first, second, value in rows:
        if kind != "Std" and first in sd and second in sd:
            correlation[places[first], places[second]] = value
            correlation[places[second], places[first]] = value
    needed = last, "ssb_virgin", f"recr_{report.layout.years[-1]}"
    lacking = any(name not in sd and report.derived.get(name, (0, 0))[1] > 0 for name in needed)
    if lacking or not whole or np.isnan(correlation).any():
        raise error("it is cut short, or lacks the spawners and the recruits")
    return Covariance(sd, correlation)
