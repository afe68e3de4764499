"""The cost of the report: against the last commit with a page that had no script, and by the
number of strategies.
"""

from functools import partial

from benchmarks.commands import compare, released, run

STATIC_PAGE = "0b26d56"


def _sweep(count: int) -> float:
    tacs = f"{{ from = {30 / count}, to = 30, by = {30 / count} }}"
    strategies = f'strategies={{ T = {{ type = "tac", tac = {tacs} }} }}'
    return run("albacore", "--replicates", 500, "--set", strategies)


def main() -> None:
    with released(STATIC_PAGE) as source:
        before, now = partial(run, "albacore", source=source), partial(run, "albacore")
        before(), now()  # They compile.
        compare(f"mse run albacore, at {STATIC_PAGE} and now", before, now, rounds=15)
    for few, many in ((50, 200), (200, 800)):
        jobs = partial(_sweep, few), partial(_sweep, many)
        compare(f"{few} and {many} TACs", *jobs, rounds=3)
