import numpy as np

from delayexp import Delay, Graph, NonNegative, Probability, register

from ._peaks import draw_owners, on_first_peak, peaks_in_use


@register("two_discrete")
class TwoDiscrete(Delay):
    """tau1 on shortcuts and tau2 on the ring; without those classes, tau1 on a share `weight`.

    `by_class` false takes the random share on a small world too.
    """

    tau1: NonNegative = 4.0
    tau2: NonNegative = 6.0
    weight: Probability = 0.5
    by_class: bool = True
    symmetric: bool = False

    def draw(self, graph: Graph, rng: np.random.Generator) -> np.ndarray:
        first = on_first_peak(graph, self.by_class, self.weight, rng)
        return np.where(first, self.tau1, self.tau2)[draw_owners(graph, self.symmetric)]

    def peaks(self, graph: Graph) -> np.ndarray:
        return peaks_in_use(graph, self.by_class, self.weight, self.tau1, self.tau2)

    def longest(self) -> float:
        return max(self.tau1, self.tau2)
