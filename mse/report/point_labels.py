"""Naming the points of a panel, clear of their error bars and of one another.

Lengths here are in pixels, and a box is its left, bottom, right and top.
"""

import itertools
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from mse.ground.arrays import Floats
from mse.report.style import GREY

_STEPS = 6, 14, 24, 35, 47, 60  # In points, from a mark to the nearest corner of its label.
_MARK, _GAP = 4, 1  # In points: half the size of a mark, and the least room about a label.


def write(panel: Axes, names: Mapping[int, str], points: Floats) -> dict[int, Annotation]:
    """Put names on some of the points [point, 2], to be moved by `place`."""
    return {
        at: panel.annotate(name, tuple(points[at]), (0, 0), textcoords="offset points", fontsize=8)
        for at, name in names.items()
    }


def place(panel: Axes, labels: Mapping[int, Annotation], points: Floats, bars: Floats) -> None:
    """Move each label to the nearest place that is free, or else to the least crowded.

    `bars` [point, 2] reach so far each way. The panel must have its final size.
    """
    point = panel.figure.dpi / 72
    centres = panel.transData.transform(points)
    reach = abs(panel.transData.transform(points + bars) - centres)
    halves = [np.full_like(reach, _MARK * point), reach * [1, 0], reach * [0, 1]]
    taken = np.vstack([np.hstack([centres - half, centres + half]) for half in halves])
    left, bottom, right, top = panel.bbox.extents
    offsets = np.array(
        [
            (across * dx, up * dy)
            for dx, dy in sorted(itertools.product(_STEPS, _STEPS), key=lambda x: np.hypot(*x))
            for across, up in ((1, 1), (-1, 1), (1, -1), (-1, -1))
        ]
    )
    for at, label in labels.items():
        size = label.get_window_extent().size
        low = centres[at] + point * offsets - size * (offsets < 0)
        boxes = np.hstack([low - _GAP * point, low + size + _GAP * point])
        meets = (boxes[:, None, :2] <= taken[:, 2:]) & (boxes[:, None, 2:] >= taken[:, :2])
        outside = (boxes[:, :2] < (left, bottom)) | (boxes[:, 2:] > (right, top))
        best = int((meets.all(axis=2).sum(axis=1) + 10 * outside.any(axis=1)).argmin())
        dx, dy = offsets[best]
        label.xyann = dx, dy
        label.set(ha="left" if dx > 0 else "right", va="bottom" if dy > 0 else "top")
        if max(abs(dx), abs(dy)) > _STEPS[0]:
            line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.4, "shrinkA": 0, "shrinkB": 3}
            panel.annotate("", label.xy, (dx, dy), textcoords="offset points", arrowprops=line)
        taken = np.vstack([taken, boxes[best]])
