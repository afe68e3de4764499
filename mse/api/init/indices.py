"""Which series of a table are indices of abundance, or else effort."""

from itertools import combinations, permutations

import numpy as np

from mse.api.init import patterns
from mse.api.init.companions import MOST_COMPARED, drop_companions, extends, make_up
from mse.api.init.draft import Rivals
from mse.api.init.series import A_PART, CATCH, OTHER_CATCH, Series, Sheet
from mse.findings import CHOICE, Finding, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.headings import (
    FLEETS,
    NOMINAL,
    STANDARDISED,
    SURVEY_NAMES,
    TOTAL,
    meaning,
    names_catch,
    names_effort,
    names_index,
)
from mse.readers.numbers import YEARS

FEWEST_VALUES = 5
_ROW_NUMBERS = "it numbers the rows"
_REASONS = {
    "error": "an error or a bound",
    "count": "a count",
    "other": "neither a catch nor an index of biomass",
    "year": "another column gives the year",
    "effort": "effort, which is not needed",
}


def choose_indices(sheet: Sheet, catch: Floats) -> None:
    """Give the role "index" to some of the series that have none, or else "effort" to one."""
    free = [each for each in sheet.series if not each.role]
    surveys = {x for x in free if x.caught and _kind(x.caught) == "index" and _kind(x) == "count"}
    for each in free:
        if each in surveys and each.caught:
            each.role, each.caught.role = "effort", f"left out: it is divided by '{each.heading}'"
        elif not each.role and (reason := _never_an_index(each)):
            each.role = f"left out: {reason}"
    named = [x for x in free if not x.role and _kind(x) == "index"]
    unknown = [x for x in free if not x.role and _kind(x) == "unknown"]
    efforts = [x for x in free if not x.role and _kind(x) == "effort"]
    if not (named or unknown or efforts or surveys):
        named = [x for x in free if x.meaning.kind == "other" and not x.meaning.sure]
        for each in named:
            each.role = ""
    drop_companions(named, unknown, catch)
    named, unknown = ([x for x in some if not x.role] for some in (named, unknown))
    _check_other_stocks(sheet, named or efforts)
    if named:
        _take_named(sheet, named)
        # Where the indices go by their surveys' names, a name that is not known may be another's.
        if unknown and not efforts and all(map(_has_only_a_name, named)):
            _take_unknown(sheet, unknown, [], catch)
    elif efforts and (any(x.meaning.sure for x in efforts) or not unknown):
        _take_effort(sheet, efforts)
    elif unknown and not surveys:
        _take_unknown(sheet, unknown, efforts, catch)
    for each in (x for x in unknown if not x.role):
        each.role = "left out: its heading is not known"
        text = f"'{each.heading}' is left out, as its heading is not known."
        mend = "If it is an index, or a part of the catch, give --index or --catch for each."
        sheet.findings.append(caution("unused", f"{text} {mend}"))
    _doubt_exclusions(sheet)


def take_all_indices(sheet: Sheet, catch: Floats) -> None:
    """In a table of indices, a series is one unless its heading or its values rule that out."""
    for each in (x for x in sheet.series if not x.role):
        if reason := _never_an_index(each):
            each.role = f"left out: {reason}"
        elif _kind(each) == "effort" and each.meaning.sure:
            each.role = f"left out: {_REASONS['effort']}"
        elif names_catch(each.heading) and _kind(each) in ("catch", "discards"):
            each.role = "left out: it is headed as a catch"
        elif ((each.values > 0) & np.isfinite(catch)).sum() < FEWEST_VALUES:
            each.role = f"left out: it has under {FEWEST_VALUES} values in the years of the catch"
    rest = [each for each in sheet.series if not each.role]
    nominal = [each for each in rest if NOMINAL.search(each.meaning.words)]
    versions = nominal and [*nominal, *(x for x in rest if STANDARDISED.search(x.meaning.words))]
    named = [each for each in rest if _kind(each) == "index" or each in versions]
    drop_companions(named, [each for each in rest if each not in named], catch)
    for each in rest:
        each.role = each.role or "index"
    taken = [each for each in rest if each.role == "index"][:MOST_COMPARED]
    _doubt_nominal(sheet, taken)
    for index, each in permutations(taken, 2):
        if extends(each, index) and patterns.could_describe(each.values, index.values):
            text = f"'{each.heading}' is taken for an index, but could be an error or a bound of"
            sheet.findings.append(caution(CHOICE, f"{text} '{index.heading}'. --index settles it."))
    out = [x for x in sheet.series if x.role.startswith("left out") and _ROW_NUMBERS not in x.role]
    left = listed(f"'{each.heading}'" for each in out)
    if not taken:
        problem = f"no series is plainly an index, of {left}"
        mend = "Name its column too, with another --index or, for effort, with --effort."
        raise InputError("header", problem, mend, file=sheet.table.file)
    if left:
        text = f"Of {sheet.table.file.name}, these are not taken for indices: {left}."
        sheet.findings.append(caution("unused", f"{text} --index names the columns to take."))


