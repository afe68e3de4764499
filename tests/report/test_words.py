"""Strategies, models, objectives and risks in plain words."""

import pytest

import mse
from mse.ground import phrases, plugins
from mse.ground.errors import InputError
from mse.performance.indicator import indicator
from mse.report import answer
from mse.report.words import Words, shown
from mse.scenario.wording import in_words
from mse.strategy import Strategy
from strategies.constant import FixedTac
from tests.findings.test_matrix import NEEDED
from tests.helpers import DETERMINISTIC, SMALL, paths, said


def does(table, scenario="albacore"):
    return in_words(mse.load(scenario, {"strategies": {"X": table}}))["strategies"]["X"]["does"]


@pytest.mark.parametrize(
    "table, words",
    [
        ({"type": "tac", "tac": {1994: 20, 1995: 17}}, "20 kt in 1994, then 17 kt."),
        (
            {"type": "tac", "tac": {1980: 5, 1990: 0, 1997: 9, 2050: 1}},
            "0 kt in 1994-1996, then 9 kt.",
        ),
        (
            {"type": "constant_f", "f": 0.25},
            "A fishing mortality (F) of 0.25 every year from 1994.",
        ),
        (
            {"type": "tac", "tac": {year: year - 1990 for year in range(1994, 2002)}},
            "4 kt in 1994, changing in 7 steps to 11 kt from 2001.",
        ),
        (
            {"type": "tac", "tac": 9, "limits": {"max_decrease": 0.15, "floor": 2}},
            "Before any limits, 9 kt every year from 1994. The TAC falls by at most 15% at a time. "
            "The TAC is never below 2 kt.",
        ),
        (
            {"type": "forty_ten", "estimator": {"type": "shortcut", "sd": 0.3}, "interval": 2},
            "It fishes at Fmsy while the stock is above 40% of its unfished level. Below that, "
            "fishing is cut back with the stock, to nothing at 10% of its unfished level. It "
            "judges the stock by a mock assessment that errs by about 30%. Each decision holds for "
            "2 years.",
        ),
    ],
)
def test_a_strategy_describes_itself(table, words):
    assert does(table) == words


@pytest.mark.parametrize("name", plugins.names("strategies"))
def test_every_built_in_rule_has_words_of_its_own(name):
    lengths = {"lc": 40.0} if name in ("rfb", "chr") else {}
    text = does({"type": name} | NEEDED.get(name, {}) | lengths)
    assert not text.startswith("The rule") and "None" not in text and "{" not in text


def test_a_users_rule_keeps_its_own_label_and_inherits_no_words():
    def tagged(seen, label, gain=2):
        """Take a fixed amount.

        More.
        """
        return float(label)

    def open_ended(seen, **keys):
        return float(len(keys["label"]))

    class Halved(FixedTac):
        def label(self):
            return 3

        def advise(self, seen):
            return self.tac / 2

    class Declared(Strategy):
        description: int

        def advise(self, seen):
            return float(self.description)

    strategies = {
        "a": {"type": tagged, "label": 7},
        "b": {"type": open_ended, "label": "Four"},
        "c": {"type": Declared, "description": 5, "label": "Five"},
    }
    results = mse.run("albacore", overrides=DETERMINISTIC | {"strategies": strategies})
    assert [paths(results, "tac", name)[-1, 0] for name in strategies] == [7, 4, 5]
    assert list(results.strategy_labels.values()) == ["a", "Four", "Five"]
    assert Words(results).about("strategies", "a") == (
        "The rule tagged, with label 7. Take a fixed amount."
    )
    assert does({"type": Halved, "tac": 20}) == "The rule Halved, with tac 20."


