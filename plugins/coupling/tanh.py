from typing import Any

import numpy as np

from delayexp import Coupling, register


@register("tanh")
class Tanh(Coupling):
    """The hyperbolic tangent of the source's delayed value."""

    def link(self, own: Any, other: Any) -> Any:
        return np.tanh(other)
