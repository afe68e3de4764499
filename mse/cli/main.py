"""The commands. Each is a thin layer over a public function, imported only when it is needed."""

import logging
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.errors import InputError, StrategyError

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
INDICATORS_SHOWN, HORIZONS_SHOWN = 7, 2


@app.command()
def run(
    scenario: ScenarioName,
    out: Out = None,
    assignments: Assignments = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="The number of futures.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of all random numbers.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads. [default: all cores]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A dask cluster to use.")
    ] = None,
) -> None:
    """Condition the models, project every strategy and print the decision table."""
    out = out or _default_folder(scenario)
    try:
        results = mse.run(
            scenario,
            out=out,
            overrides=_overrides(assignments),
            replicates=replicates,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        )
    except StrategyError as error:
        _show(error.results, out)
        raise
    _show(results, out)


@app.command()
def fit(scenario: ScenarioName, out: Out = None, assignments: Assignments = None) -> None:
    """Condition the models only, and print the estimates."""
    out = out or _default_folder(scenario)
    _show(mse.fit(scenario, out=out, overrides=_overrides(assignments)), out, decisions=False)


@app.command()
def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled scenario.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy a bundled scenario and its data, to edit."""
    path = mse.init(name, folder)
    print(f"Wrote {path}. Edit it, then: mse run {path}")


@app.command()
def check(scenario: ScenarioName, assignments: Assignments = None) -> None:
    """Validate a scenario and its data, and say what was read."""
    loaded = mse.load(scenario, _overrides(assignments))
    print(loaded.summary())
    for warning in loaded.warnings:
        logging.getLogger("mse").warning("%s", warning)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An output folder.")],
) -> None:
    """Make the tables and the report again from stored results."""
    results = mse.write_report(folder)
    _show(results, folder)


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
            print(f"  {name:<23} {line}")


@app.command()
def describe(
    name: Annotated[
        str, typer.Argument(metavar="TYPE", help="A name from `mse list`, or a section.")
    ],
) -> None:
    """Show the settings of a model, a strategy or a section such as `projection`."""
    print(*mse.describe(name), sep="\n\n")


def _default_folder(scenario: str) -> Path:
    return Path("results") / Path(scenario).stem


def _overrides(assignments: list[str] | None) -> dict[str, Any]:
    from mse.io.scenario_file import parse_assignment

    return dict(parse_assignment(text) for text in assignments or ())


def _show(results: Any, folder: Path, decisions: bool = True) -> None:
    from mse.report import tables, terminal

    if decisions and not results.performance.empty:
        terminal.show(tables.sensitivity_tables(results))
        terminal.show(tables.decision_tables(results, INDICATORS_SHOWN, HORIZONS_SHOWN))
    else:
        terminal.show(tables.estimate_tables(results))
    print(f"Results are in {folder}; open report.html.", file=sys.stderr)


def main() -> None:
    """Exit with 0 when done, 2 for bad input, and 1 for anything else."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("Warning: %(message)s"))
    logging.getLogger("mse").handlers = [handler]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="mse")
    except (InputError, StrategyError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
