"""Ages as they are headed: "3", "Age 3", "X3", and plus groups such as "6+", "+gp" or "6 y más"."""

import re
from typing import NamedTuple

from mse.readers.headings import AGE, is_unit, words

_FILLERS = re.compile(
    r"[axyn]|yrs?|years?|anos?|ans?|jahre?|old|wr|rings?|ringers?|groups?|gp|grp|grupo|groupe|gruppe"
    r"|class|and|or|y|o|et|ou|e|und|oder|than|at|de|que|als|/"
)
_PLUS = re.compile(
    r"p|pg|plus(?:gp|grp|group|gruppe)?|ageplus|over|older|oldest|above|up|more|ge|gt|mas|mais"
    r"|mayor(?:es)?|alter|aelter|mehr"
)


class Age(NamedTuple):
    """What a label says. A plus group may give no age."""

    age: int | None
    plus: bool = False
    above: bool = False
    """Whether it may start a year after `age`, as ">5" may."""


def age_of(label: str) -> Age | None:
    """The age or the plus group that a heading or a cell names, if it names one."""
    if label.isascii() and label.isdigit():
        return Age(int(label)) if len(label) < 5 else None
    if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?0?[01]", label) and float(label) % 1 == 0:
        return Age(int(float(label)))
    units = re.fullmatch(r"(.*\d.*?) ?[(\[]([^+]*)[)\]]", label)
    if units and (is_unit(units[2]) or not age_of(units[2])):
        label = units[1]
    label = re.sub(
        r"(?<=\d)[.,]0+$|^(?i:(?:catch|numbers?|weights?)[ _.]+)(?=(?i:at|age))", "", label
    )
    if re.search(r"[<\u2264]|^-\d|\d[.,/]\d", label):
        return None
    parts = [part for part in words(label).split() if not _FILLERS.fullmatch(part)]
    # "Alter 6" is age 6, but "6 und älter" is a plus group.
    parts = [x for n, x in enumerate(parts) if not AGE.fullmatch(x) or (n and x == "alter")]
    numbers = [int(part) for part in parts if part.isdecimal()]
    others = [part for part in parts if not part.isdecimal()]
    if not all(map(_PLUS.fullmatch, others)) or len(numbers) > 2 or max(numbers, default=0) > 999:
        return None
    if len(numbers) == 2 and not (
        numbers[0] < numbers[1] and re.search(r"\d ?[-\u2013] ?\d", label)
    ):
        return None
    # R turns "6+" into "X6.", and "+gp" into "X.gp".
    marked = re.search(r"[+>\u2265]|^x\d+\.$|^x\.", label.lower())
    plus = bool(others or marked or len(numbers) == 2)
    if not (numbers or plus):
        return None
    above = bool(re.search(r">(?!=)", label) or {"over", "older", "above", "gt", "mas"} & {*others})
    return Age(numbers[0] if numbers else None, plus, above)
