"""Imports folders of plugins, and hashes the source of a plugin."""

import ast
import hashlib
import inspect
import sys
from functools import lru_cache
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np


class _SourceOnlyLoader(SourceFileLoader):
    """Ignores cached bytecode, which misses an edit of equal length within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def mount(package: str, folder: Path) -> None:
    """Make `folder` importable as `package`, so that its files can use relative imports."""
    spec = ModuleSpec(package, None, is_package=True)
    spec.submodule_search_locations = [str(folder)]
    sys.modules[package] = module_from_spec(spec)
    for path in map(str, {folder, *(file.parent for file in folder.rglob("*.py"))}):
        sys.path_importer_cache[path] = FileFinder(path, (_SourceOnlyLoader, [".py"]))


def fingerprint(cls: type) -> str:
    """A hash of the plugin's file and the neighbouring files that it imports.

    A class from a notebook or a script is hashed by its code and the globals that it reads, as
    the rest of such a file changes without changing the plugin.
    """
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    if cls.__module__ == "__main__" or not file or not file.endswith(".py"):
        parts = [_described(cls, set()).encode()]
    else:
        files = _with_imports(Path(file), set())
        parts = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in files)
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _with_imports(file: Path, found: set[Path]) -> set[Path]:
    found.add(file)
    for level, module in _imports(file.read_bytes()):
        for folder in [file.parents[level - 1]] if level else [file.parent.parent, Path.cwd()]:
            imported = folder / f"{module.replace('.', '/')}.py"
            if imported not in found and imported.is_file() and module.split(".")[0] != "delayexp":
                _with_imports(imported, found)
    return found


@lru_cache(maxsize=256)
def _imports(source: bytes) -> list[tuple[int, str]]:
    modules: list[tuple[int, str]] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            modules += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = [node.module] if node.module else []
            members = [".".join([*parent, alias.name]) for alias in node.names]
            modules += [(node.level, name) for name in parent + members]
    return modules


def _described(value: Any, seen: set[int]) -> str:
    """Text that changes when the behaviour of `value` does, and is the same in every process."""
    if isinstance(value, int | float | complex | str | bytes | type(None)):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if id(value) in seen:
        return "..."
    seen = seen | {id(value)}
    members: Any = [getattr(value, "__qualname__", type(value).__name__)]
    if isinstance(value, list | tuple):
        members = value
    elif isinstance(value, dict):
        members = list(value.items())
    elif isinstance(value, CodeType):
        members = [value.co_code, value.co_consts, value.co_names]
    elif getattr(value, "__module__", "").startswith("delayexp."):
        pass
    elif isinstance(value, FunctionType) and "site-packages" not in value.__code__.co_filename:
        used = inspect.getclosurevars(value)
        members = [value.__code__, value.__defaults__, used.nonlocals, sorted(used.globals.items())]
    elif isinstance(value, type) and hasattr(value, "kind"):
        own = {key: item for key, item in vars(value).items() if not key.startswith("__")}
        members = [own, value.__bases__]
    return f"({','.join(_described(member, seen) for member in members)})"
