"""The keys of an operating model made from someone else's results."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import PlainValidator

from mse.ground.errors import InputError
from mse.ground.settings import Words
from operating_models.age_structured.keys import TabulatedStock, fixed_or
from operating_models.age_structured.sources import Source


def _process_sd(value: Any) -> Any:
    each = value if isinstance(value, list) and value else [value]
    if value == "fitted" or all(type(x) in (int, float) and 0 <= x <= 1 for x in each):
        return value
    mend = 'Give a log SD from 0 to 1, a list of them by age, or "fitted".'
    raise InputError("", f"{value!r} is not allowed", mend)


if TYPE_CHECKING:
    FixedF = float | str
    ProcessSd = float | list[float] | str
else:
    FixedF = fixed_or("recent")
    ProcessSd = Annotated[
        Any, PlainValidator(_process_sd), Words('a number, a list by age or "fitted"')
    ]


class AssessmentKeys(TabulatedStock):
    """The keys of `type = "assessment"`."""

    numbers: Source | None = None
    """Start-of-year numbers. The last age is a plus group. They may run a year past the rest."""
    f: Source | None = None
    """Fishing mortality, landings and discards together."""
    fixed_f: dict[str, FixedF] | None = None
    """With a `fleet` column: the fleets outside the TAC, each with its F at the age that it selects
    most, as a number or its `recent` mean."""
    process_sd: ProcessSd | None = None
    """The log SD of the future's error in survival: one, or one for each age after the first, or
    that which SAM `fitted`. The error has median 1, as in SAM."""
