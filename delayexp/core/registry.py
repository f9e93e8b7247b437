"""Finds plugins by kind and name: built in, in ./plugins/, by entry point, or in this process."""

import hashlib
import importlib
import importlib.machinery
import importlib.metadata
import inspect
import re
import sys
import types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from delayexp.core.plugin import KINDS, Plugin
from delayexp.errors import ConfigError, located, suggestion
from delayexp.paths import shipped

P = TypeVar("P", bound=type[Plugin])
BUILT_IN = "delayexp.plugins"

_plugins: dict[tuple[str, str], type[Plugin]] = {}


def register(name: str) -> Callable[[P], P]:
    """Make the decorated class available as `KIND=name`."""

    def decorate(cls: P) -> P:
        cls.name = name
        _plugins[cls.kind, name] = cls
        return cls

    return decorate


def built_in_names(kind: str) -> list[str]:
    return sorted(file.stem for file in (shipped("plugins") / kind).glob("[!_]*.py"))


def lookup(kind: str, name: str) -> Any:
    if (kind, name) not in _plugins:
        if name not in built_in_names(kind):
            raise ConfigError(f"There is no {kind} '{name}'. {suggestion(name, built_in_names(kind))}")
        if BUILT_IN not in sys.modules:
            package = sys.modules[BUILT_IN] = types.ModuleType(BUILT_IN)
            package.__path__ = [str(shipped("plugins"))]
        importlib.import_module(f"{BUILT_IN}.{kind}.{name}")
    return _plugins[kind, name]
