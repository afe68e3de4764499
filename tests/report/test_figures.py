import itertools
import logging

import pytest
from matplotlib.transforms import Bbox

import mse
from mse.report import fonts, style
from mse.report.figures import MAKERS
from tests.helpers import DETERMINISTIC, SMALL


def drawn(results, kind):
    with style.applied():
        return list(MAKERS[kind](results))


@pytest.fixture(scope="module")
def eight():
    return mse.run("albacore", overrides={"uncertainty.samples": 50}, replicates=200)


def test_labels_are_clear_of_the_error_bars_and_of_one_another(eight):
    (plot,) = drawn(eight, "trade_offs")
    for panel in plot.figure.axes:
        labels = [text.get_window_extent() for text in panel.texts if text.get_text()]
        ends = [bar for lines in panel.collections for bar in lines.get_segments()]
        bars = [Bbox(panel.transData.transform(bar)).padded(1) for bar in ends]
        assert (len(labels), len(bars)) == (8, 16)
        assert not any(a.overlaps(b) for a, b in itertools.combinations(labels, 2))
        assert not any(a.overlaps(b) for a, b in itertools.product(labels, bars))


def test_the_kobe_plot_keeps_its_four_quadrants_readable_beside_a_collapse(eight):
    assert (eight.contents.examples["f"] / eight.contents.examples["fmsy"]).max() > 10
    panel = eight.plot("kobe").axes[0]
    assert 2 <= panel.get_ylim()[1] <= 3 and 1 in panel.get_xticks() and 1 in panel.get_yticks()
    assert len({tuple(x) for x in panel.collections[0].get_array().reshape(4, 3)}) == 4


def test_catches_that_are_all_alike_are_drawn_only_on_request():
    strategies = {"fixed": {"type": "tac", "tac": 5}, "f": {"type": "constant_f", "f": 0.2}}
    both = mse.run("albacore", overrides=SMALL | {"strategies": strategies})
    assert [panel.get_title() for panel in drawn(both, "catch")[0].figure.axes] == ["f"]
    del strategies["f"]
    alike = mse.run("albacore", overrides=SMALL | {"strategies": strategies})
    assert drawn(alike, "catch") == [] and len(alike.plot("catch").axes) == 1


def test_the_panels_are_bounded():
    sweep = {"type": "forty_ten", "target": {"from": 0.02, "to": 0.8, "by": 0.02}}
    sweep["estimator"] = "shortcut"
    results = mse.run("albacore", overrides=SMALL | {"strategies": {"T": sweep}}, replicates=4)
    for kind in ("biomass", "kobe", "catch", "estimates", "rules"):
        (plot,) = drawn(results, kind)
        assert len(plot.figure.axes) == style.MOST_PANELS and "Of the 40" in plot.caption
        assert plot.figure.axes[-1].get_title() == "T_0.8"


def test_names_take_an_installed_font_or_else_one_warning(tmp_path, caplog, recwarn):
    private = "\U0010fffd"  # For private use, so no font has it.
    strategies = {name: {"type": "tac", "tac": 5} for name in ("現状維持", f"a{private}")}
    with caplog.at_level(logging.WARNING, "mse"):
        results = mse.run(
            "albacore", overrides=DETERMINISTIC | {"strategies": strategies}, out=tmp_path
        )
    (warning,) = [x.getMessage() for x in caplog.records if "font" in x.getMessage()]
    assert private in warning and not [x for x in recwarn if "Glyph" in str(x.message)]
    japanese, other = (panel.title for panel in results.plot("biomass").axes)
    assert other.get_text() == f"a{fonts.UNKNOWN}"
    if "現" in warning:
        pytest.skip("no installed font has Japanese")
    assert japanese.get_text() == "現状維持" and len(japanese.get_fontfamily()) > 1
