"""The main job against the first release: on a first run, which compiles, and on later ones."""

import tempfile

from benchmarks.commands import compare, released, run


def main() -> None:
    with released() as old:
        run("albacore", source=old), run("albacore")  # Any compiling is done first.
        compare(
            "The main job: released, then now",
            lambda: run("albacore", source=old),
            lambda: run("albacore"),
            rounds=9,
        )

        def first_run(source: str | None) -> float:
            with tempfile.TemporaryDirectory() as empty:
                return run("albacore", source=source, environment={"NUMBA_CACHE_DIR": empty})

        compare("Its first run", lambda: first_run(old), lambda: first_run(None), rounds=5)


if __name__ == "__main__":
    main()
