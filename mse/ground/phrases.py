"""Settings as a lay reader would say them."""

import itertools
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

_MOST_STEPS, _MOST_VALUES = 6, 24


def figure(value: float) -> str:
    """A setting's value, with no more digits than help."""
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.5g}"


def percent(share: float) -> str:
    """A setting that is a share."""
    return f"{100 * share:.4g}%"


def amount(value: Any, units: str) -> str:
    """A catch or a biomass. One that is divided gives its total, and then its parts."""
    parts = f" ({plain(value)})" if isinstance(value, Mapping) else ""
    return f"{figure(_total(value))} {units}".strip() + parts


def _total(value: Any) -> float:
    return sum(map(_total, value.values())) if isinstance(value, Mapping) else value


def plain(value: Any) -> str:
    """Any value of a scenario file. A table within another is in brackets."""

    def inner(item: Any) -> str:
        return f"({plain(item)})" if isinstance(item, Mapping) else plain(item)

    if isinstance(value, Mapping | list) and len(value) > _MOST_VALUES:
        return f"{len(value)} values"
    if isinstance(value, Mapping):
        return ", ".join(
            inner(item) if key in ("type", "name")
            else f"{inner(item)} in {key}" if str(key).isdigit() and len(str(key)) == 4
            else f"{key} {inner(item)}"
            for key, item in value.items()
        )  # fmt: skip
    if isinstance(value, list):
        return joined(map(inner, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return figure(value) if isinstance(value, int | float) else textwrap.shorten(str(value), 200)


def joined(words: Iterable[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    *most, final = [*words] or [""]
    return f"{', '.join(most)} {last} {final}" if most else final


def count(number: int, noun: str) -> str:
    """As in "1 year" and "3 years"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def schedule(by_year: Mapping[int, str]) -> str:
    """What holds in each year, as in "20 kt in 1994, then 17 kt"."""
    runs = [(words, [*own]) for words, own in itertools.groupby(by_year, by_year.__getitem__)]
    *steps, (final, last_years) = runs
    if not steps:
        return f"{final} every year"
    said = [f"{words} in {own[0]}" + f"-{own[-1]}" * (len(own) > 1) for words, own in steps]
    if len(runs) > _MOST_STEPS:
        return f"{said[0]}, changing in {len(steps)} steps to {final} from {last_years[0]}"
    return f"{', '.join(said)}, then {final}"


def sentence(words: str) -> str:
    """With a capital and a full stop."""
    return words[:1].upper() + words[1:] + "." * (not words.endswith((".", "?", "!")))
