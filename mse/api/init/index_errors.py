"""Which series holds each index's standard errors."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from mse.api.init.series import Series, Sheet, without_brackets
from mse.findings import CHOICE, caution, listed, note
from mse.ground.errors import InputError
from mse.readers.headings import meaning, names_bound, names_catch, unnumbered, words

OPTION = "--index-errors"
_ERROR_WORDS = {"se", "cv", "sd", "log", "stdev", "std", "err", "error", "errors", "standard"}
_INDEX_WORDS = {"cpue", "lpue", "index"}
_DESCRIPTIONS = ("error", "count", "effort")


def _source(heading: str) -> list[str]:
    """The words of a heading that say which index it is of."""
    return [word for word in words(heading).split() if word not in _ERROR_WORDS]


def _without_units(heading: str) -> list[str]:
    return _source(without_brackets(heading))


_MATCHES: tuple[Callable[[str, str], bool], ...] = (
    lambda errors, index: errors == index,
    lambda errors, index: _source(errors) == _source(index),
    lambda errors, index: _source(errors) == _without_units(index),
    lambda errors, index: _source(errors) == [x for x in _without_units(index) if x != "index"],
    lambda errors, index: (
        _source(errors) == [x for x in _without_units(index) if x not in _INDEX_WORDS]
    ),
)
"""The ways in which two headings go together, from the surest."""


@dataclass
class ErrorSources:
    """The series that `--index-errors` names: `columns` of the indices' tables, or other tables."""

    columns: list[Series]
    tables: list[Sheet]
    one_by_one: bool = True
    """Whether the options name each of the columns, and so give their order."""

    def take_unnamed(self, columns: list[Series]) -> None:
        """Add the columns that one name stands for: a file's, or all with the same heading."""
        if further := [each for each in columns if each not in self.columns]:
            self.columns, self.one_by_one = self.columns + further, False

    def paired(self, sheet: Sheet, indices: list[Series]) -> dict[Series, Series]:
        """Each index's errors. They go by their headings, or by their places, or else in order."""
        named = [*self.columns, *(each for own in self.tables for each in own.series)]
        if not named:
            return {}
        if not indices:
            raise InputError(OPTION, "there is no index for these errors", "Give --index too.")
        # A repeat's place among its twins says whose it is, whichever of them are named.
        spare = [x for x in sheet.series if x not in indices and not x.is_catch]
        repeats = [twin for each in named for twin in _twins(each, spare)]
        errors = list(dict.fromkeys([*named, *repeats]))
        one_by_one = self.one_by_one and not repeats
        # The errors of an index that is not used must not pass to another.
        beside = [x for x in sheet.series if any(x.table is index.table for index in indices)]
        rivals = [x for x in beside if not x.is_catch and x not in errors]
        likely = [x for x in rivals if x in indices or x.meaning.kind in ("index", "unknown")]
        places = _Places(sheet, errors, likely, indices, one_by_one)
        pairs: dict[Series, Series] = {}
        for each in errors:
            index = _by_heading(each, errors, rivals) or places.owner(each)
            if index and (first := pairs.setdefault(index, each)) is not each and index in indices:
                problem = f"'{first.heading}' and '{each.heading}' both fit '{index.heading}'"
                mend = "Name only one of them, or head each as its own index is, with se added."
                raise InputError(OPTION, problem, mend, file=each.table.file)
        in_turn = (x for each in errors for x in _twins(each, errors) or [each])
        rest = [x for x in dict.fromkeys(in_turn) if x not in pairs.values() and _may_serve(x)]
        if rest and not (pairs and self.tables):
            # A table of errors follows the columns of its twin; named ones follow the options.
            if self.tables:
                orders = [rivals, indices]
            elif one_by_one:
                orders = [indices]
            else:
                orders = [likely, [x for x in rivals if x in indices]]
            free = [[x for x in own if x not in pairs] for own in orders]
            pairs |= _in_order(sheet, rest, free, plain=len(orders[0]) == 1)
        return self._settle(sheet, pairs, named, indices)

    def _settle(
        self, sheet: Sheet, pairs: dict[Series, Series], named: list[Series], indices: list[Series]
    ) -> dict[Series, Series]:
        """Keep the pairs of a used index with named errors, and say what is left of each."""
        owners = {each: owner for owner, each in pairs.items()}
        pairs = {index: pairs[index] for index in indices if pairs.get(index) in named}
        for index, each in pairs.items():
            each.role = f"standard errors of '{index.heading}'"
        for each in (x for x in named if x not in pairs.values()):
            problem = f"'{each.heading}' goes with no index that is used"
            if each in owners:
                problem += f", but with '{owners[each].heading}'"
            if not pairs:
                example = f"'{indices[0].heading} se'"
                mend = f"If it holds an index's standard errors, head it to match, as in {example}."
                raise InputError(OPTION, problem, mend, file=each.table.file)
            each.role = "left out: it goes with no index that is used"
            sheet.findings += [caution("unused", f"{problem}.")] * (each in self.columns)
        if bare := [x for x in indices if x not in pairs]:
            level = caution if self.tables else note
            sheet.findings.append(
                level("data", f"No standard errors were found for {_names(bare)}.")
            )
        return pairs


