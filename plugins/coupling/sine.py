from typing import Any

import numpy as np

from delayexp import Coupling, register


@register("sine")
class Sine(Coupling):
    """The sine of the source's delayed phase minus the target's own, less a phase lag."""

    lag: float = 0.0

    def link(self, own: Any, other: Any) -> Any:
        # Written as a sum of products, which the engine handles fastest.
        shifted = own + self.lag
        return np.sin(other) * np.cos(shifted) - np.cos(other) * np.sin(shifted)
