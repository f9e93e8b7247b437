"""Generated modules, kept on disk under the hash of their source so that Numba can cache them."""

import hashlib
import importlib.util
import sys
from types import ModuleType

from delayexp.paths import cache_folder, replacing


def load_generated(source: str) -> ModuleType:
    """Import `source`. It must hold every function that its compiled functions call."""
    name = f"delayexp_kernel_{hashlib.sha256(source.encode()).hexdigest()[:24]}"
    if name in sys.modules:
        return sys.modules[name]
    path = cache_folder() / f"{name}.py"
    if not path.is_file() or path.read_bytes() != source.encode():
        with replacing(path) as draft:
            draft.write_bytes(source.encode())
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module
