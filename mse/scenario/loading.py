"""A scenario, checked whole before any work starts."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse.findings import Said, as_table, as_warnings, over_models
from mse.ground import plugins
from mse.ground.errors import InputError, suggest
from mse.ground.settings import validate
from mse.performance.reference_set import BASE, POOLED, WORST
from mse.readers.files import DataFiles
from mse.scenario.building import build_case
from mse.scenario.case import Case
from mse.scenario.set_findings import check_set
from mse.scenario.toml_tables import Tables, assignments, changed, plain, read_scenario, split_key
from mse.scenario.top_level import ScenarioFile
from mse.scenario.user_code import PASSED, values_read

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
_OWN = "weight", "label", "description"  # A variant does not inherit these.
_SHARED = (
    ("format",),
    ("title",),
    ("units",),
    ("decimal",),
    ("code_page",),
    ("variants",),
    ("projection", "replicates"),
    ("projection", "store"),
)


@dataclass(frozen=True)
class Scenario:
    """A checked scenario, with its data read. Make one with `load`."""

    path: Path
    title: str
    units: str
    cases: list[Case]
    files: DataFiles
    tables: Tables
    """The file's content, after any overrides."""
    values_read: str = ""
    """A digest of the plain values in the user's Python files, as they were when loaded."""

    @property
    def name(self) -> str:
        """The file's name, without its ending."""
        return self.path.stem

    @property
    def replicates(self) -> int:
        """The number of replicates, which all cases share."""
        return self.cases[0].projection.replicates if self.cases[0].projection else 0

    @property
    def store(self) -> str:
        """What is kept of each replicate."""
        return self.cases[0].projection.store if self.cases[0].projection else ""

    def summary(self) -> str:
        """What `mse check` prints. A variant shows the lines in which it differs from the base."""
        base, *variants = self.cases
        shared = base.summary()
        lines = [
            self.title,
            *(f"  {line}" for line in shared),
        ]
        for case in variants:
            lines.append(f"  variant {case.name}")
            lines += [f"    {line}" for line in case.summary() if line not in shared]
        return "\n".join([*lines, "The scenario is valid."])

    def resolved(self) -> Tables:
        """Every setting of every case."""
        models = {case.name: case.resolved() for case in self.cases}
        return {"format": FORMAT, "title": self.title, "units": self.units, "models": models}

    @cached_property
    def input_hash(self) -> str:
        """A digest of the resolved settings and of the content of every data file."""
        inputs = json.dumps([self.resolved(), sorted(self.files.hashes.items())])
        return hashlib.sha256(inputs.encode()).hexdigest()

    @property
    def said(self) -> list[Said]:
        """The findings that need no fit, each once."""
        return over_models({case.name: case.findings for case in self.cases})

    @property
    def findings(self) -> "pd.DataFrame":
        """The same as a table of level, model, topic and message, with the gravest first."""
        return as_table(self.said)

    @property
    def warnings(self) -> list[str]:
        """The doubts among them, as sentences."""
        return as_warnings(self.said)


Source = str | os.PathLike[str] | Scenario


def load(scenario: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario and its data. Bad input raises `InputError`.

    `scenario` is a TOML file, the name of a bundled scenario, or a loaded one. `overrides`
    replaces dotted keys, as in `{"model.natural_mortality": 0.2}`; a `type` may be a function
    or a class.
    """
    if isinstance(scenario, Scenario):
        if not overrides:
            return scenario
        path, tables, passed = scenario.path, scenario.tables, dict(scenario.files.passed)
        already_run = dict(scenario.files.neighbours)
    else:
        path = locate(scenario)
        tables, passed, already_run = read_scenario(path), {}, {}
    try:
        changes = [
            (split_key(key), _named(plain(value), passed))
            for key, value in (overrides or {}).items()
        ]
        return _build(path, changed(tables, changes), passed, already_run)
    except InputError as error:
        error.file = error.file or path
        raise


def _named(value: Any, passed: dict[str, object]) -> Any:
    """Put names in the place of the functions, classes and indicators within a value."""
    if isinstance(value, dict):
        return type(value)({key: _named(item, passed) for key, item in value.items()})
    if isinstance(value, list):
        return [_named(item, passed) for item in value]
    if not (callable(value) or hasattr(value, "measure")):
        return value
    name = (
        f"{PASSED}{len(passed)}:{getattr(getattr(value, 'measure', value), '__name__', 'function')}"
    )
    passed[name] = value
    return name


def locate(scenario: str | os.PathLike[str]) -> Path:
    """The file meant by a path or a bundled name."""
    path = Path(scenario).expanduser()
    if path.is_file() or path.suffix == ".toml":
        return path
    bundled = plugins.bundled_scenarios()
    if str(scenario) in bundled:
        return bundled[str(scenario)]
    problem = "this is neither a TOML file nor a bundled scenario"
    inside = [str(file) for file in path.glob("*.toml")]
    raise InputError("", problem, suggest(scenario, inside or bundled), file=path)


def _build(
    path: Path, tables: Tables, passed: dict[str, object], already_run: dict[Path, Any]
) -> Scenario:
    if isinstance(tables.get("format"), int) and tables["format"] > FORMAT:
        mend = f"This version reads format {FORMAT}; install a newer fishery-mse."
        raise InputError("format", f"format {tables['format']} is too new", mend)
    top = validate(ScenarioFile, tables, "")
    files = DataFiles(
        path.parent,
        passed=passed,
        neighbours=already_run,
        decimal=top.decimal,
        code_page=top.code_page,
    )
    cases = [build_case(BASE, tables, top, files)]
    for name in top.variants:
        try:
            own = _variant(name, tables)
            case = build_case(name, own, validate(ScenarioFile, own, ""), files, cases[0])
            changes = [x for x in assignments(tables["variants"][name]) if x[0][0] not in _OWN]
            cases.append(replace(case, changes=changes))
        except InputError as error:
            if error.file:
                error.problem += f" (in variant '{name}')"
            else:
                error.place = f"variants.{name}.{error.place}".rstrip(".")
            raise
    if any(case.weight is not None for case in cases[1:]) and cases[0].weight is None:
        cases[0] = replace(cases[0], weight=1.0)
    if first := next((case for case in cases if case.weight), None):
        first.findings.extend(check_set(cases))
    title = top.title or path.stem
    return Scenario(path, title, top.units, cases, files, tables, values_read(files))


def _variant(name: str, tables: Tables) -> Tables:
    if name in (BASE, POOLED, WORST) or not name.strip():
        raise InputError("", f"a variant cannot be called '{name}'", "Give it another name.")
    changes = list(assignments(tables["variants"][name]))
    for keys, _ in changes:
        if any(keys[: len(shared)] == shared for shared in _SHARED):
            raise InputError(
                ".".join(keys), "all variants share this", "Set it outside the variant."
            )
    return changed({key: value for key, value in tables.items() if key not in _OWN}, changes)
