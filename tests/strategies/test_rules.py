"""Each rule against its definition, on observations made by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from mse.ground import plugins
from mse.strategy import Limits, Observations


def rule(name, **keys):
    kind = plugins.find("strategies", name)
    return kind(
        type=name, **keys, **({"index": {"stock": "I"}} if "index" in kind.model_fields else {})
    )


def seen(index=(1,), catch=10.0, data_end=None, **more):
    years = range(2000, 2000 + len(index))
    catches = np.broadcast_to(catch, len(index))[:, None, None]
    tac, advice, values = np.array([[100.0]]), np.array([[50.0]]), np.array(index, float)[:, None]
    return Observations(
        years.stop,
        tac,
        advice,
        {},
        set(),
        years,
        data_end or years[-1],
        catches,
        {"I": values},
        **more,
    )


def stock(biomass):
    """B0 is 100, B_MSY 50 and F_MSY 0.2, and the catch is concave in F."""
    biomass = np.array([biomass], float)
    return seen(
        assessed=SimpleNamespace(
            biomass=biomass,
            b0=100,
            bmsy=50,
            reference_f=lambda _: 0.2,
            catch_at=lambda f: biomass * -np.expm1(-f),
        )
    )


def test_the_ices_rule_runs_to_the_origin():
    advice = rule("ices").advise(stock([10, 50, 80]))
    assert -np.log(1 - advice[0] / [10, 50, 80]) == pytest.approx([0.04, 0.2, 0.2])


@pytest.mark.parametrize(
    ("form", "share"),
    [
        ("f", -np.expm1(-0.1)),
        ("tac", -0.5 * np.expm1(-0.2)),
        ("tac_in_a_line", -0.8 * np.expm1(-0.2)),
    ],
)
def test_the_three_forms_of_forty_ten(form, share):
    advice = rule("forty_ten", reduces=form).advise(stock([9, 25, 60]))
    assert advice[0] == pytest.approx([0, 25 * share, -60 * np.expm1(-0.2)])


def test_the_iccat_rule():
    iccat = rule("iccat", limits={"cap": 120})
    assert iccat.advise(stock([10, 35, 70]))[0] == pytest.approx(0.2 * np.array([1, 0.45 * 35, 56]))
    assert iccat.interval == 3
    assert iccat.limits.apply(
        np.array([1.0, 500, 500]), np.array([100.0, 80, 100]), True
    ) == pytest.approx([80, 100, 120])


@pytest.mark.parametrize(
    ("index", "ratio"),
    [([9, 1, 2, 3, np.nan, 2, 2.4], 1.1), ([1, 1, 1, 5, 5], 1.2), ([5, 5, 5, 1, 1], 0.8)],
)
def test_two_over_three_scales_the_last_advice_and_buffers_after_the_clip(index, ratio):
    assert rule("two_over_three").advise(seen(index)).item() == pytest.approx(50 * ratio)
    assert rule("two_over_three", buffer=0.8).advise(seen(index)).item() == pytest.approx(
        40 * ratio
    )


def test_index_slope_is_per_year_whatever_the_gaps():
    index = np.exp(0.1 * np.arange(8))
    index[[0, 5]] = 99, np.nan
    assert rule("index_slope").advise(seen(index)).item() == pytest.approx(104)


@pytest.mark.parametrize(("level", "tac"), [(0.4, 1.25), (0.8, 5), (1.5, 10), (2.2, 15)])
def test_index_target(level, tac):
    observed = seen([7] + [3] * 10 + [3 * level] * 5, [1] * 6 + [10] * 5 + [77] * 5, 2010)
    assert rule("index_target").advise(observed).item() == pytest.approx(tac)


def test_constant_u_and_u_cay():
    assert rule("constant_u", u=0.1).advise(stock([30])).item() == pytest.approx(3)
    assert rule("u_cay").advise(seen([70, np.nan], [20, 5])).item() == pytest.approx(12)


def test_limits():
    limits = Limits(dead_band=0.05, max_increase=0.2, max_decrease=0.5, floor=30, cap=150)
    advice, last = np.array(
        [[104, 110, 200, 0, 0, 200, 90], [100, 100, 100, 100, 40, 140, 0]], float
    )
    assert limits.apply(advice, last, True) == pytest.approx([100, 110, 120, 50, 30, 150, 90])
    assert limits.apply(advice, last, False) == pytest.approx([104, 110, 150, 30, 30, 150, 90])
