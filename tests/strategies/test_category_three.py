"""rfb, rb and chr in the loop."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.limits import Reopening
from mse.strategy import Observations
from strategies.category_three import Chr, Rb, Rfb
from tests.findings.stocks import quick, stock
from tests.helpers import paths, said

GROWTH = {"linf": 80, "k": 0.3, "t0": -0.5}
INDEX = [5, 8, 9, 10, 11, 10, 12]  # The trigger is 7, and r is 1.1.
CATCH = [9, 9, 9, 50, 110, 100, 120]
LENGTHS = [np.nan] * 5 + [35, 25]
BELIEFS = {"lc": 20, "linf": 60, "k": 0.1, "m_over_k": 1.5}  # Lref is 30.


def seen(index=INDEX, catch=CATCH, lengths=LENGTHS, last=120.0, memory=None):
    """The real data end in 2020."""
    years, last = range(2014, 2014 + len(index)), np.full((1, 1), last)
    index, catch, lengths = (np.array(x, float)[:, None] for x in (index, catch, lengths))
    return Observations(
        years.stop, last, last, {} if memory is None else memory, set(), years, 2020,
        catch[:, None], {"i": index}, reopening=Reopening(25.0, 1.0), measured=lengths,
    )  # fmt: skip


def rule(kind, **keys):
    return kind(type="any", index={"sea": "i"}, **keys)


@pytest.mark.parametrize(
    "strategy, advice",
    [
        (rule(Rfb, multiplier=0.95, **BELIEFS), 110 * 1.1 * 25 / 30 * 0.95),
        (rule(Rb), 0.7 * 110),
        (rule(Rb, multiplier=2, previous_advice=10), 12),
        (rule(Rb, trigger=24), 110 * 1.1 * 0.5 * 0.5),
        (rule(Chr, multiplier=0.9, **BELIEFS), 12 * 10 * 0.9),
        (rule(Chr, harvest_years="2017, 2020", recent=2, trigger=22), 11 * 7.5 * 0.5 * 0.5),
    ],
)
def test_the_first_advice(strategy, advice):
    assert strategy.advise(seen()).item() == pytest.approx(advice)


def test_the_trigger_and_the_harvest_rate_are_of_the_real_past():
    later = seen([*INDEX, 3.5], [*CATCH, 999], [*LENGTHS, 50])
    assert rule(Chr, **BELIEFS).advise(later).item() == pytest.approx(3.5 * 10 * 0.5 * 0.5)


def test_after_a_closure_the_rule_reopens_on_the_last_mean_length():
    closed = seen([*INDEX, 12], [*CATCH, 0], [*LENGTHS, np.nan], last=0.0)
    advice = rule(Rfb, multiplier=1, **BELIEFS).advise(closed)
    assert advice.item() == pytest.approx(25 * 12 / (31 / 3) * 25 / 30)
    assert any("starts again from 25" in text for text in closed.warnings)


def test_without_a_year_of_light_fishing_chr_gives_no_advice():
    short = replace(seen(), measured=np.full((7, 1), 25.0))
    assert np.isnan(rule(Chr, **BELIEFS).advise(short)).all()
    assert any("get no advice" in text for text in short.warnings)


def test_rb_falls_by_the_limit_from_its_limited_advice_every_two_years(tmp_path):
    table = {"type": "rb", "previous_advice": 1000, "multiplier": 0.1, "trigger": 1e-3}
    results = mse.run(stock("assessment", tmp_path), strategies={"R": table})
    assert paths(results, "tac", "R")[:, 0] == pytest.approx([700, 700, 490, 490, 343])


def test_beliefs_are_those_of_the_base_case(tmp_path):
    variant = {"model": {"growth": {"linf": 95, "k": 0.1}, "natural_mortality": 0.6}}
    variant["observation"] = {"mean_length": {"cv": 0.3}}
    changes = {"model.natural_mortality": 0.24, "variants.v": variant, "strategies.R.type": "rfb"}
    scenario = mse.load(stock("assessment", tmp_path, growth=GROWTH), changes)
    base, other = (case.strategies["R"] for case in scenario.cases)
    assert (base.linf, base.k, base.m_over_k, base.multiplier) == (80, 0.3, 1.5, 0.9)
    assert other.model_dump() == base.model_dump()
    assert "strategies.R.linf is 80: from the base model." in said(scenario, "note")


def test_the_default_lc_is_where_the_catch_reaches_half_its_mode(tmp_path):
    """Nearly all the catch is of age 3, so this is a normal curve's half width."""
    changes = {"model.f": "f.csv", "strategies.R.type": "rfb"}
    scenario = stock("assessment", tmp_path, growth=GROWTH)
    rows = "".join(f"{y},{a},{0.5 * (a == 3)}\n" for y in range(1990, 2015) for a in range(1, 9))
    (tmp_path / "f.csv").write_text(f"year,age,f\n{rows}")
    lc = mse.load(scenario, changes).cases[0].strategies["R"].lc
    mean = 80 * (1 - np.exp(-0.3 * 4))
    assert lc == pytest.approx(mean * (1 - 0.1 * np.sqrt(2 * np.log(2))), abs=1)


