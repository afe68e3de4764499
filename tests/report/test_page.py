"""The page, driven in a real browser. What it works out is held to runs of the engine."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.performance import mixture
from mse.performance.status import KOBE_II
from mse.report import decisions, kobe_tables, page, writer
from mse.report.words import Words

pytestmark = pytest.mark.xdist_group("browser")

STUDY = {
    "uncertainty.samples": 40,
    "projection": {"last_year": 2006, "replicates": 200, "recruitment_sd": 0.4},
    "projection.fixed_catch": {1992: 24},
    "strategies": {
        "low": {"type": "tac", "tac": 8},
        "high": {"type": "tac", "tac": 19, "label": "High catch"},
        "rule": {"type": "forty_ten", "estimator": "shortcut"},
    },
    "performance": {
        "horizons": [1999, 2006],
        "indicators": ["risk", "mean_catch", "aav", "time_to_rebuild", "final_over_b0_q05"],
        "windows": {"late": {"indicator": "prob3", "length": 5}},
        "objectives": ["late <= 0.15", "mean_catch >= 12"],
    },
    # The last two have errors of their own, and the last has its own years.
    "variants": {
        "m_low": {"weight": 0.25, "model": {"natural_mortality": 0.2}},
        "poor": {"weight": 0, "projection": {"recruitment_multiplier": {1995: 0.7}}},
        "best_fit": {"weight": 0.25, "uncertainty": {"method": "none"}},
        "longer": {"weight": 0, "uncertainty": {"samples": 25}, "projection": {"last_year": 2008}},
    },
}
MODELS = ["base", *STUDY["variants"]]
NASTY = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    '<a href="https://example.invalid">x</a> &lt;',
    "%{x} $a$ <!-- gap: scripts --> {{ 7 * 7 }}",
]


def weighted(weights):
    keys = ["weight", *(f"variants.{name}.weight" for name in MODELS[1:])]
    return dict(zip(keys, weights, strict=True))


def written(results, folder):
    """The page alone, which is quicker without its figures."""
    page.write(page.text(results), dict.fromkeys(writer.SECTIONS, ()), folder / "report.html")
    return folder


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return mse.run("albacore-mse", overrides=STUDY, out=folder), folder


def settled(tab):
    tab.wait_for_selector("body:not([aria-busy])", state="attached")
    return tab


def choose(tab, name, label):
    tab.select_option(f"[name={name}]", label=label)
    return settled(tab)


def type_in(tab, name, values):
    for box, value in zip(tab.locator(f"[name={name}]").all(), values, strict=True):
        box.fill(str(value))
    return settled(tab)


def cells(tab, table, what="cell.textContent"):
    script = f"rows => rows.map(row => [...row.cells].map(cell => {what}))"
    return tab.locator(f"#{table} tbody tr").evaluate_all(script)


def names(tab, table="decision-table"):
    return [row[0] for row in cells(tab, table, "cell.firstChild.textContent")]


def texts(grid):
    return [[f"{cell.text} {cell.error}".strip() for cell in row] for row in grid.rows]


def traces(tab, chart):
    return tab.locator(f"#{chart} .chart").evaluate("chart => chart.data")


def assert_shows(tab, results, but=()):
    """The decision table and the Kobe II tables are those of these results, with their errors."""
    (grid,) = decisions.headline_tables(Words(results))
    kept = [at for at, heading in enumerate(grid.headings) if heading not in but]
    assert np.array(cells(tab, "decision-table"))[:, kept].tolist() == (
        np.array(texts(grid))[:, kept].tolist()
    )
    tips = np.array(cells(tab, "decision-table", "cell.dataset.tip ?? ''"))[:, kept[2:]]
    assert tips.tolist() == [[row[at].tip for at in kept[2:]] for row in grid.rows]
    for position, grid in enumerate(kobe_tables.tables(Words(results))):
        tab.select_option("[name=status]", str(position))
        width = len(grid.headings)
        assert [row[:width] for row in cells(settled(tab), "kobe-table")] == texts(grid)
        tips = cells(tab, "kobe-table", "cell.dataset.tip?.split(': ').at(-1)")
        assert [row[1:width] for row in tips] == [[x.tip for x in row[1:]] for row in grid.rows]


def test_other_weights_and_bounds_give_the_figures_of_a_run_with_them(study, visit):
    results, folder = study
    tab = visit(folder)
    assert_shows(tab, results)
    assert not tab.is_visible("#changed")
    as_run = cells(tab, "decision-table")

    quantile = "Final biomass / unfished, low case"
    for weights, bounds in [((1, 0, 3, 2, 0.5), (15, 12)), ((0, 2, 1, 0, 0), (45.5, 9.1))]:
        aims = [f"late <= {bounds[0]}%", f"mean_catch >= {bounds[1]}"]
        changes = weighted(weights) | {"performance.objectives": aims}
        again = mse.run("albacore-mse", overrides=STUDY | changes)
        type_in(type_in(tab, "weight", weights), "bound", bounds)
        assert_shows(tab, again, but=[quantile])
        assert cells(tab, "decision-table")[0][-1] == "n/a"
        assert cells(tab, "model-table") == texts(next(decisions.verdict_tables(Words(again))))
        choose(tab, "view", "The worst of those with weight")
        worst = [again.verdicts["worst", "stock", x].split()[0] for x in STUDY["strategies"]]
        assert [row[1] for row in cells(tab, "decision-table")[:-1]] == [
            text.replace("too", "close") for text in worst
        ]
        lowest = again.performance.query("model == 'worst' and indicator == 'final_over_b0_q05'")
        assert cells(tab, "decision-table", "cell.dataset.tip")[0][-1].startswith(
            f"{100 * lowest.query('horizon == 2006')['value'].iloc[0]:.1f}%"
        )
        choose(tab, "view", "Pooled by weight")
    assert cells(tab, "decision-table") != as_run
    assert "changed the weights and the objectives" in tab.inner_text("#changed")

    tab.click("#changed button")
    assert cells(settled(tab), "decision-table") == as_run
    assert not tab.is_visible("#changed")


def test_every_control(study, visit):
    results, folder = study
    tab = visit(folder)
    assert names(tab) == ["low", "High catch", "rule", "No catch from 1993"]
    catches = results.performance.query("indicator == 'mean_catch' and model == 'pooled'")
    by_catch = catches.query("horizon == 2006").sort_values("value")["strategy"]
    rising = [results.strategy_labels[name] for name in by_catch]
    for order in (rising[::-1], rising):
        tab.click("#decision-table button:has-text('Mean catch')")
        assert names(tab)[:-1] == order
    shades = cells(tab, "decision-table", "+cell.style.getPropertyValue('--shade')")
    assert sorted(row[4] for row in shades[:-1])[::2] == [0, 1]

    tab.hover("#decision-table thead th:has-text('Yearly change')")
    assert "average change in catch from year to year from 1992 to 2006" in tab.inner_text("#tip")
    risk = results.performance.query("model == 'pooled' and indicator == 'risk'").iloc[3]
    tab.hover("#decision-table tr:has-text('High catch') td:nth-child(5)")
    assert f"{100 * risk.value:.1f}% ± {100 * risk.mc_se:.1f} points" in tab.inner_text("#tip")

    assert "to 1999" in choose(tab, "horizon", "1999").inner_text("#decision-table h3")
    assert len(cells(tab, "kobe-table")[0]) == 1 + 8
    assert traces(tab, "trade-off-chart")[0]["x"] == pytest.approx(
        catches.query("horizon == 2006")["value"].tolist()
    )
    choose(choose(tab, "view", "poor"), "x", "Mean catch (kt)")
    own = results.performance.query("model == 'poor' and horizon == 1999").set_index("indicator")
    (points,) = traces(choose(tab, "y", "Yearly change in catch"), "trade-off-chart")
    assert points["x"] == pytest.approx(own["value"]["mean_catch"].tolist())
    assert points["y"] == pytest.approx(own["value"]["aav"].tolist())
    assert points["error_y"]["array"] == pytest.approx((2 * own["mc_se"]["aav"]).tolist())
    tab.locator("#trade-off-chart .point").nth(1).hover(force=True)
    assert "High catch" in tab.locator("#trade-off-chart .hovertext").text_content()
    compared = cells(choose(tab, "compare", "Yearly change in catch"), "model-table")
    assert {row[3] for row in compared} == {row[6] for row in cells(tab, "decision-table")[:3]}

    bars = traces(choose(tab, "focus", "rule"), "status-chart")
    green = results.risk_by_year.query("model == 'poor' and strategy == 'rule' and year <= 1999")
    assert bars[0]["y"] == pytest.approx(green.query("indicator == 'p_green'")["value"].tolist())
    assert np.sum([bar["y"] for bar in bars], axis=0) == pytest.approx(1)

    tab.click("#strategies summary")
    tab.click("#strategies button[value=none]")
    assert names(settled(tab)) == []
    tab.check("[name=strategy][value='2']")
    assert names(settled(tab), "model-table") == ["rule"]
    paths = results.trajectories.query("model == 'poor' and strategy == 'rule' and year <= 1999")
    *_, band, line = traces(choose(tab, "variable", "Fishing mortality"), "stock-chart")
    f = paths.query("variable == 'f'")
    assert line["y"] == pytest.approx(f["q50"].tolist(), rel=1e-6)
    assert band["y"] == pytest.approx([*f["q05"], *f["q95"][::-1]], rel=1e-6)
    assert traces(tab, "estimate-chart")[-1]["y"] == pytest.approx(
        paths.query("variable == 'estimate_over_truth'")["q50"].tolist(), rel=1e-6
    )
    tab.uncheck("[name=intervals]")
    tab.check("[name=futures]")
    _, _, *futures = traces(settled(tab), "catch-chart")
    first = results.projection["catch"].sel(model="poor", strategy="rule").values[0, :8, :3]
    assert np.transpose([each["y"] for each in futures]) == pytest.approx(first, rel=1e-6)
    assert not tab.is_visible("#changed")

    tab.click("#controls button")
    tab.click("#strategies button[value=passing]")
    passing = [x for x in STUDY["strategies"] if results.verdicts["pooled", "stock", x] == "pass"]
    assert names(settled(tab))[:-1] == passing != []
    tab.click("#strategies button[value=all]")
    tab.locator("[name=slider]").nth(2).fill("1")
    assert settled(tab).locator(".weights output").all_inner_texts()[:3] == ["25%", "13%", "50%"]
    assert tab.is_visible("#changed") and len(names(tab)) == 4
    assert "Every weight is 0" in type_in(tab, "weight", [0] * 5).inner_text("#changed")
    assert "outlined in red" in type_in(tab, "weight", [-1, "", 0, 0.25, 0]).inner_text("#changed")
    assert_shows(tab, results)


def test_the_page_is_whole_with_scripts_off_and_in_print(study, visit):
    results, folder = study
    printed = visit(folder)
    type_in(printed, "weight", [0, 0, 1, 1, 0]).emulate_media(media="print")
    for tab in (visit(folder, java_script_enabled=False), printed):
        text = tab.inner_text("body")
        assert "Objective 1: the highest" in text and "19 kt every year" in text
        assert all(kobe_tables.TITLES[status] in text for status in KOBE_II)
        assert tab.locator("select:visible, input:visible, button:visible").count() == 0
        assert tab.locator("img:visible").count() == len(list(folder.glob("figures/*.png"))) > 5
        (grid,) = decisions.headline_tables(Words(results))
        shown = tab.locator("table:visible").nth(2).locator("tbody tr").first.inner_text()
        assert shown.split() == " ".join(texts(grid)[0]).split()
    assert (folder / "report.html").stat().st_size < 10e6


def test_stocks_and_a_set_made_from_tests(visit, tmp_path):
    small = {"uncertainty.samples": 50, "uncertainty.effective_size": 30}
    results = mse.run("hoki-mixing", overrides=small, replicates=100)
    tab = visit(written(results, tmp_path), viewport={"width": 360, "height": 640})
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    for stock, grid in zip(
        ("west", "east"), decisions.headline_tables(Words(results)), strict=True
    ):
        assert cells(choose(tab, "stock", stock), "decision-table") == texts(grid)
    tab.click("#what-if summary")
    type_in(tab, "weight", [1, 3])
    again = mse.run(
        "hoki-mixing", overrides=small | {"variants.no_mixing.weight": 3}, replicates=100
    )
    grid = list(decisions.headline_tables(Words(again)))[1]
    assert [row[:6] for row in cells(tab, "decision-table")] == [row[:6] for row in texts(grid)]


def test_fleets_and_users_text(visit, tmp_path):
    strategies = {name: {"type": "tac", "tac": 900.0 * at} for at, name in enumerate(NASTY, 1)}
    strategies[NASTY[0]] |= {"label": NASTY[1] * 2, "description": NASTY[0]}
    changes = {
        "title": NASTY[0],
        "units": NASTY[1],
        "strategies": strategies,
        "variants": {
            NASTY[2]: {"weight": 1, "description": NASTY[1], "implementation": {"sd": 0.1}}
        },
        "performance.windows": {NASTY[0]: {"indicator": lambda period: period["catch"][0]}},
    }
    results = mse.run("two-fleets", overrides=changes, replicates=30)
    tab = visit(written(results, tmp_path))
    assert tab.title() == NASTY[0]
    assert names(tab)[:-1] == [NASTY[1] * 2, *NASTY[1:]]
    bars = traces(choose(tab, "fleetFocus", NASTY[2]), "fleet-chart")
    own = results.fleets.query("model == 'base' and variable == 'catch' and strategy == @NASTY[2]")
    for bar, (_, fleet) in zip(bars, own.groupby("fleet", sort=False), strict=True):
        assert bar["y"] == pytest.approx(fleet["mean"].tolist(), rel=1e-6)
    choose(tab, "y", NASTY[0])
    assert NASTY[0] in tab.locator("#trade-off-chart .ytitle").text_content()
    for position in (2, 3):
        tab.locator("#trade-off-chart .point").nth(position).hover(force=True)
        words = NASTY[position].split()[-1]
        tab.locator("#trade-off-chart .hovertext", has_text=words).wait_for()
    assert tab.locator("script").count() == 3
    assert tab.locator("img, svg a").count() == 0


def test_200_strategies_without_the_correlations(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(mixture, "MOST_CORRELATIONS", 0)
    changes = {
        "uncertainty.samples": 10,
        "strategies": {"T": {"type": "tac", "tac": {"from": 0.1, "to": 20, "by": 0.1}}},
        "variants": {"poor": {"weight": 1, "projection": {"recruitment_sd": 0.7}}},
        "performance": {"indicators": ["risk", "mean_catch"]},
    }
    results = mse.run("albacore", overrides=changes, replicates=30)
    tab = visit(written(results, tmp_path))
    assert cells(tab, "decision-table") == texts(next(decisions.headline_tables(Words(results))))
    assert len(traces(tab, "trade-off-chart")[0]["x"]) == 200
    assert len(traces(tab, "stock-chart")) == 1 + 8
    assert "8 of the 200" in tab.inner_text("#stock-chart")
    assert "upper bounds" in type_in(tab, "weight", [1, 2]).inner_text("#decision-table")


def test_results_of_format_1_get_a_page_without_a_script(visit, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "store" / "format-1.zip", tmp_path)
    tab = visit(written(mse.open_results(tmp_path), tmp_path))
    assert "stored by an earlier version" in tab.inner_text("body")
    assert "Mean catch (kt)" in tab.inner_text("body")
    assert tab.locator("table:visible", has_text="Objectives").count() > 0


def test_models_with_other_horizons_and_a_base_case_with_no_results(visit, tmp_path):
    changes = {
        "uncertainty.samples": 10,
        "strategies": {"A": {"type": "tac", "tac": 5}},
        "performance": {"objectives": ["mean_catch >= 1"]},
        "variants": {"long": {"projection": {"last_year": 2004}, "strategies": {"A": {"tac": 2}}}},
    }
    results = mse.run("albacore", overrides=changes, replicates=20)
    tab = visit(written(results, tmp_path))
    assert cells(tab, "decision-table") == texts(next(decisions.headline_tables(Words(results))))
    assert len(cells(tab, "kobe-table")[0]) == 1 + 10
    assert "to 2004" in choose(tab, "view", "long").inner_text("#decision-table h3")
    assert cells(tab, "decision-table")[0][0] == "A 2 kt every year from 1994."
    assert cells(type_in(tab, "weight", [1, 1]), "decision-table")[0][1] == "n/a"
    assert "cannot be pooled" in tab.inner_text("#changed")

    changes["variants"]["long"]["strategies"] = changes["strategies"]
    changes["strategies"] = {"A": {"type": lambda seen: 1 / 0}}
    with pytest.raises(mse.StrategyError) as crash:
        mse.run("albacore", overrides=changes, replicates=20)
    text = visit(written(crash.value.results, tmp_path)).inner_text("body")
    assert "none is judged" in text and "long: A" in text
