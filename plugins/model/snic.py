import math

from delayexp import Model, Rates, State, register


@register("snic")
class Snic(Model):
    """Saddle-node on an invariant circle, type I: excitable for b < 1, oscillating for b > 1."""

    b: float = 0.95

    variables = ("x", "y")
    default_history = "spiking"

    def equations(self, x: State, drive: State) -> Rates:
        growth, turning = 1 - x.x**2 - x.y**2, x.x - self.b
        return x.x * growth + x.y * turning + drive.x, x.y * growth - x.x * turning + drive.y

    def rest(self) -> tuple[float, float]:
        """The stable node on the unit circle or, once that has vanished, the focus inside."""
        return (self.b, -math.sqrt(1 - self.b**2)) if abs(self.b) <= 1 else (0.0, 0.0)
