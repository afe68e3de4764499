"""Spacing a figure's panels from the sizes of a few labels.

Matplotlib's constrained layout measures every artist twice, which takes as long as the drawing.
Lengths here are in pixels.
"""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Affine2D

_GAP = 0.5  # Between neighbours, in heights of the font.
_TICK = 0.7  # A tick mark, and the space between it and its label.
_LEAST_SHARE = 0.3  # Of the figure, which the panels keep however large the labels are.


def arrange(figure: Figure) -> None:
    """Leave room for the labels of a grid of panels, and for a key above it or to its right."""
    figure.set_layout_engine(None)
    renderer = FigureCanvasAgg(figure).get_renderer()
    em = renderer.points_to_pixels(FontProperties().get_size_in_points())
    width, height = figure.bbox.size
    needs = [_needs(panel, renderer, em) for panel in figure.axes]
    left, right, bottom, top = (max(side) for side in zip(*needs, strict=True))
    grid = figure.axes[0].get_gridspec()
    assert grid
    rows, columns = grid.get_geometry()
    inner_left = max((x[0] for n, x in enumerate(needs) if n % columns), default=0)
    across, down = inner_left + right, bottom + top
    for text in figure.texts:
        box = text.get_window_extent(renderer)
        if text.get_rotation():
            left += box.x1
        else:
            bottom += box.y1
    for key in figure.legends:
        box = key.get_window_extent(renderer)
        if abs(box.x0 + box.x1 - width) < em:
            top += height - box.y0
        else:
            right += width - box.x0
    first, last, columns_apart = _spacing(width, columns, left, right, across)
    low, high, rows_apart = _spacing(height, rows, bottom, top, down)
    figure.subplots_adjust(first, low, last, high, columns_apart, rows_apart)


def _spacing(
    whole: float, count: int, before: float, after: float, between: float
) -> tuple[float, float, float]:
    """Where the panels start and end as shares of the whole, and their gap as a share of one."""
    taken = before + after + (count - 1) * between
    scale = min(1, (1 - _LEAST_SHARE) * whole / taken)
    panel = (whole - scale * taken) / count
    return scale * before / whole, 1 - scale * after / whole, scale * between / panel


def _needs(panel: Axes, renderer: RendererBase, em: float) -> tuple[float, float, float, float]:
    """The room that a panel needs to its left, to its right, below it and above it."""

    def lines(text: Text) -> float:
        content = text.get_text()
        return (1.25 * content.count("\n") + 1.5) * em if content else 0

    x, y = panel.xaxis, panel.yaxis
    x_tick, y_tick = (_widest_tick(axis, renderer) for axis in (x, y))
    x_power, y_power = (1.4 * em * bool(axis.get_major_formatter().get_offset()) for axis in (x, y))
    if not y.get_tick_params().get("labelleft", True):
        y_tick = y_power = 0
    gap, tick = _GAP * em, _TICK * em
    # Placed here, the labels are not measured against the ticks when they are drawn.
    x.set_label_coords(0.5, 0, panel.transAxes + Affine2D().translate(0, -tick - em - gap))
    y.set_label_coords(0, 0.5, panel.transAxes + Affine2D().translate(-tick - y_tick - gap, 0))
    return (
        gap + max(tick + y_tick + lines(y.label), x_tick / 2),
        max(gap, x_tick / 2 + gap / 2),
        gap + tick + em + max(lines(x.label), x_power),
        gap + max(lines(panel.title), y_power),
    )


def _widest_tick(axis: Axis, renderer: RendererBase) -> float:
    """The width of the longest tick label. Ticks beyond the axis, costly to make, are dropped."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    places = [at for at in axis.get_majorticklocs() if low - slack <= at <= high + slack]
    axis.set_major_locator(FixedLocator(places))
    if not (shown := axis.get_major_formatter().format_ticks(places)):
        return 0.0
    return renderer.get_text_width_height_descent(max(shown, key=len), FontProperties(), False)[0]
