from delayexp import Model, NonNegative, Rates, State, register


@register("hindmarsh_rose")
class HindmarshRose(Model):
    """Bursting neuron (Hindmarsh and Rose 1984): x spikes, and the slow z ends each burst."""

    current: float = 3.2
    a: float = 1.0
    b: float = 3.0
    c: float = 1.0
    d: float = 5.0
    r: NonNegative = 0.006
    s: float = 4.0
    x_rest: float = -1.6

    variables = ("x", "y", "z")

    def equations(self, state: State, drive: State) -> Rates:
        x, y, z = state
        return (
            y - self.a * x**3 + self.b * x**2 - z + self.current + drive.x,
            self.c - self.d * x**2 - y,
            self.r * (self.s * (x - self.x_rest) - z),
        )
