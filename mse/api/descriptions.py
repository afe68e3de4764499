"""Descriptions of the settings, made from their declarations."""

import ast
import inspect
import itertools
import json
import textwrap
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic.fields import FieldInfo

from mse.api.catalogue import KINDS, catalogue
from mse.ground import plugins
from mse.ground.errors import InputError, suggest
from mse.ground.settings import Settings, Words
from mse.scenario.top_level import ScenarioFile
from mse.sections import (
    Implementation,
    Naming,
    Observation,
    Performance,
    Projection,
    ReferenceScan,
    Uncertainty,
)

SECTIONS = {
    "scenario": ScenarioFile,
    "naming": Naming,
    "uncertainty": Uncertainty,
    "projection": Projection,
    "observation": Observation,
    "implementation": Implementation,
    "reference_points": ReferenceScan,
    "performance": Performance,
}
_WORDS = {int: "integer", float: "number", str: "text", bool: "true or false"}
_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


@dataclass(frozen=True)
class Key:
    """One setting, in words."""

    name: str
    kind: str
    default: str
    help: str


@dataclass(frozen=True)
class Description:
    """A table of a scenario file, or an indicator or scenario, which has no keys."""

    name: str
    text: str
    keys: list[Key]

    def __str__(self) -> str:
        keys = [f"  {key.name} ({key.kind}; {key.default})\n      {key.help}" for key in self.keys]
        return "\n".join([f"{self.name}: {self.text}", *keys])


def describe(name: str, kind: str | None = None) -> list[Description]:
    """A model, strategy, indicator, section or scenario, followed by the tables inside it.

    `kind`, such as "models", chooses among plug-ins that share the name.
    """
    found = [plugins.find(x, name) for x in KINDS if kind in (None, x) and name in plugins.names(x)]
    found += [SECTIONS[name]] if name in SECTIONS else []
    if name in plugins.bundled_scenarios():
        title = catalogue()["scenarios"][name]
        return [Description(name, f"{title}. `mse init {name} DIR` copies it.", [])]
    if not found:
        known = [*SECTIONS, *(each for names in catalogue().values() for each in names)]
        raise InputError("", f"there is nothing called '{name}'", suggest(name, known))
    return [description for each in found for description in _descriptions(name, each, set())]


def _text(thing: Any) -> str:
    return getattr(thing, "definition", None) or inspect.getdoc(thing) or ""


def _descriptions(name: str, thing: Any, seen: set[type]) -> Iterator[Description]:
    fields: dict[str, FieldInfo] = getattr(thing, "model_fields", {})
    inner: list[type[Settings]] = []
    keys = [
        Key(
            key,
            _kind(field.annotation, field.metadata, inner),
            _default(field),
            " ".join((field.description or _help(thing, key)).split()),
        )
        for key, field in fields.items()
        if key != "type"
    ]
    yield Description(name, _text(thing), keys)
    for kind in inner:
        if kind not in seen and kind not in SECTIONS.values():
            seen.add(kind)
            yield from _descriptions(_table_name(kind), kind, seen)


def _help(kind: type, key: str) -> str:
    """The docstring under a key's declaration. Pydantic would read them all at every import."""
    owner = next(each for each in kind.__mro__ if key in inspect.get_annotations(each))
    try:
        (declared,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    except (OSError, TypeError, SyntaxError):  # It was not made from a file.
        return ""
    for line, below in itertools.pairwise(getattr(declared, "body", ())):
        match line, below:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))) if name == key:
                return text
    return ""


def _table_name(kind: type[Settings]) -> str:
    tag = kind.model_fields.get("type")
    return f'type = "{typing.get_args(tag.annotation)[0]}"' if tag else kind.__name__


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    plain = isinstance(field.default, str | int | float | list)
    return f"default {json.dumps(field.default)}" if plain else "optional"


def _kind(annotation: Any, metadata: list[Any], inner: list[type[Settings]]) -> str:
    """A type in words, with its bounds. Tables of settings met on the way go into `inner`."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        for note in arguments[1:]:
            if isinstance(note, Words):
                return note.text
        extra = [each for note in arguments[1:] for each in getattr(note, "metadata", [note])]
        return _kind(arguments[0], [*metadata, *extra], inner)
    if origin is typing.Literal:
        return " or ".join(json.dumps(each) for each in arguments)
    if origin is list:
        return f"list of {_kind(arguments[0], [], inner)}"
    if origin is dict:
        by = "name" if str in (arguments[0], *typing.get_args(arguments[0])) else "year"
        return (
            "table" if arguments[1] is Any else f"table by {by} of {_kind(arguments[1], [], inner)}"
        )
    if origin:
        return " or ".join(
            _kind(each, metadata, inner) for each in arguments if each is not type(None)
        )
    if issubclass(annotation, Settings):
        inner.append(annotation)
        return f"{{{_table_name(annotation)}}}"
    bounds = [
        f"{sign} {getattr(note, bound):g}"
        for bound, sign in _BOUNDS.items()
        for note in metadata
        if hasattr(note, bound) and abs(getattr(note, bound)) not in (9999, 2**63)
    ]
    return f"{_WORDS.get(annotation, annotation.__name__)} {' and '.join(bounds)}".strip()