def test_labels_change_no_number_and_no_name():
    plain = SMALL | {"strategies": {"T": {"type": "tac", "tac": [5, 9]}}, "variants.v.weight": 1}
    plain["variants.v.model.natural_mortality"] = 0.2
    naming = {"strategies.T.label": "Steady", "label": "Ours", "variants.v.description": "Slower"}
    bare, named = (mse.run("albacore", overrides=x) for x in (plain, plain | naming))
    assert all(table.equals(named.tables[name]) for name, table in bare.tables.items())
    assert named.strategy_labels == {"T_5": "Steady (T_5)", "T_9": "Steady (T_9)"}
    assert [named.model_labels[name] for name in named.fits] == ["Ours", "v"]
    assert Words(named).about("models", "v") == "Slower. Natural mortality: 0.2, not 0.3."
    with pytest.raises(InputError, match=r"strategies\.A\.label"):
        mse.load("albacore", {"strategies.A.label": 3})


@pytest.mark.parametrize(
    "value, error, bounds, text",
    [
        (0.405, 0.021, (), "41% ±2"),
        (0.0136, 0.004, (), "1.4% ±0.4"),
        (0.25, 0.00005, (), "25%"),
        (0.0002, 0.0002, (), "<0.1%"),
        (0.9998, 0.0002, (), ">99.9%"),
        (0.996, 0, (), "99.6%"),
        (0, 0, (), "0%"),
        (1, 0, (), "100%"),
        (0.1004, 0, (0.1,), "10.04%"),
        (0.2996, 0, (0.3,), "29.96%"),
        (0.1, 0, (0.1,), "10%"),
    ],
)
def test_a_percentage_never_rounds_to_certainty_or_onto_a_bound(value, error, bounds, text):
    cell = shown(value, error, "percent", 1, bounds)
    assert f"{cell.text} {cell.error}".strip() == text


def test_the_answer_says_what_is_unavoidable_and_why_a_strategy_passes_beside_it():
    changes = {
        "uncertainty.samples": 100,
        "strategies": {"shut": {"type": "tac", "tac": 0, "label": "Closure"}},
        "performance.windows.late": {"indicator": "prob3", "length": 2},
        "performance.objectives": ["late <= 0.1"],
    }
    results = mse.run("albacore", overrides=changes, replicates=200)
    risk = results.performance.query("indicator == 'risk' and horizon == 2001")["value"].item()
    text = " ".join(answer.sentences(results))
    assert risk > 0.2
    assert (
        "Objective 1: the highest yearly chance that the stock is below the limit from 2000 to "
        "2001 must be at most 10%. These strategies meet the objectives: Closure."
    ) in text
    assert (
        f"Even with no catch from 1994 it would be {risk + 1e-6:.0%}: that much is unavoidable"
        in text
    )
    assert "can pass despite it" in text

    changes["performance.objectives"] = ["risk <= 0.05"]
    text = " ".join(answer.sentences(mse.run("albacore", overrides=changes, replicates=200)))
    assert "Objective 1 is out of reach" in text and "can pass despite" not in text


def test_a_stock_below_a_limit_in_tonnes_is_said_to_be():
    results = mse.run("albacore", overrides=DETERMINISTIC | {"performance.limit_biomass": 70})
    assert "already below the limit of 70 kt" in next(answer.sentences(results))
    panel = results.plot("biomass").axes[0]
    assert [line.get_ydata()[0] for line in panel.lines if line.get_label() == "Limit"] == [70]


def test_a_divided_tac_gives_its_total():
    divided = {"west": {"early": 1.5, "late": 2}, "east": 60000}
    assert phrases.amount(divided, "t") == "60004 t (west (early 1.5, late 2), east 60000)"


def test_a_users_danger_is_not_taken_for_a_risk_to_the_stock():
    poor = indicator("Poor", probability=True, better="lower")(lambda x: x["catch"][-1] < 1)
    changes = DETERMINISTIC | {"performance.objectives": ["poor <= 0.1"]}
    results = mse.run("albacore", overrides=changes, indicators={"poor": poor})
    assert set(results.unavoidable["indicator"]) == {"risk", "prob1", "prob3"}


