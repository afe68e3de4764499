"""Finding models, strategies, indicators and scenarios through their entry points."""

import functools
import sys
from importlib.metadata import Distribution, EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal, get_args

from mse.ground.errors import InputError, suggest

Kind = Literal["models", "strategies", "estimators", "indicators", "scenarios"]


@functools.cache
def _registered(kind: Kind) -> dict[str, EntryPoint]:
    return {point.name: point for point in _all_points().select(group=f"mse.{kind}")}


_all_points = functools.cache(entry_points)  # Each call reads every installed package's files.


def names(kind: Kind) -> list[str]:
    """The names of the installed plug-ins of one kind."""
    return sorted(_registered(kind))


def find(kind: Kind, name: str, place: str = "") -> Any:
    """Load a plug-in by name. `place` is where the user wrote the name."""
    if name not in _registered(kind):
        problem = f"'{name}' is not one of the installed {kind}"
        raise InputError(place, problem, suggest(name, names(kind)))
    point = _registered(kind)[name]
    try:
        return point.load()
    except (ImportError, AttributeError):
        _refuse_shadow(point)
        raise


def home(kind: Kind, name: str) -> tuple[str, str]:
    """The module and the attribute that an installed plug-in names."""
    point = _registered(kind)[name]
    return point.module, point.attr


def built_in(kind: Kind, name: str) -> bool:
    """Whether a name is that of a plug-in that comes with the engine."""
    owner = getattr(_registered(kind).get(name), "dist", None)
    return owner is not None and _is_ours(owner)


@functools.cache
def _is_ours(owner: Distribution) -> bool:
    return owner.name == "fishery-mse"  # Which parses all of its metadata.


def packages(built_in_only: bool = False) -> set[str]:
    """The top-level packages of the engine and of the installed plug-ins."""
    points = (
        point
        for kind in get_args(Kind)
        for name, point in _registered(kind).items()
        if not built_in_only or built_in(kind, name)
    )
    return {"mse", *(getattr(point, "module", "mse").partition(".")[0] for point in points)}


def bundled_scenarios() -> dict[str, Path]:
    """The TOML file of every installed scenario, by name.

    A folder NAME holds NAME.toml, and any NAME-*.toml that shares its data.
    """
    folders = [Path(find("scenarios", name)) for name in names("scenarios")]
    files = [file for folder in folders for file in folder.glob("*/*.toml")]
    named = [file for file in files if f"{file.stem}-".startswith(f"{file.parent.name}-")]
    return dict(sorted((file.stem, file) for file in named))


def _refuse_shadow(point: EntryPoint) -> None:
    """Explain a failed import, if a file beside the user's script has taken a package's name."""
    package = point.module.partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    if file and Path(file).resolve().is_relative_to(Path(sys.path[0]).resolve()):
        owner = point.dist.name if point.dist else "a plug-in"
        problem = f"this file shadows the package '{package}' of {owner}"
        mend = f"Rename it, for example to my_{package}.py."
        raise InputError("", problem, mend, file=file) from None
