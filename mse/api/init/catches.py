"""Which series of a table is the catch."""

import re
from collections.abc import Sequence

import numpy as np

from mse.api.init import patterns
from mse.api.init.draft import Rivals
from mse.api.init.series import A_PART, CATCH, OTHER_CATCH, SUMMED, Series, Sheet
from mse.findings import CHOICE, caution, listed, note
from mse.ground.arrays import Floats
from mse.ground.errors import InputError
from mse.readers.age_labels import age_of
from mse.readers.headings import FLEETS, IN_NUMBERS, LANDINGS, TOTAL, UNCOUNTED, names_catch, words

_MOST_PARTS = 60
_HOW_KNOWN = {"reported", "nominal", "official", "estimated", "ices", "wg"}


def choose_catch(sheet: Sheet, given: str | Sequence[str] | None) -> list[Series]:
    """The series that add up to the catch. Those that it makes needless get their roles too."""
    free = [each for each in sheet.series if not each.role]
    possible = [x for x in free if x.meaning.kind in ("catch", "discards", "unknown")]
    if given:
        chosen = sheet.find(given, "catch")
        _check_sum(chosen, sheet)
    else:
        chosen = [_find(sheet, possible)]
    for each in chosen:
        if each.role:
            problem = f"'{each.heading}' is also named as {each.role}"
            raise InputError("--catch", problem, "Give it one role.", file=sheet.table.file)
        each.role = CATCH if len(chosen) == 1 else SUMMED
    for whole in chosen:
        for part in _all_parts(whole, possible):
            part.role = part.role or f"{A_PART} '{whole.heading}'"
    for each in possible:
        if not each.role and each.meaning.kind != "unknown":
            each.role = OTHER_CATCH
            if _adds_to(each, chosen) and not given:
                each.role = "left out: not added to the catch"
                text = f"'{each.heading}' is not added to the catch, '{chosen[0].heading}'."
                mend = "If those fish die and are not counted there, give --catch for each."
                sheet.findings.append(caution("unused", f"{text} {mend}"))
    return chosen


def doubt_other_catches(sheet: Sheet, chosen: list[Series], ask: bool) -> None:
    """In a table of catches, ask about the series of no known kind, or say that they are left."""
    unknown = [x for x in sheet.series if not x.role and x.meaning.kind == "unknown"]
    unknown = [x for x in unknown if np.nansum(x.values) and not patterns.counts_rows(x.values)]
    if unknown and ask:
        reason = f"'{chosen[0].heading}' may be only a part of the catch"
        raise Rivals("catch", [x.heading for x in (*chosen, *unknown)], reason, sheet.table.file)
    if names := listed(f"'{each.heading}'" for each in unknown):
        text = f"These are neither in the catch nor taken for indices: {names}."
        sheet.findings.append(caution("unused", text))


def read_catch(sheet: Sheet, chosen: list[Series]) -> Floats:
    """The catch in each year. Only years before the first or after the last may lack one."""
    parts, coded = zip(*(each.read() for each in chosen), strict=True)
    known, years = np.isfinite(parts), np.array(chosen[0].years)
    catch = np.where(known.any(axis=0), np.nansum(parts, axis=0), np.nan)
    rows = np.flatnonzero(known.any(axis=0))
    if not np.nansum(catch):
        problem, mend = f"'{chosen[0].heading}' holds no catch", "Name another with --catch."
        raise InputError("header", problem, mend, file=sheet.table.file)
    for year in years[rows[0] : rows[-1]][np.isnan(catch[rows[0] : rows[-1]])][:1]:
        mend = "Give it, or your best estimate. Write 0 only if the fishery was closed."
        raise chosen[0].error(year, f"the catch of {year} is missing", mend)
    for each, own, codes in zip(chosen, known, coded, strict=True):
        for year in (year for year in codes if known[:, year - years[0]].any()):
            raise each.error(year, "it is marked as missing", "Give it, or your best estimate.")
        if blank := listed(years[~own & known.any(axis=0)]):
            text = f"'{each.heading}' is blank in {blank}, and adds nothing to those catches."
            sheet.findings.append(caution("data", text))
    if patterns.is_constant(catch) or patterns.counts_rows(catch):
        text = f"The catch only runs from {catch[rows[0]]:g} to {catch[rows[-1]]:g}, evenly."
        sheet.findings.append(caution("data", f"{text} Is '{chosen[0].heading}' the right column?"))
    if catch[rows[-1]] == 0:
        text = f"The catch of {years[rows[-1]]} is 0, which is taken as a closed fishery."
        sheet.findings.append(caution("data", f"{text} If it is not yet known, leave it empty."))
    return catch


