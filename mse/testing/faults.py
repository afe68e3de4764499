"""Reporting what a check has found."""

from collections.abc import Iterable


def insist(subject: str, faults: Iterable[str]) -> None:
    """Raise `AssertionError` with every fault, if there are any."""
    if found := list(dict.fromkeys(faults)):
        raise AssertionError("\n".join([f"{subject} failed:", *(f"- {text}." for text in found)]))
