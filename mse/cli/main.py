"""The commands. Each is a thin layer over a public function, imported only when it is needed."""

import atexit
import gc
import importlib
import logging
import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.cli.printing import HORIZONS_SHOWN as HORIZONS_SHOWN
from mse.cli.printing import INDICATORS_SHOWN as INDICATORS_SHOWN
from mse.cli.printing import Formatter, notes_shown, show
from mse.ground.errors import InputError, StrategyError
from mse.ground.shell import quoted

app = typer.Typer(
    help="Management strategy evaluation and risk analysis for fisheries.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a bundled scenario.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder. [default: results/SCENARIO]")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a dotted key of the scenario."),
]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="The number of futures.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of all random numbers.")]
Cores = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. [default: all]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A dask cluster to use.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with status 1 if there is a serious finding.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="Print every table with its errors, and the notes too.")
]
INTERRUPTED = 130


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fishery-mse {version('fishery-mse')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    assignments: Assignments = None,
    replicates: Replicates = None,
    seed: Seed = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="SE", help="Add replicates until every probability's error is below this."
        ),
    ] = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Condition the models, project every strategy and print the decision table."""
    out = out or _default_folder(scenario)
    try:
        with _head_start(workers), notes_shown(verbose):
            results = mse.run(
                scenario,
                out=out,
                overrides=_overrides(assignments),
                replicates=replicates,
                seed=seed,
                precision=precision,
                workers=workers,
                scheduler=scheduler,
            )
    except StrategyError as error:
        show(error.results, out, verbose)
        raise
    show(results, out, verbose)
    _end(strict, results.said)


@app.command()
def fit(
    scenario: ScenarioName,
    out: Out = None,
    assignments: Assignments = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Condition the models only, and print the estimates."""
    out = out or _default_folder(scenario)
    with _head_start(workers), notes_shown(verbose):
        results = mse.fit(
            scenario,
            out=out,
            overrides=_overrides(assignments),
            workers=workers,
            scheduler=scheduler,
        )
    show(results, out, verbose, decisions=False)
    _end(strict, results.said)


@app.command()
def tune(
    scenario: ScenarioName,
    strategy: Annotated[
        str | None, typer.Option(metavar="NAME", help="The strategy to tune.")
    ] = None,
    setting: Annotated[
        str | None, typer.Option(metavar="KEY", help="Its key to solve for, such as tac.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="OBJECTIVE", help='Such as "risk <= 0.1".')
    ] = None,
    between: Annotated[
        tuple[float, float] | None,
        typer.Option("--range", metavar="LOW HIGH", help="The values to search."),
    ] = None,
    smallest: Annotated[
        bool, typer.Option("--smallest", help="Find the smallest value, not the largest.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder. [default: results/SCENARIO-tuned]"),
    ] = None,
    assignments: Assignments = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Solve a strategy's setting for a target, and check the answer on fresh futures."""
    out = out or Path(f"{_default_folder(scenario)}-tuned")
    with _head_start(workers), notes_shown(verbose):
        tuned = mse.tune(
            scenario,
            strategy=strategy,
            setting=setting,
            target=target,
            between=between,
            smallest=smallest,
            out=out,
            overrides=_overrides(assignments),
            replicates=replicates,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        )
    if tuned.results:
        show(tuned.results, out, verbose)
    print(tuned.message)
    if not tuned.results:
        raise typer.Exit(1)
    _end(strict, tuned.results.said)


@app.command()
def reference_points(
    scenario: ScenarioName,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The output folder. [default: results/SCENARIO-reference-points]"
        ),
    ] = None,
    assignments: Assignments = None,
    replicates: Replicates = None,
    seed: Seed = None,
    workers: Cores = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
) -> None:
    """Find F_MSY and its range, the F with 5% risk and F_lim, as ICES does with EqSim."""
    from mse.report import terminal
    from mse.report.reference_points import STEM, tables

    out = out or Path(f"{_default_folder(scenario)}-{STEM}")
    found = mse.reference_points(
        scenario,
        out=out,
        overrides=_overrides(assignments),
        replicates=replicates,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    terminal.show(tables(found.scanned, found.units))
    for each in (x for x in found.said if x.level == "serious"):
        print(textwrap.fill(f"Do not rely on these points. {each.sentence}", terminal.WIDTH))
    print(f"Results are in {out}; open {STEM}.png.", file=sys.stderr)
    _end(strict, found.said)


@app.command()
def assumptions(
    scenario: ScenarioName,
    m: Annotated[
        list[str] | None,
        typer.Option(
            "--m", metavar="M", help="Another M: a number, a list by age, or a file. Repeat it."
        ),
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
) -> None:
    """Rerun assessment, forecast and yield curves under other Ms, and without discards."""
    from mse.cli.method import parse_value
    from mse.report import assumptions, terminal

    alternatives, out = (
        {text: parse_value(text) for text in m or ()},
        out or _default_folder(scenario),
    )
    compared = mse.methods.compare_assumptions(
        mse.load(scenario, _overrides(assignments)), natural_mortality=alternatives
    )
    terminal.show([assumptions.table(compared)])
    assumptions.write(compared, out)
    print(f"Results are in {out}; open assumptions.png.", file=sys.stderr)


@app.command()
def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="Your table of year, catch and indices; a folder or an index file of Lowestoft "
            "files; an R file with an FLStock or a SAM fit; a Stock Synthesis report, or a folder "
            "of them; or a bundled scenario.",
        ),
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the scenario.")],
    year: Annotated[str | None, typer.Option(metavar="COLUMN", help="The years.")] = None,
    catch: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="The catch. Repeat it to sum several."),
    ] = None,
    index: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN|FILE",
            help="An index, or a table of them; repeat it for several. Or a Lowestoft tuning file.",
        ),
    ] = None,
    effort: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Effort, by which to divide the catch.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The table's decimal mark, if in doubt.")
    ] = None,
    reference_set: Annotated[
        bool,
        typer.Option(
            "--reference-set", help="Make several reports weighted variants, not samples."
        ),
    ] = False,
    index_errors: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN|FILE", help="An index's log standard errors or CVs, or a table of them."
        ),
    ] = None,
    resilience: Annotated[
        str | None,
        typer.Option(metavar="CLASS", help="The prior on r: high, medium, low or very-low."),
    ] = None,
    depletion: Annotated[
        str | None,
        typer.Option(
            metavar="LOW-HIGH", help="A prior on the last year's biomass over B0, as in 0.2-0.6."
        ),
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of several stocks in an R file.")
    ] = None,
    blim: Annotated[
        float | None, typer.Option(metavar="SSB", help="Blim, for an R file or Lowestoft files.")
    ] = None,
    btrigger: Annotated[
        float | None, typer.Option(metavar="SSB", help="MSY B_trigger, likewise.")
    ] = None,
) -> None:
    """Write a scenario to edit: one for your own data, or a copy of a bundled one."""
    from mse.api.init import write
    from mse.cli.questions import prepared
    from mse.findings import announce, over_models

    draft = prepared(
        name,
        decimal=decimal,
        year=year,
        catch=catch,
        index=index,
        effort=effort,
        reference_set=reference_set,
        index_errors=index_errors,
        resilience=resilience,
        depletion=depletion,
        stock=stock,
        blim=blim,
        btrigger=btrigger,
    )
    path = write(draft, folder)
    if draft.roles:
        print(f"Read {name}", *draft.lines(), sep="\n  ", flush=True)
    # The doubts are in the scenario, so checking it gives them.
    announce(over_models({"": [each for each in draft.findings if each.level == "note"]}))
    check(str(path))
    print(f"Wrote {path}. Review it, then: mse run {quoted(path.as_posix())}")


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new .nc or .xlsx file.")],
) -> None:
    """Export every replicate to NetCDF, or the tables to a workbook."""
    mse.open_results(folder).export(file)