def _doubt_exclusions(sheet: Sheet) -> None:
    """One word may have ruled out a true index: say so, unless its values bear the word out."""
    taken = [each.values for each in sheet.series if each.role == "index"]
    for each in sheet.series:
        kind, values = each.meaning.kind, each.values
        if each.role != f"left out: {_REASONS.get(kind)}" or not names_index(each.heading):
            continue
        follows = any(patterns.correlation(values, index) > 0.3 for index in taken)
        fits = {
            "error": patterns.could_be_cv(values) or follows,
            "count": patterns.is_whole(values),
            "other": not each.meaning.sure,
        }
        if not fits.get(kind, True):
            text = f"'{each.heading}' is left out, as its heading makes it {_REASONS[kind]}."
            mend = "If it is an index of biomass, give --index for each."
            sheet.findings.append(caution("unused", f"{text} {mend}"))


def pair_efforts(sheet: Sheet) -> None:
    """Find the catch that goes with each fleet's or survey's own effort."""
    catches = [x for x in sheet.series if x.role != CATCH and x.meaning.qualifiers]
    catches = [
        x
        for x in catches
        if x.is_catch
        or x.role.startswith(A_PART)
        or (names_catch(x.heading) and x.meaning.kind in ("catch", "index"))
    ]
    for each in sheet.series:
        if each.role == "effort" or (each not in catches and names_effort(each.heading)):
            own = [x for x in catches if x.meaning.qualifiers <= each.meaning.qualifiers]
            each.caught = max(own, key=lambda x: len(x.meaning.qualifiers), default=None)


def leave_the_rest(sheet: Sheet) -> None:
    """Give a reason to each series that still has no role."""
    for each in (x for x in sheet.series if not x.role):
        reason = _never_an_index(each) or _REASONS.get(each.meaning.kind, "it was not named")
        each.role = f"left out: {reason}"


def read_indices(sheet: Sheet, catch: Floats) -> dict[Series, Floats]:
    """The values of each index, and the catch over any effort."""
    found = {}
    for each in (x for x in sheet.series if x.role in ("index", "effort")):
        values, coded = each.read()
        years = np.array(each.years)
        nines = np.isin(values, (999, 9999, 99999, 999999))
        nines &= values > 20 * np.max(values[(values > 0) & ~nines], initial=0)
        # Effort is rightly 0 in a closure.
        none = ((values == 0) & ((catch != 0) | (each.role == "index"))) | nines
        if absent := listed(sorted([*coded, *years[none]])):
            text = f"'{each.heading}' is taken as missing in {absent}"
            sheet.findings.append(note(CHOICE, f"{text}, where it is 0 or a code such as -999."))
        values = np.where((values > 0) & ~nines, values, np.nan)
        found[each] = values
        if each.role == "effort":
            taken = each.caught.read()[0] if each.caught else catch
            found[each] = np.where(taken > 0, taken, np.nan) / values
            sheet.findings.append(_on_effort(each))
        elif each.meaning.kind in ("effort", "error") or (
            each.meaning.kind == "catch" and each.table is sheet.table
        ):
            text = f"'{each.heading}' is an index as you asked, but is not headed as one."
            sheet.findings.append(caution(CHOICE, f"{text} For effort, give --effort."))
        if (np.isfinite(found[each]) & np.isfinite(catch)).sum() < FEWEST_VALUES:
            problem = f"'{each.heading}' has under {FEWEST_VALUES} values in the years of the catch"
            raise InputError("header", problem, "Name others with --index.", file=each.table.file)
    return found


