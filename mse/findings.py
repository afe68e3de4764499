"""Findings: what a reader of the results should know, each with a level and a topic."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, get_args

from pydantic import BaseModel

Level = Literal["serious", "caution", "note"]
LEVELS: tuple[Level, ...] = get_args(Level)
CHOICE = "choice"
"""The topic of what the product chose for the user."""
START = "start"
"""The topic of what matters only in the first years projected."""
NOT_CONVERGED = "did not converge"
LAST_F_ON_BOUND = "ended with a last-year F on a bound"
"""Flags that start with these words are serious, in the best fit or in most of the samples."""
Piece = str | float
_MOST_NAMES = 12


class Finding(str):
    """A sentence with a level and a topic. It is text, so it serves wherever a warning does.

    It is made of pieces. Findings that differ only in the pieces that are numbers are the same
    finding, and are said once, with the range of each number.
    """

    level: Level
    topic: str
    pieces: tuple[Piece, ...]

    def __new__(cls, level: Level, topic: str, *pieces: Piece) -> Self:
        self = super().__new__(cls, _sentence([pieces]))
        self.level, self.topic = level, topic
        self.pieces = tuple(str(x) if isinstance(x, str) else float(x) for x in pieces)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.record

    @property
    def record(self) -> tuple[Any, ...]:
        """The arguments that make it again, for storing."""
        return self.level, self.topic, *self.pieces

    @classmethod
    def of(cls, text: str, topic: str) -> "Finding":
        """A finding as it is, or a plain sentence as a caution on this topic."""
        return text if isinstance(text, Finding) else cls("caution", topic, text)

    def led_by(self, words: str) -> "Finding":
        """The same finding, after some words."""
        return Finding(self.level, self.topic, words, *self.pieces)


def serious(topic: str, *pieces: Piece) -> Finding:
    """The results should not be relied on."""
    return Finding("serious", topic, *pieces)


def caution(topic: str, *pieces: Piece) -> Finding:
    """The results may mislead."""
    return Finding("caution", topic, *pieces)


def note(topic: str, *pieces: Piece) -> Finding:
    """The results stand, and this helps in reading them."""
    return Finding("note", topic, *pieces)


def unused(
    place: str, settings: BaseModel, keys: Iterable[str], reason: str, level: Level = "caution"
) -> Iterator[Finding]:
    """Name each of these keys that the user has changed, as having no effect."""
    fields = type(settings).model_fields
    for key in keys:
        if getattr(settings, key) != fields[key].get_default(call_default_factory=True):
            name = f"{place}.{key}".lstrip(".")
            yield Finding(level, "unused", f"{name} has no effect: {reason}.")


def listed(names: Iterable[object]) -> str:
    """Names with commas between, cut short if there are many."""
    words = [str(name) for name in names]
    more = f" and {len(words) - _MOST_NAMES} more" if len(words) > _MOST_NAMES else ""
    return ", ".join(words[:_MOST_NAMES]) + more


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _sentence(versions: Sequence[Sequence[Piece]]) -> str:
    """One sentence from the pieces of like findings."""
    words = []
    for alike in zip(*versions, strict=True):
        if isinstance(alike[0], str):
            words.append(alike[0])
        else:
            words.append(" to ".join(dict.fromkeys(map(_figure, (min(alike), max(alike))))))
    return "".join(words)


def _once(by_name: Mapping[str, Iterable[Finding]]) -> Iterator[tuple[list[str], list[Finding]]]:
    """Each set of like findings, with the names that they are under."""
    groups: dict[tuple[Any, ...], list[tuple[str, Finding]]] = {}
    for name, findings in by_name.items():
        for each in findings:
            key = tuple(x if isinstance(x, str) else None for x in each.record)
            groups.setdefault(key, []).append((name, each))
    for group in groups.values():
        yield list(dict.fromkeys(name for name, _ in group)), [each for _, each in group]


def over_strategies(
    by_strategy: Mapping[str, Iterable[Finding]], lead: Callable[[list[str]], str]
) -> Iterator[Finding]:
    """Each finding once, after the words that `lead` makes of the strategies that it concerns."""
    for names, alike in _once(by_strategy):
        first = alike[0]
        if len(set(alike)) > 1:
            first = Finding(first.level, first.topic, _sentence([x.pieces for x in alike]))
        yield first.led_by(lead(names))


class Said(NamedTuple):
    """A finding as it is reported: once, for all the models that it concerns."""

    level: Level
    model: str
    topic: str
    message: str
    sentence: str
    """The message, after the names of its models unless it concerns them all."""

    @property
    def is_doubt(self) -> bool:
        """Whether it is more than a note of what the product chose, or had no use for."""
        return self.level != "note" or self.topic not in (CHOICE, "unused")


def over_models(by_model: Mapping[str, Iterable[Finding]]) -> list[Said]:
    """Each finding once, in the order in which they were found."""
    said = []
    for names, alike in _once(by_model):
        first, message = alike[0], _sentence([each.pieces for each in alike])
        sentence = message if len(names) == len(by_model) else f"{listed(names)}: {message}"
        said.append(Said(first.level, ", ".join(names), first.topic, message, sentence))
    return said


def gravest_first(said: Iterable[Said]) -> list[Said]:
    """By level, with the doubts first in each."""
    return sorted(said, key=lambda each: (LEVELS.index(each.level), not each.is_doubt))


def as_warnings(said: Iterable[Said]) -> list[str]:
    """The doubts as sentences, with the serious ones first."""
    doubts = [each for each in said if each.is_doubt]
    return [each.sentence for each in sorted(doubts, key=lambda each: each.level != "serious")]


def as_table(said: Iterable[Said]) -> Any:
    """A pandas table of level, model, topic and message, with the gravest first."""
    import pandas as pd

    return pd.DataFrame([each[:4] for each in gravest_first(said)], columns=Said._fields[:4])


def announce(said: Iterable[Said]) -> None:
    """Send findings to the logger "mse", the gravest first: doubts as warnings, others as info."""
    for each in gravest_first(said):
        rank = logging.WARNING if each.is_doubt else logging.INFO
        logging.getLogger("mse").log(rank, "%s", each.sentence, extra={"finding": each.level})
