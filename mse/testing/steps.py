"""Whether a model's `step` is a pure function of what it is given."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Number
from typing import Any

import numpy as np

from mse.ground.arrays import Floats
from mse.model import Dynamics, Outcome


def step_twice(
    dynamics: Dynamics, state: Any, year: int, target: Floats, target_is_f: bool
) -> tuple[Any, Outcome, str]:
    """The next state and the outcome, and what is wrong with the step, if anything is."""
    before, given = _copied(state), np.array(target)
    following, outcome = dynamics.step(state, year, given, target_is_f)
    result, fault = _copied((following, outcome.variables)), ""
    if not _same(before, _copied(state)):
        fault = "`step` changes its state. Return a new one: every strategy starts from the same"
    elif not _same([given], [target]):
        fault = "`step` changes its target"
    else:
        repeated = dynamics.step(state, year, given, target_is_f)
        if not _same(result, _copied((repeated[0], repeated[1].variables))):
            fault = "Called again, `step` gives another year. Draw all random numbers in `start`"
    return following, outcome, fault


def _copied(thing: Any, depth: int = 6) -> list[Any]:
    """Copies of the numbers within a state."""
    if isinstance(thing, Number) or hasattr(thing, "__array__"):
        return [np.array(thing)]
    if isinstance(thing, Mapping):
        parts = list(thing.values())
    elif isinstance(thing, tuple | list):
        parts = list(thing)
    elif is_dataclass(thing):
        parts = [getattr(thing, each.name) for each in fields(thing)]
    else:
        slots = [getattr(thing, name, None) for name in getattr(thing, "__slots__", ())]
        parts = [*getattr(thing, "__dict__", {}).values(), *slots]
    return [each for part in parts if depth for each in _copied(part, depth - 1)]


def _same(ours: list[Any], theirs: list[Any]) -> bool:
    pairs = zip(ours, theirs, strict=False)
    return len(ours) == len(theirs) and all(a.tobytes() == b.tobytes() for a, b in pairs)
