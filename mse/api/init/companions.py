"""Series that only go with an index: its bounds, its spread, its copies and its effort."""

import re
from itertools import combinations

import numpy as np

from mse.api.init import patterns
from mse.api.init.series import Series
from mse.ground.arrays import Floats
from mse.readers.headings import FLEETS, IN_NUMBERS, MEAN, NOMINAL, STANDARDISED, words

MOST_COMPARED = 40


def extends(longer: Series, shorter: Series) -> bool:
    """Whether one heading is the other with more words, none of which names a fleet or an area."""
    texts = [each.meaning.words for each in (longer, shorter)]
    texts = [words(x.heading) for x in (longer, shorter)] if texts[0] == texts[1] else texts
    own, other = (set(MEAN.sub("", text).split()) for text in texts)
    extra = " ".join(sorted(own - other))
    names_another = FLEETS.search(extra) or re.fullmatch(r"\d\d?|[a-dg-km-rw-z]|survey", extra)
    return other < own and not names_another


def make_up(catch: Floats, one: Series, other: Series) -> bool:
    """Whether one is effort and the other its catch rate, in any units."""
    return patterns.in_proportion(one.values * other.values, catch, 0.02)


def _is_spread_of(series: Series, index: Series) -> bool:
    """Whether it is headed as a standard deviation is in some language, beside a mean."""
    short = re.search(r"\b(std|s|de|dp|et|ee|ep|es)$", series.meaning.words)
    return bool(short and MEAN.search(index.meaning.words) and extends(series, index))


def _is_in_numbers(series: Series, index: Series) -> bool:
    """Whether two headings differ only in that the first counts fish and the second weighs them."""
    weight = r"\b(kg|t|tonnes|lbs?|weight|wt)\b"
    own, other = words(series.heading), words(index.heading)
    bare = re.sub(weight, "", other).split()
    return (
        bool(IN_NUMBERS.search(own))
        and own != other
        and IN_NUMBERS.sub("", own).split() == bare != other.split()
    )


def drop_companions(named: list[Series], unknown: list[Series], catch: Floats) -> None:
    """Leave out the series whose values show them to be bounds, copies or effort."""
    compared = [*named, *unknown][:MOST_COMPARED]

    def doubtful(series: Series, index: Series) -> bool:
        return series in unknown or extends(series, index)

    for three in combinations(compared, 3):
        low, middle, high = sorted(three, key=lambda x: np.nanmedian(x.values))
        outer = doubtful(low, middle) and doubtful(high, middle) and not middle.role
        if outer and patterns.are_bounds(low.values, middle.values, high.values):
            low.role = high.role = f"left out: a bound of '{middle.heading}'"
    for each in (x for x in unknown if patterns.in_proportion(x.values, catch, 0.03)):
        each.role = "left out: in proportion to the catch"
    for index in compared:
        for each in (x for x in compared if x is not index and not (x.role or index.role)):
            if doubtful(each, index) and patterns.in_proportion(each.values, index.values):
                each.role = f"left out: in proportion to '{index.heading}'"
            elif patterns.is_constant(each.values) > patterns.is_constant(index.values):
                each.role = "left out: it is constant" if index in named else ""
            elif _is_spread_of(each, index):
                each.role = f"left out: the spread of '{index.heading}'"
            elif _is_in_numbers(each, index):
                each.role = f"left out: '{index.heading}' is the same, by weight"
            elif index in named and each in unknown and make_up(catch, each, index):
                each.role = f"left out: the effort behind '{index.heading}'"
    standard = [x for x in named if not x.role and not NOMINAL.search(x.heading.lower())]
    for each in (x for x in named if not x.role and NOMINAL.search(x.meaning.words)):
        for other in (x for x in standard if x is not each):
            if _source_of(each) == _source_of(other):
                each.role = f"left out: '{other.heading}' is the same, standardised"


def _source_of(series: Series) -> set[str]:
    """The words that say whose index it is, and not how it was worked out."""
    text = " ".join(series.meaning.qualifiers - {"relative"})
    return set(STANDARDISED.sub("", NOMINAL.sub("", text)).split())
