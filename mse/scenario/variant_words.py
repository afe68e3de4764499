"""How a variant differs from the base case, in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from mse.ground.phrases import amount, percent, plain, sentence
from mse.scenario.toml_tables import Keys, Tables
from mse.scenario.user_code import as_written

_MOST = 8
_MULTIPLIED = {"recruitment_multiplier": "recruitment", "mortality_multiplier": "natural mortality"}
_SILENT = {"model", "projection", "shared", "stocks", "sexes", "indices", "fleets", "type"}
_WORDS = {"sd": "SD", "cv": "CV", "f": "F", "b0": "B0", "tac": "TAC", "strategies": "strategy"}
_NAMING = {"stocks", "sexes", "indices", "fleets", "strategies"}  # What follows is a user's name.


def differences(changes: Sequence[tuple[Keys, Any]], base: Tables, units: str) -> str:
    """A sentence for each key that it sets, given the `base` case's settings."""
    changed = [(keys, value) for keys, value in changes if value != _within(base, keys)]
    said = [sentence(_change(keys, value, base, units)) for keys, value in changed]
    more = f" And {len(said) - _MOST} more changes." * (len(said) > _MOST + 1)
    return " ".join(said[:_MOST] if more else said) + more


def _change(keys: Keys, value: Any, base: Any, units: str) -> str:
    value = as_written(value) if isinstance(value, str) else value
    match keys:
        case "projection", key, *year if key in _MULTIPLIED and value != {}:
            return _multiplied(_MULTIPLIED[key], {year[0]: value} if year else value)
        case "projection", "fixed_catch" if value:
            catches = (f"{amount(catch, units)} in {year}" for year, catch in value.items())
            return f"the catch is fixed at {', '.join(catches)}"
        case "observation", *where, "creep" if value:
            index = f"the index {where[-1]}" if where else "each index"
            drift, flatter = ("up", "larger") if value > 0 else ("down", "smaller")
            return (
                f"{index} drifts {drift} by {percent(abs(value))} a year, so the stock looks "
                f"{flatter} than it is"
            )
        case "strategies", name if _within(base, keys) is None:
            return f"it adds the strategy {name}"
        case "implementation", "bias":
            return f"the catch is {percent(value)} of the TAC, on average"
        case "observation", "catch_bias":
            return f"the reported catch is {percent(value)} of the true one, on average"
        case "model", "type":
            return f"it is the model {value}, not {as_written(base['model']['type'])}"
        case "model", *where, "use" if where:
            return f"it {'uses' if value else 'leaves out'} {where[-1]}"
    base = _within(base, keys)
    base = as_written(base) if isinstance(base, str) else base
    was = f", not {plain(base)}" if isinstance(base, int | float | str) else ""
    return f"{_subject(keys)}: {plain(value)}{was}"


def _within(tables: Any, keys: Keys) -> Any:
    for key in keys:
        tables = tables.get(key) if isinstance(tables, Mapping) else None
    return tables


def _subject(keys: Keys) -> str:
    words = [
        key if before in _NAMING else " ".join(_WORDS.get(x, x) for x in key.split("_"))
        for before, key in zip(("", *keys), keys, strict=False)
        if key not in _SILENT or before in _NAMING
    ]
    return " ".join(words) or keys[-1]


def _multiplied(what: str, factors: Mapping[str, float]) -> str:
    steps = [
        ("normal" if x == 1 else f"{percent(abs(x - 1))} {'higher' if x > 1 else 'lower'}")
        + f" from {year}"
        for year, x in sorted(factors.items(), key=lambda step: int(step[0]))
    ]
    return f"{what} is {', then '.join(steps)}"
