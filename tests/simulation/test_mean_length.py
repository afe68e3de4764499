"""The mean length of the catch, as a rule sees it."""

import numpy as np
import pytest

import mse
from mse.ground.streams import Streams
from mse.population.lengths import excess_over, sampled_mean
from mse.simulation.blocks import Simulation
from tests.findings.stocks import stock
from tests.helpers import said
from tests.operating_models.age_data import AGES, KnownStock
from tests.readers.made_up_report import MadeUpReport

GROWTH = {"linf": 80, "k": 0.3, "t0": -0.5}


def by_quadrature(caught, lengths, cut, cv=0.1):
    """The mean above a cut, of numbers [..., class]."""
    grid = cut + (np.arange(20_000) + 0.5) * 0.01
    density = np.exp(-(((grid[:, None] / lengths - 1) / cv) ** 2) / 2) / lengths
    return caught @ (grid @ density) / (caught @ density.sum(axis=0))


def watch(scenario, changes, tac=None, **lengths):
    """What a rule is last shown [year, replicate]. It keeps the last TAC, unless given one."""
    shown = []

    def rule(seen):
        shown.append(seen.mean_length)
        return seen.last_tac if tac is None else tac

    changes = changes | {"observation.mean_length": lengths, "strategies": {}}
    mse.run(mse.load(scenario, changes), strategies={"R": rule}, workers=1)
    assert not shown[-1].flags.writeable
    return shown[-1]


def test_the_error_is_that_of_measuring_single_fish():
    rng, shares, lengths = np.random.default_rng(1), [0.5, 0.3, 0.2], np.array([20.0, 30, 45])
    fish = rng.choice(lengths, (8000, 200), p=shares) * rng.normal(1, 0.15, (8000, 200))
    means = np.mean(fish, axis=1, where=fish >= 28)
    sums = excess_over(28, lengths, 0.15 * lengths) @ shares
    middle, upper = sampled_mean(28, 1e6 * sums[:, None], 200, np.array([0.0, 1.0]))
    assert middle == pytest.approx(means.mean(), abs=0.04)
    assert upper - middle == pytest.approx(means.std(), rel=0.03)


@pytest.mark.parametrize("model", ["vpa", "assessment"])
def test_the_past_is_that_of_the_catch_at_age_in_mid_season(tmp_path, model):
    scenario = stock(model, tmp_path, season=0.5, growth=GROWTH)
    lengths = 80 * (1 - np.exp(-0.3 * (AGES + 0.75 + 0.5)))
    wanted = by_quadrature(KnownStock(tmp_path, 0.5).catch, lengths, 50)
    assert watch(scenario, {}, above=50)[:25, 0] == pytest.approx(wanted, rel=1e-4)


def test_errors_gaps_and_closures(tmp_path):
    scenario, many = stock("assessment", tmp_path, growth=GROWTH), {"projection.replicates": 400}
    exact = watch(scenario, {}, 0.0, above=50, first_year=2000)
    assert np.isnan(exact[:10]).all() and np.isfinite(exact[10:25]).all()
    assert np.isnan(exact[25:]).all()
    few, more = (watch(scenario, many, above=50, sample_size=n)[10:25] for n in (100, 400))
    assert few - exact[10:25, :1] == pytest.approx(2 * (more - exact[10:25, :1]))
    assert abs(np.corrcoef(few[:2])[0, 1]) < 0.2


def test_an_aspm_starts_from_the_unfished_ages(tmp_path):
    """A tiny first catch is in proportion to selectivity times the unfished numbers."""
    (tmp_path / "d.csv").write_text(
        "year,catch,cpue\n2000,1e-6,9\n2001,9,8\n2002,9,7\n2003,9,6.5\n2004,9,6\n2005,9,5.7"
    )
    (tmp_path / "s.toml").write_text(
        '[model]\ntype = "aspm"\ndata = "d.csv"\nindices = ["cpue"]\nages = [1, 8]\n'
        "natural_mortality = 0.3\nsteepness = 0.8\nweights = [1, 2, 3, 4, 5, 6, 7, 8]\n"
        'maturity = { type = "knife_edge", age = 3 }\n'
        'selectivity = { type = "knife_edge", age = 2 }\n'
        "[projection]\nlast_year = 2007\nreplicates = 2\n"
    )
    caught = np.exp(-0.3 * AGES) * (AGES >= 2) / np.where(AGES == 8, 1 - np.exp(-0.3), 1)
    wanted = by_quadrature(caught, 80 * (1 - np.exp(-0.3 * (AGES + 1))), 45)
    shown = watch(tmp_path / "s.toml", {"model.growth": GROWTH}, above=45)
    assert shown[0, 0] == pytest.approx(wanted)
    assert (np.diff(shown[:, 0]) < 0).all()