def unit_of(series: Series) -> str:
    """What its heading has in brackets."""
    match = re.search(r"[(\[](.+?)[)\]]", series.heading)
    return match[1] if match else ""


def _find(sheet: Sheet, possible: list[Series]) -> Series:
    def ask(rivals: list[Series], reason: str) -> Rivals:
        ordered = [each.heading for each in sheet.series if each in rivals]
        return Rivals("catch", ordered, reason, sheet.table.file)

    named = [x for x in possible if x.meaning.kind == "catch" and x.meaning.sure]
    hinted = [x for x in possible if x.meaning.kind == "catch" and not x.meaning.sure]
    unknown = [x for x in possible if x.meaning.kind == "unknown"]
    unknown = [x for x in unknown if not patterns.counts_rows(x.values)]
    if sum(bool(age_of(x.heading)) for x in possible) > 2 and not named:
        mend = "Start from Lowestoft files, or write a vpa scenario; or give --catch."
        raise InputError("header", "it is a table by age", mend, file=sheet.table.file)
    parts = {each: _all_parts(each, possible) for each in [*named, *hinted, *unknown][:_MOST_PARTS]}
    totals = [each for each, own in parts.items() if own]
    totals = [x for x in totals if not any(x in parts[other] for other in totals)]
    totals = [x for x in totals if x not in unknown or not named or {*named} & {*parts[x]}]
    explained = {part for total in totals for part in parts[total]}
    left = [x for x in dict.fromkeys([*named, *totals]) if x not in explained]
    doubted = [
        x for x in sheet.series if x not in possible and not x.role and names_catch(x.heading)
    ]
    if not (left or hinted) and unknown and doubted:
        raise ask([*doubted, *unknown], "no heading plainly names the catch")
    left = left or hinted or unknown
    if not left:
        others = [x for x in sheet.series if not x.role and x.meaning.kind in ("other", "error")]
        if others:
            raise ask(others, "no heading names the catch")
        raise InputError("header", "there is no catch", "Add its column.", file=sheet.table.file)
    best = _whole(left, totals)
    if best is None:
        raise ask([*left, *explained], "more than one column fits")

    beside = [x for x in [*hinted, *unknown] if x is not best and x not in explained]
    is_part = FLEETS.search(best.meaning.words) and not TOTAL.search(best.meaning.words)
    rivals = [
        each
        for each in beside
        if (TOTAL.search(each.meaning.words) and patterns.at_most(best.values, each.values))
        or (is_part and (each in hinted or FLEETS.search(each.meaning.words)))
        or (best in hinted and each in hinted and not TOTAL.search(best.meaning.words))
    ]
    rivals = [x for x in rivals if not patterns.in_proportion(x.values, best.values, 1e-3)]
    # A "catch" may hold its discards, but landings do not, and neither holds what went unreported.
    landed = LANDINGS.search(best.meaning.words) and best not in totals
    rivals += [
        each
        for each in possible
        if each is not best and each not in explained and _adds_to(each, [best])
        if (landed and "catch" not in words(each.heading)) or UNCOUNTED.search(each.meaning.words)
    ]
    if rivals:
        raise ask([best, *rivals], f"'{best.heading}' may be only a part of the catch")
    for each in (x for x in named if not patterns.within_years(x.values, best.values)):
        raise ask([best, each], f"'{each.heading}' has years that '{best.heading}' has not")
    if best not in named and not (best in totals and {*named} & {*parts[best]}):
        reason = "it is the sum of other columns" if best in totals else "no heading names one"
        text = f"'{best.heading}' is taken for the catch, as {reason}. --catch names another."
        sheet.findings.append(caution(CHOICE, text))
    elif best not in totals and (is_part or (best.meaning.qualifiers - _HOW_KNOWN and beside)):
        text = f"'{best.heading}' is taken for the whole catch, as no other heading names one."
        sheet.findings.append(caution(CHOICE, text))
    elif _in_numbers(best):
        sheet.findings.append(note(CHOICE, "The catch is in numbers, so the stock will be too."))
    return best