def test_no_class_of_a_users_loses_a_run_for_its_words():
    class Allocating(Strategy):
        allocation: float = 0.5
        table: list[int] = list(range(3000))  # noqa: RUF012

    class Mute(Strategy):
        def in_words(self, years, units):
            raise KeyError("lost")

    assert (
        does({"type": Allocating}) == "The rule Allocating, with allocation 0.5, table 3000 values."
    )
    assert does({"type": Mute}) == "It could not be described (KeyError: 'lost')."


def test_limits_by_area_are_said_to_be():
    text = does({"type": "tac", "tac": 200, "limits": {"cap": 50}}, "hoki")
    assert text.endswith("Each area's TAC is never above 50 kt.")


@pytest.mark.parametrize(
    "changes",
    [{"projection.fixed_catch": {1995: 9}}, {"variants.v.projection.fixed_catch.1994": 9}],
)
def test_the_run_with_no_catch_has_a_first_year_only_if_that_is_true(changes):
    words = Words(
        mse.run(
            "albacore",
            overrides=DETERMINISTIC | {"strategies": {"A": {"type": "tac", "tac": 5}}} | changes,
        )
    )
    assert words.no_catch == "No catch but the fixed ones"


def test_an_objective_that_cannot_be_pooled_is_a_serious_finding():
    changes = {"performance": {"objectives": ["risk <= 0.9"]}}
    changes["variants.long"] = {"weight": 1, "projection": {"last_year": 2004}}
    (finding,) = mse.load("albacore", changes).findings.query("level == 'serious'")["message"]
    assert "not scored to 2001 in long" in finding


@pytest.mark.parametrize("key, value", [("first_year", 1998), ("limit", 0.35)])
def test_models_that_are_scored_unlike_are_not_pooled_silently(key, value):
    for weight in (1, 0):
        variant = {"weight": weight, "performance": {key: value}}
        assert (
            len(said(mse.load("albacore", {"variants.v": variant}), "caution", "scoring")) == weight
        )


def test_few_samples_do_not_show_a_risk_to_be_under_one_per_cent():
    changes = SMALL | {"performance.limit": 0.01, "strategies": {"A": {"type": "tac", "tac": 0}}}
    text = " ".join(answer.sentences(mse.run("albacore", overrides=changes)))
    assert "less than 1%" not in text and "may be out by 15 points" in text


def test_without_objectives_the_answer_gives_the_range_over_the_models():
    changes = {"strategies": {"A": {"type": "tac", "tac": 5}}, "projection.fixed_catch": {}}
    changes["variants.none"] = {
        "label": "No recruits",
        "projection": {"recruitment_multiplier": {1992: 0}},
    }
    *_, last = answer.sentences(mse.run("albacore", overrides=DETERMINISTIC | changes))
    assert last.endswith("from less than 1% (Base case) to more than 99% (No recruits).")


def test_every_strategy_that_passes_but_fails_somewhere_is_named_and_the_limit_is_the_tables():
    changes = {
        "strategies": {"T": {"type": "tac", "tac": [1, 2, 3, 4, 5]}},
        "performance.objectives": ["risk <= 0.5"],
        "variants.strict": {"performance": {"limit": 0.9}},
    }
    results = mse.run("albacore", overrides=DETERMINISTIC | changes)
    text = " ".join(answer.sentences(results))
    assert "But T_5 fails under these models: strict (objective 1: 100%)." in text
    assert "These fail under some model too: T_2, T_1. None passes under every model." in text
    assert "The limit is 20% of unfished biomass, B0. " in results._repr_html_()


def test_what_a_reference_set_cannot_pool_is_named():
    variant = {
        "weight": 1,
        "model": {"stock": "north"},
        "strategies": {"Z": {"type": "tac", "tac": 1}},
    }
    stocks, strategies = said(mse.load("albacore", {"variants.v": variant}), "caution", "scoring")
    assert stocks.endswith(": stock, north.") and strategies.endswith(": Z.")
