from typing import Any

import numpy as np

from delayexp import Coupling, Positive, register


@register("synapse")
class Synapse(Coupling):
    """Chemical synapse: (reversal - own) times a sigmoid of the source's delayed value.

    It excites if `reversal` lies above the target's voltage, and inhibits if below.
    """

    reversal: float = 2.0
    threshold: float = -0.25
    steepness: Positive = 10.0

    def link(self, own: Any, other: Any) -> Any:
        # The logistic function, by way of tanh, which cannot overflow.
        opening = (1 + np.tanh(self.steepness * (other - self.threshold) / 2)) / 2
        return (self.reversal - own) * opening
