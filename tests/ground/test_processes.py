"""Long work in spawned processes: the same results, and nothing lost or left running."""

import importlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import matplotlib
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mse
from mse.ground.stopwatch import setting_up
from mse.ground.workers import local, worker_process
from mse.ground.workers.execution import Workers, connect
from tests.ground.eager import use_processes
from tests.helpers import SMALL, assert_same, score

ROOT = Path(__file__).parents[2]
JOB = {
    "uncertainty.samples": 20,
    "projection.replicates": 6000,
    "strategies": {"A": {"type": "tac", "tac": 20}, "slope": {"type": "index_slope"}},
    "variants": {m: {"model": {"natural_mortality": float(m)}} for m in ("0.2", "0.4")},
}
ONE_MODEL = {"uncertainty.samples": 20, "projection.replicates": 4100, "strategies": {}}
# Where a file says so, each process does one slow block and then stays in the next.
STUCK = """
import os, pathlib, time
def rule(seen):
    if seen.year == 1994 and seen.last_tac.size > 100 and pathlib.Path("stick").exists():
        if pathlib.Path(f"{os.getpid()}.began").exists():
            pathlib.Path(f"{os.getpid()}.stuck").touch()
            time.sleep(600)
        pathlib.Path(f"{os.getpid()}.began").touch()
        time.sleep(1)
    return 20
"""
# With no guard, and nothing patched: the rule is slow until another process has run it.
SCRIPT = """
import os, pathlib, time, mse, settings
print("started")
settings.TAC, parent = 17, os.getpid()
def rule(seen):
    if seen.last_tac.size > 100:
        if os.getpid() != parent:
            pathlib.Path("helped").touch()
        time.sleep(0 if pathlib.Path("helped").exists() else 0.2)
    return settings.tac()
results = mse.run("albacore", overrides={"uncertainty.samples": 20, "strategies": {}},
                  strategies={"own": rule}, replicates=80_000, workers=2)
print(set(results.projection["tac"].sel(year=2000).values.ravel().tolist()))
"""


@pytest.fixture
def eager(monkeypatch):
    """Gives the items that worker processes have finished."""
    use_processes(monkeypatch.setattr)
    done, run = [], worker_process.Process.run

    def noted(process, name, item):
        result = run(process, name, item)
        done.append(item)
        return result

    monkeypatch.setattr(worker_process.Process, "run", noted)
    before = worker_processes()
    yield done
    assert worker_processes() <= before


def worker_processes():
    found = set()
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found |= {child} if "popen_loky" in " ".join(child.cmdline()) else set()
    return found


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def with_rule(rule, workers=2, **options):
    own = {"own": rule}
    return mse.run("albacore", overrides=ONE_MODEL, strategies=own, workers=workers, **options)


def test_processes_fit_project_and_draw_what_one_worker_does(eager, tmp_path):
    with matplotlib.rc_context({"axes.facecolor": "yellow"}):
        one, two = (
            mse.run("albacore", overrides=JOB, workers=n, out=tmp_path / str(n)) for n in (1, 2)
        )
    assert_same(two, one)
    assert len(eager) == 3 + 9 + 17 + 1  # Fits, blocks, kinds of figure, and the tables.
    first, second = (
        {x.relative_to(top): x.read_bytes() for x in top.rglob("*") if x.is_file()}
        for top in (tmp_path / "1", tmp_path / "2")
    )
    assert first.keys() == second.keys()
    assert [x for x in first if first[x] != second[x] and ".mse" not in x.parts] == []


def test_a_script_with_no_guard_runs_once_and_its_changes_reach_the_workers(tmp_path):
    (tmp_path / "settings.py").write_text("TAC = 5\ndef tac():\n    return TAC\n")
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.split() == ["started", "{17.0}"], done.stderr
    assert (tmp_path / "helped").exists()
    assert "without a worker" not in done.stderr and "leaked" not in done.stderr


