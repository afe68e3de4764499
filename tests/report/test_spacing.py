"""The saved figures' labels lie within the picture, and clear of other panels' labels."""

import itertools

import numpy as np
import pytest

from mse.report import style


@pytest.mark.parametrize(
    ("count", "columns", "share_y", "side", "scale"),
    [(1, 4, True, True, 1), (8, 4, True, False, 1e-3), (3, 2, False, False, 3e5),
     (4, 2, False, True, 2e9), (7, 4, False, False, -4e4)],
)  # fmt: skip
def test_labels_fit(tmp_path, count, columns, share_y, side, scale):
    with style.applied():
        figure, axes = style.panels(count, columns, share_y)
        for number, panel in enumerate(axes):
            panel.plot(np.linspace(0, 1, 9), scale * np.arange(9) / 8, label="A series")
            panel.set(xlim=(0, 1), title="A model\nA strategy" * (number % 2))
            if not share_y:
                panel.set(xlabel="Year", ylabel="Catch (t)")
        figure.supxlabel("A key\nin two lines")
        figure.supylabel("Biomass")
        style.legend(figure, axes[0], side)
        style.save(figure, tmp_path / "figure.png")
        parts = (*axes, *figure.texts, *figure.legends)
        boxes = [each.get_tightbbox() for each in parts]
    for box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