def no_index(sheet: Sheet) -> InputError:
    """The error for a table that has other series besides the catch, but no index."""
    others = [x for x in sheet.series if not x.is_catch]
    reasons = "; ".join(
        f"'{x.heading}' is {x.role.replace('left out: ', 'left out (')})" for x in others[:12]
    )
    mend = (
        f"Add a column such as 'cpue' or 'effort', with at least {FEWEST_VALUES} values, or name "
        f"one with --index or --effort. To go by the catches alone, give --depletion. {reasons}."
    )
    return InputError("header", "there is no index of abundance", mend, file=sheet.table.file)


def _on_effort(effort: Series) -> Finding:
    over = f"'{effort.caught.heading}'" if effort.caught else "the catch"
    text = f"The index is {over} over '{effort.heading}'"
    if (
        not effort.caught
        and FLEETS.search(" ".join(effort.meaning.qualifiers))
        and effort.meaning.sure
    ):
        return caution(CHOICE, f"{text}, which is right only if that effort took all the catch.")
    return note(CHOICE, f"{text}.")


def _has_only_a_name(series: Series) -> bool:
    """Whether it is headed as "Acoustic" is, with no word for what it holds."""
    return meaning(SURVEY_NAMES.sub("", series.meaning.words)).kind == "unknown"


def _kind(series: Series) -> str:
    """What its heading says, but that a doubtful count in fractions is an index."""
    kind = series.meaning.kind
    counted = series.meaning.sure or patterns.is_whole(series.values)
    return "index" if kind == "count" and not counted else kind


def _never_an_index(series: Series) -> str:
    kind, values = _kind(series), series.values
    known = values[np.isfinite(values)]
    if kind not in ("index", "unknown", "effort"):
        return _REASONS.get(kind, "")
    steps = np.diff(known)
    ordered = patterns.is_whole(values) and len(steps) > 3 and (steps > 0).all()
    bare = series.meaning.words in ("index", "idx", "i")
    if (ordered and series.column == 0 and (bare or kind == "unknown")) or (
        patterns.counts_rows(values) and (kind == "unknown" or (bare and ordered))
    ):
        return _ROW_NUMBERS
    if steps.size and all(int(x) in YEARS for x in known) and np.median(abs(steps)) == 1:
        return "it holds years"
    if (values > 0).sum() < FEWEST_VALUES:
        return f"it has under {FEWEST_VALUES} values"
    if kind == "unknown" and patterns.is_constant(values):
        return "it is constant"
    if kind == "unknown" and (values < 0).sum() > 1:
        return "it has negative values"
    return ""


def _check_other_stocks(sheet: Sheet, rivals: list[Series]) -> None:
    """Ask, if an index is headed like a catch that is not this stock's."""
    ours = [x for x in sheet.series if x.is_catch]
    own = frozenset().union(*(x.meaning.qualifiers for x in ours))
    others = [x for x in sheet.series if x.role == OTHER_CATCH]
    foreign = frozenset().union(*(x.meaning.qualifiers for x in others)) - own
    if own and any(each.meaning.qualifiers & foreign for each in rivals):
        reason = "some series may belong with another catch"
        role = "effort" if _kind(rivals[0]) == "effort" else "index"
        raise Rivals(role, [each.heading for each in rivals], reason, sheet.table.file)


def _is_beside(series: Series, total: Series) -> bool:
    """Whether its heading is that of a total, with another word in place of "total"."""
    shared = set(TOTAL.sub("", total.meaning.words).split())
    return bool(shared) and shared < set(series.meaning.words.split())


