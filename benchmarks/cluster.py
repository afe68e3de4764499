"""A cluster of two processes with default settings: its gain, and its client's share."""

from statistics import median

from distributed import LocalCluster

from benchmarks.commands import compare, run
from benchmarks.whole_run import PROJECTING, times

STORES = {"indicators": 1_000_000, "trajectories": 500_000, "numbers_at_age": 200_000}


def gain(address: str) -> None:
    job = "albacore", "--replicates=500000"
    run("albacore")  # Any compiling is done before the clocks start.
    first = run(*job, f"--scheduler={address}")
    print(f"The cluster's first run, with its workers' imports: {first:.1f} s")
    compare(
        "500 000 replicates: one worker, then the cluster",
        lambda: run(*job, "--workers=1"),
        lambda: run(*job, f"--scheduler={address}"),
        rounds=9,
    )


def client_share(address: str) -> None:
    """The client's processor time in fetching and writing blocks, against a worker's in all."""
    for store, replicates in STORES.items():
        job = {"replicates": replicates, "set": f"projection.store={store}"}
        pairs = [
            (times("albacore", **job, workers=1), times("albacore", **job, scheduler=address))
            for _ in range(3)
        ]
        worker = median(alone[PROJECTING] for alone, _ in pairs)
        client, tables = (median(own[stage] for _, own in pairs) for stage in ("CPU", "tables"))
        print(
            f"{store}, {replicates} replicates: a worker {worker:.1f} s, the client "
            f"{client:.1f} s, so it feeds {worker / client:.0f}; then {tables:.1f} s on the tables"
        )


def main() -> None:
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster:
        gain(cluster.scheduler_address)
        client_share(cluster.scheduler_address)


if __name__ == "__main__":
    main()
