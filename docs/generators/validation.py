"""validation.md, from the comparisons in tests/published."""

import inspect
import itertools
import math
import re
import sys
from collections.abc import Callable
from typing import Any

import pytest

from docs.generators.validation_summary import summary
from tests.published import SOURCES
from tests.published.comparison import section

HEAD = """# Validation

What is reproduced, and what is not. Below the summary, each row sets a published value beside ours.
A row is "held" if the tests hold it to a tolerance. One that is "not held" is shown for
information: it differs, or its printed effect is too small to tell from none.
"""

METHOD = """\
`python -m docs.generators` makes this page. The tests also check that a null answer, such as a
variant with no effect or 0 for a probability that is not, would fail a held row. The comparisons
with other programs need their data files, which are not part of the project.
"""

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")
_WORST = re.compile(r".*?: worst of \d+")
_LAST_DIGITS = 2e-3  # Ours is shown to four figures, and the last may differ between processors.


def page(old: str, again: bool = True) -> str:
    """The whole page. A comparison keeps its `old` text if its data files are absent, or if none
    is to be made `again`.
    """
    parts, text_of = [], _section if again else kept
    for source in SOURCES:
        parts.append(f"## {source.__doc__}\n")
        parts += [text_of(each, old) for each in (*source.SECTIONS, *getattr(source, "NOTES", ()))]
    return with_opening("\n".join(parts))


def with_opening(sources: str) -> str:
    """The text of the sources, under the title and a summary that counts their rows."""
    return "\n".join([HEAD, summary(sources), METHOD, sources])


def _heading(compare: Callable[[], Any]) -> str:
    return "### " + str(inspect.getdoc(compare)).splitlines()[0]


def _section(compare: Callable[[], Any], old: str) -> str:
    try:
        return section(compare)
    except pytest.skip.Exception as absent:
        print(f"Left as it is, as {absent}: {_heading(compare)}", file=sys.stderr)
        return kept(compare, old)


def kept(compare: Callable[[], Any], old: str) -> str:
    """A comparison's text in the `old` page."""
    found = re.search(rf"(?ms)^{re.escape(_heading(compare))}\n.*?(?=^\n##|\Z)", old)
    return found[0] if found else f"{_heading(compare)}\n"


def stale(old: str, new: str) -> list[str]:
    """The lines that differ by more than they would on another processor.

    There, MCMC takes another path, so in its comparisons only the words and the printed values
    are held here. The tests hold the rest.
    """
    by_mcmc = {_heading(each) for source in SOURCES for each in getattr(source, "BY_MCMC", ())}
    found, heading = [], ""
    for before, after in itertools.zip_longest(old.splitlines(), new.splitlines(), fillvalue="|"):
        heading = after if after.startswith("#") else heading
        if before != after and not _same_row(before, after, heading in by_mcmc):
            found.append(f"{before} -> {after}")
    return found


def _same_row(before: str, after: str, by_mcmc: bool) -> bool:
    rows = [line.split("|", 3)[1:] for line in (before, after)]
    if any(len(row) < 3 for row in rows):
        return False
    (name, printed, rest), (new_name, new_printed, new_rest) = rows
    if _NUMBER.sub("#", rest) != _NUMBER.sub("#", new_rest):
        return False
    if name != new_name:  # Among cells that all agree closely, rounding decides which is worst.
        worst = _WORST.match(name)
        return bool(worst and new_name.startswith(f"{worst[0]},"))
    pairs = zip(_NUMBER.findall(rest), _NUMBER.findall(new_rest), strict=True)
    close = all(
        math.isclose(float(a), float(b), rel_tol=_LAST_DIGITS, abs_tol=1e-9) for a, b in pairs
    )
    return printed == new_printed and (close or by_mcmc)
