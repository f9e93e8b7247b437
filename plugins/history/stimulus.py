import numpy as np

from delayexp import ConfigError, DiscreteModel, Index, Past, Trial, register

from .spiking import Spiking


@register("stimulus")
class Stimulus(Spiking):
    """One spike in each of `nodes`, while the others rest."""

    nodes: tuple[Index, ...] = (0,)

    def check(self) -> None:
        if not self.nodes:
            raise ConfigError("history.nodes is empty. List the nodes that fire first.")

    def build(self, trial: Trial, rng: np.random.Generator) -> Past:
        n = trial.graph.n
        if max(self.nodes) >= n:
            raise ConfigError(
                f"history.nodes has node {max(self.nodes)}, but the network's nodes are 0 to "
                f"{n - 1}."
            )
        chosen = np.isin(np.arange(n), self.nodes)[None, :, None]
        if isinstance(trial.setup.model, DiscreteModel):
            return lambda times: (chosen & (times == 0)).astype(float)
        spike, rest = super().build(trial, rng), trial.setup.rest[:, None, None]
        return lambda times: np.where(chosen, spike(times), rest)
