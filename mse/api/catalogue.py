"""What is installed, found without importing any of it, so that `mse list` answers at once."""

import ast
import importlib.util
import inspect
import tomllib
from pathlib import Path

from mse.ground import plugins

KINDS: tuple[plugins.Kind, ...] = ("models", "strategies", "estimators", "indicators")


def catalogue() -> dict[str, dict[str, str]]:
    """The installed scenarios, models, strategies and indicators, each with one line about it."""
    listed = {
        "scenarios": {
            name: tomllib.loads(path.read_text(encoding="utf-8-sig")).get("title", "")
            for name, path in plugins.bundled_scenarios().items()
        }
    }
    for kind in KINDS:
        listed[kind] = {
            name: " ".join(_docstring(kind, name).split("\n\n")[0].split())
            for name in plugins.names(kind)
        }
    return listed


def _docstring(kind: plugins.Kind, name: str) -> str:
    """From the source file if it is defined there in plain sight, or else from the object."""
    module, attribute = plugins.home(kind, name)
    spec = importlib.util.find_spec(module)
    if spec and spec.origin and spec.origin.endswith(".py"):
        for node in ast.parse(Path(spec.origin).read_bytes()).body:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == attribute:
                return ast.get_docstring(node) or ""
    found = plugins.find(kind, name)
    return getattr(found, "definition", None) or inspect.getdoc(found) or ""