def _take_named(sheet: Sheet, named: list[Series]) -> None:
    names = [each.heading for each in named]
    for index in named:
        for each in (x for x in named if x is not index):
            both = STANDARDISED.search(each.meaning.words), STANDARDISED.search(index.meaning.words)
            if extends(each, index) and both[0] and not both[1]:
                reason = f"'{each.heading}' may be a version of '{index.heading}', or its error"
                raise Rivals("index", names, reason, sheet.table.file)
            if (
                TOTAL.search(index.meaning.words)
                and not index.meaning.qualifiers
                and _is_beside(each, index)
            ):
                reason = f"'{each.heading}' may be a part of '{index.heading}'"
                raise Rivals("index", names, reason, sheet.table.file)
            if extends(each, index) and patterns.could_describe(each.values, index.values):
                reason = f"'{each.heading}' may be an error or a bound of '{index.heading}'"
                raise Rivals("index", names, reason, sheet.table.file)
    _doubt_nominal(sheet, named)
    for each in named:
        each.role = "index"
        if not each.meaning.sure:
            text = f"'{each.heading}' is taken for an index, though its heading does not say so."
            mend = "An assessment's own estimates are not one. --index names the indices."
            sheet.findings.append(caution(CHOICE, f"{text} {mend}"))
    for one, other in combinations(named[:MOST_COMPARED], 2):
        if patterns.in_proportion(one.values, other.values):
            text = f"'{one.heading}' and '{other.heading}' are in proportion"
            sheet.findings.append(caution("data", f"{text}, so the same data count twice."))
        elif other.meaning.qualifiers and _looks_like_an_error(other, one):
            text = f"'{other.heading}' is taken for an index, but could be the error of"
            sheet.findings.append(caution(CHOICE, f"{text} '{one.heading}'. --index settles it."))


def _doubt_nominal(sheet: Sheet, taken: list[Series]) -> None:
    for each in (x for x in taken if len(taken) > 1 and NOMINAL.search(x.meaning.words)):
        text = f"'{each.heading}' is taken for an index. If another is the same, standardised,"
        sheet.findings.append(caution(CHOICE, f"{text} leave it out with --index."))


def _looks_like_an_error(series: Series, index: Series) -> bool:
    """Whether it is as small as a CV, in the index's years, and does not follow the index."""
    small = patterns.could_be_cv(series.values) and patterns.within_years(
        series.values, index.values
    )
    return small and patterns.correlation(index.values, series.values) < 0.3


def _take_effort(sheet: Sheet, efforts: list[Series]) -> None:
    """One effort, or one for each fleet that has a catch of its own."""
    best = [x for x in efforts if x.meaning.sure] or efforts
    if len(best) > 1 and len({x.caught for x in best} - {None}) < len(best):
        names = [each.heading for each in efforts]
        raise Rivals("effort", names, "more than one column fits", sheet.table.file)
    doubted = [x for x in sheet.series if x.meaning.kind == "other" and names_index(x.heading)]
    if doubted and not best[0].meaning.sure:
        names = [each.heading for each in (*doubted, *efforts)]
        raise Rivals("index", names, "no heading plainly names an index", sheet.table.file)
    for effort in best:
        effort.role = "effort"
        if not effort.meaning.sure:
            text = f"'{effort.heading}' is taken for effort, though its heading does not say so."
            sheet.findings.append(caution(CHOICE, f"{text} --effort or --index settles it."))


def _take_unknown(
    sheet: Sheet, unknown: list[Series], efforts: list[Series], catch: Floats
) -> None:
    def ask(reason: str) -> Rivals:
        return Rivals("index", [x.heading for x in [*unknown, *efforts]], reason, sheet.table.file)

    if not all(any(make_up(catch, x, effort) for x in unknown) for effort in efforts):
        raise ask("no heading names an index")
    for one, other in combinations(unknown[:MOST_COMPARED], 2):
        if make_up(catch, one, other):
            raise ask(f"one of '{one.heading}' and '{other.heading}' is effort, and one its rate")
        if extends(other, one) and patterns.could_describe(other.values, one.values):
            raise ask(f"'{other.heading}' may be an error or a bound of '{one.heading}'")
        if _looks_like_an_error(other, one):
            raise ask(f"'{other.heading}' may be an error of '{one.heading}'")
    for each in unknown:
        each.role = "index"
        if patterns.correlation(each.values, catch) > 0.8:
            text = (
                f"'{each.heading}' rises and falls with the catch, as effort or a part of it would."
            )
            sheet.findings.append(caution(CHOICE, text))
    names = listed(f"'{each.heading}'" for each in unknown)
    taken = "is taken for an index" if len(unknown) == 1 else "are taken for indices"
    text = f"{names} {taken}, as no heading names one. --index or --effort settles it."
    sheet.findings.append(caution(CHOICE, text))
