"""Long work in forked processes: the same results, and nothing lost or left running."""

import errno
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mse
from mse.case import Case
from mse.io.block_files import BlockFiles
from mse.population.compiled import kernel
from mse.simulation import forks
from mse.simulation.execution import Workers
from tests.helpers import SMALL, assert_same

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
JOB = {
    "uncertainty.samples": 20,
    "projection.replicates": 6000,
    "strategies": {"A": {"type": "tac", "tac": 20}, "slope": {"type": "index_slope"}},
    "variants": {m: {"model": {"natural_mortality": float(m)}} for m in ("0.2", "0.4")},
}
# A run whose forks each write one block, and then stay in the next until they are stopped.
STUCK = f"""
import os, pathlib, time, mse
from mse.io.block_files import BlockFiles
parent, write, written = os.getpid(), BlockFiles.write, []
def stuck(files, block):
    if os.getpid() != parent and written.count(os.getpid()):
        pathlib.Path(f"{{os.getpid()}}.stuck").touch()
        time.sleep(600)
    written.append(os.getpid())
    write(files, block)
BlockFiles.write = stuck
mse.run("albacore", overrides={JOB!r}, out="out", workers=2)
"""


@pytest.fixture(scope="module")
def alone():
    return mse.run("albacore", overrides=JOB, workers=1)


@pytest.fixture
def processes(monkeypatch, tmp_path):
    """Gives the other processes that have conditioned a model, or written a block."""
    for owner, name in ((Case, "condition"), (BlockFiles, "write")):

        def noted(*arguments, original=getattr(owner, name), name=name):  # noqa: B008
            (tmp_path / f"{os.getpid()}.{name}").touch()
            return original(*arguments)

        monkeypatch.setattr(owner, name, noted)
    return lambda name: {int(file.stem) for file in tmp_path.glob(f"*.{name}")} - {os.getpid()}


def at_fifth_block(monkeypatch, action):
    """Do something before that block is stored."""
    write = BlockFiles.write

    def interrupted(files, block):
        if (block.model, block.replicates.start) == ("0.2", 2048):
            action()
        write(files, block)

    monkeypatch.setattr(BlockFiles, "write", interrupted)


def children():
    return set(psutil.Process().children())


def left_undone():
    return forks.attempt(Workers(2), abs, [1, 2, 3], lambda _: None)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_forks_give_the_results_of_one_worker(alone, processes):
    assert_same(mse.run("albacore", overrides=JOB, workers=2), alone)
    assert processes("condition") and processes("write")
    assert not any(map(psutil.pid_exists, processes("condition") | processes("write")))


def test_forks_draw_the_same_report(tmp_path):
    folders = tmp_path / "1", tmp_path / "2"
    for folder in folders:
        mse.fit(
            "albacore", overrides={"uncertainty.samples": 9}, out=folder, workers=int(folder.name)
        )
    one, two = ((folder / "report.html").read_text(encoding="utf-8") for folder in folders)
    assert one == two and one.count("<img") == 2


def test_a_killed_fork_changes_nothing(alone, monkeypatch, tmp_path):
    parent = os.getpid()

    def die():
        if os.getpid() != parent:
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)

    at_fifth_block(monkeypatch, die)
    assert_same(mse.run("albacore", overrides=JOB, workers=2), alone)
    assert (tmp_path / "died").exists()


def test_a_full_disk_in_a_fork_is_reported_and_loses_nothing(alone, monkeypatch, tmp_path, caplog):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        at_fifth_block(patch, fill)
        mse.run("albacore", overrides=JOB, out=tmp_path, workers=2)
    with caplog.at_level("INFO", "mse"):
        assert_same(mse.run("albacore", overrides=JOB, out=tmp_path), alone)
    assert "Carrying on" in caplog.text


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_forks_end_with_the_command_which_then_carries_on(alone, tmp_path, caplog, number):
    command = subprocess.Popen(
        [sys.executable, "-c", STUCK], cwd=tmp_path, stderr=subprocess.DEVNULL
    )
    try:
        wait_for(lambda: len(list(tmp_path.glob("*.stuck"))) == 2)
        started = psutil.Process(command.pid).children()
        command.send_signal(number)
        assert command.wait(60) == -number
    finally:
        command.kill()

    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(started) == 2
    wait_for(lambda: all(map(ended, started)))
    with caplog.at_level("INFO", "mse"):
        assert_same(mse.run("albacore", overrides=JOB, out=tmp_path / "out"), alone)
    assert re.search("Carrying on: [24] of 9", caplog.text)  # 4 if the parent had to compile.


@pytest.mark.parametrize(
    "changes",
    [
        {"strategies.A": {"type": lambda seen: 20}},
        {"strategies.A": {"type": "own.py:rule"}},
        {"strategies.A": {"type": "installed"}},
        {"performance.indicators": ["risk", "own.py:final"]},
        {"performance.windows.late.indicator": "own.py:final"},
    ],
)
def test_a_users_own_code_stays_in_their_process(albacore, install, processes, changes):
    code = "rule = lambda seen: 20\nfinal = lambda period: period.final\n"
    (albacore.parent / "own.py").write_text(code)
    install("strategies", "installed", lambda seen: 20)
    mse.run(albacore, overrides=JOB | changes, workers=2)
    assert not processes("condition") and not processes("write")


def test_a_kernel_is_compiled_by_the_parent_and_then_used_in_forks():
    twice = kernel(eval("lambda x: 2 * x"))  # Without a file, it cannot be in any cache.
    done = {}
    forks.share(Workers(2), lambda x: {twice(x): os.getpid()}, range(6), done.update)
    assert [done[2 * x] == os.getpid() for x in range(6)] == [True] * 2 + [False] * 4


def test_the_work_is_handed_back_where_forks_cannot_be_had(monkeypatch):
    def refuse():
        raise BlockingIOError(errno.EAGAIN, "Resource temporarily unavailable")

    assert left_undone() == []
    with ThreadPoolExecutor() as elsewhere:
        assert elsewhere.submit(left_undone).result() == [1, 2, 3]
    monkeypatch.setattr(os, "fork", refuse)
    assert left_undone() == [1, 2, 3]


def test_nothing_forks_while_another_thread_works_for_a_run():
    meeting = threading.Barrier(2, timeout=60)
    with ThreadPoolExecutor() as elsewhere:
        elsewhere.submit(Workers(1).map, lambda _: meeting.wait(), range(2))
        meeting.wait()
        undone = left_undone()
        meeting.wait()
    assert undone == [1, 2, 3]


def test_a_fork_that_dies_halfway_through_its_answer_is_noticed(monkeypatch):
    def half(pipe, message):
        os.write(pipe.fileno(), len(message).to_bytes(4) + message[:-1])
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(Connection, "send_bytes", half)
    assert sorted(left_undone()) == [1, 2, 3]


def test_ctrl_c_while_the_forks_start_stops_them_all(monkeypatch):
    fork, before = os.fork, children()

    def interrupted():
        if process := fork():
            signal.raise_signal(signal.SIGINT)
        return process

    monkeypatch.setattr(os, "fork", interrupted)
    with pytest.raises(KeyboardInterrupt):
        left_undone()
    assert children() <= before


def test_linear_algebra_has_one_thread_during_a_run_and_no_longer():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    during = []
    changes = SMALL | {"strategies": {"A": {"type": lambda seen: during.append(threads()) or 20}}}
    with threadpool_limits(2, "blas"):
        mse.run("albacore", overrides=changes)
        assert (during[0], threads()) == ({1}, {2})
