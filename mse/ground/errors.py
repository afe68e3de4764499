"""The errors that the product raises on purpose."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the problem and the mend."""

    def __init__(self, place: str, problem: str, mend: str = "", *, file: object = None) -> None:
        super().__init__(place, problem, mend)
        self.place, self.problem, self.mend, self.file = place, problem, mend, file

    def __str__(self) -> str:
        parts = [str(part) for part in (self.file, self.place, self.problem) if part]
        return f"{': '.join(parts)}. {self.mend}".rstrip()


class StrategyError(RuntimeError):
    """One or more strategies crashed. The others finished, and are in `results`."""

    def __init__(self, message: str, results: object = None) -> None:
        super().__init__(message)
        self.results = results


def suggest(word: object, choices: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest valid one, or else all of them."""
    names = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "Remove it."


@contextmanager
def within(key: str) -> Iterator[None]:
    """Put a key in front of the place of any error about a setting that the block raises."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.place = f"{key}.{error.place}".rstrip(".")
        raise