def test_rules_with_their_own_cuts_share_a_scenario_and_its_errors(tmp_path):
    scenario = stock("assessment", tmp_path, growth=GROWTH)
    free = {"type": "rfb", "max_increase": 9.0, "max_decrease": 1.0}
    rules = {"a": free, "b": free | {"lc": 50}, "c": free | {"lc": 40}}
    changes = {"observation.mean_length": {"above": 40, "sample_size": 50}, "strategies": rules}
    together = mse.run(scenario, overrides=changes)
    alone = mse.run(scenario, overrides=changes | {"strategies": {"b": rules["b"]}})
    assert np.array_equal(paths(together, "tac", "b"), paths(alone, "tac", "b"))
    assert np.array_equal(paths(together, "tac", "a"), paths(together, "tac", "c"))
    assert (paths(together, "tac", "a") != paths(together, "tac", "b")).all()
    mse.testing.check_strategies(scenario, changes)


@pytest.mark.parametrize(
    "table, place",
    [
        ({"type": "rfb", "lc": 400}, "lc"),
        ({"type": "rfb", "linf": 8}, "linf"),
        ({"type": "rb", "earlier": 40}, "index"),
        ({"type": "rb", "trigger": {"nowhere": 3}}, "trigger"),
        ({"type": "chr", "harvest_years": "2010-2016"}, "harvest_years"),
        ({"type": "chr", "harvest_years": 2010}, "harvest_years"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, table, place):
    with pytest.raises(mse.InputError, match=f"strategies.R.{place}:"):
        mse.load(stock("assessment", tmp_path, growth=GROWTH), {"strategies.R": table})


def test_chr_needs_no_growth_once_its_years_are_given(tmp_path):
    table = {"type": "chr", "harvest_years": "2000", "linf": 50}
    results = quick(stock("assessment", tmp_path), {"strategies": {"R": table}})
    assert "strategies.R.linf has no effect: harvest_years is given." in said(results)


def test_with_several_areas_only_the_rules_without_lengths_work():
    mse.load("hoki", {"strategies": {"R": {"type": "rb", "trigger": {"west": 1, "east": 2}}}})
    for table in ({"type": "rfb"}, {"type": "chr"}, {"type": "rb", "trigger": 1}):
        with pytest.raises(mse.InputError, match="each area"):
            mse.load("hoki", {"strategies": {"R": table}})


def test_advice_that_has_only_dwindled_is_not_reopened():
    small = seen([*INDEX, 12], [*CATCH, 0.5], [*LENGTHS, 30], last=0.5)
    assert rule(Rb).advise(small) <= 0.6
    closed = seen([*INDEX, 12], [*CATCH, 0], [*LENGTHS, np.nan], last=0.0)
    assert rule(Chr, harvest_rate=0.1).advise(closed) == pytest.approx(12 * 0.1 * 0.5)


def test_a_biased_index_matters_to_a_stated_trigger(tmp_path):
    changes = {"strategies": {"R": {"type": "rb"}}, "observation.bias": 2}
    scenario = mse.load(stock("assessment", tmp_path), changes)
    assert "observation.bias has no effect" in " ".join(said(scenario))
    stated = mse.load(scenario, {"strategies.R.trigger": 100})
    assert "observation.bias" not in " ".join(said(stated))


def test_chr_keeps_its_limit_on_a_fall_below_the_reopening_tac():
    memory = {"first decision": 2021}
    low = seen([*INDEX, 12], [*CATCH, 20], [*LENGTHS, 30], last=20.0, memory=memory)
    low = dataclasses.replace(low, reopening=Reopening(50.0, 1.0, stated=True))
    advice = [rule(Chr, harvest_rate=1, multiplier=m).advise(low).item() for m in (0.1, 2.5, 9)]
    assert advice == pytest.approx([14, 30, 60])