@app.command()
def check(scenario: ScenarioName, assignments: Assignments = None, strict: Strict = False) -> None:
    """Validate a scenario and its data, say what was read, and give the findings so far."""
    from mse.findings import announce

    loaded = mse.load(scenario, _overrides(assignments))
    print(loaded.summary())
    announce(loaded.said)
    _end(strict, loaded.said)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Make the tables and the report again from stored results."""
    with _head_start(None), notes_shown(verbose):
        results = mse.write_report(folder)
    show(results, folder, verbose)
    _end(strict, results.said)


@app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    add_help_option=False,
)
def method(context: typer.Context) -> None:
    """Run a desk method, such as a proxy yield or a length VPA. Alone, it lists them."""
    from mse.cli.method import call, catalogue

    if not context.args or context.args[0] == "--help":
        print(catalogue())
    else:
        call(context.args[0], context.args[1:])


@app.command("list")
def list_() -> None:
    """List the scenarios, models, strategies and indicators."""
    for kind, entries in mse.catalogue().items():
        print(f"{kind.capitalize()}:")
        for name, line in entries.items():
            print(
                textwrap.fill(
                    line or "-", 100, initial_indent=f"  {name:<24} ", subsequent_indent=" " * 27
                )
            )


@app.command()
def describe(
    name: Annotated[
        str, typer.Argument(metavar="TYPE", help="A name from `mse list`, or a section.")
    ],
) -> None:
    """Show the settings of a model, a strategy or a section such as `projection`."""
    print(*mse.describe(name), sep="\n\n")


@contextmanager
def _head_start(workers: int | None) -> Iterator[None]:
    """Make the imports of a run, while another core makes those of its figures."""
    from mse.ground.workers.execution import Workers
    from mse.ground.workers.processes import one_process_ahead

    gc.disable()
    with one_process_ahead("mse.report.writer") if Workers(workers).count > 1 else nullcontext():
        importlib.import_module("mse.api.runs")
        gc.freeze()
        gc.enable()
        yield


def _default_folder(scenario: str) -> Path:
    return Path("results") / Path(scenario).stem


def _overrides(assignments: list[str] | None) -> dict[str, Any]:
    from mse.scenario.toml_tables import parse_assignment

    return dict(parse_assignment(text) for text in assignments or ())


def _end(strict: bool, said: list[Any]) -> None:
    if strict and any(each.level == "serious" for each in said):
        raise typer.Exit(1)


def main() -> None:
    """Exit with 0 when done, 2 for bad input, 130 after Ctrl-C, and 1 for anything else."""
    # The libraries make a million lasting objects, which the collector would search in vain.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter())
    logging.getLogger("mse").handlers = [handler]
    logging.getLogger("mse").setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="mse")
    except (KeyboardInterrupt, SystemExit) as end:
        if getattr(end, "code", INTERRUPTED) != INTERRUPTED:
            raise
        # All is put away, but a thread may have minutes left of a block that is no longer wanted.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(INTERRUPTED)
    except (InputError, StrategyError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        mend = "Use fewer samples, replicates or workers, or a smaller table."
        print(f"Error: memory ran out. {mend}", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(f"Error: {error}. Once that is mended, the same command carries on.", file=sys.stderr)
        sys.exit(1)
