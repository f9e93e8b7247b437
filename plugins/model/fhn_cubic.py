from delayexp import Model, Positive, Rates, State, register


@register("fhn_cubic")
class CubicFitzHughNagumo(Model):
    """FitzHugh-Nagumo neuron with the cubic v(1 - v)(v - a); it oscillates by default."""

    capacitance: Positive = 0.1
    current: float = 0.5
    gamma: float = 0.5
    a: float = 0.25

    variables = ("v", "w")
    threshold = 0.4  # near the middle of the default oscillation

    def equations(self, x: State, drive: State) -> Rates:
        cubic = x.v * (1 - x.v) * (x.v - self.a)
        return (cubic - x.w + self.current + drive.v) / self.capacitance, x.v - self.gamma * x.w
