"""The keys of the biomass dynamic models."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.ground.errors import InputError
from mse.model import ModelSettings
from mse.sections import LogSd
from operating_models.catch_and_indices import Index, name_to_table


def _check_depletion(value: Any) -> Any:
    if value != "estimate" and not (type(value) in (int, float) and 0 < value <= 2):
        raise InputError("", f"{value!r} is not allowed", 'Give a number in (0, 2], or "estimate".')
    return value


class ProductionKeys(ModelSettings):
    """The keys of `type = "production"`."""

    data: str
    """A table with the columns `year`, `catch` and the indices, relative to the scenario file."""
    indices: list[Annotated[Index, BeforeValidator(name_to_table)]] = Field(min_length=1)
    """The indices to fit."""
    form: Literal["schaefer", "fox", "pella_tomlinson"] = "schaefer"
    """The surplus production curve."""
    shape: float | None = Field(None, gt=-1, le=30)
    """Pella-Tomlinson's p: 1 is Schaefer, 0 is Fox. By default, estimated."""
    initial_depletion: Annotated[float | Literal["estimate"], BeforeValidator(_check_depletion)] = (
        1.0
    )
    """Biomass at the start of the first year over unfished biomass, or "estimate"."""
    index_timing: Literal["mid_year", "start"] = "mid_year"
    """The biomass that the indices follow."""
    status: Literal["exploitable", "spawning"] | None = None
    """The biomass in which status is measured: by default that in mid-year; for `spawning`, that
    at the year's start."""
    process_sd: LogSd = 0.0
    """Log SD of error in each projected year's biomass. `recruitment_sd` acts on growth alone."""
    max_f: float = Field(0.95, ge=0.01, lt=1)
    """The greatest share of the biomass that a year's catch can take."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.shape is not None and self.form != "pella_tomlinson":
            mend = 'Remove it, or set form = "pella_tomlinson".'
            raise InputError("shape", f"the {self.form} form has no shape to set", mend)
        return self
