"""Scenario files as nested tables, and the changes that `--set` and variants make to them."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from mse.ground.errors import InputError
from mse.ground.settings import Retyped
from mse.readers.files import BACKSLASHES, decode, read_bytes

Tables = dict[str, Any]
Keys = tuple[str, ...]
# Text in double quotes with a backslash that TOML gives no meaning, or that ends it.
_WITH_BACKSLASH = re.compile(r'"[^"=]*\\(?:[^btnfre"\\][^"]*"|"(?=[^"]*$))')


class Whole(dict[str, Any]):
    """An inline table that is one value, so that a variant replaces it rather than adding to it."""


def read_scenario(path: Path) -> Tables:
    """Parse a scenario file."""
    text = decode(read_bytes(path))
    try:
        return plain(tomlkit.parse(text))
    except TOMLKitError as error:
        number = getattr(error, "line", 0)
        if quoted := _WITH_BACKSLASH.search("".join(text.split("\n")[number - 1 : number])):
            problem = f"a backslash within double quotes is not allowed in {quoted[0]}"
            raise InputError(f"line {number}", problem, BACKSLASHES, file=path) from None
        mend = "Mend the TOML there: put text in quotes, and give each key once."
        raise InputError("", str(error).rstrip("."), mend, file=path) from None


def plain(value: Any) -> Any:
    """A copy of parsed TOML, or of a caller's own values, in built-in types with text keys."""
    if isinstance(value, Mapping):
        table = {str(key): plain(item) for key, item in value.items()}
        one_value = "type" in table or all(key.isdigit() for key in table)
        whole = isinstance(value, Whole) or (one_value and isinstance(value, InlineTable))
        return Whole(table) if whole else table
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    for method in () if callable(value) else ("unwrap", "tolist"):  # TOML items and NumPy values
        if hasattr(value, method):
            return getattr(value, method)()
    return value


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE, where VALUE is TOML or a bare word."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}", "it is not KEY=VALUE", "Write it as projection.seed=2.")
    try:
        return key, plain(tomlkit.parse(f"value = {value}")["value"])
    except TOMLKitError:
        if value[0] in "[{\"'":
            mend = "Write it as in \"key=['a', 'b']\" or \"key={1994 = 20}\", with those quotes."
            mend = BACKSLASHES if _WITH_BACKSLASH.search(value) else mend
            raise InputError(f"--set {text}", "the value is not TOML", mend) from None
        return key, value


def split_key(dotted: str) -> Keys:
    """The parts of a dotted key. A part that holds a dot goes in quotes, as in TOML."""
    try:
        ((keys, _),) = assignments(plain(tomlkit.parse(f"{dotted} = 0")))
    except (TOMLKitError, ValueError):
        return tuple(dotted.split("."))
    return keys


def assignments(changes: Tables, prefix: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Each key that a variant sets, with its value."""
    for key, value in changes.items():
        if isinstance(value, dict) and not isinstance(value, Whole):
            yield from assignments(value, (*prefix, key))
        else:
            yield (*prefix, key), value


def changed(tables: Tables, changes: Sequence[tuple[Keys, Any]]) -> Tables:
    """A copy of the tables with some keys replaced, in order."""
    result = copy.deepcopy(tables)
    for keys, value in changes:
        result = _assign(result, keys, 0, copy.deepcopy(value))
    for keys, _ in changes:  # A key that was set here is not left over from an old type.
        table: Any = result
        for key in keys:
            if isinstance(table, Retyped):
                table.inherited -= {key}
            table = table.get(key) if isinstance(table, dict) else None
    return result


def _assign(table: Any, keys: Keys, depth: int, value: Any) -> Tables:
    if not isinstance(table, dict):
        parent = ".".join(keys[:depth])
        raise InputError(".".join(keys), f"{parent} is not a table", f"Set the whole of {parent}.")
    key = keys[depth]
    if depth + 1 < len(keys):
        table[key] = _assign(table.get(key, {}), keys, depth + 1, value)
        return table
    if key == "type" and table.get("type", value) != value:
        table = Retyped(table)
        table.inherited = frozenset(table)
    table[key] = value
    return table
