"""An object from R, as far as it is data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.ground.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class RObject:
    """A value with its attributes. An S4 object's slots are attributes too.

    By `kind`, the value is:
    "numbers", a flat array, with the first dimension changing fastest and NaN for NA;
    "text", a list of strings, with None for NA; "list", a list of objects; "symbol", a string.
    Other kinds, such as "null", "S4" and "function", have none.
    """

    kind: str
    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.kind != "null"

    def __getitem__(self, name: str) -> "RObject":
        """The item of a list that has this name, or NULL."""
        return next((item for label, item in self.named_items() if label == name), NULL)

    def slot(self, name: str) -> "RObject":
        """The attribute that has this name, or NULL."""
        return self.attributes.get(name, NULL)

    def named_items(self) -> list[tuple[str, "RObject"]]:
        """The items of a list, each after its name, or after "" if it has none."""
        names = self.names
        return [(names[n] if n < len(names) else "", x) for n, x in enumerate(self.items)]

    @property
    def items(self) -> list["RObject"]:
        return self.value if self.kind == "list" else []

    @property
    def texts(self) -> list[str]:
        return [text or "" for text in self.value] if self.kind == "text" else []

    @property
    def text(self) -> str:
        return next(iter(self.texts), "")

    @property
    def names(self) -> list[str]:
        return self.slot("names").texts

    @property
    def classes(self) -> list[str]:
        return self.slot("class").texts

    @property
    def numbers(self) -> Floats:
        """The numbers, flat; empty if it holds something else."""
        return self.value if self.kind == "numbers" else np.empty(0)

    @property
    def array(self) -> Floats:
        """The numbers in their dimensions; flat if those do not fit them."""
        shape, numbers = self.slot("dim").numbers, self.numbers
        fits = 0 < len(shape) < 10 and ((shape >= 1) & (shape <= numbers.size)).all()
        if fits and shape.prod() == shape.round().prod() == numbers.size:
            return numbers.reshape(shape.round().astype(int), order="F")
        return numbers

    def labels(self, axis: int) -> list[str]:
        """The names along one dimension of an array."""
        axes = self.slot("dimnames").items
        return axes[axis].texts if axis < len(axes) else []

    def number(self, name: str) -> float:
        """The number that has this name in a vector, or NaN."""
        return float(dict(zip(self.names, self.numbers, strict=False)).get(name, np.nan))


NULL = RObject("null")
