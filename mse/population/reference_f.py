"""The kinds of reference F. `reference_points` finds them."""

from typing import Literal, NamedTuple


class Reference(NamedTuple):
    """A reference F: at MSY, at a slope of yield per recruit, or at a level of SPR."""

    kind: Literal["msy", "slope", "spr"]
    share: float = 0.0

    def __str__(self) -> str:
        slope = f"F{self.share:g}" if self.share else "Fmax"
        return {"msy": "F_MSY", "slope": slope, "spr": f"F at {100 * self.share:g}% SPR"}[self.kind]


NAMED_REFERENCES = {"fmsy": Reference("msy"), "f01": Reference("slope", 0.1)}
"""Those that are among a fit's quantities, by their names there."""
