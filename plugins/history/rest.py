import numpy as np

from delayexp import History, Past, Trial, register


@register("rest")
class Rest(History):
    """Every node sits at the equilibrium of an uncoupled node."""

    def build(self, trial: Trial, rng: np.random.Generator) -> Past:
        rest = trial.setup.rest
        return lambda times: np.repeat(rest[:, None, None], len(times), axis=2)
