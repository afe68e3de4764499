"""Old import paths. What was released under one of them still imports from it, as the same object.

Nothing in the project uses these paths. When a released name moves, add a row to `MOVED`.
"""

import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# A key is a whole module or package; or "module:" and some of its names, each of which may be
# "old=new"; or "module:*", for all that it no longer has.
MOVED = {
    "mse.api:Folder fit run tune write_report": "mse.api.runs",
    "mse.arrays": "mse.ground.arrays",
    "mse.case": "mse.scenario.case",
    "mse.case:MAX_YEARS build_case": "mse.scenario.building",
    "mse.case:ScenarioFile": "mse.scenario.top_level",
    "mse.errors": "mse.ground.errors",
    "mse.fisheries:Amount Amounts": "mse.ground.settings",
    "mse.function_rule": "mse.scenario.function_rule",
    "mse.inference.prior_tools:log_product": "mse.inference.priors",
    "mse.inference.summary": "mse.store.fit_dataset",
    "mse.io": "mse.readers",
    "mse.io.block_files": "mse.store.block_files",
    "mse.io.export": "mse.store.export",
    "mse.io.fit_cache": "mse.store.fit_cache",
    "mse.io.folder": "mse.store.folder",
    "mse.io.layouts": "mse.readers.table_finder",
    "mse.io.scenario_file": "mse.scenario.toml_tables",
    "mse.io.store": "mse.store.zarr_store",
    "mse.io.store:NOTES=RECEIPTS": "mse.store.block_files",
    "mse.io.sweeps": "mse.scenario.sweeps",
    "mse.labels": "mse.store.labels",
    "mse.listing": "mse.api.catalogue",
    "mse.methods.checks": "mse.methods.arguments",
    "mse.model:LAST_F_ON_BOUND NOT_CONVERGED": "mse.findings",
    "mse.performance.precision": "mse.api.precision",
    "mse.performance.summaries": "mse.store.summaries",
    "mse.performance.summaries:Notes=Tally": "mse.store.summaries",
    "mse.performance.tuning": "mse.api.tuning",
    "mse.plugins": "mse.ground.plugins",
    "mse.population.catch:solve_f": "mse.population.catch_kernel",
    "mse.population.compiled": "mse.ground.compiled",
    "mse.progress": "mse.ground.progress",
    "mse.reference": "mse.api.descriptions",
    "mse.report.age_figures:retrospective": "mse.report.check_figures",
    "mse.results": "mse.api.results",
    "mse.runner": "mse.api.runner",
    "mse.scenario:BASE FORMAT POOLED WORST Scenario Source load locate": "mse.scenario.loading",
    "mse.settings": "mse.ground.settings",
    "mse.simulation.blocks:REFERENCES=STORED_QUANTITIES": "mse.simulation.blocks",
    "mse.simulation.execution": "mse.ground.workers.execution",
    "mse.simulation.observation:Records": "mse.strategy",
    "mse.simulation.projecting": "mse.store.block_tasks",
    "mse.simulation.recruitment": "mse.population.future_recruitment",
    "mse.simulation.size": "mse.store.run_size",
    "mse.simulation.streams": "mse.ground.streams",
    "mse.slips": "mse.readers.plausibility",
    "mse.starting": "mse.api.init",
    "mse.user_code": "mse.scenario.user_code",
    "operating_models.age_structured.estimate": "operating_models.age_structured.ensemble",
    "operating_models.age_structured.past:check_frame check_future": (
        "operating_models.age_structured.checks"
    ),
    "operating_models.age_structured.past:MIN_RECRUITMENTS CURVES": (
        "operating_models.age_structured.past_recruits"
    ),
    "operating_models.age_structured.settings": "operating_models.age_structured.keys",
    "operating_models.aspm.settings:*": "operating_models.aspm.keys",
    "operating_models.assessment.model:Assessment=GivenAssessment": (
        "operating_models.assessment.model"
    ),
    "operating_models.catch_at_age.ensemble": "operating_models.age_structured.ensemble",
    "operating_models.catch_at_age.ensemble:CatchAtAgeEnsemble=AgeEnsemble "
    "CatchAtAgeDynamics=AgeDynamics CatchAtAgeEstimate=AgeEstimate": (
        "operating_models.age_structured.ensemble"
    ),
    "operating_models.catch_at_age.settings:*": "operating_models.catch_at_age.keys",
    "operating_models.production.dynamics:BiomassEstimate=EnsembleEstimate": (
        "operating_models.ensemble"
    ),
    "operating_models.two_season.ensemble:TwoSeasonEstimate=EnsembleEstimate": (
        "operating_models.ensemble"
    ),
    "operating_models.two_season.settings:*": "operating_models.two_season.keys",
    "operating_models.vpa.model:MOST_LOST": "operating_models.vpa.checks",
    "operating_models.vpa.settings:*": "operating_models.vpa.keys",
}


def install() -> None:
    """Have Python's import statement follow the table."""
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


def _home(module: str) -> str:
    """Where a module is now. It went with its package, unless it has a row of its own."""
    package, dot, name = module.rpartition(".")
    return MOVED.get(module) or (f"{_home(package)}.{name}" if dot else name)


def _names_that_left() -> dict[str, dict[str, tuple[str, str | None]]]:
    """By the module that now has an old one's place: each name's new module, and any new name.

    That is None for a module that has left its package.
    """
    left: dict[str, dict[str, tuple[str, str | None]]] = {}
    for key, there in MOVED.items():
        module, _, names = key.partition(":")
        if not names:
            package, _, name = module.rpartition(".")
            left.setdefault(_home(package), {})[name] = there, None
        for name in names.split():
            old, _, new = name.partition("=")
            left.setdefault(_home(module), {})[old] = there, new
    return left


_NAMES = _names_that_left()


class _Finder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if _home(name) != name:
            return ModuleSpec(name, _Alias()) if importlib.util.find_spec(_home(name)) else None  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path) if name in _NAMES and "." in name else None
        if spec:
            spec.loader = _WithOldNames(spec.loader)  # type: ignore[assignment]
        return spec


_FINDER = _Finder()


class _Alias:
    """Loads an old module by putting the new one in its place."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        """A stand-in, which another thread that imports the old path meanwhile may be given."""
        new, stand_in = importlib.import_module(_home(spec.name)), ModuleType(spec.name)
        vars(stand_in)["__getattr__"] = lambda name: getattr(new, name)
        return stand_in

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_home(module.__name__))


class _WithOldNames:
    """Loads a module as usual, and has it fetch the names that left it when they are asked for."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        names = _NAMES[module.__name__]

        def fetch(name: str) -> Any:
            if name == "__all__":
                rest = vars(importlib.import_module(names["*"][0])) if "*" in names else ()
                return [x for x in (*vars(module), *names, *rest) if x[0] not in "_*"]
            if row := names.get(name) or (name[:1] != "_" and names.get("*")):
                there = importlib.import_module(row[0])
                return there if row[1] is None else getattr(there, row[1] or name)
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        module.__getattr__ = fetch
