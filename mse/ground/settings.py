"""The base of every group of settings, and the forms of value that they share.

A setting's type, default, bounds and help are declared once, on a `Settings` class. That one
declaration serves validation, `mse describe` and the reference page.
"""

import functools
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)

from mse.ground import plugins
from mse.ground.errors import InputError, suggest

Value = TypeVar("Value")
Chosen = TypeVar("Chosen", bound="Settings")


class Retyped(dict[str, Any]):
    """A table whose `type` was changed. Keys left from the old type lapse if the new lacks them."""

    inherited: frozenset[str] = frozenset()


class Settings(BaseModel):
    """A table of a scenario file. It is frozen, and refuses unknown keys and loose types."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        lapsed = table.inherited - cls.model_fields.keys() if isinstance(table, Retyped) else ()
        table = {key: value for key, value in table.items() if key not in lapsed}
        for key in table:
            if key not in cls.model_fields:
                raise InputError(key, "unknown key", suggest(key, cls.model_fields))
        return table

    def exactly_one(self, *keys: str) -> None:
        """Insist that one of these alternative settings is given, and no more."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            problem = f"{' and '.join(given)} are both given" if given else "a key is missing"
            raise InputError("", problem, f"Give exactly one of: {', '.join(keys)}.")


def added(default: Any, **bounds: Any) -> Any:
    """The default of a key that format 1 lacks. A scenario that leaves it so keeps its hash."""
    return Field(default, exclude_if=lambda value: value == default, **bounds)


def _form(value: Any, by_years: bool = False) -> str:
    if by_years and isinstance(value, Mapping) and any(str(key).isdigit() for key in value):
        return "<years>"
    if isinstance(value, Mapping | BaseModel):
        return "<table>"
    return "<list>" if isinstance(value, list) else "<value>"


def either(**forms: Any) -> Any:
    """The type of a setting that may be a plain `value`, a `list`, a `table` or a table by `years`.

    Only the form that the user wrote is tried, so an error speaks of that form alone.
    """
    tagged = [Annotated[kind, Tag(f"<{form}>")] for form, kind in forms.items()]
    wanted = " or ".join(
        f"a {form}".replace("a value", "a single value") for form in forms if form != "years"
    )

    def form_of(value: Any) -> str:
        return _form(value, "years" in forms)

    choose = Discriminator(
        form_of, custom_error_type="form", custom_error_message=f"Input should be {wanted}"
    )
    return Annotated[functools.reduce(operator.or_, tagged), choose]


def by_type(*classes: type[Settings]) -> Any:
    """The type of a table whose `type` key chooses among these classes."""
    named = {get_args(kind.model_fields["type"].annotation)[0]: kind for kind in classes}

    def name(table: Any) -> Any:
        return table.get("type") if isinstance(table, Mapping) else getattr(table, "type", None)

    def check(table: Any) -> Any:
        if not isinstance(name(table), str):
            example = f'{{ type = "{next(iter(named))}", ... }}'
            raise InputError("", "it has no type", f"Write {example}. {suggest('', named)}")
        if name(table) not in named:
            raise InputError("type", f"unknown type '{name(table)}'", suggest(name(table), named))
        return table

    tagged = [Annotated[kind, Tag(f"<{key}>")] for key, kind in named.items()]
    choose = Discriminator(lambda table: f"<{name(table)}>")
    return Annotated[functools.reduce(operator.or_, tagged), choose, BeforeValidator(check)]


@dataclass(frozen=True)
class Words:
    """An annotation that says how `mse describe` should name a type."""

    text: str


def choose_plug_in(kind: plugins.Kind, table: Any) -> Any:
    """Check a table against the settings of the plug-in that its `type` names."""
    if not isinstance(table, Mapping) or not isinstance(table.get("type"), str):
        raise InputError("type", "a type is needed", suggest("", plugins.names(kind)))
    return validate(plugins.find(kind, table["type"], "type"), table, "")


def plugged_in(kind: plugins.Kind) -> BeforeValidator:
    """An annotation for a setting that names a plug-in, or is a table whose `type` does."""

    def choose(value: Any) -> Any:
        if isinstance(value, Settings):
            return value
        return choose_plug_in(kind, {"type": value} if isinstance(value, str) else value)

    return BeforeValidator(choose)


Year = Annotated[int, Field(strict=False, ge=0, le=9999)]  # TOML keys are always text.
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
AgeRange = Annotated[list[Annotated[int, Field(ge=0, le=300)]], Field(min_length=2, max_length=2)]


if TYPE_CHECKING:
    Amount = float | dict[str, float | dict[str, float]]
    Amounts = Amount | dict[int, Amount]
else:
    # A catch in total, by area, or by area and season; and the same, or a table of them by year.
    _ByArea = dict[str, either(value=NonNegative, table=dict[str, NonNegative])]
    Amount = either(value=NonNegative, table=_ByArea)
    Amounts = either(value=NonNegative, table=_ByArea, years=dict[Year, Amount])


def by_year(kind: Any) -> Any:
    """The type of a setting that is one value, or a table of values by year."""
    return either(value=kind, table=Annotated[dict[Year, kind], Field(min_length=1)])


def held(schedule: Mapping[int, Value], year: int) -> Value:
    """The value in force in a year: each one holds until the next."""
    return schedule[max(start for start in schedule if start <= year)]


def never_held(schedule: Mapping[int, Any], years: Iterable[int]) -> list[int]:
    """The years of a schedule whose value is in force in none of `years`."""
    starts = {start: start for start in schedule}
    used = {held(starts, year) for year in years if any(start <= year for start in starts)}
    return sorted(starts.keys() - used)


def validate(kind: type[Chosen], table: Any, place: str) -> Chosen:
    """Check a table against its settings, and put the first fault in a user's words."""
    try:
        return kind.model_validate(table)
    except ValidationError as failure:
        fault = failure.errors()[0]
        if str(fault["loc"][-1:]).startswith('("literal['):  # It may be a word or a number.
            fault = failure.errors()[isinstance(fault["input"], int | float)]
            fault["loc"] = fault["loc"][:-1]
    for step in fault["loc"]:
        if isinstance(step, int) and step < 1000:
            place += f"[{step + 1}]"
        elif not str(step).startswith(("<", "[key]")):
            place = _join(place, str(step))
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        raise InputError(_join(place, cause.place), cause.problem, cause.mend)
    if fault["type"] == "missing":
        raise InputError(place, "this key is missing", "Add it; `mse describe` lists the keys.")
    problem = f"{fault['input']!r} is not allowed"
    if "[key]" in fault["loc"]:
        name = fault["type"] == "string_pattern_mismatch"
        mend = "Use letters, digits and underscores." if name else "Write a year, such as 1994."
        raise InputError(place, f"{problem} as a key", mend)
    wanted = fault["msg"].replace("Input should be", "It should be")
    if fault["type"] in ("model_type", "dict_type"):
        wanted = "It should be a table, such as { key = value }"
    raise InputError(place, problem, f"{wanted}.")


def _join(place: str, key: str) -> str:
    return ".".join(part for part in (place, key) if part)
