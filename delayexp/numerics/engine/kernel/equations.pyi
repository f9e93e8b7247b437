# What `codegen` writes for a model and its coupling. The files of this folder are never imported:
# `compiler` joins them with that text into one module, leaving out their relative imports.
#
# x is the state, s the sums over the links, c the constants, push the pulses and kick the noise.
# `damping` is minus the diagonal of the Jacobian of `rates`.

from typing import Any

VARIABLES: int
SIGNALS: int
SUMS: int
DRIVEN: int
NOISY: int
CONSTANTS: int
SEPARABLE: bool
PERIODIC: bool

def rates(x: Any, s: Any, push: Any, kick: Any, c: Any) -> Any: ...
def damping(x: Any, s: Any, push: Any, c: Any) -> Any: ...
def signals(x: Any, c: Any) -> Any: ...
def carried(x: Any, arrived: Any, c: Any) -> Any: ...
def inline(function: Any) -> Any: ...
def helper(function: Any) -> Any: ...
def entry(function: Any) -> Any: ...
