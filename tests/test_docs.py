"""The manual's examples, links and reference."""

import re
import runpy
from pathlib import Path

import pytest

import mse

ROOT = Path(__file__).parents[1]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["README.md", "docs/methods.md", "docs/your-stock.md"])
def test_the_python_examples_run(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})


def test_the_example_scenario_runs(albacore):
    albacore.write_text(blocks("docs/scenarios.md", "toml")[0])
    assert list(mse.run(albacore, replicates=10).fits) == ["base", "fox"]


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([\w./-]+\.\w+)", read(page)):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_is_up_to_date():
    assert runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"]() == read(
        "docs/reference.md"
    )


def test_the_public_names_are_listed():
    assert [name for name in mse.__all__ if f"mse.{name}" not in read("docs/scenarios.md")] == []
