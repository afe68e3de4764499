"""Where the time goes in each bundled scenario."""

from benchmarks.whole_run import times
from mse.ground.plugins import bundled_scenarios


def main() -> None:
    for name in bundled_scenarios():
        # The slower of two runs may have had to compile.
        stages = min(times(name), times(name), key=lambda run: run["whole run"])
        del stages["CPU"]
        print(f"{name}, in s:", "; ".join(f"{stage} {x:.1f}" for stage, x in stages.items()))


if __name__ == "__main__":
    main()
