import numpy as np

from delayexp import register

from ._loops import LoopFamily


@register("loop_chain")
class LoopChain(LoopFamily):
    """A chain of one-way loops of `loop` (4) or n**alpha nodes; the last is longer, or n**beta."""

    def anchor(self, previous: np.ndarray) -> int:
        return int(previous[len(previous) // 2])
