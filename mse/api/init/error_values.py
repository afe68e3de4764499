"""An index's standard errors by year, and whether they can be those of a logarithm."""

import numpy as np

from mse.api.init import patterns
from mse.api.init.index_errors import OPTION, placed
from mse.api.init.series import Series, Sheet
from mse.findings import caution, listed
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.headings import words
from mse.readers.plausibility import LOG_ERRORS, MOST_LOG_ERROR

_VARIANCE = {"var", "variance"}
_LARGE_ERROR, _IN_STEP = 1.0, 0.7  # The latter is a correlation of errors with their index.
_LEAST_CV = 0.001  # Errors that are a smaller share of their index are not in its units.


def read_errors(sheet: Sheet, errors: Series, index: Series, values: Floats) -> Floats:
    """The standard errors of an index's logarithm, in the years in which it has `values`.

    Among others that are not, an error of 0 is a missing one.
    """
    own, years, seen = np.full(len(values), np.nan), np.array(index.years), np.isfinite(values)
    read = dict(zip(errors.years, errors.read()[0], strict=True))
    own[seen] = [read.get(year, np.nan) for year in years[seen]]
    _refuse_impossible(errors, index, own, values)
    own[(own == 0) & (own > 0).any()] = np.nan
    name, doubts = f"'{index.heading}'", []
    if np.nanmedian(own) > _LARGE_ERROR or _may_be_in_its_units(own, values):
        doubts.append(
            f"The standard errors of {name} are taken as those of its logarithm, but they are "
            f"large, or rise and fall with it. {LOG_ERRORS}"
        )
    if gaps := listed(years[seen & np.isnan(own)]):
        doubts.append(
            f"{name} has no standard error in {gaps}, and is given the mean of its others."
        )
    if spare := listed(x for x in read if read[x] > 0 and x not in years[seen]):
        doubts.append(f"The standard errors for {spare} are not used, as {name} has no value then.")
    sheet.findings += [caution("data", text) for text in doubts]
    return np.where(seen & np.isnan(own), np.nanmean(own), own)


def _may_be_in_its_units(own: Floats, values: Floats) -> bool:
    in_step = patterns.correlation(own, values) > _IN_STEP
    return in_step and bool(np.nanmedian(own) > _LEAST_CV * np.nanmedian(values))


def _refuse_impossible(errors: Series, index: Series, own: Floats, values: Floats) -> None:
    def refusal(problem: str, mend: str) -> InputError:
        return InputError(OPTION, f"'{errors.heading}' {problem}", mend, file=errors.table.file)

    if np.isnan(own).all():
        problem = f"has no value in the years in which {placed(index)} has"
        raise refusal(problem, "Give that index's errors, on the same years.")
    if np.array_equal(own, values, equal_nan=True):
        raise refusal("is the same as the index", "Name the column or the file of its errors.")
    if _VARIANCE & set(words(errors.heading).split()) - set(words(index.heading).split()):
        raise refusal("is headed as a variance", "Give its square root, headed se.")
    for year in np.array(index.years)[own > MOST_LOG_ERROR][:1]:
        problem = "it is too large for the standard error of a logarithm"
        raise errors.error(year, problem, LOG_ERRORS)
