"""The manual's examples, links and reference."""

import re
from pathlib import Path

import pytest

import mse
from docs.generators import reference, validation
from tests.helpers import write_table
from tests.readers.made_up_report import MadeUpReport

ROOT = Path(__file__).parents[1]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize(
    "page", ["README.md", "docs/methods.md", "docs/your-stock.md", "docs/indicators.md"]
)
def test_the_python_examples_run(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})


def test_the_example_scenario_runs(albacore):
    albacore.write_text(blocks("docs/scenarios.md", "toml")[0])
    assert list(mse.run(albacore, replicates=10).fits) == ["base", "fox"]


def test_the_example_rules_pass_their_checks():
    names = {}
    exec("\n".join(blocks("docs/strategies.md", "python")), names)
    rules = {name: names[name] for name in ("follow_index", "Share")}
    mse.testing.check_strategies("albacore", {"uncertainty.samples": 20}, strategies=rules)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+\.\w+)", read(page)):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_is_up_to_date():
    old = read("docs/reference.md")
    assert reference.stale(old, reference.page(old)) == []
    assert reference.stale(old.replace("| 1000 |", "| 999 |"), old)


@pytest.mark.parametrize(
    "heading, row, stale",
    [
        ("Table 2: the base case", "| msy | 24 | 24.11 | 1% |  |", False),
        ("Table 2: the base case", "| msy | 24 | 24.2 | 1% |  |", True),
        ("Table 2: the base case", "| msy | 24.01 | 24.1 | 1% |  |", True),
        ("Table 2: the base case", "| msy | 24 | 24.1 | not held |  |", True),
        ("Table 2: the base case", "| b0 | 24 | 24.1 | 1% |  |", True),
        ("Table 2: the base case", "", True),
        ("Table 8: posterior medians", "| msy | 24 | 24.2 | 1% |  |", False),
        ("Table 8: posterior medians", "| msy | 25 | 24.1 | 1% |  |", True),
    ],
)
def test_a_stale_validation_row_is_told_from_another_processors(heading, row, stale):
    old, new = f"### {heading}\n| msy | 24 | 24.1 | 1% |  |\n", f"### {heading}\n{row}"
    assert bool(validation.stale(old, new)) == stale


def test_a_comparison_without_its_data_keeps_its_text():
    def absent():
        """Plaice"""
        pytest.skip("no data")

    kept = "### Plaice\n\nWords.\n\n| a | 1 |\n"
    for after in ("", "\n### Next\n"):
        assert validation._section(absent, f"# Page\n\n{kept}{after}") == kept


def test_the_paths_in_the_architecture_exist():
    named = re.findall(r"`([\w./]+(?:/|\.py|\.html|\.toml))`", read("docs/architecture.md"))
    assert len(named) > 60
    assert [x for x in named if not any((at / x).exists() for at in (ROOT, ROOT / "mse"))] == []


def test_the_public_names_are_listed():
    assert [name for name in mse.__all__ if f"mse.{name}" not in read("docs/scenarios.md")] == []


def test_the_example_of_priors_is_valid(tmp_path):
    years = range(2000, 2010)
    write_table(tmp_path / "stock.csv", year=years, catch=years, cpue=years, se=[0.1] * 10)
    (tmp_path / "study.toml").write_text(blocks("docs/catch-and-cpue.md", "toml")[0])
    assert mse.load(tmp_path / "study.toml").cases[0].uncertainty.method == "mcmc"


def test_the_example_of_fleets_runs(tmp_path):
    MadeUpReport().write(tmp_path / "ss3")
    (tmp_path / "study.toml").write_text(blocks("docs/stock-synthesis.md", "toml")[0])
    indicators = set(mse.run(tmp_path / "study.toml", replicates=10).performance["indicator"])
    assert {"mean_catch_trawl", "aav_longline", "idle"} <= indicators