def _twins(series: Series, others: list[Series]) -> list[Series]:
    """Those in its table that share its heading, in the order of their numbers; or none."""
    stem = series.shared_heading
    twins = [x for x in others if stem and x.table is series.table and x.shared_heading == stem]
    return sorted(twins, key=lambda x: _number(x.heading, stem))


def _number(heading: str, stem: str) -> int:
    """That which tells a repeat from the others. The first has none, or the least."""
    return int(re.sub(r"\D", "", heading.removeprefix(stem)) or 0)


def _may_serve(errors: Series) -> bool:
    """Whether its heading leaves it open that it is an index's standard error."""
    source = " ".join(_source(errors.heading))
    of = meaning(source)
    if of.kind == "catch":
        foreign = names_catch(source)
    else:
        foreign = of.kind in ("effort", "other") and of.sure
    return not (foreign or names_bound(errors.heading))


def _by_heading(errors: Series, others: list[Series], indices: list[Series]) -> Series | None:
    """Errors in a table that has indices can only be those of its own.

    The number on a repeated heading is no index's. Where another table repeats its heading as
    often, the repeats go together in turn.
    """
    heading = errors.shared_heading or errors.heading
    near = [x for x in indices if x.table is errors.table]
    if not _source(heading) or (near and errors.shared_heading):
        return None
    if errors.shared_heading:
        twins = _twins(errors, others)
        known = {x.heading for x in indices}
        headed = {x: x.shared_heading or unnumbered(x.heading, known) for x in indices}
    else:
        twins = [errors]
        headed = {x: x.heading for x in near or indices if not x.shared_heading}
    matches = ([x for x in headed if match(heading, headed[x])] for match in _MATCHES)
    own = sorted(next(filter(None, matches), []), key=lambda x: _number(x.heading, headed[x]))
    alike = len(own) == len(twins) and all(x.table is own[0].table for x in own)
    return own[twins.index(errors)] if alike else None


@dataclass(frozen=True)
class _Places:
    """What an `se` is the error of when its heading does not say: the quantity before it."""

    sheet: Sheet
    errors: list[Series]
    likely: list[Series]
    """The series that are indices, or may be, whether or not they are `used`."""
    used: list[Series]
    named: bool
    """Whether the options name each of the errors."""

    def owner(self, errors: Series) -> Series | None:
        """It may be no index, as a catch is not. Errors that stand together have none."""
        if _source(errors.heading) and not errors.shared_heading:
            return None
        table = [x for x in self.sheet.series if x.table is errors.table]
        follows = self._follows(table)
        if errors not in follows:
            return None
        before, indices = follows[errors], [x for x in table if x in self.likely]
        alone = len(indices) == len(follows) == 1
        if not before or None in follows.values():  # Such errors may stand before their indices.
            return indices[0] if alone else None
        if alone and self.named and before is not indices[0]:
            self._doubt(errors, indices[0], f"as you named it, but follows '{before.heading}'")
            return indices[0]
        together = [*follows.values()].count(before) > 1
        if together and indices[:1] != [before]:
            return None
        previous = table[table.index(errors) - 1]
        past_effort = previous is not before and previous.meaning.kind == "effort"
        if before in self.used and (len(indices) > 1 or past_effort):
            self._doubt(errors, before, "before it")
        return before

    def _doubt(self, errors: Series, index: Series, reason: str) -> None:
        text = f"{placed(errors)} is taken for the errors of '{index.heading}', {reason}."
        self.sheet.findings.append(caution(CHOICE, text))

    def _follows(self, table: list[Series]) -> dict[Series, Series | None]:
        """The last quantity before each of the errors. Bounds, counts and effort are not one."""
        follows: dict[Series, Series | None] = {}
        last = None
        for each in table:
            if each in self.errors:
                follows[each] = last
            elif each in self.used or each.is_catch or each.meaning.kind not in _DESCRIPTIONS:
                last = each
        return follows


def _in_order(
    sheet: Sheet, errors: list[Series], orders: list[list[Series]], plain: bool
) -> dict[Series, Series]:
    """With the first of these lists of indices that is as long. `plain` if there is but one."""
    ordered = next((own for own in orders if len(own) == len(errors)), [])
    pairs = dict(zip(ordered, errors, strict=False))
    if pairs and (not plain or _source(errors[0].heading)):
        said = listed(f"{placed(y)} for {placed(x)}" for x, y in pairs.items())
        text = f"The headings do not settle it, so the errors go in order: {said}."
        sheet.findings.append(caution(CHOICE, text))
    return pairs


def _names(series: list[Series]) -> str:
    return listed(f"'{each.heading}'" for each in series)


def placed(series: Series) -> str:
    """Its heading and its file, for a message."""
    return f"'{series.heading}' of {series.table.file.name}"
