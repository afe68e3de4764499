"""The tables of an FLStock or a SAM fit, as a model's data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mse.findings import Finding, caution, listed
from mse.ground.errors import InputError, suggest
from mse.readers.age_tables import AgeTable
from mse.readers.r_files import RStock

OF_THE_CATCH = "catch_weights", "landings_weights", "discard_weights", "landed_fraction"
FILLED_FROM = 3
"""The number of years whose mean stands in for a last year that has no catch."""


def table(stock: RStock, key: str, place: str) -> AgeTable:
    """One kind of data. What is known of the catch is carried on to the last year with F."""
    if key not in stock.tables:
        raise InputError(place, f"the {stock.kind} has no {key}", suggest(key, stock.tables))
    own, end = stock.tables[key], stock.tables["f"].last_year
    if not (key in OF_THE_CATCH and stock.last_catch_year and own.years and own.ages and end):
        return own
    last = own.last_year or end
    if not stock.last_catch_year <= last < end:
        return own
    years = range(own.years[0], end + 1)
    values = own.on(years, own.ages)
    values[last - end :] = values[: last - end][-FILLED_FROM:].mean(axis=0)
    return replace(own, values=values, years=years)


def check_keys(stock: RStock, settings: Any) -> Iterator[Finding]:
    """Name the scenario's keys that do not go with the file's tables, and what neither gives."""
    theirs = {key for key in stock.tables if getattr(settings, key, None) is None}
    if (
        settings.natural_mortality is not None
        and {"natural_mortality", "numbers"} <= stock.tables.keys()
    ):
        yield caution(
            "data",
            f"model.natural_mortality replaces the {stock.kind}'s M, but its numbers and F were "
            "estimated under its own. To test another M, assess the stock again; for a change in "
            "the future alone, use projection.mortality_multiplier.",
        )
    shares = "m_before_spawning", "f_before_spawning"
    if absent := [x for x in shares if x not in stock.tables and getattr(settings, x) is None]:
        text = f"The {stock.kind} has no {listed(absent)}, so 0 is taken."
        yield caution("data", f"{text} Give that in [model] if the fish spawn later in the year.")
    if settings.catch_weights is not None and {"landings_weights", "discard_weights"} <= theirs:
        yield caution(
            "unused",
            f"model.catch_weights gives way to the {stock.kind}'s weights of landings and of "
            "discards. Give landings_weights and discard_weights instead.",
        )
    for key in ("landings_numbers", "discard_numbers"):
        if getattr(settings, key) is not None and "landed_fraction" in theirs:
            text = f"model.{key} gives way to the {stock.kind}'s share landed."
            yield caution("unused", f"{text} Give landed_fraction instead.")
