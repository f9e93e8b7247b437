import numpy as np

from delayexp import ConfigError, Graph, Index, Topology, register


@register("links")
class Links(Topology):
    """A small graph written in the config: a one-way link from each source to its target."""

    sources: tuple[Index, ...] = (0, 1)
    targets: tuple[Index, ...] = (1, 0)

    random = False

    def check(self) -> None:
        if not len(self.sources) == len(self.targets) > 0:
            raise ConfigError(
                f"topology.sources has {len(self.sources)} entries and topology.targets has "
                f"{len(self.targets)}. Give one of each for every link, and at least one link."
            )

    def size(self) -> tuple[int, float]:
        return max(self.sources + self.targets) + 1, len(self.sources)

    def build(self, rng: np.random.Generator) -> Graph:
        return Graph(self.size()[0], np.array(self.targets), np.array(self.sources))
