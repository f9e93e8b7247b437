from delayexp import Model, Positive, Rates, State, register


@register("fhn")
class FitzHughNagumo(Model):
    """FitzHugh-Nagumo unit of type II: excitable for a > 1, oscillating for a < 1."""

    epsilon: Positive = 0.01
    a: float = 1.3

    variables = ("u", "v")
    default_history = "spiking"

    def equations(self, x: State, drive: State) -> Rates:
        return (x.u - x.u**3 / 3 - x.v + drive.u) / self.epsilon, x.u + self.a

    def rest(self) -> tuple[float, float]:
        return -self.a, -self.a + self.a**3 / 3