SEXES = {
    "two_season": {"model.stocks.sea.sexes.male.growth.linf": 60},
    "catch_at_age": {},
    "stock_synthesis": {},
    "aspm": {"uncertainty": {"method": "bootstrap", "samples": 3, "selectivity_sd": 0.3}},
}


def weights(model, case):
    """Of each class."""
    lengths = case.model.lengths().mean[-1, :, 0]
    if model == "stock_synthesis":
        return MadeUpReport().weight.ravel()
    if model == "aspm":
        return case.settings.length_weight.weight(lengths)
    return 0.006 * lengths**2.9 if model == "two_season" else 1e-5 * lengths**3


@pytest.mark.parametrize("model", SEXES)
def test_the_classes_add_up_to_the_catch_in_the_past_and_the_future(tmp_path, model):
    """So each sex and season has its own length, and is not taken for another."""
    scenario, changes = stock(model, tmp_path), SEXES[model]
    if model == "catch_at_age":
        sexes = {
            name: sex.model_dump(exclude_none=True, exclude={"weights"})
            | {"growth": GROWTH | {"linf": linf}, "length_weight": {"a": 1e-5, "b": 3}}
            for (name, sex), linf in zip(
                scenario.cases[0].settings.sexes.items(), (60, 45), strict=False
            )
        }
        changes = {"model.sexes": sexes}
    case = mse.load(scenario, changes | {"strategies": {"R": {"type": "rfb"}}}).cases[0]
    conditioned, weight = case.condition(), weights(model, case)
    past = np.einsum("c,ycm->ym", weight, case.model.caught_by_class(conditioned))
    assert past == pytest.approx(conditioned.history["catch"][0], rel=1e-3)

    simulation = Simulation.of(case, conditioned)
    assert not simulation.run(0).failures
    streams = Streams(1, 0, 1)
    dynamics = conditioned.ensemble.start(np.array([0]), case.projection, streams)
    _, outcome = dynamics.step(
        dynamics.initial, case.years[0], simulation.last_catch[..., :1], False
    )
    caught = (outcome.caught_by_class or outcome.caught)()
    assert weight @ caught == pytest.approx(outcome.variables["catch"][0], rel=1e-3)


def test_stock_synthesis_gives_its_own_lengths_and_their_spread(tmp_path):
    scenario = stock("stock_synthesis", tmp_path)
    case = scenario.cases[0]
    caught = case.model.caught_by_class(case.condition())[..., 0]
    wanted = by_quadrature(caught, MadeUpReport().length.ravel(), 40, cv=1 / 8)
    assert watch(scenario, {}, above=40)[:14, 0] == pytest.approx(wanted, rel=1e-4)
    (tmp_path / "Report.sso").write_text(MadeUpReport().text(["Biology_at_age_in_endyr"]))
    with pytest.raises(mse.InputError, match="Biology_at_age_in_endyr"):
        mse.load(tmp_path / "ss3.toml", {"observation.mean_length.above": 40})


@pytest.mark.parametrize(
    "model, mend",
    [("production", "a model with growth"), ("vpa", "growth = "), ("catch_at_age", "each sex")],
)
@pytest.mark.parametrize("changes", [{"observation.mean_length": {}}, {"strategies.R.type": "rfb"}])
def test_a_model_without_growth_is_refused(tmp_path, model, mend, changes):
    with pytest.raises(mse.InputError, match=mend):
        mse.load(stock(model, tmp_path), changes)


def test_a_rule_is_told_that_there_are_no_lengths(tmp_path):
    with pytest.raises(mse.StrategyError, match="R") as caught:
        mse.run(stock("assessment", tmp_path), strategies={"R": lambda seen: seen.mean_length})
    assert "Set observation.mean_length.above" in str(caught.value.results.warnings)


def test_lengths_that_nothing_reads_are_named_and_not_simulated(tmp_path):
    scenario = stock("assessment", tmp_path, growth=GROWTH)
    scenario = mse.load(scenario, {"observation.mean_length.above": 50})
    assert [x.split()[0] for x in said(scenario, "caution", "unused")] == [
        "model.growth",
        "observation.mean_length",
    ]
    assert Simulation.of(scenario.cases[0], scenario.cases[0].condition()).lengths == {}


def test_each_of_several_reports_has_its_own_growth(tmp_path):
    scenario, small = stock("stock_synthesis", tmp_path), MadeUpReport()
    small.length = small.length / 2
    small.write(tmp_path / "small")
    both = watch(scenario, {"model.report": ["Report.sso", "small/Report.sso"]}, above=0.01)
    assert both[:, 1] == pytest.approx(both[:, 0] / 2, rel=1e-3)


def test_an_assessment_by_fleet_has_lengths():
    changes = {"model.growth": GROWTH, "projection.replicates": 2}
    assert (watch("two-fleets", changes, above=30) > 30).all()
