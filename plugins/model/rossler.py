from delayexp import Model, Rates, State, register


@register("rossler")
class Rossler(Model):
    """Roessler oscillator, chaotic by default, and driven in x."""

    a: float = 0.2
    b: float = 0.2
    c: float = 5.7

    variables = ("x", "y", "z")

    def equations(self, state: State, drive: State) -> Rates:
        x, y, z = state
        return -y - z + drive.x, x + self.a * y, self.b + z * (x - self.c)