def test_a_users_model_rule_and_indicator_run_in_processes(eager, tmp_path):
    (tmp_path / "my_model.py").write_bytes((ROOT / "docs/examples/my_model.py").read_bytes())
    (tmp_path / "level.txt").write_text("7")
    (tmp_path / "helpers.py").write_text(
        "import pathlib, own\nwith open(pathlib.Path(__file__).with_name('level.txt')) as file:\n"
        "    LEVEL = float(file.read())\n"
    )
    (tmp_path / "own.py").write_text(
        "def rule(seen):\n    import helpers\n    return helpers.LEVEL\n"
        "def last(period):\n    return period['catch'][-1]\n"
    )
    (tmp_path / "s.toml").write_text(
        'model = { type = "my_model.py:Logistic", r = 0.4, k = 100, year = 2020 }\n'
        "projection = { last_year = 2025, replicates = 3000, recruitment_sd = 0.1 }\n"
        'strategies.own.type = "own.py:rule"\nperformance.indicators = ["own.py:last"]\n'
        "variants.slow.model.r = 0.3\n"
    )
    results = mse.run(tmp_path / "s.toml", workers=2)
    assert score(results, "own", 2025, "last", model="slow") == 7
    assert len(eager) == 4  # The blocks. A fit has no trial, so a user's stays in this process.


def test_a_rule_that_cannot_be_pickled_runs_here(eager, caplog):
    lock = threading.Lock()
    results = with_rule(lambda seen: 20 + lock.locked())
    assert (results.projection["tac"].sel(year=2000) == 20).all()
    assert not eager and "cannot be sent there (TypeError" in caplog.text


def test_a_rule_that_acts_otherwise_in_a_worker_runs_here(eager, caplog, monkeypatch):
    monkeypatch.setattr(os, "our_tac", 12, raising=False)
    results = with_rule(lambda seen: getattr(os, "our_tac", 30))
    assert (results.projection["tac"].sel(year=2000) == 12).all()
    assert not eager and "other results there" in caplog.text


def test_a_rule_that_keeps_a_state_never_runs_in_two_threads_at_once():
    state = {}

    def rule(seen):
        state["tac"] = seen.last_tac * 0.9
        time.sleep(0.003)
        return state["tac"]

    assert_same(with_rule(rule, replicates=9000), with_rule(rule, workers=1, replicates=9000))


