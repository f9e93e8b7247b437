import math

from delayexp import Model, Rates, State, register


@register("kuramoto")
class Kuramoto(Model):
    """Phase oscillator. It spikes each time theta completes a turn forwards."""

    omega: float = 1.0

    variables = ("theta",)
    period = 2 * math.pi
    default_coupling = "sine"

    def equations(self, x: State, drive: State) -> Rates:
        return self.omega + drive.theta

    def rest(self) -> tuple[float]:
        """There is no equilibrium; histories start from the phase 0."""
        return (0.0,)
