"""Two workers against one, on a long closed-loop run with a user's own rule."""

import tempfile
from pathlib import Path

import mse
from benchmarks.commands import ROOT, compare, run

SECONDS = 45
STRATEGIES = """
[strategies.gentle]
type = "my_rules.py:follow_index"
gain = 0.3

[strategies.keen]
type = "my_rules.py:follow_index"
gain = 1.0
"""


def two_against_one(folder: Path) -> None:
    """The manual's rule, on the six models of `albacore-mse`, with replicates to fill the time."""
    path = mse.init("albacore-mse", folder)
    (folder / "my_rules.py").write_bytes((ROOT / "docs/examples/my_rules.py").read_bytes())
    text = path.read_text(encoding="utf-8")
    before, after = text[: text.index("[strategies.")], text[text.index("[performance]") :]
    path.write_text(before + STRATEGIES + after, encoding="utf-8")

    def command(replicates: int, workers: int) -> float:
        return run(path, f"--replicates={replicates}", f"--workers={workers}")

    command(100, 1)  # Any compiling is done before the clocks start.
    small, large = command(70_000, 1), command(210_000, 1)
    replicates = int(round(70_000 + 140_000 * (SECONDS - small) / (large - small), -4))
    compare(
        f"A user's rule, {replicates} replicates: one worker, then two",
        lambda: command(replicates, 1),
        lambda: command(replicates, 2),
        rounds=3,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        two_against_one(Path(folder) / "own")


if __name__ == "__main__":
    main()
