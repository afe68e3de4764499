"""A real cluster of two processes, on loopback."""

import asyncio
import os
import signal
import threading
from types import SimpleNamespace

import pytest
from distributed import Client, LocalCluster

import mse
from mse.ground.workers.cluster import _call, _Sealed
from mse.ground.workers.execution import Workers
from mse.ground.workers.job import Job
from mse.ground.workers.packing import pack
from mse.store.block_files import BlockFiles
from tests.helpers import SMALL, assert_same

pytestmark = pytest.mark.xdist_group("cluster")
RULE = "def rule(seen):\n    from helpers import U\n    return U * seen.recent('survey', 1)[1]\n"


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as started:
        yield started


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A scenario with a user's rule, whose files are then removed; and its results in threads."""
    path = mse.init("albacore", tmp_path_factory.mktemp("job"))
    (path.parent / "own.py").write_text(RULE)
    (path.parent / "helpers.py").write_text("U = 0.1")
    scenario = mse.load(
        path,
        {
            "strategies": {"own": {"type": "own.py:rule"}},
            "projection.replicates": 20_000,
            "uncertainty.samples": 20,
        },
    )
    for file in path.parent.iterdir():
        file.unlink()
    return scenario, mse.run(scenario, workers=2)


def test_a_scheduler_gives_the_threaded_results_with_no_shared_files(cluster, job):
    assert_same(mse.run(job[0], scheduler=cluster.scheduler_address), job[1])


def test_a_scheduler_gives_the_same_reference_points(cluster):
    changes = {"reference_points": {"years": 20, "kept_years": 5, "f_values": 6, "highest_f": 0.6}}
    ours, theirs = (
        mse.reference_points("albacore", overrides=SMALL | changes, **where)
        for where in ({"workers": 1}, {"scheduler": cluster.scheduler_address})
    )
    assert ours.curves.equals(theirs.curves)


def test_a_worker_sends_only_what_is_stored_and_already_compressed(cluster, job, monkeypatch):
    sizes, write = {}, BlockFiles.write

    def noted(files, block):
        sizes[block.number] = sum(chunk.nbytes for chunk in block.chunks.values())
        write(files, block)

    monkeypatch.setattr(BlockFiles, "write", noted)
    changes = SMALL | {"projection.store": "indicators", "projection.replicates": 33 * 2048}
    mse.run("albacore", overrides=changes, scheduler=cluster.scheduler_address)
    assert 3 * sizes[32] < sizes[31] < 8 * 7 * 8 * 10 * 2048  # Seven variables' doubles.


def test_results_come_through_the_scheduler_where_workers_are_out_of_reach(cluster, monkeypatch):
    async def silent():
        await asyncio.sleep(60)

    monkeypatch.setattr("mse.ground.workers.cluster._ANSWER_WITHIN", 0.1)
    with Client(cluster, set_as_default=False) as client, monkeypatch.context() as patch:
        patch.setattr(client, "rpc", lambda _: SimpleNamespace(keys=silent))
        assert Workers(client=client).map(abs, range(-40, 0)) == list(range(40, 0, -1))


def test_code_that_acts_otherwise_on_the_cluster_is_warned_of(cluster, job, monkeypatch, caplog):
    for tac, warned in ((30, False), (12, True)):
        monkeypatch.setattr(os, "our_tac", tac, raising=False)
        own = {"own": lambda seen: getattr(os, "our_tac", 30)}
        mse.run("albacore", overrides=SMALL, strategies=own, scheduler=cluster.scheduler_address)
        assert ("other results on the cluster" in caplog.text) == warned


def test_a_rule_that_cannot_be_sent_is_refused_in_words(cluster):
    lock = threading.Lock()
    with pytest.raises(mse.InputError, match=r"cannot be sent to the cluster.*lock"):
        own = {"own": lambda seen: lock.locked()}
        mse.run("albacore", overrides=SMALL, strategies=own, scheduler=cluster.scheduler_address)


def test_an_active_client_is_used_and_a_killed_worker_changes_nothing(cluster, job, monkeypatch):
    with Client(cluster) as client:
        victims, write = list(client.run(os.getpid).values())[:1], BlockFiles.write

        def kill_then_write(files, block):
            assert any(client.has_what().values())
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)
            write(files, block)

        monkeypatch.setattr(BlockFiles, "write", kill_then_write)
        assert_same(mse.run(job[0]), job[1])
        assert not victims


def test_a_job_at_work_is_handed_from_worker_to_worker_as_it_came(cluster):
    class Busy:
        """Once it has run, it cannot be pickled."""

        def __call__(self, item):
            import threading

            self.lock = threading.Lock()
            return item

    work = _Sealed(pack(Job(Busy())))
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)  # One that was killed earlier may be restarting.
        first, second = client.nthreads()
        held = client.submit(lambda x: x, work, workers=[first])
        for worker in (first, second):
            done = client.submit(_call, held, pack([1, 2]), workers=[worker], pure=False)
            assert done.result(timeout=60)[0] == [1, 2]
