"""Turns equations into NumPy functions and compiled kernels, both cached on disk."""

import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from delayexp.numerics.generated import load_generated, remembered
from delayexp.numerics.system import Equations

HERE = Path(__file__).parent
_NUMPY_HEADER = """import numpy as np

stack = tuple


def apply(name, arguments):
    return getattr(np, name)(*arguments)
"""
# The kernels allocate nothing, so they do without Numba's reference counting (_nrt).
_KERNEL_HEADER = """from numba import njit

from delayexp.numerics.compiled import compiled
from delayexp.numerics.engine.packs import apply, stack

OPTIONS = dict(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
inline = njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
helper = njit(no_cpython_wrapper=True, **OPTIONS)
entry = compiled(nogil=True, **OPTIONS)
"""


class Variant(NamedTuple):
    """What a kernel is specialized for. `noisy` lists the variables that get noise."""

    equations: Equations
    pulsed: bool = False
    noisy: tuple[int, ...] = ()
    periodic: bool = False


@cache
def numpy_functions(equations: Equations, pulsed: bool = False, noisy: tuple[int, ...] = ()) -> Any:
    """The module that kernel/equations.pyi describes, and its `constants`, for arrays."""
    return load_generated(f"{_NUMPY_HEADER}\n{_functions(equations, pulsed, noisy)}")


@cache
def kernel(variant: Variant, staged: bool) -> Any:
    """The module with the kernel `advance`, which is compiled when it is first called."""
    files = "inputs", "outputs", "staged" if staged else "blocked"
    texts = [(HERE / "kernel" / f"{name}.py").read_text(encoding="utf-8") for name in files]
    parts = [
        f"# Built from sources with the hash {_sources_hash()}.\n{_KERNEL_HEADER}",
        f"PERIODIC = {variant.periodic}",
        re.sub(r"(?m)^def (?!constants)", "@inline\ndef ", _functions(*variant[:3])),
        *(re.sub(r"(?m)^from \.\w+ import (\([^)]*\)|.*)\n", "", text) for text in texts),
    ]
    return load_generated("\n".join(parts))


def _functions(equations: Equations, pulsed: bool, noisy: tuple[int, ...]) -> str:
    def write() -> str:
        from delayexp.numerics.engine.codegen import write_functions  # SymPy is slow to import

        return write_functions(equations, pulsed, noisy)

    return remembered(repr((_sources_hash(), equations, pulsed, noisy)), write)


@cache
def _sources_hash() -> str:
    """Covers the files that shape a kernel without being part of its text."""
    names = "codegen.py", "packs.py", "layout.py", "../system.py", "../tracing.py"
    return hashlib.sha256(b"".join((HERE / name).read_bytes() for name in names)).hexdigest()
