"""Expanding a strategy that has a list of values into one strategy for each."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from mse.ground.errors import InputError, within
from mse.scenario.toml_tables import Tables, assignments, changed, split_key

MOST = 1000
_RANGE = {"from", "to", "by"}


def expand(strategies: Mapping[str, Tables]) -> Tables:
    """Every strategy, with the sweeps expanded in place. Several swept keys give every combination.

    A built-in strategy's key may simply be a list, or `{ from = 10, to = 30, by = 2 }`. Any key
    may be given so in the strategy's `sweep` table.
    """
    expanded: Tables = {}
    for label, table in strategies.items():
        with within(f"strategies.{label}"):
            own = _expand(label, table)
        for name in own.keys() & (expanded.keys() | (strategies.keys() - {label})):
            raise InputError(
                f"strategies.{label}", f"its sweep makes a second '{name}'", "Rename one of them."
            )
        expanded |= own
    return expanded


def _expand(label: str, table: Tables) -> Tables:
    if not isinstance(table.get("sweep", {}), dict):
        raise InputError("sweep", "it is not a table", "Write sweep.tac = [10, 20].")
    swept: dict[tuple[str, ...], Any] = {}
    if ":" not in str(table.get("type")):  # A user's function may well take a list.
        swept = {(key,): value for key, value in table.items() if _is_sweep(value)}
    for keys, value in assignments(table.get("sweep", {})):
        if keys[-1] in _RANGE and len(keys) > 1:
            swept.setdefault(keys[:-1], {})[keys[-1]] = value
        else:
            swept[split_key(keys[0]) if len(keys) == 1 else keys] = value
    if not swept:
        return {label: table}
    values = [_values(".".join(keys), each) for keys, each in swept.items()]
    if math.prod(map(len, values)) > MOST:
        raise InputError("sweep", f"it makes more than {MOST} strategies", "Use fewer values.")
    base = {key: value for key, value in table.items() if key != "sweep"}
    return {
        "_".join(
            [label, *(f"{x:.10g}" if isinstance(x, float) else str(x) for x in chosen)]
        ): changed(base, list(zip(swept, chosen, strict=True)))
        for chosen in itertools.product(*values)
    }


def _is_sweep(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(type(x) in (int, float) for x in value)
    return isinstance(value, dict) and "from" in value


def _values(key: str, given: Any) -> list[Any]:
    if isinstance(given, list) and given:
        return given
    if (
        isinstance(given, dict)
        and given.keys() == _RANGE
        and all(type(x) in (int, float) and math.isfinite(x) for x in given.values())
    ):
        start, stop, step = given["from"], given["to"], given["by"]
        if step > 0 and 0 <= (stop - start) / step <= MOST:
            return [
                round(start + i * step, 12) for i in range(int((stop - start) / step + 1e-9) + 1)
            ]
    mend = f"Give a list, or {{ from = 10, to = 30, by = 2 }} with at most {MOST} steps."
    raise InputError(key, "this is not a sweep", mend)
