"""Indices and their standard errors that come in tables of their own, as JABBA's do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.api.init.series import Series, Sheet
from mse.findings import CHOICE, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.files import DataFiles, is_workbook
from mse.readers.headings import words
from mse.readers.plausibility import LOG_ERRORS, MOST_LOG_ERROR
from mse.readers.tables import Table

_LIKE_A_FILE = re.compile(r".*\.(csv|tsv|txt|dat)", re.IGNORECASE)
_ERROR_WORDS = {"se", "cv", "sd", "log", "stdev", "std", "err", "error", "standard"}
_LARGE_ERROR = 1.0
_OPTION = "--index-errors"


def files_and_columns(
    names: Sequence[str], sheet: Sheet, files: DataFiles
) -> tuple[list[Table], list[str]]:
    """The tables and the columns that an option names. A column of the sheet comes first."""
    tables, columns = [], []
    for name in dict.fromkeys(names):
        if not sheet.has(name) and (
            _LIKE_A_FILE.fullmatch(name) or is_workbook(name) or _is_file(name, files)
        ):
            tables.append(files.table(name))
        else:
            columns.append(name)
    return tables, columns


def _is_file(name: str, files: DataFiles) -> bool:
    try:
        return files.path(name).is_file()
    except (InputError, OSError, ValueError, RuntimeError):
        return False


@dataclass
class ErrorSources:
    """The series that `--index-errors` names: `columns` of the indices' tables, or other tables."""

    columns: list[Series]
    tables: list[Sheet]

    def paired(self, sheet: Sheet, indices: list[Series]) -> dict[Series, Series]:
        """Each index's errors. They go by their headings or, if no heading matches, in order."""
        errors = [*self.columns, *(each for own in self.tables for each in own.series)]
        if not errors:
            return {}
        if not indices:
            raise InputError(_OPTION, "there is no index for these errors", "Give --index too.")
        # A table of errors has a column for every index of its twin, used or not.
        twins = [x for x in sheet.series if x.table is indices[0].table and not x.is_catch]
        pairs: dict[Series, Series] = {}
        for each in errors:
            own = [x for x in [*indices, *twins] if x.heading == each.heading and x is not each]
            own = own or [x for x in indices if _source(x) == _source(each)]
            if len(set(own)) == 1 and (first := pairs.setdefault(own[0], each)) is not each:
                problem = f"'{first.heading}' and '{each.heading}' both fit '{own[0].heading}'"
                raise InputError(_OPTION, problem, "Keep one of them.", file=each.table.file)
        if not pairs:
            pairs = self._in_order(sheet, errors, indices, twins)
        pairs = {index: pairs[index] for index in indices if index in pairs}
        for index, each in pairs.items():
            each.role = f"standard errors of '{index.heading}'"
        for each in (x for x in errors if x not in pairs.values()):
            if each in self.columns:
                mend = "Head it as its index is, with se or cv added."
                raise InputError(
                    _OPTION, f"'{each.heading}' fits no index", mend, file=each.table.file
                )
            each.role = "left out: it goes with no index that is used"
        if bare := listed(f"'{x.heading}'" for x in indices if x not in pairs):
            level = caution if self.tables else note
            sheet.findings.append(level("data", f"No standard errors were found for {bare}."))
        return pairs

    def _in_order(
        self, sheet: Sheet, errors: list[Series], indices: list[Series], twins: list[Series]
    ) -> dict[Series, Series]:
        rivals = [twins, indices] if self.tables else [indices]
        ordered = next((own for own in rivals if len(own) == len(errors)), None)
        if ordered is None:
            problem = f"no heading of {listed(x.heading for x in errors)} matches an index"
            mend = f"Head each as its index is: {listed(x.heading for x in indices)}."
            raise InputError(_OPTION, problem, mend, file=errors[0].table.file)
        pairs = dict(zip(ordered, errors, strict=True))
        if len(pairs) > 1:
            said = listed(f"'{y.heading}' for '{x.heading}'" for x, y in pairs.items())
            text = f"The errors are not headed as the indices are, so they go in order: {said}."
            sheet.findings.append(caution(CHOICE, text))
        return pairs


def _source(series: Series) -> list[str]:
    """The words of a heading that say which index it is of."""
    text = re.sub(r"[(\[].*?[)\]]", "", series.heading)
    return [word for word in words(text).split() if word not in _ERROR_WORDS]


def read_errors(sheet: Sheet, errors: Series, index: Series, values: Floats) -> Floats:
    """The standard errors of an index's logarithm, in the years in which it has `values`."""
    own, years, seen = np.full(len(values), np.nan), np.array(index.years), np.isfinite(values)
    read = dict(zip(errors.years, errors.read()[0], strict=True))
    own[seen] = [read.get(year, np.nan) for year in years[seen]]
    name = f"'{index.heading}'"
    if np.isnan(own).all():
        problem = f"'{errors.heading}' has no value in any year of {name}"
        raise InputError(_OPTION, problem, "Give the errors of that index.", file=errors.table.file)
    for year in years[own > MOST_LOG_ERROR][:1]:
        raise errors.error(
            year, "it is too large for the standard error of a logarithm", LOG_ERRORS
        )
    if np.nanmedian(own) > _LARGE_ERROR:
        text = (
            f"The standard errors of {name} are mostly above 1, and are taken as of its logarithm."
        )
        sheet.findings.append(caution("data", f"{text} {LOG_ERRORS}"))
    if gaps := listed(years[seen & np.isnan(own)]):
        text = f"{name} has no standard error in {gaps}, and is given the mean of its others."
        sheet.findings.append(caution("data", text))
    if spare := listed(x for x in read if read[x] > 0 and x not in years[seen]):
        text = f"The standard errors for {spare} are not used, as {name} has no value then."
        sheet.findings.append(caution("unused", text))
    return np.where(seen & np.isnan(own), np.nanmean(own), own)
