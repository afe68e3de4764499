"""Running a user's Python file, with the files beside it that it imports.

Each runs as a module with a name of its own, and is never found under its plain name. So it cannot
shadow a package, and two folders may each have a `helpers.py`. An import of a file beside it is
rewritten as a call, which travels to a worker with the function that holds it.
"""

import ast
import hashlib
import importlib.util
import logging
import secrets
import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mse.ground import plugins
from mse.ground.errors import InputError
from mse.readers.files import decode, read_bytes

PREFIX = "mse_user_"


@dataclass
class Neighbours:
    """The modules that have been run from one folder, by their dotted names within it."""

    folder: Path
    modules: dict[str, ModuleType] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    """The hash of each one's text."""
    imports: dict[str, list[str]] = field(default_factory=dict)
    """The names here that each one imports."""
    adopted: str = ""
    """A random mark, if any is the caller's own copy. Its file may no longer be what it runs."""

    def run(self, name: str, path: Path, source: str) -> ModuleType:
        """Run a file as the module of this name, unless that has been done."""
        if name in self.modules:
            return self.modules[name]
        digest = self.sources[name] = _hash(source)
        module = ModuleType(PREFIX + _hash(f"{path}{digest}")[:16])
        vars(module).update(__file__=str(path), __beside__=self.find)
        self.modules[name] = sys.modules[module.__name__] = module
        cloudpickle.register_pickle_by_value(module)  # A worker cannot import it.
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        imports = _Imports(self, name, package)
        try:
            tree = ast.fix_missing_locations(imports.visit(ast.parse(source, str(path))))
            exec(compile(tree, str(path), "exec", dont_inherit=True), vars(module))
        except Exception as error:
            del self.modules[name]
            raise _in_file(error, path) from None
        self.imports[name] = imports.names
        for later in imports.names:  # Those within functions, while the disk is at hand.
            with suppress(InputError, ImportError):
                self.find(later)
        return module

    def find(self, name: str, member: str | None = None) -> Any:
        """Import a module by its dotted name, or else one member of it."""
        module = self.modules.get(name) or self._import(name)
        if member is None:
            return module
        if member == "*":
            public = [key for key in vars(module) if not key.startswith("_")]
            return {key: self.find(name, key) for key in getattr(module, "__all__", public)}
        if hasattr(module, member):
            return getattr(module, member)
        if self._file(inner := f"{name}.{member}".lstrip(".")):
            return self.find(inner)
        raise ImportError(f"cannot import name '{member}' from '{name}'")

    def is_current(self, name: str, source: str) -> bool:
        """Whether any module of this name was run from this text."""
        return self.sources.get(name) in (None, _hash(source))

    def behind(self, name: str) -> list[str]:
        """The names of a module and of all those here that it imports, at any remove."""
        found = [name]
        for each in found:
            named = [*self.imports.get(each, ()), each.rpartition(".")[0]]
            found += [x for x in dict.fromkeys(named) if x in self.modules and x not in found]
        return found

    def has(self, name: str, importer: str) -> bool:
        """Whether a top-level name means a file here. What Python would import comes first, unless
        it merely lies in the working folder or beside the script.
        """
        if not (path := self._file(name)):
            return False
        try:
            found = importlib.util.find_spec(name)
        except ValueError:  # Already imported, but not from a file.
            return False
        if found is None or found.origin is None:
            return True
        if (other := Path(found.origin).resolve()) == path:
            # The caller's script may have imported it and changed its values, which is respected.
            if name in sys.modules:
                self.adopted = self.adopted or secrets.token_hex(8)
                return False
            return True
        if name == importer or name in plugins.packages() or not path.is_file():
            return False
        top = other.parents[other.stem == "__init__"]
        script = Path(getattr(sys.modules["__main__"], "__file__", None) or "notebook")
        installed = name in sys.stdlib_module_names or top.name.endswith("-packages")
        by_chance = not installed and top in (Path.cwd().resolve(), script.resolve().parent)
        if name not in sys.stdlib_module_names:
            used, unused = (path, other) if by_chance else (other, path)
            logging.getLogger("mse").warning("`import %s` takes %s, not %s.", name, used, unused)
        return by_chance

    def _file(self, name: str) -> Path | None:
        """A package's `__init__.py`, a module's file, or a plain folder of Python files."""
        path = self.folder.joinpath(*name.split("."))
        for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
            if name and file.is_file():
                return file
        return path if path.is_dir() and any(path.rglob("*.py")) else None

    def _import(self, name: str) -> ModuleType:
        above, _, last = name.rpartition(".")
        parent = self.find(above) if above else None
        if not (path := self._file(name)):
            raise ModuleNotFoundError(f"No module named '{name}'")
        if path.is_dir():
            module = self.run(name, path / "__init__.py", "")
        else:
            module = self.run(name, path, decode(read_bytes(path)))
        if parent:
            setattr(parent, last, module)
        return module


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


class _Imports(ast.NodeTransformer):
    """Turns `from helpers import x` into `x = __beside__("helpers", "x")`, and so on."""

    def __init__(self, neighbours: Neighbours, name: str, package: str) -> None:
        self._is_here = partial(neighbours.has, importer=name)
        self._package = package
        self.names: list[str] = []

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        lines = []
        for alias in node.names:
            top = alias.name.partition(".")[0]
            if not self._is_here(top):
                lines.append(ast.unparse(ast.Import([alias])))
                continue
            self.names.append(alias.name)
            lines.append(f"__beside__({alias.name!r})")
            wanted = alias.name if alias.asname else top
            lines.append(f"{alias.asname or top} = __beside__({wanted!r})")
        return list(_in_place_of(node, lines))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        name = node.module or ""
        if node.level:
            parts = self._package.split(".")
            name = ".".join([*parts[: len(parts) + 1 - node.level], name]).strip(".")
        elif not self._is_here(name.partition(".")[0]):
            return [node]
        self.names += [name, *(f"{name}.{alias.name}".lstrip(".") for alias in node.names)]
        lines = [
            f"globals().update(__beside__({name!r}, '*'))"
            if alias.name == "*"
            else f"{alias.asname or alias.name} = __beside__({name!r}, {alias.name!r})"
            for alias in node.names
        ]
        return list(_in_place_of(node, lines))


def _in_place_of(old: ast.stmt, lines: list[str]) -> Iterator[ast.stmt]:
    for statement in ast.parse("\n".join(lines)).body:
        for node in ast.walk(statement):
            ast.copy_location(node, old)
        yield statement


def _in_file(error: Exception, path: Path) -> InputError:
    if isinstance(error, InputError) and error.file:  # From a file that this one imports.
        return error
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    line = lines[-1] if lines else getattr(error, "lineno", "?")
    problem = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
    return InputError(f"line {line}", problem, "Mend the Python there.", file=path)