def test_what_the_script_has_set_holds_in_a_worker_in_cases_too_rare_for_the_trial(
    eager, tmp_path, monkeypatch
):
    (tmp_path / "far_away.py").write_text(
        "import functools\nTAC = 5\n@functools.cache\ndef tac(n):\n"
        "    return tac(n - 1) if n else TAC\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("far_away").TAC = 11

    def rule(seen):
        import far_away

        rare = seen.last_tac.size == 4
        return far_away.tac(2) + (np.geterr()["under"] == "warn") if rare else 12

    with np.errstate(under="warn"), warnings.catch_warnings(action="ignore"):
        results = with_rule(rule)
    del sys.modules["far_away"]
    assert len(eager) == 3 and (results.projection["tac"].sel(year=2000) == 12).all()


def test_a_killed_process_changes_nothing(eager, caplog):
    parent = os.getpid()

    def rule(seen):
        if os.getpid() != parent and seen.last_tac.size == 4:  # In the last block.
            psutil.Process().kill()
        return 0.9 * seen.last_tac

    assert_same(with_rule(rule), with_rule(rule, workers=1))
    assert "ended early" in caplog.text


@pytest.mark.skipif(os.name != "posix", reason="a Windows pipe carries whole messages")
def test_a_process_that_dies_halfway_through_its_answer_is_noticed(eager):
    parent = os.getpid()

    def half(pipe, message):
        pipe._send(len(message).to_bytes(4) + bytes(message[:-1]))
        psutil.Process().kill()

    def work(item):
        if os.getpid() != parent:
            Connection.send_bytes = half
        return -item

    with connect(2, None) as workers:
        assert workers.map(work, [1, 2, 3]) == [-1, -2, -3]


def test_an_error_in_a_process_is_raised_here_as_itself(eager, caplog):
    with connect(2, None) as workers, pytest.raises(ZeroDivisionError):
        workers.map(lambda x: 1 / x, [2, 1, 0, 3])
    assert not caplog.text


def test_the_work_is_done_where_no_process_can_be_had(eager, monkeypatch, caplog):
    def refuse(*_, **__):
        raise BlockingIOError("Resource temporarily unavailable")

    monkeypatch.setattr(worker_process, "ProcessPoolExecutor", refuse)
    with connect(3, None) as workers:
        assert workers.map(abs, [-1, -2, -3]) == [1, 2, 3]
    assert caplog.text.count("temporarily unavailable") == 1


def test_processes_serve_later_jobs_and_a_run_in_another_thread(eager):
    def two_jobs():
        with connect(3, None) as workers:
            return [set(workers.map(lambda _: os.getpid(), range(8))) for _ in range(2)]

    with ThreadPoolExecutor() as elsewhere:
        first, second = elsewhere.submit(two_jobs).result()
    assert os.getpid() not in first | second and len(first | second) <= 2


def test_short_work_starts_no_process_however_long_it_compiles(monkeypatch):
    monkeypatch.setattr(local, "EVIDENCE", 0.05)
    monkeypatch.setattr(local, "WORTH_STARTING", 1.0)

    def work(item):
        with setting_up():
            time.sleep(0.3)

    with connect(2, None) as workers:
        workers.map(work, range(4))
        assert not workers.processes.started()


def test_short_tasks_share_the_threads_unless_they_are_not_thread_safe():
    running, most = [], []

    def work(item):
        running.append(item)
        time.sleep(0.02)
        most.append(len(running))
        running.remove(item)

    for safe, expected in ((False, 1), (True, 2)):
        Workers(2).each(work, range(8), lambda _: None, thread_safe=safe)
        assert max(most) == expected


def test_a_failed_job_does_not_wait_for_a_slow_trial(monkeypatch):
    monkeypatch.setattr(local, "EVIDENCE", 0)
    monkeypatch.setattr(local._Places, "_task_seconds", lambda _: 100)
    monkeypatch.setattr(local.Parcel, "packed", lambda _: b"")
    trying, over, ended_early = threading.Event(), threading.Event(), []

    def trial():
        trying.set()
        ended_early.append(not over.wait(30))

    with connect(2, None) as workers, pytest.raises(ZeroDivisionError):
        workers.each(lambda _: trying.wait(60) / 0, range(3), print, trial=trial)
    over.set()
    assert not any(ended_early) and not workers.processes.started()


def test_nothing_is_kept_once_a_job_has_failed():
    failed, ran, kept = threading.Event(), threading.Barrier(2, timeout=60), []

    def work(item):
        ran.wait()
        if item:
            raise OSError("the disk is full")
        failed.wait(60)

    with pytest.raises(OSError, match="full"):
        Workers(2).each(work, range(2), kept.append, keep=kept.append)
    failed.set()
    Workers(2).map(lambda _: ran.wait(), range(2))  # So both threads have finished.
    assert kept == []


@pytest.mark.skipif(os.name != "posix", reason="it signals a group of processes")
@pytest.mark.parametrize("number", ["SIGKILL", "SIGINT"])
def test_all_processes_end_with_the_command_which_then_carries_on(albacore, caplog, number):
    folder = albacore.parent
    (folder / "own.py").write_text(STUCK)
    (folder / "stick").touch()
    job = {"uncertainty.samples": 20, "strategies": {"own": {"type": "own.py:rule"}}}
    options = "--workers=2 --replicates=12000 --out=out --set=uncertainty.samples=20"
    options += ' --set=strategies={own={type="own.py:rule"}}'
    command = subprocess.Popen(
        [sys.executable, "-m", "mse", "run", albacore.name, *options.split()],
        cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True,
    )  # fmt: skip
    try:
        wait_for(lambda: len(list(folder.glob("*.stuck"))) == 2)
        started = psutil.Process(command.pid).children(recursive=True)
        if number == "SIGINT":  # A terminal sends it to them all.
            os.killpg(command.pid, signal.SIGINT)
        else:
            command.kill()
        errors = command.communicate(timeout=60)[1]
    finally:
        command.kill()
    assert command.returncode == {"SIGINT": 130, "SIGKILL": -9}[number]
    assert "Traceback" not in errors and "leaked" not in errors
    assert {int(file.stem) for file in folder.glob("*.stuck")} & {x.pid for x in started}
    wait_for(lambda: all(map(ended, started)))
    with caplog.at_level("INFO", "mse"):
        resumed = mse.run(albacore, overrides=job, replicates=12000, out=folder / "out")
    assert_same(resumed, mse.run(albacore, overrides=job, replicates=12000))
    assert re.search("Carrying on: 2 of 6", caplog.text)


def test_linear_algebra_has_one_thread_during_a_run_and_no_longer():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    during = []
    changes = SMALL | {"strategies": {"A": {"type": lambda seen: during.append(threads()) or 20}}}
    with threadpool_limits(2, "blas"):
        mse.run("albacore", overrides=changes)
        assert (during[0], threads()) == ({1}, {2})
