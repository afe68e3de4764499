"""Which of a desk method's series a heading names, and in what units."""

import re
from pathlib import Path
from typing import NamedTuple

from mse.ground.errors import InputError
from mse.readers.headings import meaning, words

_ICES = r"(?:total |ices )?"
_NAMES = {
    "index": r"(?:biomass |stock size |survey |abundance )?index|[cl]pue",
    "catch": rf"{_ICES}catch(?:es)?",
    "landings": rf"{_ICES}landings?|catch landings",
    "discards": rf"{_ICES}discards?",
    "advice": r"(?:ices )?(?:catch )?advice|advi[cs]ed? catch",
    "advice_landings": r"(?:advice|advised) landings?|landings advice",
    "advice_discards": r"(?:advice|advised) discards?",
    "mean_lengths": r"mean lengths?|l ?mean",
    "length": r"lengths?(?: class)?",
    "numbers": r"numbers?|n|frequency|count|canum",
}
WEIGHTS = "catch", "landings", "discards", "advice", "advice_landings", "advice_discards"
_PARTS = {
    "catch": r"catch|landings? (?:and |plus )?discards?|(?:catch )?(?:incl\w*|with) discards?",
    "landings": r"landings?|wanted catch|(?:catch )?(?:excl\w*|without) discards?",
    "discards": r"discards?|unwanted catch",
}
_HARMLESS = re.compile(r"\b(?:total|ices|estimated?|estimates|reported|(?:live )?weight|in)\b")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_UNIT = re.compile(
    r"\b(?:in )?(?:(?:x )?(1?(?:000)+|thousand|million) ?s? (?:of )?)?"
    r"(k?g|kilograms?|[km]?t|(?:metric |kilo)?tonn?e?s?|lbs?)\b"
)
_GRAMS = {"g": 1, "kg|kilogram.*": 1e3, "lb.*": 453.6, "kt|kiloton.*": 1e9, ".*": 1e6}
_ZEROS = {"thousand": 3, "million": 6}


class Heading(NamedTuple):
    """What a heading says."""

    series: str | None
    unread: str = ""
    """What else its brackets say, which may change what the column holds."""


def read(heading: str) -> Heading:
    """Brackets may give the units, and the part of the catch."""
    outside = " ".join(_UNIT.sub("", words(_BRACKETS.sub(" ", heading))).split())
    aside = words(" ".join(_BRACKETS.findall(heading)))
    aside = " ".join(_HARMLESS.sub("", _UNIT.sub("", aside)).split())
    name, part = _match(_NAMES, outside), _match(_PARTS, aside)
    if not name or meaning(heading).kind == "error":
        return Heading(None)
    if name == "index":
        return Heading(None if re.search(r"\b(?:log|ln)\b", aside) else name)
    if name not in WEIGHTS:  # Numbers and lengths must be of the whole catch.
        of_a_part = part != "catch" and re.search(r"\b(?:landing|discard|(?:un)?wanted)", aside)
        return Heading(None if of_a_part else name)
    if part and name == "catch":
        return Heading(part)
    if part and name == "advice":
        return Heading(name if part == "catch" else f"advice_{part}")
    return Heading(name, "" if part and name.endswith(part) else aside)


def check_weight(heading: str, units: dict[float, str], file: Path) -> None:
    """Refuse what may not be a weight in the `units` so far: a heading for each, by its grams."""
    if "%" in heading or re.search(
        r"\b(percent|rate|ratio|share|proportion|fraction)", words(heading)
    ):
        mend = "Give a weight. For the share discarded, remove the column and give --discard-rate."
        raise InputError("header", f"'{heading}' is a share", mend, file=file)
    if unread := read(heading).unread:
        mend = "Give every weight in the same units, and only those in brackets, as in (t)."
        raise InputError("header", f"in '{heading}', '{unread}' is not understood", mend, file=file)
    for times, unit in _UNIT.findall(words(heading)):
        grams = next(x for pattern, x in _GRAMS.items() if re.fullmatch(pattern, unit))
        grams *= 1e6 if re.search(r"(?<![a-zA-Z])Mt\b", heading) else 1  # But mt is a tonne.
        units.setdefault(grams * 10 ** _ZEROS.get(times, times.count("0")), heading)
    if len(units) > 1:
        problem = f"'{next(iter(units.values()))}' and '{heading}' seem to be in different units"
        raise InputError("header", problem, "Give them in one, and head them alike.", file=file)


def _match(patterns: dict[str, str], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, text)), None)
