"""The look that all figures share."""

import io
import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.report import fonts
from mse.report.spacing import arrange
from mse.report.tables import Item, evenly

# Okabe and Ito's palette, which the colour-blind can tell apart. Dashes extend it.
BLUE, VERMILION, GREEN, *_, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#555555",
)  # fmt: skip
_DPI = 130
_DASHES = ("-", "--", ":", "-.")
WIDTH, MOST_PANELS = 9.0, 24
PARAMETERS: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.labelsize": 10,
    "axes.titley": 1.0,  # A fixed place, which Matplotlib need not search for.
    "text.parse_math": False,  # A user's $ is a dollar.
}


@dataclass(frozen=True)
class Plot:
    """A figure, with its file's stem and its caption. The stem never holds a user's text."""

    stem: str
    caption: str
    figure: Figure


class _Figure(Figure):
    """A figure that a notebook shows without pyplot."""

    lacking: frozenset[str] = frozenset()
    """The characters of its texts that no installed font has."""

    def _repr_png_(self) -> bytes:
        with io.BytesIO() as image, applied():
            self.savefig(image, format="png")
            return image.getvalue()


def applied(look: Mapping[Any, Any] | None = None) -> AbstractContextManager[None]:
    """Draw in our style, on top of these settings of Matplotlib's or else the present ones."""
    return matplotlib.rc_context({**(look or {}), **PARAMETERS})


def lettered(figure: Any) -> frozenset[str]:
    """Find fonts for a figure's texts. Returns the characters that none has."""
    figure.lacking = getattr(figure, "lacking", frozenset()) | fonts.cover(figure)
    return figure.lacking


def lay_out(figure: Figure) -> None:
    """Give the panels their final places."""
    lettered(figure)
    figure.set_dpi(_DPI)
    arrange(figure)


def save(figure: Figure, path: Path) -> None:
    """Write a figure of `panels` as a PNG."""
    lay_out(figure)
    figure.savefig(path, dpi=_DPI, pil_kwargs={"compress_level": 3})


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of the series in this position."""
    dashes, colour = divmod(position, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[dashes % len(_DASHES)]}


def panels(count: int, columns: int = 4, share_y: bool = True) -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, in rows."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    height = 0.7 + rows * (3.4 if count == 1 else 2.8 if columns < 4 else 2.1)
    figure = _Figure(figsize=(WIDTH, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharey=share_y, squeeze=False).flat)
    for spare in axes[count:]:
        spare.remove()
    for panel in axes:  # Each tick takes time to draw, and small panels have room for few.
        panel.locator_params(nbins=5 if count > 1 else "auto")
    return figure, axes[:count]


def some(items: Sequence[Item], what: str, most: int = MOST_PANELS) -> tuple[list[Item], str]:
    """As many as a figure has room for, and a sentence for its caption if that is not all."""
    said = f" Of the {len(items)} {what}, {most} are shown, from the first to the last."
    return evenly(items, most), said * (len(items) > most)


def year_axis(axes: Axes, ticks: int = 8) -> None:
    """Mark whole years only."""
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def short(name: object, most: int = 28) -> str:
    """A name cut to fit a panel's title or a legend. Its end stays, as swept names differ there."""
    text, end = str(name), most // 3
    return text if len(text) <= most else f"{text[: most - end - 1]}…{text[-end:]}"


def legend(figure: Figure, axes: Axes, side: bool = False) -> None:
    """A key to one panel's series, outside the panels."""
    handles, labels = axes.get_legend_handles_labels()
    place: Any = "outside right upper" if side else "outside upper center"
    figure.legend(handles, labels, loc=place, ncols=1 + len(labels) // 19 if side else 6)
