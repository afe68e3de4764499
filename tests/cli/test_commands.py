import subprocess
import sys
from pathlib import Path

import pytest

import mse
from mse.api.descriptions import SECTIONS

QUICK = "--replicates", 40, "--set", "uncertainty.samples=10"


def test_the_main_job_from_a_shell(tmp_path, monkeypatch):
    monkeypatch.delenv("DASK_NUM_WORKERS")
    done = subprocess.run(
        [Path(sys.executable).with_name("mse"), "run", "albacore", "--verbose"],
        cwd=tmp_path, capture_output=True, text=True, encoding="utf-8",
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert "Performance to 2001" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 100
    assert "Warning: " in done.stderr and "Warning" not in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    written = {path.name for path in (tmp_path / "results" / "albacore").iterdir()}
    assert written >= {
        "estimates.csv",
        "performance.csv",
        "trajectories.csv",
        "report.html",
        "figures",
    }


def test_init_check_fit_and_report(command):
    assert command("init", "albacore", "mine")[0] == 0
    status, out, _ = command("check", "mine/albacore.toml")
    assert status == 0 and "index taiwan_glm: 24 values, 1968-1991" in out
    status, out, _ = command("fit", "mine/albacore.toml", "--set", "uncertainty.method=none")
    assert status == 0 and "21.4" in out
    assert command("report", "results/albacore")[:2] == (0, out)


def test_bad_input_gives_status_2_and_leaves_earlier_results(command, albacore):
    assert command("run", albacore, *QUICK, "--out", "out")[0] == 0
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    data = albacore.with_suffix(".csv")
    for file, old, new, words in [
        (albacore, "recruitment_sd", "recruitmnet_sd", "projection.recruitmnet_sd"),
        (data, "year,catch", "year,landings", "no column 'catch'"),
        (data, "1970,23.6", "1970,-23.6", "line 18, column 'catch'"),
        (data, "1970,23.6,16.49,50.40,1.96\n", "", "Add a row for 1970"),
    ]:
        original = file.read_text()
        file.write_text(original.replace(old, new))
        status, out, error = command("run", albacore, *QUICK, "--out", "out")
        file.write_text(original)
        assert (status, out) == (2, "")
        assert file.name in error and words in error and len(error.splitlines()) == 1
    assert before == {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments, words",
    [
        (("run", "albacor"), "'albacore'"),
        (("run", "albacore", "--set", "seed"), "KEY=VALUE"),
        (("run", "albacore", "--set", "model.indices=[japan]"), "not TOML"),
        (("run", "albacore", "--workers", 0), "--workers"),
        (("run", "albacore", "--set", "strategies={}"), "there are none"),
        (("report", "nowhere"), "no finished results"),
        (("describe", "asmp"), "'aspm'"),
    ],
)
def test_bad_arguments_give_status_2_and_write_nothing(command, arguments, words):
    status, _, error = command(*arguments)
    assert status == 2 and words in error
    assert not list(Path().iterdir())


def test_everything_listed_can_be_described(command):
    names = [name for names in mse.catalogue().values() for name in names]
    listing = command("list")[1]
    for name in names:
        assert f"  {name} " in listing
    for name in [*names, *SECTIONS]:
        assert command("describe", name)[0] == 0
        assert all(key.help for table in mse.describe(name) for key in table.keys)
    assert "limit (number > 0 and < 1; default 0.2)" in command("describe", "performance")[1]


def test_tune_and_export(command, tmp_path):
    tune = "tune", "albacore", "--strategy=B", "--replicates=50", "--set=uncertainty.method=none"
    status, out, _ = command(*tune, "--target", "mean_catch >= 500")
    assert (status, "unreachable" in out) == (1, True)
    # Two fixed years at 28 and eight at the TAC average 13.6 when the TAC is 10.
    status, out, _ = command(*tune, "--target", "mean_catch <= 13.6001", "--range", "0", "16")
    assert (status, "is 10." in out) == (0, True)
    assert command("export", "results/albacore-tuned", "tuned.xlsx")[0] == 0
    assert (tmp_path / "tuned.xlsx").exists()