def _whole(rivals: list[Series], totals: list[Series]) -> Series | None:
    """The one that the others are only parts or versions of, if there is one."""

    def rank(series: Series) -> tuple[bool, ...]:
        text = series.meaning.words
        plain = series in totals or not series.meaning.qualifiers
        total = series in totals or bool(TOTAL.search(text))
        return plain, not _in_numbers(series), not LANDINGS.search(text), total

    if len(rivals) == 1:
        return rivals[0]
    best, *others = sorted(rivals, key=rank, reverse=True)
    if not rank(best)[0] or rank(best) == rank(others[0]):
        return None
    for each in (x for x in others if not _in_numbers(x) or _in_numbers(best)):
        landed = LANDINGS.search(each.meaning.words), LANDINGS.search(best.meaning.words)
        if landed[1] and not landed[0] and not FLEETS.search(each.meaning.words):
            return None
        # Official landings often run a little above a working group's catch.
        slack = 1.2 if landed[0] and not landed[1] else 1
        same = patterns.in_proportion(each.values, best.values, 1e-3) and unit_of(each) != unit_of(
            best
        )
        if not (same or patterns.at_most(each.values, slack * best.values)):
            return None
    return best


def _in_numbers(series: Series) -> bool:
    return bool(IN_NUMBERS.search(words(series.heading)))


def _adds_to(series: Series, chosen: list[Series]) -> bool:
    """Whether it may be a catch of its own, rather than a part or a version of the chosen one."""
    apart = re.search(r"by ?catch", words(series.heading)) or UNCOUNTED.search(series.meaning.words)
    whole = TOTAL.search(chosen[0].meaning.words) and not LANDINGS.search(chosen[0].meaning.words)
    return bool(series.meaning.kind == "discards" or apart) and not whole


def _all_parts(whole: Series, possible: list[Series]) -> list[Series]:
    """The series that add up to one, with those that add up to them in turn."""
    smaller = [
        each
        for each in possible[:_MOST_PARTS]
        if each is not whole and np.nansum(each.values) < np.nansum(whole.values)
    ]
    smaller = [x for x in smaller if np.nansum(x.values) and np.mean(x.values > whole.values) < 0.2]
    total = np.nan_to_num([each.values for each in smaller]).cumsum(axis=0).sum(axis=-1)
    starts = np.append(0, total)
    choices = [[x for x in smaller if x.meaning.kind != "unknown"]]
    choices += [
        [a, b] for a in smaller for b in smaller if a.meaning.kind != b.meaning.kind == "discards"
    ]
    choices += [
        smaller[first : last + 1]
        for first in range(len(smaller))
        for last in range(first + 1, len(smaller))
        if total[last] - starts[first] > 0.5 * np.nansum(whole.values)
    ]
    choices.append([x for x in smaller if TOTAL.search(x.meaning.words)])
    for parts in (x for x in choices if len(x) > 1):
        if patterns.is_sum(whole.values, [each.values for each in parts]):
            rest = [each for each in smaller if each not in parts]
            return [*parts, *(x for part in parts for x in _all_parts(part, rest))]
    return []


def _check_sum(chosen: list[Series], sheet: Sheet) -> None:
    """Refuse a sum that counts a catch twice, or mixes units."""
    for each in chosen:
        if parts := _all_parts(each, chosen):
            problem = f"'{each.heading}' is already the sum of {listed(x.heading for x in parts)}"
            raise InputError("--catch", problem, "Give it, or them.", file=sheet.table.file)
    if len(units := {words(unit_of(each)): unit_of(each) for each in chosen if unit_of(each)}) > 1:
        text = f"The catches that are summed are headed {listed(units.values())}"
        sheet.findings.append(
            caution("data", f"{text}. Nothing is converted: are the units alike?")
        )
